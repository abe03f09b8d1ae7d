"""Rows of cells from any source, and how messages point at them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from itertools import zip_longest
from typing import Any

from xlpricer.core import limits
from xlpricer.core.errors import LimitError
from xlpricer.inputs.cells import is_blank
from xlpricer.inputs.tables import SHEET_ROWS

MAX_ROWS = SHEET_ROWS
MAX_TABLE_CELLS = 5_000_000
_SAMPLE = 300
_LISTED = 3
_GOLDEN = (5**0.5 - 1) / 2

Row = Sequence[Any]


@dataclass(frozen=True)
class Origin:
    """Where rows came from."""

    name: str
    unit: str = "row"  # "column" once a horizontal range has been turned

    def place(self, number: Any) -> str:
        return f"{self.unit} {number} of {self.name}"

    def places(self, numbers: Sequence[Any]) -> str:
        """A few rows by number, and a count of the rest."""
        return f"{self.unit}{'s' * (len(numbers) > 1)} {listed(numbers)}"


@dataclass(frozen=True)
class Table:
    """Rows that may differ in length. Each ends with its last filled cell."""

    rows: list[Row]
    origin: Origin
    first_number: int = 1  # 0 where the first row is a header that the user never sees as a row
    separator: str | None = None  # of a text file
    notes: tuple[str, ...] = ()

    def cell(self, row: int, column: int) -> Any:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else None

    def place(self, row: int) -> str:
        return self.origin.place(row + self.first_number)

    def places(self, rows: Sequence[int]) -> str:
        return self.origin.places([row + self.first_number for row in rows])

    def sample(self) -> list[Row]:
        """Filled rows from all through the table, enough to judge its columns by."""
        return spread([row for row in self.rows if row])

    def turned(self) -> "Table":
        rows = collect(zip_longest(*self.rows), self.origin.name)
        return replace(self, rows=rows, origin=replace(self.origin, unit="column"), first_number=1)


def spread(items: Sequence[Any], count: int = _SAMPLE) -> list[Any]:
    """About `count` items in order, the first and last among them.

    Equal strides could land on every Saturday, so the picks follow the golden ratio.
    """
    size = len(items)
    if size <= count:
        return list(items)
    ends = [*range(count // 20), *range(size - count // 20, size)]
    picks = {int(size * (pick * _GOLDEN % 1)) for pick in range(count)}
    return [items[index] for index in sorted(picks.union(ends))]


def listed(items: Sequence[Any], most: int = _LISTED) -> str:
    shown = [str(item) for item in items[:most]]
    if len(items) > most:
        shown.append(f"{len(items) - most:,} more")
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def collect(rows: Iterable[Row], name: str) -> list[Row]:
    """Rows without their blank ends, refused as soon as they pass a limit."""
    kept: list[Row] = []
    cells = 0
    for row in rows:
        used = len(row)
        cells += used
        if cells > MAX_TABLE_CELLS or len(kept) > MAX_ROWS:
            raise LimitError(
                f"{name} has more than {MAX_ROWS:,} rows or {MAX_TABLE_CELLS:,} cells: "
                "keep only the dates and the prices"
            )
        while used and is_blank(row[used - 1]):
            used -= 1
        kept.append(tuple(row[:used]))
        if len(kept) % 4096 == 0:
            limits.checkpoint()
    while kept and not kept[-1]:
        kept.pop()
    return kept
