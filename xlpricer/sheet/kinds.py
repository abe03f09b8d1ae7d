"""The kinds of argument: how each reads cells into the values that the core takes."""

from collections.abc import Hashable, Sequence
from typing import Any

import numpy as np

from xlpricer.core import checks
from xlpricer.core.arrays import Array, Floats
from xlpricer.core.errors import WrongKindError, show
from xlpricer.models.text import read_model_text
from xlpricer.sheet.cells import Cell, Grid, cell_number, is_blank, refuse_error, without_blank_tail

Reading = tuple[Hashable, tuple[float, ...]]
NUMERIC = "numeric"


class Scalar:
    """An argument that takes one value per element, and so broadcasts.

    `read` splits a cell into a label and numbers. Elements whose labels agree form one batch, and
    `build` turns the label and the numbers, now vectors, into the value for that batch.
    """

    takes_numbers = False  # lets a range of plain numbers skip `read`

    def read(self, name: str, cell: Cell) -> Reading:
        raise NotImplementedError

    def build(self, label: Any, numbers: Sequence[Floats]) -> Any:
        return numbers[0] if numbers else label

    def means_default(self, cell: Cell) -> bool:
        return is_blank(cell)


class Number(Scalar):
    takes_numbers = True

    def read(self, name: str, cell: Cell) -> Reading:
        return NUMERIC, (cell_number(name, cell),)


class NonZero(Number):
    """A number for which 0 makes no sense, so 0 is a host's way of skipping the argument."""

    takes_numbers = False

    def means_default(self, cell: Cell) -> bool:
        return _is_skipped(cell)


class Periods(Number):
    def read(self, name: str, cell: Cell) -> Reading:
        if isinstance(cell, str) and checks.squeeze_word(cell) == "continuous":
            return "continuous", ()
        try:
            return super().read(name, cell)
        except WrongKindError as error:
            raise WrongKindError(f'{error} of returns, such as 252, or "continuous"') from None


class Text(Scalar):
    def read(self, name: str, cell: Cell) -> Reading:
        if not isinstance(cell, str) or is_blank(cell):
            raise WrongKindError(f"{name} is {show(cell)}: give text")
        return cell.strip(), ()

    def means_default(self, cell: Cell) -> bool:
        return _is_skipped(cell)


class Keyword(Text):
    def __init__(self, choices: Sequence[str]) -> None:
        self.choices = tuple(choices)

    def read(self, name: str, cell: Cell) -> Reading:
        return checks.keyword(name, cell, self.choices), ()


class ModelText(Scalar):
    def read(self, name: str, cell: Cell) -> Reading:
        return read_model_text(cell, name)

    def build(self, label: Any, numbers: Sequence[Floats]) -> Any:
        return label(*numbers)


class Range:
    """An argument that is read whole. This base passes the rows on, error cells refused."""

    def read(self, name: str, rows: Grid) -> Any:
        rows = without_blank_tail(rows)
        for row in rows:
            for cell in row:
                refuse_error(name, cell)
        return rows

    def means_default(self, rows: Grid) -> bool:
        return all(is_blank(cell) for row in rows for cell in row)


class Numbers(Range):
    """A row or a column of numbers."""

    def read(self, name: str, rows: Grid) -> Array:
        rows = without_blank_tail(rows)
        if len(rows) > 1 and len(rows[0]) > 1:
            raise WrongKindError(
                f"{name} is {len(rows)} by {len(rows[0])} cells: give one row or one column"
            )
        cells = without_blank_tail([[cell] for row in rows for cell in row])
        return np.array([cell_number(name, cell) for (cell,) in cells])


class NonZeroNumbers(Numbers):
    def means_default(self, rows: Grid) -> bool:
        return super().means_default(rows) or rows == [[0]]


class AnyCells(Range):
    """Cells as they are, errors included."""

    def read(self, name: str, rows: Grid) -> Grid:
        return rows


def _is_skipped(cell: Cell) -> bool:
    return is_blank(cell) or (type(cell) in (int, float) and cell == 0)


NUMBER = Number()
NON_ZERO = NonZero()
PERIODS = Periods()
TEXT = Text()
MODEL = ModelText()
NUMBERS = Numbers()
NON_ZERO_NUMBERS = NonZeroNumbers()
ANY_CELLS = AnyCells()
