"""Which rows of a table are data, and which are titles, footers or decoration."""

import re
from collections.abc import Iterable
from typing import Any

from xlpricer.core.errors import show
from xlpricer.inputs.cells import is_blank, is_placeholder
from xlpricer.inputs.numbers import reads_as_number
from xlpricer.inputs.prices.columns import DATE_SHAPE
from xlpricer.inputs.prices.row_dates import RowDates
from xlpricer.inputs.prices.table import Row, Table

RULE = re.compile(r"[-=_*+|: ]{3,}")
_SPOILT_NUMBER = re.compile(
    r"#[A-Z/0]+[!?]|#+|-?(?i:inf(?:inity)?)|[-+$€£]?\d(?:\d[^\s-]*|\S*[.,]\S*)"
    r"|(?:[^\s:]+ )?[^\s\d]*\d+[.,]\d\S*(?: \S+)?"
)
_SUMMARY = re.compile(
    r"(?:totals?|sum|average|avg|mean|median|m(?:in|ax)(?:imum)?|count|rows|records|std)\b.{0,12}"
    r"|[^\d:]+:(?: .*)?"
)
_WORD = re.compile(r"[^\W\d]{2}")
_PROSE = re.compile(r"\b[^\W\d]{2,20} [^\W\d]{2}")
_LONGEST_NUMBER = 40


def is_spoilt_number(cell: Any) -> bool:
    """Whether a cell that is not a number was meant as one, and so is no heading or footer."""
    text = str(cell).strip()
    return len(text) <= _LONGEST_NUMBER and bool(_SPOILT_NUMBER.fullmatch(text))


class Extent:
    """The data under a header. Doubtful rows count as data, so that reading them fails aloud."""

    def __init__(self, table: Table, dates: RowDates, price: int, header: int | None) -> None:
        self.table, self.dates, self.price, self.header = table, dates, price, header

    def rows_and_notes(self) -> tuple[list[int], list[str]]:
        """The rows of data, and notes on all the others."""
        table = self.table
        body = range(0 if self.header is None else self.header + 1, len(table.rows))
        first = next(filter(self._is_whole, body), None)
        if first is None:  # the readers of dates and numbers will say what is wrong
            return [row for row in body if table.rows[row]], []
        last = next(filter(self._is_whole, reversed(body)))
        first = self._furthest(first, range(first - 1, body.start - 1, -1))
        last = self._furthest(last, range(last + 1, body.stop))
        rows, empty, text = self._sort_out(range(first, last + 1))
        titles = [row for row in range(first) if table.rows[row] and row != self.header]
        footers = [row for row in range(last + 1, body.stop) if table.rows[row]]
        skipped = {"above the data": titles, "of text": text, "below the data": footers}
        notes = [
            f"skipped {table.places(found)} {where}, starting {_start(table.rows[found[0]])}"
            for where, found in skipped.items()
            if found
        ]
        return rows, [*notes, f"skipped empty {table.places(empty)}"] if empty else notes

    def _cell(self, row: int) -> Any:
        return self.table.cell(row, self.price)

    def _is_whole(self, row: int) -> bool:
        if not reads_as_number(self._cell(row)):
            return False
        if self.dates.columns:
            return self.dates.is_date(row)
        return not self._is_summary(row)

    def _is_summary(self, row: int) -> bool:
        texts = (cell for cell in self.table.rows[row] if isinstance(cell, str))
        return any(_SUMMARY.fullmatch(text.lower()) for text in texts)

    def _furthest(self, edge: int, beyond: Iterable[int]) -> int:
        """How far the data goes on from `edge`, in rows that lack a price or are spoilt."""
        for row in beyond:
            if not self.table.rows[row]:
                continue
            dated = bool(self.dates.columns) and self.dates.is_date(row)
            near = abs(row - edge) == 1 or self._is_shaped_as_data(row)
            if not dated and not (near and self._is_spoilt(row)):
                break
            edge = row
        return edge

    def _is_shaped_as_data(self, row: int) -> bool:
        date = self.dates.cell(row) if self.dates.columns else None
        return bool(DATE_SHAPE.match(str(date))) and reads_as_number(self._cell(row))

    def _is_spoilt(self, row: int) -> bool:
        """Whether a row that touches the data is more of it, and not a title or a total."""
        cell = self._cell(row)
        if not self.dates.columns:
            return not reads_as_number(cell) and (is_spoilt_number(cell) or _is_gap(cell))
        date = self.dates.cell(row)
        if not isinstance(date, str) or is_placeholder(date):
            return reads_as_number(cell) and not self._is_summary(row)
        if _PROSE.search(date) and not reads_as_number(cell):
            return False
        worded = _WORD.search(date) and (sum(map(str.isdigit, date)) < 4 or date.endswith(":"))
        return bool(DATE_SHAPE.match(date.strip())) or (reads_as_number(cell) and not worded)

    def _sort_out(self, span: range) -> tuple[list[int], list[int], list[int]]:
        """The rows with data, those with nothing, and those with text that is plainly no data."""
        header = () if self.header is None else self.table.rows[self.header]
        rows, empty, text = [], [], []
        for row in span:
            if _is_decoration(self.table.rows[row], header):
                text.append(row)
            elif is_blank(self._cell(row)) and self.dates.columns and not self.dates.has(row):
                empty.append(row)
            else:
                rows.append(row)
        return rows, empty, text


def _is_gap(cell: Any) -> bool:
    return is_placeholder(cell) and not is_blank(cell) and not RULE.fullmatch(cell)


def _is_decoration(cells: Row, header: Row) -> bool:
    """A comment, a ruled line, or the header again, as in files joined end to end."""
    if not cells or not isinstance(cells[0], str):
        return False
    start = cells[0]
    if start.startswith("# ") or (RULE.fullmatch(start) and not any(map(reads_as_number, cells))):
        return True
    return bool(header) and start == header[0] and list(map(str, cells)) == list(map(str, header))


def _start(cells: Row) -> str:
    return show(" ".join(str(cell) for cell in cells if not is_blank(cell)))
