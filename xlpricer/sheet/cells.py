"""Cells as hosts exchange them, and how errors travel in them as text."""

import re

from xlpricer.core.errors import XlpricerError
from xlpricer.inputs.cells import Cell as Cell
from xlpricer.inputs.cells import Grid as Grid
from xlpricer.inputs.cells import without_blank_tail as without_blank_tail
from xlpricer.inputs.tables import SHEET_ROWS as SHEET_ROWS
from xlpricer.inputs.tables import as_grid as as_grid

ERROR_CODES = (
    "#NULL!", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#N/A", "#GETTING_DATA",
    "#SPILL!", "#CALC!", "#FIELD!", "#BLOCKED!", "#CONNECT!", "#BUSY!", "#UNKNOWN!",
)  # fmt: skip
_ERROR = re.compile("(" + "|".join(map(re.escape, ERROR_CODES)) + r")(?: (.*))?", re.DOTALL)


class PassedInError(XlpricerError):
    """An argument was already an error. It keeps its code, and its reason if it came with one."""

    def __init__(self, name: str, code: str, reason: str = "") -> None:
        super().__init__(reason or f"{name} is {code}: correct the cell that it comes from")
        self.code = code


def split_error(cell: Cell) -> tuple[str, str] | None:
    """The code and the reason in error text such as `#NUM! sigma is 20: ...`, or None."""
    if isinstance(cell, str) and cell.startswith("#") and (match := _ERROR.fullmatch(cell)):
        return match[1], match[2] or ""
    return None


def error_text(error: XlpricerError) -> str:
    return f"{error.code} {error}"


def refuse_error(name: str, cell: Cell) -> None:
    if found := split_error(cell):
        raise PassedInError(name, *found)
