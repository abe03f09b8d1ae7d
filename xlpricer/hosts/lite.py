"""The xlwings Lite plugin, for Excel on a Mac and the web. pyproject.toml names this module."""

from collections.abc import Sequence
from typing import Any

from xlpricer.hosts.excel.values import as_rows, explains, shown_code
from xlpricer.hosts.udf_factory import make_udf
from xlpricer.sheet.catalogue import CATALOGUE
from xlpricer.sheet.cells import Cell, Grid, as_grid, split_error
from xlpricer.sheet.declaration import Function
from xlpricer.sheet.evaluation import evaluate

# A function here cannot see which cell an argument came from, so only the latest reason is known.
_latest_reasons: dict[str, str] = {}


def _answer(function: Function, cells: Sequence[Any]) -> Grid:
    if explains(function):
        cells = [[list(map(_with_reason, row)) for row in as_grid("cell", each)] for each in cells]
    return [list(map(_bare, row)) for row in as_rows(evaluate(function, cells))]


def _bare(cell: Cell) -> Cell:
    """xlwings Lite turns a bare error code into a real error."""
    if not (found := split_error(cell)):
        return cell
    code, reason = shown_code(found[0]), found[1]
    if f" is {found[0]}:" not in reason:  # an error that was passed in says nothing new
        _latest_reasons[code] = reason
    return code


def _with_reason(cell: Cell) -> Cell:
    if isinstance(cell, str) and cell in _latest_reasons:
        return f"{cell} Latest {cell} from any XLP_ formula: {_latest_reasons[cell]}"
    return cell


# Without these options rows look like columns, and error cells like blanks.
globals().update(
    (name, make_udf(function, __name__, _answer, ndim=2, err_to_str=True))
    for name, function in CATALOGUE.items()
)
__all__ = list(CATALOGUE)
