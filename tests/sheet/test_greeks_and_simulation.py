import pytest

from xlpricer import Schwartz, udfs
from xlpricer.engines.greeks import vega
from xlpricer.engines.simulation.estimates import monte_carlo

MODEL = Schwartz(2, 3, 1, 0.05)
TEXT = str(MODEL)
HESTON = "Heston(var0=0.04, kappa=2, theta=0.04, sigma=0.3, rho=-0.7)"


def test_vega_fills_a_grid_of_products_and_models():
    grid = udfs.XLP_VEGA([["Variance Swap"], ["kurtosis_swap"], ["swap"]], [[TEXT, HESTON]], 1, 51)
    assert grid[0][0] == pytest.approx(vega("variance_swap", MODEL, 1, 51))
    assert all(isinstance(cell, float) for row in grid[:2] for cell in row)
    assert grid[2][0].startswith('#VALUE! product is "swap"')


def test_one_bad_vega_spoils_only_its_cell():
    column = udfs.XLP_VEGA("variance_option", TEXT, 1, "continuous", [[20], [25], [-1], [None]])
    (good,), (kink,), (negative,), (blank,) = column
    assert good == pytest.approx(1000)
    assert kink.startswith("#NUM! sigma is 0.05, where the price has a kink")
    assert negative.startswith("#NUM! strike is -1")
    assert blank.startswith("#NUM! strike is blank")


def test_greeks_has_a_row_per_parameter_and_maturity():
    rows = udfs.XLP_GREEKS("variance_swap", TEXT, 1, "continuous")
    assert [row[0] for row in rows] == [*MODEL.parameters(), "maturity"]
    assert rows[3][1:] == pytest.approx([1000, 2.01])


def test_a_greek_that_does_not_exist_leaves_the_others():
    strike = udfs.XLP_VARIANCE_SWAP(TEXT, 1, "continuous")
    rows = {r[0]: r[1:] for r in udfs.XLP_GREEKS("variance_option", TEXT, 1, "continuous", strike)}
    assert all(cell.startswith("#NUM!") for cell in rows["sigma"])
    assert rows["kappa"] == [0, 0]


def test_monte_carlo_gives_a_row_per_element():
    rows = udfs.XLP_MONTE_CARLO("variance_option", TEXT, 1, [[12], [1e6], [0.5]], 50)
    assert rows[0] == list(monte_carlo("variance_option", MODEL, 1, 12, 50))
    assert all("would take too long" in cell for cell in rows[1])
    assert all(cell.startswith("#NUM! periods is 0.5") for cell in rows[2])


def test_zeros_stand_for_skipped_arguments():
    skipped = udfs.XLP_MONTE_CARLO("variance_swap", TEXT, 1, 12, *[0] * 10)
    assert skipped == udfs.XLP_MONTE_CARLO("variance_swap", TEXT, 1, 12)


def test_controls_take_a_boolean():
    def run(controls):
        return udfs.XLP_MONTE_CARLO("variance_swap", TEXT, 1, 12, *[None] * 9, controls)

    assert run(False) == run("Off") != run(True) == run(None)


def test_histogram_takes_a_count_or_edges():
    assert len(udfs.XLP_MONTE_CARLO_HISTOGRAM(TEXT, 1, 12)) == 40
    rows = udfs.XLP_MONTE_CARLO_HISTOGRAM(TEXT, 1, 12, [[0], [100], [1000]])
    assert [row[:3] for row in rows] == [[0, 100, 50], [100, 1000, 550]]
    assert 100 * rows[0][3] + 900 * rows[1][3] == pytest.approx(1)
