"""Small tables of market quotes."""

import re
from typing import Any

import numpy as np

from xlpricer.core.arrays import Array
from xlpricer.core.errors import InputError, WrongKindError, show
from xlpricer.inputs.cells import is_blank
from xlpricer.inputs.numbers import is_number
from xlpricer.inputs.tables import as_grid

_FIGURES = re.compile(r"[\s.,%$+-]*[0-9][0-9\s.,%+-]*")  # a number, however it is written
_NO_QUOTE = ("-", "--", "\N{EN DASH}", "\N{EM DASH}")


def _is_heading(cell: Any) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and not _FIGURES.fullmatch(cell))


def quote_rows(
    name: str, source: Any, widths: tuple[int, ...], layout: str
) -> dict[int, list[Any]]:
    """The rows by their number from 1, without blank rows and without headings at the top."""
    rows = as_grid(name, source)
    used = {n: row for n, row in enumerate(rows, 1) if not all(map(is_blank, row))}
    for number, row in list(used.items()):
        if not all(map(_is_heading, row)):
            break
        del used[number]
    if not used:
        raise WrongKindError(f"{name} holds no numbers: give {layout}")
    if (width := len(rows[0])) not in widths:
        raise WrongKindError(f"{name} has {width} column{'s' * (width != 1)}: give {layout}")
    return used


def number_column(
    name: str, rows: dict[int, list[Any]], column: int, what: str, blanks: bool = False
) -> Array:
    """One column as floats. Where `blanks` are allowed they become NaN."""
    values = np.full(len(rows), np.nan)
    for position, (number, row) in enumerate(rows.items()):
        cell = row[column]
        if is_number(cell):
            values[position] = cell
        elif not (blanks and (is_blank(cell) or str(cell).strip() in _NO_QUOTE)):
            shown = show(None if is_blank(cell) else cell)
            raise WrongKindError(f"the {what} in row {number} of {name} is {shown}: give a number")
    return values


def require_rows(ok: Array, rows: dict[int, list[Any]], message: str, **columns: Array) -> None:
    """Refuse the first row at fault. A table is one value, so no error marks part of a batch."""
    if not ok.all():
        first = int(np.argmin(ok))
        shown = {key: show(column[first]) for key, column in columns.items()}
        raise InputError(message.format(row=list(rows)[first], **shown))
