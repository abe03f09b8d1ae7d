"""The calls to XLP_ functions that the examples and the workbooks make, with their results."""

from functools import cache, partial
from typing import NamedTuple
from unittest import mock

from tests.support.quotes import QUOTES
from xlpricer.hosts.headless import calls, evaluate_formula, recalculate
from xlpricer.sheet.catalogue import CATALOGUE
from xlpricer.sheet.cells import split_error
from xlpricer.templates.collection import TEMPLATES


class Call(NamedTuple):
    name: str
    cells: list  # rows for each argument, or None where it is left out
    result: list  # rows, with each error as its code


def _examples():
    for function in CATALOGUE.values():
        evaluate_formula(function.example)


def _workbook(lay_out):
    recalculate(lay_out().draft())


SOURCES = {
    "examples": _examples,
    **{name: partial(_workbook, lay_out) for name, lay_out in (TEMPLATES | QUOTES).items()},
}


@cache
def calls_made(source):
    made, evaluate = [], calls.evaluate_with_epoch

    def recording(function, cells, epoch):
        result = evaluate(function, cells, epoch)
        rows = result if isinstance(result, list) else [[result]]
        made.append(Call(function.name, cells, [list(map(_bare, row)) for row in rows]))
        return result

    with mock.patch.object(calls, "evaluate_with_epoch", recording):
        SOURCES[source]()
    return made


def _bare(cell):
    return found[0] if (found := split_error(cell)) else cell


def blanks_as_zero(cells):
    return [rows and [[0 if c is None else c for c in row] for row in rows] for rows in cells]
