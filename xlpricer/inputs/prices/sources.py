"""A table of cells from whatever the caller has: a path, cells, an array or a pandas object."""

import os
from collections.abc import Iterable, Mapping
from itertools import zip_longest
from pathlib import Path
from typing import Any

import numpy as np

from xlpricer.core.errors import InputError, WrongKindError, show
from xlpricer.core.files import read_limited
from xlpricer.inputs.dates import is_blank
from xlpricer.inputs.prices.columns import holds_prices
from xlpricer.inputs.prices.decoding import decode
from xlpricer.inputs.prices.delimited import split_text
from xlpricer.inputs.prices.headings import CALENDAR, role_of
from xlpricer.inputs.prices.options import Options
from xlpricer.inputs.prices.table import MAX_ROWS, Origin, Row, Table, collect, listed
from xlpricer.inputs.prices.workbooks import XLS, XLSX, read_sheets

_PLAIN = frozenset({float, str, int, type(None)})
_OTHER_FORMATS = {
    "<!doctype": "a web page",
    "<html": "a web page",
    "<table": "a web page",
    "<?xml": "XML",
    "{": "JSON",
    "[{": "JSON",
    "[[": "JSON",
    "[\n": "JSON",
    "%pdf": "a PDF",
}


def table_from(source: Any, name: str, options: Options) -> Table:
    if isinstance(source, str | os.PathLike):
        return _of_file(source, options)
    if options.sheet is not None or options.encoding is not None:
        raise InputError(f"sheet and encoding are for files, and {name} is not one: leave them out")
    if hasattr(source, "to_frame") and hasattr(source, "axes"):  # a pandas Series
        source = source.to_frame("" if source.name is None else source.name)
    if hasattr(source, "itertuples"):
        return _of_rows(_frame_rows(source), name, first_number=0)
    if isinstance(source, Mapping):
        if any(map(_is_row, source.values())):
            columns: list[Row] = [
                (key, *_cells(values)) for key, values in source.items() if _is_row(values)
            ]
            return _of_rows(zip_longest(*columns), name, first_number=0)
        source = source.items()
    if not _is_row(source) or isinstance(source, set | frozenset):  # a set has no order
        raise WrongKindError(f"{name} is {show(source)}: give prices, or dates and prices")
    rows = (_cells(row) if _is_row(row) else (row,) for row in _cells(source))
    return _of_rows(rows, name, first_number=1)


def _of_rows(rows: Iterable[Row], name: str, first_number: int) -> Table:
    plain = ([cell if type(cell) in _PLAIN else _plain(cell) for cell in row] for row in rows)
    return Table(collect(plain, name), Origin(name), first_number)


def _plain(cell: Any) -> Any:
    """A cell that can be compared with any other, as arrays and missing values cannot."""
    if _is_row(cell):
        return repr(cell)
    if is_blank(cell):
        return None
    return cell.item() if isinstance(cell, np.number | np.bool_ | np.str_) else cell


def _is_row(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.ndim > 0
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)


def _cells(values: Any) -> Any:
    if isinstance(values, np.ndarray) and values.dtype.kind != "M":  # tolist() makes dates integers
        return values.tolist()
    return values if isinstance(values, list | tuple) else list(values)


def _frame_rows(frame: Any) -> Iterable[tuple[Any, ...]]:
    """A header and the rows. An index that only counts the rows is left out."""
    if hasattr(frame.index, "to_timestamp"):
        frame = frame.to_timestamp()
    index = frame.index
    heading = "date" if index.dtype.kind == "M" else str(index.name or "")
    counts = index.dtype.kind in "iu" and role_of(heading) not in CALENDAR
    counts = counts and not (len(index) and index.min() > MAX_ROWS)  # as 20240315 is
    names = [" ".join(map(str, key)) if isinstance(key, tuple) else key for key in frame.columns]
    header = [name if isinstance(name, str) else "" for name in names]
    yield (*header,) if counts else (heading, *header)
    yield from frame.itertuples(index=not counts, name=None)


def _of_file(path: str | os.PathLike[str], options: Options) -> Table:
    content, name = read_limited(path), Path(path).name
    if content.startswith((XLSX, XLS)):
        return _chosen_sheet(read_sheets(content, name), name, options)
    if options.sheet is not None:
        raise InputError(f"{name} has no sheets: leave out {options.caller.option('sheet')}")
    text, notes = decode(content, name, options)
    start = text[:200].lstrip().lower().replace("\r", "")
    for opening, kind in _OTHER_FORMATS.items():
        if start.startswith(opening):
            raise InputError(f"{name} is {kind} inside: save its prices as CSV or .xlsx")
    return split_text(text, name, notes)


def _chosen_sheet(sheets: dict[str, Any], name: str, options: Options) -> Table:
    titles = [title for title, rows in sheets.items() if rows]
    if options.sheet is not None:
        titles = [_named_sheet(list(sheets), name, options)]
    elif len(titles) > 1:
        found = {title: holds_prices(Table(sheets[title], Origin(name))) for title in titles}
        titles = [title for title in titles if found[title] == max(found.values())]
    if not titles:
        raise InputError(f"{name} is empty: give a file with prices in it")
    if len(titles) > 1:
        cure = options.caller.cure("sheet", titles[0], otherwise="save one sheet by itself")
        raise InputError(
            f"{name} has more than one sheet that may hold the prices "
            f"({listed([*map(show, titles)], 6)}): {cure}, or another of them"
        )
    notes = (f"read sheet {show(titles[0])} of {name}",) if len(sheets) > 1 else ()
    return Table(sheets[titles[0]], Origin(name), notes=notes)


def _named_sheet(titles: list[str], name: str, options: Options) -> str:
    wanted = str(options.sheet).strip().casefold()
    by_number = {str(number): title for number, title in enumerate(titles, 1)}
    known = by_number | {title.strip().casefold(): title for title in titles}
    if wanted not in known:
        raise InputError(
            f"{options.caller.option('sheet')} is {show(options.sheet)}: "
            f"the sheets of {name} are {listed([*map(show, titles)] or ['none'], 10)}"
        )
    return known[wanted]
