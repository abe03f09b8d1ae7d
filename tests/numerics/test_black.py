import itertools

import mpmath as mp
import numpy as np
import pytest

from xlpricer.numerics import black

EPS = np.finfo(float).eps
TOTALS = [1e-12, 1e-5, 0.003, 0.05, 0.24, 0.26, 0.7, 1.4, 1.6, 4, 12, 60]
DISTANCES = [0, 1e-9, 0.01, 0.4, 1, 2.5, 6, 20, 36, 300, 9e3, 2e4, 1e9]  # |k| over total
POINTS = [(side * a * s, s) for a, s, side in itertools.product(DISTANCES, TOTALS, (1, -1))]


def exact(k, total):
    """The price's logarithm, and that of its vega."""
    with mp.workdps(300 if total > 50 else 80):
        k, total, side = mp.mpf(k), mp.mpf(total), 1 if k >= 0 else -1
        d1 = total / 2 - k / total
        price = side * (mp.ncdf(side * d1) - mp.exp(k) * mp.ncdf(side * (d1 - total)))
        return float(price), float(mp.log(price)), float(mp.log(mp.npdf(d1)))


K, TOTAL = np.transpose(POINTS)
PRICE, LOG_PRICE, LOG_VEGA = np.transpose([exact(*point) for point in POINTS])
LOSS = 1 + (K / TOTAL) ** 2 + abs(K)  # the rounding errors that k and total themselves cause


def test_prices_against_mpmath():
    assert (abs(black.otm_price(K, TOTAL) - PRICE) <= 20 * EPS * LOSS * PRICE + 1e-305).all()
    error = abs(black.log_otm_price(K, TOTAL) - LOG_PRICE)
    assert (error <= 20 * EPS * (1 + abs(LOG_PRICE))).all()


def test_vega_against_mpmath():
    np.testing.assert_allclose(black.log_otm_vega(K, TOTAL), LOG_VEGA, rtol=1e-14)
    assert black.otm_vega(-0.3, 0.4) == pytest.approx(np.exp(exact(-0.3, 0.4)[2]), rel=1e-14)


def test_volatilities_against_mpmath():
    told = (K >= 0) | (TOTAL < 5)  # the price of a put near its bound has lost the digits
    found = black.total_volatility_from_log(K[told], LOG_PRICE[told])
    np.testing.assert_allclose(found, TOTAL[told], rtol=1e-14)
    told = (PRICE > 1e-300) & (TOTAL < 5)
    np.testing.assert_allclose(black.total_volatility(K, PRICE)[told], TOTAL[told], rtol=1e-14)


def test_two_steps_are_enough_everywhere():
    random = np.random.default_rng(0)
    total = 10 ** random.uniform(-8, 1.8, 50_000)
    k = total * 10 ** random.uniform(-4, 7, len(total))
    found = black.total_volatility_from_log(k, black.log_otm_price(k, total))
    np.testing.assert_allclose(found, total, rtol=2e-14)


def test_edges():
    assert black.otm_price(np.array([-1, 0, 1]), 0.0).tolist() == [0, 0, 0]
    assert black.otm_price(np.array([[-1.0], [1.0]]), np.array([0.1, 0.2, 0.3])).shape == (2, 3)
    assert black.total_volatility(0.0, 1e-200) == pytest.approx(2.5066282746e-200, 1e-10, 0)
    prices = np.array([-0.1, 0, 0.5, 1, np.nan])
    assert np.isnan(black.total_volatility(-1.0, prices)).all()
