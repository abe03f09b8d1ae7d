"""One declaration gives a payoff its pricer, greeks, simulation and dated trades."""

import math

import numpy as np
import pytest

import xlpricer as xlp
from tests.support import conformance
from tests.support.trades import DAYS, PRICES, fixings, log_returns
from xlpricer.core.units import POINTS
from xlpricer.models.base import MODELS
from xlpricer.models.statistic import Statistic
from xlpricer.products.payoffs import PAYOFFS, Argument, Shape, declare
from xlpricer.sheet.evaluation import evaluate
from xlpricer.sheet.functions.swaps import pricer

HESTON = xlp.Heston(*xlp.Heston.EXAMPLE)


@pytest.fixture
def declared():
    before = dict(PAYOFFS)
    yield declare
    PAYOFFS.clear()
    PAYOFFS.update(before)


@pytest.fixture
def gamma_swap(declared):
    weighted = Statistic(2.0, weight=lambda before, after: np.exp(after))
    return declared("gamma_swap", "A gamma swap.", "{Heston},1,252", weighted, units=POINTS)


@pytest.mark.parametrize("cls", MODELS.values())
def test_a_payoff_is_what_it_declares_whatever_its_name(declared, cls):
    payoff = declared("variance_like_option", "Sixth powers.", "{Heston},1,6", Statistic(6.0))
    model = conformance.example(cls)
    assert evaluate(pricer(payoff), [str(model), 1, 6]) == xlp.moment_swap(model, 1, 6, 6)
    conformance.check_greeks(model, payoff, 6)
    conformance.check_dated_trade(model, payoff)


def test_a_weight_that_no_model_handles_is_refused_and_not_dropped(gamma_swap):
    assert "no method for weighted returns" in evaluate(pricer(gamma_swap), [str(HESTON), 1, 12])
    with pytest.raises(xlp.NoMethodError):
        xlp.trade_value("gamma_swap", HESTON, DAYS[0], DAYS[0], DAYS[9], 20, 1)
    with pytest.raises(xlp.NoMethodError):
        xlp.monte_carlo("gamma_swap", HESTON, 1, "continuous")


@pytest.mark.usefixtures("gamma_swap")
def test_the_weight_is_simulated():
    """At constant volatility, weighting by the price moves a return's mean by its variance."""
    variance, growth = 0.09 / 4, 0.2 / 4
    each = variance + (growth + variance / 2) ** 2
    expected = POINTS * each * sum(math.exp(growth * n) for n in range(1, 5))
    value, error = xlp.monte_carlo("gamma_swap", xlp.Heston(0.09, 1, 0.09, 0, 0, 0.2), 1, 4)
    assert abs(value - expected) < 4 * error < 0.03 * expected


@pytest.mark.usefixtures("gamma_swap")
def test_the_weight_is_settled():
    weights = np.array(PRICES[11:31]) / PRICES[10]
    realized = POINTS * 252 * (weights * log_returns(10, 30) ** 2).mean()
    amount = xlp.trade_settlement("gamma_swap", DAYS[10], DAYS[30], 30, 600, fixings())
    assert amount == pytest.approx(10 * (realized - 900), rel=1e-11)


@pytest.mark.parametrize(
    "fields",
    [
        {"statistic": Statistic(0.0)},
        {"statistic": Statistic(2.5)},
        {"statistic": Statistic(2)},
        {"statistic": Statistic(3.0), "units": POINTS},
        {"statistic": Statistic(2.0), "root": True},
        {"statistic": Statistic(2.0), "shape": Shape.OPTION},
        {"statistic": Statistic(2.0), "shape": Shape.EXPONENTIAL},
        {"statistic": Statistic(2.0), "argument": Argument("barrier", "", float)},
    ],
)
def test_a_declaration_that_would_be_misread_is_refused(declared, fields):
    with pytest.raises(TypeError, match="cannot be priced"):
        declared("odd_swap", "", "", **fields)
