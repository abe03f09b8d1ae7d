"""Small tables of market quotes, from rows of cells, an array or a pandas object."""

import numbers
import re
from typing import Any

import numpy as np

from xlpricer.core.arrays import Array
from xlpricer.core.errors import InputError, LimitError, WrongKindError, show
from xlpricer.core.limits import MAX_CELLS
from xlpricer.inputs.dates import is_blank

Rows = list[list[Any]]
_LARGEST = 1e300
_FIGURES = re.compile(r"[\s.,%$+-]*[0-9][0-9\s.,%+-]*")  # a number, however it is written
_NO_QUOTE = ("-", "--", "\N{EN DASH}", "\N{EM DASH}")


def is_number(cell: Any) -> bool:
    is_real = type(cell) is float or (isinstance(cell, numbers.Real) and type(cell) is not bool)
    return is_real and -_LARGEST < cell < _LARGEST


def _is_heading(cell: Any) -> bool:
    return is_blank(cell) or (isinstance(cell, str) and not _FIGURES.fullmatch(cell))


def table_rows(name: str, source: Any) -> Rows:
    """Rows of one length. A flat list is one row; a pandas index counts unless it is 0, 1, ..."""
    if hasattr(source, "reset_index") or hasattr(source, "to_frame"):
        source = _pandas_rows(source)
    elif isinstance(source, dict):
        source = list(source.items())
    elif isinstance(source, np.ndarray):
        source = (source.astype("datetime64[D]") if source.dtype.kind == "M" else source).tolist()
    if not isinstance(source, list | tuple):
        return [[source]]
    if not any(isinstance(row, list | tuple | np.ndarray) for row in source):
        return [list(source)]
    rows = [list(row) if isinstance(row, list | tuple | np.ndarray) else [row] for row in source]
    if len(set(map(len, rows))) > 1:
        raise WrongKindError(f"{name} has rows of different lengths: give a rectangular table")
    if (size := len(rows) * len(rows[0])) > MAX_CELLS:
        raise LimitError(f"{name} has {size:,} cells: give at most {MAX_CELLS:,}")
    return rows


def _pandas_rows(source: Any) -> Rows:
    if not hasattr(source, "index"):  # an Index
        return [[cell] for cell in source]
    is_counted = source.index.name is None and source.index.dtype.kind == "i"
    frame = source.to_frame() if source.ndim == 1 else source
    frame = frame if is_counted else frame.reset_index()
    cells = frame.astype(object).where(frame.notna(), None).to_numpy().tolist()
    has_names = all(isinstance(label, str) for label in frame.columns)
    return [list(frame.columns), *cells] if has_names else cells


def quote_rows(
    name: str, source: Any, widths: tuple[int, ...], layout: str
) -> dict[int, list[Any]]:
    """The rows by their number from 1, without blank rows and without headings at the top."""
    rows = table_rows(name, source)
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
