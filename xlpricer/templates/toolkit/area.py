"""A rectangle of cells, and its spellings in a formula."""

from dataclasses import dataclass, replace

from xlsxwriter.utility import quote_sheetname, xl_range_abs, xl_rowcol_to_cell

from xlpricer.sheet.cells import SHEET_ROWS


@dataclass(frozen=True)
class Area:
    """Rows and columns count from 0, and both ends are included."""

    sheet: str
    top: int
    left: int
    bottom: int
    right: int

    def __str__(self) -> str:
        return str(xl_range_abs(*self.corners))

    @property
    def corners(self) -> tuple[int, int, int, int]:
        return self.top, self.left, self.bottom, self.right

    @property
    def qualified(self) -> str:
        """The reference from another sheet, a name or a chart."""
        return f"{quote_sheetname(self.sheet)}!{self}"

    def cell(self, row: int = 0, column: int = 0) -> str:
        """A relative reference to one cell, counted from the top left."""
        return str(xl_rowcol_to_cell(self.top + row, self.left + column))

    def far_cell(self, row: int = 0) -> str:
        """One cell of a column, as another sheet refers to it."""
        return self.rows(row, 1).qualified

    def rows(self, first: int, count: int) -> "Area":
        return replace(self, top=self.top + first, bottom=self.top + first + count - 1)

    def columns(self, first: int, count: int) -> "Area":
        return replace(self, left=self.left + first, right=self.left + first + count - 1)

    def beneath(self) -> "Area":
        """The same columns, from the next row to the foot of the sheet."""
        return replace(self, top=self.bottom + 1, bottom=SHEET_ROWS - 1)

    def through(self, other: "Area") -> "Area":
        """From this area's top left to the other's bottom right."""
        return replace(self, bottom=other.bottom, right=other.right)
