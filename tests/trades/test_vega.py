"""Vega is per point of the trade's own remaining volatility, under every model."""

import dataclasses
import math

import pytest

import xlpricer
from tests.support.trades import DAYS, MODEL, trade

HALF_YEAR = {"start_date": "2024-01-02", "end_date": "2024-06-28", "valuation_date": "2024-01-02"}
CASES = [
    (xlpricer.Schwartz(75, 1.5, 4.3, 0.4), {"future_expiry": "2024-11-20"}),
    (xlpricer.Schwartz(30, 8, 4.3, 0.2), {}),
    (xlpricer.SchobelZhu(0.1, 3, 0.05, 0.5, -0.8), {}),
    (xlpricer.SchobelZhu(0, 3, 0, 0.5, -0.8), {"returns": "simple"}),
    (xlpricer.Heston(0.01, 2, 0.09, 1, -0.8), {}),
    (xlpricer.Heston(0, 2, 0.09, 1, -0.8), {"start_date": "2024-04-02"}),
]


def scaled(model, factor):
    powers = {"sigma": 1}
    if isinstance(model, xlpricer.SchobelZhu):
        powers |= {"vol0": 1, "theta": 1}
    if isinstance(model, xlpricer.Heston):
        powers |= {"var0": 2, "theta": 2}
    changes = {name: getattr(model, name) * factor**power for name, power in powers.items()}
    return dataclasses.replace(model, **changes)


@pytest.mark.parametrize(("model", "terms"), CASES)
def test_a_new_variance_swap_at_the_money_has_its_vega_notional(model, terms):
    terms = {"product": "variance_swap", "model": model, "notional": 1e5} | HALF_YEAR | terms
    strike = xlpricer.trade_report(**terms, strike=20).fair_strike
    assert xlpricer.trade_vega(**terms, strike=strike) == pytest.approx(1e5, rel=1e-6)


@pytest.mark.parametrize("model", [MODEL, xlpricer.Heston(0.09, 2, 0.12, 0.5, -0.7, 0.05)])
def test_a_seasoned_variance_swap_has_the_textbook_vega(model):
    """The notional, times the share of returns to come, times their volatility over the strike."""
    ((_, vega, *_, discount),) = trade("XLP_TRADE_REPORT", model=str(model))
    remaining = math.sqrt(xlpricer.variance_swap(model, 40 / 252, 40))
    assert vega == pytest.approx(1000 * discount * 40 / 60 * remaining / 32, rel=1e-6)


@pytest.mark.parametrize("model", [MODEL, xlpricer.Heston(0.09, 2, 0.12, 0.5, -0.7)])
@pytest.mark.parametrize(
    "terms",
    [
        {"product": "volatility_swap"},
        {"product": "variance_option", "kind": "put"},
        {"cap": 1.1},
        {"product": "kurtosis_swap", "strike": 1e-4, "notional": 1e8},
    ],
)
def test_vega_is_the_change_in_value_over_the_change_in_the_variance_swaps_strike(model, terms):
    terms = terms | {"end_date": DAYS[40]}
    up, down = (scaled(model, factor) for factor in (1.001, 0.999))
    gain = trade(model=str(up), **terms) - trade(model=str(down), **terms)
    high, low = (math.sqrt(xlpricer.variance_swap(each, 10 / 252, 10)) for each in (up, down))
    vega = trade("XLP_TRADE_VEGA", model=str(model), **terms)
    assert vega == pytest.approx(gain / (high - low), rel=1e-3)


def test_a_finished_trade_has_none_and_a_still_model_has_a_finite_one():
    assert trade("XLP_TRADE_VEGA", valuation_date=DAYS[80]) == 0
    still = str(xlpricer.Heston(0, 2, 0, 0, 0))
    assert trade("XLP_TRADE_VEGA", model=still) == pytest.approx(0, abs=1e-6)
