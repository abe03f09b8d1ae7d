"""What must hold of any model with any payoff. Each check uses the model's own example."""

import math

import numpy as np
import pytest

import xlpricer as xlp
from tests.support.trades import DAYS
from xlpricer.engines.contracts import named_contract
from xlpricer.engines.simulation.paths import simulate
from xlpricer.models.sampling import Sampling
from xlpricer.products.payoffs import Shape
from xlpricer.sheet.evaluation import evaluate
from xlpricer.sheet.functions.swaps import pricer

MATURITY, ORDER = 0.5, 3.0
SAMPLINGS = [(6, "log"), (6, "simple"), ("continuous", "log"), ("continuous", "simple")]


def example(cls):
    return cls(*cls.EXAMPLE)


def simulated(model, payoff, sampling, paths=20_000):
    """The statistic on each path."""
    batches = simulate(model, sampling, paths, 1, payoff.statistic_at(ORDER))
    return np.concatenate([batch.sums for batch in batches])


def argument_for(model, payoff):
    """A strike a little below the mean level, or an order."""
    if not payoff.has_strike:
        return ORDER
    if not payoff.statistic:
        return 0.98 * xlp.forward(model, MATURITY)
    sums = simulated(model, payoff, Sampling(MATURITY, 6.0), 500)
    return 0.8 * float(payoff.level(sums * payoff.units / MATURITY).mean())


def price(model, payoff, argument, periods=6, returns="log", maturity=MATURITY):
    terms = model, maturity, periods, argument, "call", returns, "exact", None
    return named_contract(payoff.name, *terms).price()


def check_against_simulation(model, payoff, periods, returns):
    argument = argument_for(model, payoff)
    if payoff.name == "rv_moment" and returns == "simple" and "var_jump" in model.parameters():
        argument = 2.0  # higher ones are refused there, as docs/methods.md says
    closed = price(model, payoff, argument, periods, returns)
    terms = payoff.name, model, MATURITY, periods, argument, "call", returns
    value, error = xlp.monte_carlo(*terms, controls="off")
    assert abs(closed - value) <= 4 * error + 1e-12 * abs(closed)
    if periods == "continuous" and payoff.statistic and not payoff.needs_law:
        # Without jumps the simulated higher moments are 0 by construction, which checks nothing.
        coarse, fine = price(model, payoff, argument, np.array([1e6, 2e6]), returns)
        assert closed == pytest.approx(
            2 * fine - coarse, abs=1e-3 * abs(fine - coarse) + 1e-9 * abs(fine)
        )


def check_text(model):
    assert xlp.parse_model(str(model)) == model
    for name, value in model.parameters().items():
        other = model.refitted({name: value * 0.999 + 1e-3 / 3})
        assert xlp.parse_model(str(other)) == other
        assert xlp.parse_model(str(other).upper()) == other


def check_greeks(model, payoff, periods):
    argument = argument_for(model, payoff)
    found = xlp.greeks(payoff.name, model, MATURITY, periods, argument)
    assert list(found) == [*model.parameters(), "maturity"]
    value = price(model, payoff, argument, periods)
    for name, x in (model.parameters() | {"maturity": MATURITY}).items():
        points = x + np.array([-1e-4, 1e-4]) * (abs(x) or 1)
        if name == "maturity" and not model.IS_SMOOTH_IN_TIME:
            points = x - np.array([1e-6, 0])
        bumped = model if name == "maturity" else model.refitted({name: points})
        years = points if name == "maturity" else MATURITY
        down, up = price(bumped, payoff, argument, periods, maturity=years)
        expected = (up - down) / (points[1] - points[0])
        assert found[name].derivative == pytest.approx(expected, 1e-4, 1e-8 * abs(value)), name


def check_dated_trade(model, payoff):
    """Three returns are fixed, the two days since are disrupted, and seven more are scheduled."""
    volatility = math.sqrt(xlp.variance_swap(model, 12 / 252, 12))
    moves = np.array([1.2, -0.7, 0.9]) * volatility / 100 / math.sqrt(252)
    closes = math.exp(model.log_price) * np.exp(np.r_[0, moves.cumsum()] - moves.sum())
    fixings = list(zip(DAYS, [*closes.tolist(), "disrupted", "disrupted"], strict=False))
    in_points, order = payoff.units > 1, payoff.statistic_at(ORDER).order
    strike = volatility if in_points else 0.0
    terms = payoff.name, model, DAYS[5], DAYS[0], DAYS[12], strike, 1.0, fixings
    value = xlp.trade_value(*terms, order=order, curve=0)

    at_last_price = model.later(-2 / 252)
    to_come = simulated(
        at_last_price, payoff, Sampling(9 / 252, 7.0, leading=(3 / 252, 1.0)), 100_000
    )
    measure = ((moves**order).sum() + to_come) * payoff.units * 252 / 12
    if payoff.root:
        amounts = np.sqrt(measure) - strike
    else:
        amounts = (measure - strike**2) / (2 * strike) if in_points else measure
    amounts = amounts.clip(0) if payoff.shape is Shape.OPTION else amounts
    assert abs(value - amounts.mean()) < 4 * amounts.std() / math.sqrt(len(amounts))


def check_batch_with_a_bad_row(model, payoff, periods):
    function, argument = pricer(payoff), argument_for(model, payoff)
    given = {"model": str(model), "maturity": [[0.25], [-1.0], [MATURITY]], "periods": periods}
    cells = [given.get(each.name, argument) for each in function.arguments if not each.optional]
    (first,), (bad,), (last,) = evaluate(function, cells)
    assert bad.startswith("#NUM! maturity is -1")
    alone = [price(model, payoff, argument, periods, maturity=years) for years in (0.25, MATURITY)]
    assert [first, last] == pytest.approx(alone, rel=1e-12)
