from pathlib import Path

import pytest

from xlpricer.hosts.headless import evaluate_formula

LINES = (Path(__file__).parent / "reference_prices.tsv").read_text().splitlines()
ROWS = [line.split("\t") for line in LINES if not line.startswith("#")]


@pytest.mark.parametrize(("formula", "value", "tolerance"), ROWS, ids=[row[0] for row in ROWS])
def test_reference_price(formula, value, tolerance):
    assert evaluate_formula(formula) == pytest.approx(float(value), rel=float(tolerance), abs=0)
