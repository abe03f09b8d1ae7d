import math

import mpmath as mp
import numpy as np
import pytest

import xlpricer as xlp
from tests.support import precise

SCHWARTZ = xlp.Schwartz(80, 1.5, 4.2, 0.4, rate=0.05, risk_premium=0.15)
MODELS = [
    SCHWARTZ,
    xlp.Heston(0.09, 1.2, 0.04, 0.5, -0.7, 0.05, 0.02, spot=80),
    xlp.SchobelZhu(0.3, 2, 0.2, 0.25, 0.4, 0.05, 0.02, spot=80),
]


def test_schwartz_forward_is_the_formula_of_the_notes():
    t, kept = 2.0, math.exp(-1.5 * 2)
    b = (4.2 - 0.4**2 / 3 - 0.15) * (1 - kept) + 0.4**2 / 6 * (1 - kept**2)
    assert xlp.forward(SCHWARTZ, t) == pytest.approx(math.exp(kept * math.log(80) + b), rel=1e-14)


@pytest.mark.parametrize("model", MODELS[1:], ids=str)
def test_equity_forwards_grow_at_the_carry(model):
    assert xlp.forward(model, [0, 3]) == pytest.approx([80, 80 * math.exp(0.09)], rel=1e-14)


@pytest.mark.parametrize("model", MODELS, ids=str)
@pytest.mark.parametrize("power", [-1.5, 0.5, 2, 3.7])
def test_price_moments(model, power):
    with mp.workdps(40):
        expected = float(
            mp.re(80**power * precise.growth_moment(model, mp.mpf(power), mp.mpf(0.75))(0))
        )
    assert xlp.price_moment(model, 0.75, power) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_log_price_moments_are_derivatives_of_price_moments(model):
    with mp.workdps(60):
        series = mp.taylor(lambda p: 80**p * precise.growth_moment(model, p, mp.mpf(2))(0), 0, 5)
    expected = [float(mp.re(term)) * math.factorial(k) for k, term in enumerate(series)]
    assert xlp.log_price_moment(model, 2, np.arange(6)) == pytest.approx(expected, rel=1e-11)


@pytest.mark.parametrize("model", MODELS, ids=str)
@pytest.mark.parametrize("returns", ["log", "simple"])
def test_single_returns_add_up_to_the_swaps(model, returns):
    terms = (model, 1, 12, np.arange(1, 13), returns)
    means, variances = xlp.return_mean(*terms), xlp.return_variance(*terms)
    assert means.sum() == pytest.approx(precise.moment_swap(model, 1, 12, 1, returns), rel=1e-11)
    expected = precise.moment_swap(model, 1, 12, 2, returns)
    assert (variances + means**2).sum() == pytest.approx(expected, rel=1e-11)


def test_each_schwartz_return_even_where_drift_dwarfs_noise():
    model = xlp.Schwartz(2, 50, 3, 0.0001)
    with mp.workdps(40):
        mean, variance = precise.schwartz_return(model, mp.mpf(1) / 52, mp.mpf(1) / 52)
    assert xlp.return_mean(model, 1, 52, 2) == pytest.approx(float(mean), rel=1e-12)
    assert xlp.return_variance(model, 1, 52, 2) == pytest.approx(float(variance), rel=1e-12, abs=0)


def test_a_future_is_a_martingale_that_ends_at_the_spot():
    future = xlp.schwartz_future(SCHWARTZ, 2)
    assert xlp.forward(future, [0, 1, 2]) == pytest.approx(
        [xlp.forward(SCHWARTZ, 2)] * 3, rel=1e-13
    )
    assert xlp.price_moment(future, 2, 3) == pytest.approx(
        xlp.price_moment(SCHWARTZ, 2, 3), rel=1e-13
    )
    with pytest.raises(xlp.InputError, match="expiry is 2"):
        xlp.variance_swap(future, 2.5, 12)
