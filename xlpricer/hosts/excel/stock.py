"""UDFs for xlwings' own add-in, whose wrappers pass ranges as objects and cannot return errors."""

from functools import partial
from typing import Any

from xlwings.conversion import Accessor, Pipeline

from xlpricer.hosts.epoch import uses_dates
from xlpricer.hosts.excel import values
from xlpricer.hosts.excel.udf_factory import make_udf
from xlpricer.hosts.excel.wording import vba_name
from xlpricer.sheet.declaration import Function
from xlpricer.sheet.evaluation import evaluate

_SEVERAL_AREAS = "#VALUE! a range has several areas: give one rectangular range"
_DATES_FROM_1904 = (
    "#VALUE! the workbook counts dates from 1904, which would shift them by four years: "
    "use xlpricer's own add-in, or the 1900 date system"
)


class _ExactCells(Accessor):
    """xlwings' own reader rounds currency cells, and takes #SPILL! for a negative number."""

    @classmethod
    def reader(cls, options: dict[str, Any]) -> Pipeline:
        return Pipeline([partial(_read, options["dated"])])


def stock_udf(function: Function, module: str) -> Any:
    udf = make_udf(function, module, evaluate, convert=_ExactCells, dated=uses_dates(function))
    if hasattr(udf, "__xlfunc__"):  # away from Windows xlwings' decorators do nothing
        for argument in udf.__xlfunc__["args"]:
            argument["name"] = vba_name(argument["name"])
    return udf


def _read(dated: bool, context: Any) -> None:
    area = None if context.range is None else context.range.api
    if area is None:
        context.value = values.from_com(context.value)
    elif area.Areas.Count > 1:
        context.value = _SEVERAL_AREAS
    elif dated and area.Worksheet.Parent.Date1904:
        context.value = _DATES_FROM_1904
    else:
        context.value = values.from_com(area.Value2)
