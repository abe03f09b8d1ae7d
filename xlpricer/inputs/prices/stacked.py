"""Long tables, which stack several series and name the series of each row in a column of text."""

from collections import defaultdict
from dataclasses import replace

from xlpricer.core.checks import squeeze_word
from xlpricer.inputs.numbers import reads_as_number
from xlpricer.inputs.prices.columns import Column
from xlpricer.inputs.prices.options import Options
from xlpricer.inputs.prices.table import Table

_MOSTLY = 0.9


def stacked_series(table: Table, columns: list[Column], dates: list[Column]) -> dict[str, set[int]]:
    """The rows of each name, in the columns of text that tell rows of one date apart."""
    clocks = [column for column in columns if column.is_clock]
    texts = [c for c in columns if c.cells and not c.is_numeric and c not in dates + clocks]
    if not dates or not texts:
        return {}
    rows = [row for row, cells in enumerate(table.rows) if any(map(reads_as_number, cells))]
    moments = [tuple(str(table.cell(row, c.index)) for c in dates + clocks) for row in rows]
    if len(set(moments)) == len(rows):
        return {}
    found = defaultdict(set)
    for column in texts:
        names = [str(table.cell(row, column.index) or "").strip() for row in rows]
        distinct = len(set(zip(moments, names, strict=True)))
        if distinct > max(len(set(moments)), _MOSTLY * len(rows)):
            for row, name in zip(rows, names, strict=True):
                found[name].add(row)
    return {name: rows for name, rows in found.items() if name and len(rows) > 1}


def chosen_series(
    stacked: dict[str, set[int]], columns: list[Column], options: Options
) -> tuple[str | None, Options]:
    """The series that `column` names, as in BBB or "BBB Close", and the options for the rest."""
    wanted = squeeze_word(str(options.column or ""))
    headings = {squeeze_word(heading) for column in columns for heading in column.headings}
    for name in sorted(stacked, key=len, reverse=True):
        rest = wanted.removeprefix(squeeze_word(name))
        if rest != wanted and wanted not in headings and (not rest or rest in headings):
            return name, replace(options, column=rest or None)
    return None, options
