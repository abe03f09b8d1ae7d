import functools

import numpy as np
import pytest

import xlpricer
from tests.support.templates import Opened, built, recalculated
from xlpricer.engines.greeks import greeks
from xlpricer.sheet.catalogue import CATALOGUE

pytestmark = pytest.mark.xdist_group("templates")

MODELS = {
    "Schwartz": xlpricer.Schwartz(70, 1.5, 4.3, 0.3, 0.04),
    "Schobel-Zhu": xlpricer.SchobelZhu(0.3, 4, 0.3, 0.15, -0.6, 0.04, 0, 70),
    "Heston": xlpricer.Heston(0.09, 3, 0.09, 0.4, -0.7, 0.04, 0, 70),
}


def without_examples(book):
    del book["Examples"]


@functools.cache
def pricer(**inputs):
    return recalculated(built("pricer.xlsx"), without_examples, **inputs)


@pytest.mark.parametrize("name", MODELS)
def test_strikes_and_greeks_are_those_of_the_model_picked(name):
    book, model = pricer(model_name=name), MODELS[name]
    assert not book.errors
    assert book["variance_swap"] == pytest.approx(xlpricer.variance_swap(model, 1, 252))
    assert book["variance_option"] == pytest.approx(xlpricer.variance_option(model, 1, 252, 900))
    expected = greeks("variance_swap", model, 1, 252)
    assert book.column("Pricer", "Parameter") == list(expected)
    derivatives = [greek.derivative for greek in expected.values()]
    assert book.column("Pricer", "Derivative") == pytest.approx(derivatives)


@pytest.mark.parametrize("name", MODELS)
def test_the_ladder_keeps_parity_and_the_chart_holds_the_density(name):
    book = pricer(model_name=name)
    ladders = (book.columns("Pricer", header) for header in ("Strike", "Call", "Put"))
    for swap, strikes, calls, puts in zip(("volatility", "variance"), *ladders, strict=True):
        forward = np.exp(-0.04) * (book[f"{swap}_swap"] - np.array(strikes))
        assert np.subtract(calls, puts) == pytest.approx(forward, abs=1e-5 * max(calls))
    x, density = (book.column("Workings", header) for header in ("Variance", "Density"))
    assert np.mean(density) * (x[1] - x[0]) * len(x) == pytest.approx(1, abs=0.005)


@pytest.mark.parametrize(
    "inputs",
    [
        {"model_name": "Heston", "periods": "continuous", "greeks_of": "volatility_swap"},
        {"returns": "simple", "periods": 12},
        {"greeks_of": "variance_option", "kind": "put"},
    ],
)
def test_other_terms_price_too(inputs):
    book = pricer(**inputs)
    assert not book.errors
    assert book["variance_option"] != pricer(model_name="Schwartz")["variance_option"]


def test_a_bad_input_shows_its_reason_at_the_top():
    assert "sigma is 20" in pricer(sigma=20).book["Pricer"]["B2"].value


def test_a_bad_input_to_another_model_does_not_matter():
    book = pricer(heston_rho=-70)
    assert book["variance_swap"] == pricer(model_name="Schwartz")["variance_swap"]
    assert not book.book["Pricer"]["B2"].value


def test_every_function_has_an_example_with_a_result():
    cells = Opened(built("pricer.xlsx")).cells("Examples")
    shown = {cell.value: cell for cell in cells if cell.value in CATALOGUE}
    assert set(shown) == set(CATALOGUE)
    for name, cell in shown.items():
        assert cell.offset(2, 1).value == CATALOGUE[name].example
        assert cell.offset(3, 1).value not in (None, "")
