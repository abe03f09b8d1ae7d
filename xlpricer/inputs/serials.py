"""Dates as Excel serial numbers, in which a trade's dates broadcast with its other numbers."""

from typing import Any

import numpy as np

from xlpricer.core.arrays import Array, Floats, plain
from xlpricer.core.errors import WrongKindError, XlpricerError
from xlpricer.inputs.date_spellings import spelling
from xlpricer.inputs.dates import is_blank, read_date, read_dates, to_serials
from xlpricer.inputs.tables import table_rows

_EPOCH = np.datetime64("1899-12-30")
# 1970 to 2100. Other numbers, such as 20240315, go through the full date reader.
_FIRST_PLAIN, _LAST_PLAIN = 25569, 73415


def is_serial(value: Any) -> bool:
    return type(value) in (int, float) and _FIRST_PLAIN <= value <= _LAST_PLAIN


def serial(name: str, cell: Any) -> float:
    """One date in any spelling. A time of day is dropped."""
    if is_serial(cell):
        return float(cell // 1)
    return float((np.datetime64(read_date(name, cell)) - _EPOCH).astype(float))


def checked_serials(name: str, value: Any, optional: bool = False) -> Floats:
    """A date or an array of them. Where an optional one is left out the result is 0."""
    given = np.asarray(value) if hasattr(value, "dtype") else np.array(value, dtype=object)
    if given.dtype.kind in "if" and ((given >= _FIRST_PLAIN) & (given <= _LAST_PLAIN)).all():
        return plain(np.floor(given).astype(float))
    serials, failures = np.zeros(given.size), {}
    cells = given.flat if given.dtype.kind == "M" else given.ravel().tolist()
    for position, cell in enumerate(cells):
        if optional and (is_blank(cell) or (type(cell) in (int, float) and cell == 0)):
            continue
        try:
            serials[position] = serial(name, cell)
        except XlpricerError as error:
            if not given.ndim:
                raise
            failures[position] = str(error)
    if failures:
        raise WrongKindError.in_batch(failures, given.size)
    return plain(serials.reshape(given.shape))


def column_serials(name: str, cells: list[Any]) -> Array:
    """Dates that are read together, so that one unmistakable day settles the order of them all."""
    if all(map(is_serial, cells)):
        return np.floor(np.array(cells, float))
    days = read_dates(name, cells)
    return np.where(np.isnat(days), np.nan, to_serials(days))


def could_be_date(cell: Any) -> bool:
    """Whether a cell is a date, right or wrong, as against a heading."""
    if isinstance(cell, str):
        return spelling(cell) is not None or sum(map(str.isdigit, cell)) > len("2024")
    return not is_blank(cell)


def serial_set(name: str, source: Any) -> frozenset[float]:
    """The dates in a list or a range. Blanks and one heading are skipped."""
    if source is None:
        return frozenset()
    if isinstance(source, frozenset | set | dict):
        source = list(source)
    cells = [cell for row in table_rows(name, source) for cell in row if not is_blank(cell)]
    if len(cells) > 1 and not could_be_date(cells[0]):
        del cells[0]
    return frozenset(column_serials(name, cells).tolist())


def to_days(serials: Floats) -> Array:
    return _EPOCH + np.asarray(serials, np.int64)
