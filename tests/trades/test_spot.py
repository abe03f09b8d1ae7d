import dataclasses
import math

import pytest

import xlpricer
from tests.support.trades import DAYS, MODEL, PRICES, column, fixings, trade

IN_CENTS = dataclasses.replace(MODEL, spot=100 * PRICES[30])
FUNCTIONS = ["XLP_TRADE_VALUE", "XLP_TRADE_VEGA", "XLP_TRADE_REPORT", "XLP_TRADE_GREEKS"]


@pytest.mark.parametrize("function", FUNCTIONS)
@pytest.mark.parametrize("factor", [100, 0.01, 4])
def test_a_gross_mismatch_is_refused_with_both_prices(function, factor):
    model = dataclasses.replace(MODEL, spot=factor * PRICES[30])
    found = str(trade(function, model=str(model)))
    assert f"spot of {model.spot:.12g} but the last fixing is {PRICES[30]:.12g}" in found


@pytest.mark.parametrize(
    "terms",
    [
        {"start_date": DAYS[30]},
        {"start_date": DAYS[40]},
        {"fixings": fixings({30: "disrupted"})},
        {"product": "volatility_option"},
        {"product": "skewness_swap", "strike": 0},
    ],
)
def test_it_is_refused_for_every_trade_with_returns_to_come(terms):
    assert "the last fixing is" in trade(model=str(IN_CENTS), **terms)


@pytest.mark.parametrize(
    ("model", "terms"),
    [
        (MODEL, {"future_expiry": DAYS[90]}),
        (MODEL, {"valuation_date": DAYS[80]}),
        (xlpricer.Heston(0.09, 2, 0.09, 0.5, -0.7), {}),
    ],
)
def test_a_value_that_ignores_the_spot_is_given(model, terms):
    other = dataclasses.replace(model, spot=100 * PRICES[30])
    assert trade(model=str(other), **terms) == pytest.approx(trade(model=str(model), **terms))


def test_a_model_wholly_in_cents_has_the_same_returns():
    model = dataclasses.replace(IN_CENTS, mu=MODEL.mu + math.log(100))
    in_dollars = dataclasses.replace(MODEL, spot=PRICES[30])
    assert trade(model=str(model)) == pytest.approx(trade(model=str(in_dollars)))


def test_a_scenario_may_halve_the_spot_and_only_the_bad_row_fails():
    halved = dataclasses.replace(MODEL, spot=PRICES[30] / 2)
    (good,), (bad,) = trade(model=column(str(halved), str(IN_CENTS)))
    assert good > trade()
    assert bad.startswith("#NUM! model has a spot")
