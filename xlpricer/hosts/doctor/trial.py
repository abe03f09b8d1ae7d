"""The trial in real Excel: recalculate the templates and compare with the values stored in them."""

import shutil
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import xlwings as xw
from openpyxl.utils import coordinate_to_tuple

from xlpricer.core.files import read_limited
from xlpricer.hosts.doctor import python
from xlpricer.hosts.doctor.agreement import agrees
from xlpricer.hosts.doctor.findings import REINSTALL, Finding, fault, fine
from xlpricer.hosts.excel import settings
from xlpricer.hosts.excel.values import from_com
from xlpricer.hosts.headless import cached_values

# Fits stop on a tolerance, so their last digits differ between processors.
RELATIVE, ABSOLUTE = 1e-6, 1e-9
_SHOWN = 3
_REPORT = "please report this output, with your version of Excel"


def check_in_excel(report: Callable[[str], None]) -> Iterator[Finding]:
    templates = sorted((settings.home_folder() / "templates").glob("[!~]*.xlsx"))
    if not templates:
        yield fault("Templates", f"there are none in {settings.home_folder()}", REINSTALL)
        return
    report("Starting Excel")
    try:
        app = xw.App(visible=False, add_book=True)
    except Exception as error:  # COM's errors share no base of their own
        yield fault("Excel", f"it did not start ({error})", "install Excel 2010 or later")
        return
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder, app:
        try:
            app.display_alerts = False
            # Excel skips XLSTART when a program starts it.
            app.api.Workbooks.Open(str(settings.addin_path()))
            yield _check_formula(app)
            for template in templates:
                report(f"Recalculating {template.name}")
                yield _check_template(app, Path(shutil.copy(template, folder)))
        except Exception as error:
            yield fault("Excel", f"the trial stopped ({error})", _REPORT)


def _check_formula(app: Any) -> Finding:
    """A formula typed afresh has no stored value to fall back on."""
    model, maturity, periods = python.SAMPLE_ARGUMENTS
    cells = app.books[0].sheets[0].api.Range("A1:A3")
    cells.Formula = [
        [f'={python.SAMPLE_FUNCTION}("{model}",{maturity},{periods})'],
        ["=XLP_SCHWARTZ(2,3,1,20)"],
        ["=XLP_WHY(A2)"],
    ]
    app.api.CalculateFull()
    (strike,), (error,), (reason,) = from_com(cells.Value2)
    if python.is_sample_strike(strike) and error == "#NUM!" and "sigma is 20" in str(reason):
        return fine("Excel", f"version {app.api.Version} gives a strike, an error and its reason")
    detail = f"a strike, an error and its reason came as {strike}, {error} and {reason}"
    return fault("Excel", detail, f"cure any fault above; otherwise {_REPORT}")


def _check_template(app: Any, path: Path) -> Finding:
    stored = cached_values(read_limited(path))
    book = app.books.open(str(path), update_links=False)
    try:
        app.api.CalculateFull()
        differences = [
            difference
            for name, cells in stored.items()
            for difference in _differences(name, book.sheets[name].api.UsedRange, cells)
        ]
    finally:
        book.close()
    count = sum(map(len, stored.values()))
    if not differences:
        return fine(path.name, f"all {count:,} cells agree after recalculation")
    detail = f"{len(differences):,} of {count:,} cells differ: {'; '.join(differences[:_SHOWN])}"
    return fault(path.name, detail, _REPORT)


def _differences(sheet: str, used: Any, stored: dict[str, Any]) -> Iterator[str]:
    cells = {
        (row, column): cell
        for row, line in enumerate(from_com(used.Value2), used.Row)
        for column, cell in enumerate(line, used.Column)
    }
    for address, expected in stored.items():
        found = cells.get(coordinate_to_tuple(address))
        if not agrees(found, expected, RELATIVE, ABSOLUTE):
            yield f"{sheet}!{address} is {found}, not {expected}"
