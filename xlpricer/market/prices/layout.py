"""Finding the dates and prices in a table, among its titles, headers and footers."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlpricer.errors import InputError, show
from xlpricer.market.date_spellings import is_plain_number, spelling
from xlpricer.market.dates import is_blank
from xlpricer.market.prices import choice
from xlpricer.market.prices.columns import DATE_SHAPE, Column, columns_of
from xlpricer.market.prices.delimited import SPACE
from xlpricer.market.prices.headings import Role
from xlpricer.market.prices.numbers import is_number, is_placeholder
from xlpricer.market.prices.options import Options
from xlpricer.market.prices.table import Row, Table

_HEADER_ROWS = 3
_RULE = re.compile(r"[-=_*+|: ]{3,}")
_STARTS_AS_NUMBER = re.compile(r"[-+$€£]?[.,]?\d\S*")


@dataclass(frozen=True)
class Layout:
    rows: list[int]  # those that hold data
    date_cells: list[Any] | None
    price: Column
    notes: list[str]


def find_layout(table: Table, options: Options) -> Layout:
    columns = columns_of(table)
    if not any(column.is_numeric for column in columns):
        raise InputError(_no_numbers(table, columns))
    header = _read_headings(table, columns)
    whole = choice.date_columns(columns)
    parts = [] if whole else choice.date_parts(columns)
    if not whole and not parts:  # unreadable dates must fail, or their order would be ignored
        whole = [c for c in columns if c.looks_like_dates and not c.is_counter][:1]
        whole = whole if any(c.is_numeric and c not in whole for c in columns) else []
    price, notes = choice.price_column(table, columns, whole + parts, options)
    dates = _Dates(table, columns, parts or _dates_beside(price, whole, columns), bool(parts))
    rows, skipped = _data_rows(table, dates, price, header)
    _refuse_split_prices(table, rows, header, price)
    cells = [dates.cell(row) for row in rows] if dates.columns else None
    return Layout(rows, cells, price, notes + skipped)


def _no_numbers(table: Table, columns: list[Column]) -> str:
    name = table.origin.name
    if not columns:
        return f"{name} is empty: give prices, or dates and prices"
    texts = [cell for c in columns if not c.has_written_dates for cell in c.cells[-1:]]
    found = f", only cells such as {show(texts[-1])}" if texts else ""
    return f"{name} has no numbers{found}: give prices, or dates and prices"


def _read_headings(table: Table, columns: list[Column]) -> int | None:
    """Give the columns their headings, and return the header's row."""
    numeric = [column.index for column in columns if column.is_numeric]
    dated = [column.index for column in columns if column.has_written_dates]

    def holds_data(row: int) -> bool:
        dates = (spelling(table.cell(row, index)) for index in dated)
        numbers = [table.cell(row, index) for index in numeric]
        return any(map(is_number, numbers)) and (
            any(dates) if dated else all(is_number(n) or is_placeholder(n) for n in numbers)
        )

    first = next(filter(holds_data, range(len(table.rows))), 0)
    above = [
        row
        for row in range(first - 1, -1, -1)
        if not any(spelling(table.cell(row, index)) for index in dated)
        and any(_is_heading(table.cell(row, index)) for index in numeric)
    ][:_HEADER_ROWS]
    for row in above:
        cells = table.rows[row]
        if row != above[0] and not all(_is_heading(table.cell(row, index)) for index in numeric):
            break  # a title, which says nothing of one column rather than another
        if table.separator and len(cells) == len(columns) - 1 and numeric[-1] == len(cells):
            cells = ("", *cells) if columns[0].is_counter or table.separator == SPACE else cells
        if table.separator == SPACE and len(cells) != len(columns):
            continue  # a heading with a space in it has shifted the others
        for column, cell in zip(columns, cells, strict=False):
            if _is_heading(cell) or (row == above[0] and is_number(cell)):
                column.headings.append(" ".join(str(cell).split()))
    return above[0] if above else None


def _is_heading(cell: Any) -> bool:
    if not isinstance(cell, str) or is_placeholder(cell) or is_number(cell):
        return False
    return not _RULE.fullmatch(cell)


def _dates_beside(price: Column, dates: list[Column], columns: list[Column]) -> list[Column]:
    """Of series that stand side by side, each has its own dates, just to its left."""
    left = [column for column in dates if column.index < price.index]
    if len(left) > 1 and left[-1].index == price.index - 1:
        between = columns[left[0].index : left[-1].index]
        if any(column.is_numeric and column not in dates for column in between):
            return left[-1:]
    return dates[:1]


class _Dates:
    """The date of each row, put together if it is spread over several columns."""

    def __init__(self, table: Table, every: list[Column], columns: list[Column], split: bool):
        self.table, self.columns, self.split = table, columns, split
        clocks = (c for c in every if c not in columns and (c.role is Role.TIME or c.is_clock))
        self.clock = next(clocks, None) if columns and not split else None
        self.serials = bool(columns) and not columns[0].has_written_dates
        self.years = self.serials and all(1000 < n < 3000 for n in columns[0].numbers or [0])

    def cell(self, row: int) -> Any:
        cells = [self.table.cell(row, column.index) for column in self.columns]
        if is_blank(cells[0]):
            return None
        if self.split or self.years:
            year, *rest = (str(cell).removesuffix(".0") for cell in cells)
            return "-".join([year, *rest, "1", "1"][:3]) if year.isdigit() else cells[0]
        if self.clock and (time := _time_text(self.table.cell(row, self.clock.index))):
            found = spelling(cells[0])
            if found and found.ymd and (not isinstance(cells[0], str) or self.serials):
                return f"{_iso_day(found.ymd)} {time}"
            return joined if spelling(joined := f"{cells[0]} {time}") else cells[0]
        return cells[0]

    def is_date(self, row: int) -> bool:
        cell = self.cell(row)
        return bool(spelling(cell)) and (self.serials or not is_plain_number(cell))


def _iso_day(moment: int) -> str:
    return str(np.datetime64(moment, "s"))[:10]


def _time_text(cell: Any) -> str:
    """A time of day from 16:00, from Stooq's 160000, or from Excel's fraction of a day."""
    if isinstance(cell, float) and 0 < cell < 1:
        return str(np.datetime64(round(cell * 86_400), "s"))[11:]
    text = str(cell).strip()
    if len(text) == 6 and text.isdigit():
        return f"{text[:2]}:{text[2:4]}:{text[4:]}"
    return text if ":" in text else ""


def _data_rows(
    table: Table, dates: _Dates, price: Column, header: int | None
) -> tuple[list[int], list[str]]:
    """The rows from the first price to the last, and notes on the rows that are passed over."""

    def is_data(row: int) -> bool:
        return dates.is_date(row) if dates.columns else is_number(table.cell(row, price.index))

    def is_spoilt(row: int) -> bool:
        """Whether a row that touches the data is more of it, and not a title or a total."""
        cell = table.cell(row, price.index)
        if not dates.columns:
            return is_placeholder(cell) or bool(_STARTS_AS_NUMBER.fullmatch(str(cell)))
        date = dates.cell(row)
        if isinstance(date, str) and not is_placeholder(date):
            starts = date.strip()[:1].isdigit()
            return bool(starts and DATE_SHAPE.match(date)) or (
                is_number(cell) and sum(map(str.isdigit, date)) >= 4 and ":" not in date[-1:]
            )
        return is_number(cell)

    below = range(0 if header is None else header + 1, len(table.rows))
    first = next(filter(is_data, below), None)
    if first is None:  # the reader of dates will say what is wrong with them
        return [row for row in below if is_number(table.cell(row, price.index))], []
    last = next(filter(is_data, reversed(below)))
    while first - 1 in below and table.rows[first - 1] and is_spoilt(first - 1):
        first -= 1
    while last + 1 in below and table.rows[last + 1] and is_spoilt(last + 1):
        last += 1
    heading = () if header is None else table.rows[header]
    rows, blank, text = [], [], []
    for row in range(first, last + 1):
        cells = table.rows[row]
        if _is_decoration(cells, heading):
            text.append(row)
        elif dates.columns and is_blank(dates.cell(row)) and is_blank(table.cell(row, price.index)):
            blank.append(row)
        else:
            rows.append(row)
    titles = [row for row in range(first) if table.rows[row] and row != header]
    footers = [row for row in range(last + 1, len(table.rows)) if table.rows[row]]
    notes = [
        f"skipped {table.places(found)} {what}, starting {_start(table.rows[found[0]])}"
        for found, what in (
            (titles, "above the data"),
            (text, "of text"),
            (footers, "below the data"),
        )
        if found
    ]
    return rows, notes + [f"skipped empty {table.places(blank)}"] if blank else notes


def _is_decoration(cells: Row, header: Row) -> bool:
    """A comment, a ruled line, or the header again, as in files joined end to end."""
    if not cells or not isinstance(cells[0], str):
        return False
    start = cells[0]
    if start.startswith("# ") or (_RULE.fullmatch(start) and not any(map(is_number, cells))):
        return True
    return bool(header) and start == header[0] and list(map(str, cells)) == list(map(str, header))


def _start(cells: Row) -> str:
    return show(" ".join(str(cell) for cell in cells if not is_blank(cell)))


def _refuse_split_prices(table: Table, rows: list[int], header: int | None, price: Column) -> None:
    """An unquoted 1,234.5 or 61,17 becomes two cells, and the first would pass for the price."""
    if table.separator != "," or header is None:
        return
    width = len(table.rows[header])
    for row in rows if price.index < width else ():
        if any(map(is_plain_number, table.rows[row][width:])):
            raise InputError(
                f"{table.place(row)} has {len(table.rows[row])} cells but the header has {width}, "
                "so a comma inside a number may have split it: put such numbers in quotes, "
                "or save the file with semicolons"
            )
