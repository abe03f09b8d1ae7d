"""What a cell can hold, and how errors travel as text."""

import re
from typing import Any, TypeAlias

import numpy as np

from xlpricer.core.errors import LimitError, WrongKindError, XlpricerError, show
from xlpricer.core.limits import MAX_CELLS

Cell: TypeAlias = Any  # a number, text, a boolean, a date or None
Grid: TypeAlias = list[list[Cell]]

SHEET_ROWS = 2**20
ERROR_CODES = (
    "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A", "#GETTING_DATA",
    "#SPILL!", "#CALC!", "#FIELD!", "#BLOCKED!", "#CONNECT!", "#BUSY!", "#UNKNOWN!",
)  # fmt: skip
_ERROR = re.compile("(" + "|".join(map(re.escape, ERROR_CODES)) + r")(?: (.*))?", re.DOTALL)
_NUMBER = re.compile(r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?", re.ASCII)


class PassedInError(XlpricerError):
    """An argument was already an error. It keeps its code, and its reason if it came with one."""

    def __init__(self, name: str, code: str, reason: str = "") -> None:
        super().__init__(reason or f"{name} is {code}: correct the cell that it comes from")
        self.code = code


def split_error(cell: Cell) -> tuple[str, str] | None:
    """The code and the reason in error text such as `#NUM! sigma is 20: ...`, or None."""
    if isinstance(cell, str) and cell.startswith("#") and (match := _ERROR.fullmatch(cell)):
        return match[1], match[2] or ""
    return None


def error_text(error: XlpricerError) -> str:
    return f"{error.code} {error}"


def refuse_error(name: str, cell: Cell) -> None:
    if found := split_error(cell):
        raise PassedInError(name, *found)


def is_blank(cell: Cell) -> bool:
    return cell is None or (isinstance(cell, str) and not cell.strip())


def cell_number(name: str, cell: Cell) -> float:
    """The number in a cell. Text counts if it reads one way only, as `0.2` and `20%` do."""
    refuse_error(name, cell)
    if isinstance(cell, str):
        text = cell.strip().replace("\N{MINUS SIGN}", "-")
        digits = text.removesuffix("%").rstrip()
        if _NUMBER.fullmatch(digits):
            return float(digits) / (100 if text.endswith("%") else 1)
    elif hasattr(cell, "year"):
        raise WrongKindError(f"{name} is the date {str(cell)[:10]}: give a number")
    elif not isinstance(cell, bool | np.bool_ | complex | bytes):
        try:
            return float(cell)
        except (TypeError, ValueError, OverflowError):
            pass
    raise WrongKindError(f"{name} is {show(None if is_blank(cell) else cell)}: give a number")


def as_grid(name: str, value: Any) -> Grid:
    """Any argument as rows of cells. A flat list is a row, as in xlwings."""
    if isinstance(value, np.ndarray):
        _check_size(name, value.size)
        value = value.tolist()
    if not isinstance(value, list | tuple):
        return [[value]]
    rows: Any = value if value and isinstance(value[0], list | tuple) else [value]
    width = len(rows[0])
    _check_size(name, len(rows) * width if len(rows) != SHEET_ROWS else 0)
    if not all(isinstance(row, list | tuple) and len(row) == width for row in rows):
        raise WrongKindError(f"{name} has rows of different lengths: give a rectangular range")
    if len(rows) == SHEET_ROWS:  # a whole-column reference means the rows in use
        rows = without_blank_tail(rows)
        _check_size(name, len(rows) * width)
    return rows if width else [[None]]


def without_blank_tail(rows: Grid) -> Grid:
    used = len(rows)
    while used > 1 and all(map(is_blank, rows[used - 1])):
        used -= 1
    return rows[:used]


def _check_size(name: str, cells: int) -> None:
    if cells > MAX_CELLS:
        raise LimitError(f"{name} has {cells:,} cells: give at most {MAX_CELLS:,}")
