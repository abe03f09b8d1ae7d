import dataclasses
import math

import pytest

import xlpricer
from tests.support.trades import DAYS, MODEL, PRICES, fixings, trade

TRADES = [
    {},
    {"cap": 1.1, "notional": -1000},
    {"product": "volatility_swap", "future_expiry": DAYS[90]},
    {"product": "volatility_option", "kind": "put", "valuation_date": DAYS[5]},
    {"product": "kurtosis_swap", "strike": 1e-4, "notional": 1e8},
]


def slope(terms, model_at, step=1e-5):
    up, down = (trade(**terms, model=str(model_at(shift))) for shift in (step, -step))
    return (up - down) / (2 * step)


def parallel_vega(**terms):
    return dict(trade("XLP_TRADE_GREEKS", **terms))["parallel vega"]


@pytest.mark.parametrize("terms", TRADES)
def test_parameter_greeks_are_the_slopes_of_the_value(terms):
    greeks = dict(trade("XLP_TRADE_GREEKS", **terms))
    for name, x in MODEL.parameters().items():
        expected = slope(terms, lambda h, n=name, x=x: dataclasses.replace(MODEL, **{n: x + h}))
        assert greeks[f"d/d {name}"] == pytest.approx(expected, rel=1e-5, abs=1e-4)
    assert greeks["value"] == trade(**terms)
    assert greeks["vega"] == trade("XLP_TRADE_VEGA", **terms)
    assert greeks["parallel vega"] == pytest.approx(greeks["d/d sigma"] / 100, rel=1e-6)
    assert greeks["rho"] == pytest.approx(greeks["d/d rate"] / 1e4)


@pytest.mark.parametrize("terms", TRADES)
def test_theta_and_gamma_are_tomorrows_marks(terms):
    today = DAYS.index(terms.get("valuation_date", DAYS[30]))
    flat, up, down = (
        trade(
            **terms | {"valuation_date": DAYS[today + 1]},
            fixings=fixings({today + 1: PRICES[today] * math.exp(move)}),
        )
        for move in (0, 0.01, -0.01)
    )
    greeks = dict(trade("XLP_TRADE_GREEKS", **terms))
    assert greeks["theta"] == pytest.approx(flat - trade(**terms))
    assert greeks["gamma"] == pytest.approx(up + down - 2 * flat, abs=1e-7)


@pytest.mark.parametrize(
    "model_at",
    [
        lambda h: xlpricer.Schwartz(80, 1e-6, 4.4, 0.32 + h),
        lambda h: xlpricer.Heston((0.32 + h) ** 2, 2, (0.32 + h) ** 2, 0.4, -0.7),
        lambda h: xlpricer.SchobelZhu(0.32 + h, 2, 0.32 + h, 0.1, -0.7),
    ],
)
def test_the_parallel_vega_shifts_every_level_of_volatility(model_at):
    new = {"valuation_date": DAYS[10]}
    vega = parallel_vega(model=str(model_at(0)), **new)
    assert vega == pytest.approx(slope(new, model_at) / 100, rel=1e-6)
    assert vega == pytest.approx(1000, rel=2e-3)


def test_vega_at_zero_variance_is_one_sided():
    def model_at(h):
        return xlpricer.Heston(h**2, 2, (0.3 + h) ** 2, 0.4, -0.7)

    expected = slope({}, model_at) / 100
    assert parallel_vega(model=str(model_at(0))) == pytest.approx(expected, rel=1e-5)


def test_vega_of_a_seasoned_option_under_stochastic_volatility():
    def model_at(h):
        return xlpricer.Heston((0.3 + h) ** 2, 2, (0.35 + h) ** 2, 0.5, -0.7)

    terms = {"product": "variance_option", "strike": 30, "end_date": DAYS[40]}
    vega = parallel_vega(model=str(model_at(0)), **terms)
    assert vega == pytest.approx(slope(terms, model_at, 1e-3) / 100, rel=1e-3)


@pytest.mark.parametrize("product", ["variance_swap", "volatility_swap"])
def test_vega_keeps_the_caps_that_matter_among_those_that_do_not(product):
    terms = {"product": product, "cap": [1.05, 9, None]}
    binding, idle, uncapped = xlpricer.trade_greeks(
        product, MODEL, DAYS[30], DAYS[10], DAYS[70], 32, 1000, fixings(), cap=terms["cap"]
    )["parallel vega"]
    expected = slope(
        terms | {"cap": 1.05}, lambda h: dataclasses.replace(MODEL, sigma=MODEL.sigma + h)
    )
    assert binding == pytest.approx(expected / 100, rel=1e-6)
    assert abs(binding) < 0.99 * abs(uncapped)
    assert idle == pytest.approx(uncapped, rel=1e-9)
