"""Cells, and the ways in which one can hold nothing."""

from typing import Any, TypeAlias

Cell: TypeAlias = Any  # a number, text, a boolean, a date or None
Grid: TypeAlias = list[list[Cell]]

_PLACEHOLDERS = frozenset(
    """. .. ... … - -- --- – — ? : na n/a n.a n.a. n/d nd n.d. nan null none nil <na> \\n (null)
    (blank) missing holiday closed disrupted nodata notavailable noquote k.a. #n/a #na #n/an/a
    #nv #n/d #n/b #н/д""".split()  # noqa: SIM905
)


def is_blank(cell: Cell) -> bool:
    """Whether a cell is empty, or is how NumPy or pandas marks a missing value."""
    if cell is None or isinstance(cell, str):
        return not (cell and cell.strip())
    try:
        return bool(cell != cell)
    except TypeError:  # pandas.NA has no truth value
        return True
    except (ValueError, ArithmeticError):  # an array, or a signalling NaN
        return False


def is_placeholder(cell: Cell) -> bool:
    """Whether a cell stands for "no price that day"."""
    if isinstance(cell, str) and "".join(cell.split()).casefold() in _PLACEHOLDERS:
        return True
    return is_blank(cell)


def is_skipped(cell: Cell) -> bool:
    """Whether a cell is blank or 0, which is how some hosts pass an argument that was left out."""
    return is_blank(cell) or (type(cell) in (int, float) and cell == 0)


def without_blank_tail(rows: Grid) -> Grid:
    used = len(rows)
    while used > 1 and all(map(is_blank, rows[used - 1])):
        used -= 1
    return rows[:used]
