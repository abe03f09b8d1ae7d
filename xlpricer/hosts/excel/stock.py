"""UDFs for xlwings' own add-in, whose wrappers pass ranges as objects and cannot return errors."""

from functools import partial
from typing import Any

from xlwings.conversion import Accessor, Pipeline

from xlpricer.hosts.excel import values
from xlpricer.hosts.excel.wording import vba_name
from xlpricer.hosts.udf_factory import make_udf
from xlpricer.sheet.declaration import Argument, Function
from xlpricer.sheet.evaluation import evaluate

_SEVERAL_AREAS = "#VALUE! a range has several areas: give one rectangular range"


class _ExactCells(Accessor):
    """xlwings' own reader rounds currency cells, and takes #SPILL! for a negative number."""

    @classmethod
    def reader(cls, options: dict[str, Any]) -> Pipeline:
        return Pipeline([partial(_read, options["argument"])])


def stock_udf(function: Function, module: str) -> Any:
    udf = make_udf(function, module, evaluate, convert=_ExactCells)
    if hasattr(udf, "__xlfunc__"):  # away from Windows xlwings' decorators do nothing
        for argument, entry in zip(function.arguments, udf.__xlfunc__["args"], strict=True):
            entry["name"] = vba_name(argument.name)
            entry["options"]["argument"] = argument
    return udf


def _read(argument: Argument, context: Any) -> None:
    if context.range is None:
        context.value = values.from_com(context.value)
        return
    area = context.range.api
    context.value = values.from_com(area.Value2 if area.Areas.Count == 1 else _SEVERAL_AREAS)
    if values.may_hold_dates(argument, context.value) and area.Worksheet.Parent.Date1904:
        context.value = values.DATES_FROM_1904
