"""Rectangles of cells and their A1 names."""

import re
from collections.abc import Iterator
from functools import cache
from typing import NamedTuple, TypeAlias

from xlpricer.sheet.cells import SHEET_ROWS

SHEET_COLUMNS = 2**14
Position: TypeAlias = tuple[int, int]  # row and column, from 1
_CELL = re.compile(r"\$?([A-Za-z]{1,3})\$?([0-9]{1,7})")


@cache
def column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


@cache
def column_letters(number: int) -> str:
    rest, last = divmod(number - 1, 26)
    return (column_letters(rest) if rest else "") + chr(ord("A") + last)


def cell_name(position: Position) -> str:
    return f"{column_letters(position[1])}{position[0]}"


def read_position(name: str) -> Position:
    match = _CELL.fullmatch(name)
    row, column = (int(match[2]), column_number(match[1])) if match else (0, 0)
    if not (0 < row <= SHEET_ROWS and 0 < column <= SHEET_COLUMNS):
        raise ValueError(f"{name!r:.20} is not a cell")
    return row, column


def qualified(sheet: str, name: str) -> str:
    """`Sheet!A1`, with the quotes that the sheet's name needs."""
    plain = sheet.isidentifier() and not _CELL.fullmatch(sheet)
    return f"{sheet}!{name}" if plain else f"{quoted(sheet)}!{name}"


def quoted(sheet: str) -> str:
    return "'" + sheet.replace("'", "''") + "'"


class Area(NamedTuple):
    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    @classmethod
    def read(cls, sheet: str, name: str) -> "Area":
        first, _, last = name.partition(":")
        return cls.between(sheet, read_position(first), read_position(last or first))

    @classmethod
    def between(cls, sheet: str, one: Position, other: Position) -> "Area":
        top, bottom = sorted((one[0], other[0]))
        left, right = sorted((one[1], other[1]))
        return cls(sheet, top, left, bottom, right)

    @property
    def corner(self) -> Position:
        return self.top, self.left

    @property
    def shape(self) -> tuple[int, int]:
        return self.bottom - self.top + 1, self.right - self.left + 1

    @property
    def size(self) -> int:
        return (self.bottom - self.top + 1) * (self.right - self.left + 1)

    @property
    def name(self) -> str:
        first = cell_name(self.corner)
        return first if self.size == 1 else f"{first}:{cell_name((self.bottom, self.right))}"

    def resized(self, rows: int, columns: int) -> "Area":
        return self._replace(bottom=self.top + rows - 1, right=self.left + columns - 1)

    def positions(self) -> Iterator[Position]:
        for row in range(self.top, self.bottom + 1):
            for column in range(self.left, self.right + 1):
                yield row, column

    def holds(self, position: Position) -> bool:
        return self.top <= position[0] <= self.bottom and self.left <= position[1] <= self.right

    def meets(self, other: "Area") -> bool:
        rows = self.top <= other.bottom and other.top <= self.bottom
        return rows and self.left <= other.right and other.left <= self.right
