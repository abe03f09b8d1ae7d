"""Calling our functions from a workbook that counts its dates from another day, such as 1904's.

Dates reach a function as plain numbers, so they are known by the argument that they are given to.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise

from xlpricer.sheet.cells import Cell, Grid
from xlpricer.sheet.declaration import Argument, Function
from xlpricer.sheet.evaluation import evaluate

DAYS_TO_1904 = 1462
_SERIALS = (1000, 150_000)  # about 1903 to 2310: not a term in years, nor 20240315
_DATES_IN_FIRST_RESULT_COLUMN = ("XLP_SCHEDULE", "XLP_CALIBRATION_RESIDUALS")
_UNKNOWN = (
    "#VALUE! the open workbooks count dates from different days: "
    "give the dates by cell reference, or close the other workbooks"
)


def uses_dates(function: Function) -> bool:
    return any(_shifter(argument) for argument in function.arguments)


def evaluate_with_epoch(
    function: Function, arguments: Sequence[Grid | None], days: int | None
) -> Cell | Grid:
    """`evaluate` where day 0 is `days` after Excel's usual one. None means that it is unknown."""
    if days == 0 or not uses_dates(function):
        return evaluate(function, arguments)
    if days is None:
        return _UNKNOWN
    shifted = list(arguments)
    for index, (argument, rows) in enumerate(zip(function.arguments, arguments, strict=False)):
        if rows and (shift := _shifter(argument)):
            shifted[index] = shift(rows, days)
    result = evaluate(function, shifted)
    if function.name not in _DATES_IN_FIRST_RESULT_COLUMN:
        return result
    if not isinstance(result, list):
        return _moved(result, -days)
    numbered = any(row[0] == 1 for row in result[:2])  # undated prices are counted instead
    return result if numbered else _shift_first_column(result, -days)


def _shifter(argument: Argument) -> Callable[[Grid, int], Grid] | None:
    if argument.name.endswith("_date") or argument.name in ("future_expiry", "holidays"):
        return _shift_all
    by_name = {
        "fixings": _shift_first_column,
        "curve": _shift_first_column,
        "prices": _shift_series,
    }
    return by_name.get(argument.name)


def _is_serial(cell: Cell) -> bool:
    return isinstance(cell, float) and _SERIALS[0] <= cell <= _SERIALS[1]


def _moved(cell: Cell, days: int) -> Cell:
    return cell + days if _is_serial(cell) else cell


def _shift_all(rows: Grid, days: int) -> Grid:
    return [[_moved(cell, days) for cell in row] for row in rows]


def _shift_first_column(rows: Grid, days: int) -> Grid:
    return [[_moved(row[0], days), *row[1:]] for row in rows]


def _shift_series(rows: Grid, days: int) -> Grid:
    """Prices may stand alone, or have dates beside or above them, in any column or row."""
    upright = len(rows) >= len(rows[0])
    lines = _transposed(rows) if upright else list(rows)
    dated = [index for index, line in enumerate(lines) if _reads_as_dates(line)]
    if not dated or sum(any(isinstance(cell, float) for cell in line) for line in lines) < 2:
        return rows
    lines[dated[0]] = [_moved(cell, days) for cell in lines[dated[0]]]
    return _transposed(lines) if upright else lines


def _reads_as_dates(line: list[Cell]) -> bool:
    numbers = [cell for cell in line if isinstance(cell, float)]
    steps = {later > earlier for earlier, later in pairwise(numbers) if later != earlier}
    return len(steps) == 1 and all(map(_is_serial, numbers))


def _transposed(rows: Grid) -> Grid:
    return [list(column) for column in zip(*rows, strict=True)]
