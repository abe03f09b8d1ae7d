"""The cells of the sheets in an .xlsx or .xls file."""

import io
import warnings
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

from xlpricer.core.errors import InputError, XlpricerError
from xlpricer.inputs.prices.table import Row, collect

XLSX, XLS = b"PK\x03\x04", b"\xd0\xcf\x11\xe0"
_UNCALCULATED = "formula with no saved value: open and save the workbook"


def read_sheets(content: bytes, name: str) -> dict[str, list[Row]]:
    """The rows of each sheet, by its name. Formulas give the values that were saved with them."""
    reader = _xlsx_sheets if content.startswith(XLSX) else _xls_sheets
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            return dict(reader(content, name))
    except XlpricerError:
        raise
    except Exception as error:  # each library fails in a dozen ways on a damaged file
        raise InputError(
            f"{name} is damaged, has a password, or is not an Excel workbook "
            f"({error!s:.80}): open it, and save it as .xlsx or CSV"
        ) from error


def _xlsx_sheets(content: bytes, name: str) -> Iterator[tuple[str, list[Row]]]:
    import openpyxl

    def load(data_only: bool) -> Any:
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=data_only, keep_links=False
        )
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some programs write a wrong size, which would cut rows off
        return book

    saved = None
    for sheet in load(data_only=False).worksheets:
        rows = collect(sheet.iter_rows(values_only=True), name)
        if any(_is_formula(cell) for row in rows for cell in row):
            saved = saved or load(data_only=True)
            pairs = zip_longest(saved[sheet.title].iter_rows(), rows, fillvalue=())
            rows = collect((_saved_values(*pair) for pair in pairs), name)
        yield sheet.title, rows


def _is_formula(value: Any) -> bool:
    return value.startswith("=") if isinstance(value, str) else hasattr(value, "ref")


def _saved_values(cells: Any, written: Row) -> Row:
    """A formula that a program wrote, and nothing calculated, must not pass for a blank."""
    return [
        _UNCALCULATED
        if _is_formula(entry) and cell.value is None and cell.data_type == "n"
        else cell.value
        for cell, entry in zip_longest(cells, written)
    ]


def _xls_sheets(content: bytes, name: str) -> Iterator[tuple[str, list[Row]]]:
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> Any:
        if cell.ctype == xlrd.XL_CELL_DATE and 1 <= cell.value < 2_900_000:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:  # stored as a small number, like a price
            return xlrd.error_text_from_code.get(cell.value, "#VALUE!")
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    for sheet in book.sheets():
        yield sheet.name, collect(([*map(value, row)] for row in sheet.get_rows()), name)
