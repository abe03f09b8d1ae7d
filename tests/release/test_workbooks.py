"""The workbooks that release 88b720b shipped recalculate to the values stored in them."""

from pathlib import Path

import pytest

from tests.templates.test_committed import same, values
from xlpricer.hosts.headless import recalculate

WORKBOOKS = sorted(Path(__file__).with_name("workbooks").glob("*.xlsx"))
# Calibration's standard errors, which were too small, and the note that gives its intervals.
CORRECTED = {
    "calibration.xlsx": {("Fit", f"F{row}") for row in range(7, 13)}
    | {("Report", f"D{row}") for row in range(8, 14)}
    | {("Fit", "H14"), ("Report", "B21"), ("Report", "C21")},
    "pricer.xlsx": {("Examples", f"E{row}") for row in range(67, 73)},
}


def test_all_six_are_kept():
    assert len(WORKBOOKS) == 6


@pytest.mark.parametrize("path", WORKBOOKS, ids=lambda path: path.name)
def test_a_released_workbook_recalculates_to_its_stored_values(path):
    stored, result = values(path.read_bytes()), recalculate(path.read_bytes())
    found = values(result.content)
    assert not result.errors
    pairs = ((cell, stored.get(cell), found.get(cell)) for cell in stored | found)
    changed = {cell for cell, *pair in pairs if not same(*pair)}
    assert changed == CORRECTED.get(path.name, set())
