"""What runs in the COM server: the one UDF behind all of the add-in's wrappers."""

import os
import sys
from typing import Any

import xlwings as xw

from xlpricer.hosts.excel import values
from xlpricer.hosts.excel.reasons import Area, Reasons
from xlpricer.sheet.catalogue import CATALOGUE
from xlpricer.sheet.cells import Grid, without_blank_tail
from xlpricer.sheet.declaration import Function
from xlpricer.sheet.evaluation import evaluate

_reasons = Reasons()


def serve(clsid: str) -> None:
    os.chdir(sys.prefix)  # Excel's current folder is often a workbook's
    xw.serve(clsid)


def call(name: str, calling: Any, arguments: Any, origins: Any) -> Grid:
    """Answer the VBA function `XlpCall`. An origin describes the range an argument came from."""
    caller = Area(*calling or ())
    if name in CATALOGUE:
        areas = [Area(*origin) if origin else None for origin in origins or ()]
        rows = _evaluate(CATALOGUE[name], caller, arguments or (), areas)
    else:
        rows = [[f"#NAME? this version of xlpricer has no {name}: install xlpricer again"]]
    _reasons.keep(name, caller, rows)
    return values.to_com(rows)


def _evaluate(function: Function, caller: Area, arguments: Any, areas: list[Area | None]) -> Grid:
    grids = list(map(values.from_com, arguments))
    # Right to left, since the latest inner call gave the last argument.
    for index in reversed(range(len(grids))):
        if area := areas[index]:
            _reasons.restore_range(grids[index], area, values.explains(function))
            if area.whole_column:
                grids[index] = without_blank_tail(grids[index])
        else:
            _reasons.restore_nested(grids[index], function.name, caller)
    for argument, rows, area in zip(function.arguments, grids, areas, strict=False):
        if (area or caller).dates_from_1904 and values.may_hold_dates(argument, rows):
            return [[values.DATES_FROM_1904]]
    return values.as_rows(evaluate(function, grids))


# xlwings would read type hints as converters, and its own conversions lose errors.
call.__annotations__ = {}
xw.ret("raw")(call)
for _name in ("name", "calling", "arguments", "origins"):
    xw.arg(_name, "raw")(call)
