"""Kinds of argument for dated trades and market quotes."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from xlpricer.core.arrays import Floats
from xlpricer.core.errors import WrongKindError, XlpricerError, show
from xlpricer.inputs.serials import serial, serial_set
from xlpricer.market.calendars import calendar_name
from xlpricer.market.curves import checked_curve
from xlpricer.market.fixings import checked_fixings, name_text
from xlpricer.sheet import kinds
from xlpricer.sheet.cells import Cell, Grid, cell_number, refuse_error, without_blank_tail
from xlpricer.sheet.kinds import NUMERIC, Reading

ZERO_OR_SKIPPED = object()
LONGEST_NAME = 100
_CODE_POINTS = 2**21  # so two letters fit a float exactly


class Date(kinds.NonZero):
    """A serial number or text. The core gets the serial number."""

    def read(self, name: str, cell: Cell) -> Reading:
        return NUMERIC, (serial(name, cell),)


class CalendarName(kinds.Text):
    def read(self, name: str, cell: Cell) -> Reading:
        return calendar_name(cell), ()


class Name(kinds.Text):
    """Free text carried as numbers, so that a book of many underlyings is still one batch."""

    def read(self, name: str, cell: Cell) -> Reading:
        text = name_text(cell)
        if len(text) > LONGEST_NAME:
            raise WrongKindError(f"{name} is {show(text)}: give at most {LONGEST_NAME} characters")
        points = list(map(ord, text.ljust(16 if len(text) <= 16 else LONGEST_NAME)))
        pairs = zip(points[::2], points[1::2], strict=True)
        return NUMERIC, tuple(float(high * _CODE_POINTS + low) for high, low in pairs)

    def build(self, label: Any, numbers: Sequence[Floats]) -> Any:
        packed = np.array(numbers, np.int64).T
        points = np.stack(np.divmod(packed, _CODE_POINTS), axis=-1).astype(np.uint32)
        return (
            np.ascontiguousarray(points)
            .reshape(*packed.shape[:-1], -1)
            .view(f"U{2 * len(numbers)}")[..., 0]
        )


class Quotes(kinds.Range):
    """A table in which numbers stored as text count as numbers. `check` reads it once per call."""

    def __init__(self, check: Callable[[Grid], Any] = lambda rows: rows) -> None:
        self.check = check

    def read(self, name: str, rows: Grid) -> Any:
        return self.check(_with_numbers(super().read(name, rows)))


class OptionalDates(Quotes):
    def means_default(self, rows: Grid) -> bool:
        return super().means_default(rows) or rows == [[0]]


class FixingsRange(OptionalDates):
    """An error among the prices spoils only the trades that need that price."""

    def read(self, name: str, rows: Grid) -> Any:
        rows = without_blank_tail(rows)
        for row in rows:
            refuse_error(name, row[0])
        return checked_fixings(_with_numbers(rows))


class OptionalCurve(Quotes):
    """A lone 0 is either a rate or a host's way of skipping the argument, so it is passed on."""

    def read(self, name: str, rows: Grid) -> Any:
        return ZERO_OR_SKIPPED if rows == [[0]] else super().read(name, rows)


def _with_numbers(rows: Grid) -> Grid:
    return [[_number(cell) if type(cell) is str else cell for cell in row] for row in rows]


def _number(text: str) -> Cell:
    try:
        return cell_number("", text) if text else text
    except XlpricerError:
        return text


DATE = Date()
CALENDAR = CalendarName()
NAME = Name()
QUOTES = Quotes()
CURVE = Quotes(checked_curve)
OPTIONAL_CURVE = OptionalCurve(checked_curve)
HOLIDAYS = OptionalDates(lambda rows: serial_set("holidays", rows))
FIXINGS = FixingsRange()
