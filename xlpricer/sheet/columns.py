"""A broadcasting argument, read from cells into arrays."""

from array import array
from collections.abc import Hashable
from functools import lru_cache
from typing import Any

import numpy as np

from xlpricer.core.arrays import Indices
from xlpricer.core.errors import XlpricerError
from xlpricer.sheet.cells import Cell, Grid, error_text, refuse_error
from xlpricer.sheet.declaration import Argument
from xlpricer.sheet.kinds import NUMERIC, Reading, Scalar

FAILED = -1
_DEFAULT = object()


class Column:
    """The cells of one argument, in row order: a label number and numbers or text for each."""

    def __init__(self, argument: Argument, kind: Scalar, rows: Grid) -> None:
        self.argument, self.kind = argument, kind
        self.shape = (len(rows), len(rows[0]))
        self.errors: dict[int, str] = {}
        cells = [cell for row in rows for cell in row]
        if not (kind.takes_numbers and self._read_numbers(cells)):
            self._read_each(cells)

    def _read_numbers(self, cells: list[Cell]) -> bool:
        if not set(map(type, cells)) <= {float, int}:
            return False
        try:
            self._numbers = np.array(cells, dtype=float)
        except OverflowError:
            return False
        self.labels: list[tuple[Hashable, int]] = [(NUMERIC, 1)]
        self.label_numbers = np.zeros(len(cells), np.intp)
        self._offsets = np.arange(len(cells))
        return True

    def _read_each(self, cells: list[Cell]) -> None:
        known: dict[tuple[Hashable, int], int] = {}
        label_numbers, offsets = array("q"), array("q")
        numbers: Any = [] if self.kind.carries_text else array("d")
        read_text = lru_cache(maxsize=256)(self._read) if len(cells) > 1 else self._read
        for position, cell in enumerate(cells):
            offsets.append(len(numbers))
            reading = read_text(cell) if cell is None or type(cell) is str else self._read(cell)
            if isinstance(reading, str):
                self.errors[position] = reading
                label_numbers.append(FAILED)
            else:
                label, values = reading
                label_numbers.append(known.setdefault((label, len(values)), len(known)))
                numbers.extend(values)
        self.labels = list(known)
        self.label_numbers = np.asarray(label_numbers, np.intp)
        self._offsets = np.asarray(offsets, np.intp)
        self._numbers = np.asarray(numbers, object if self.kind.carries_text else float)

    def _read(self, cell: Cell) -> Reading | str:
        """The reading of a cell, or its error text."""
        try:
            refuse_error(self.argument.name, cell)
            if self.argument.optional and self.kind.means_default(cell):
                return _DEFAULT, ()
            return self.kind.read(self.argument.name, cell)
        except XlpricerError as error:
            return error_text(error)

    def positions(self, shape: tuple[int, int], elements: Indices) -> Indices:
        """Which of this argument's cells serves each element of a result of `shape`."""
        rows, columns = self.shape
        row, column = np.divmod(elements, shape[1])
        return row * (columns if rows > 1 else 0) + column * (columns > 1)

    def value(self, positions: Indices) -> Any:
        """The core's value for cells that share a label. A lone cell gives Python floats."""
        label, width = self.labels[self.label_numbers[positions[0]]]
        if label is _DEFAULT:
            return self.argument.default
        if len(positions) == 1 or self.shape == (1, 1):
            first = self._offsets[positions[0]]
            return self.kind.build(label, self._numbers[first : first + width].tolist())
        offsets = self._offsets[positions]
        return self.kind.build(label, [self._numbers[offsets + i] for i in range(width)])
