import mpmath as mp
import numpy as np
import pytest

from xlpricer import black, implied_volatility, udfs


def exact(forward, strike, maturity, volatility, kind, rate):
    with mp.workdps(60):
        total, side = volatility * mp.sqrt(maturity), 1 if kind == "call" else -1
        d1 = mp.log(mp.mpf(forward) / strike) / total + total / 2
        value = forward * mp.ncdf(side * d1) - strike * mp.ncdf(side * (d1 - total))
        return float(side * value * mp.exp(-mp.mpf(rate) * maturity))


@pytest.mark.parametrize(
    "option",
    [
        (100, 100, 1, 0.2, "call", 0),
        (100, 90, 0.5, 0.3, "call", 0.05),
        (100, 120, 2, 0.3, "put", -0.01),
        (100, 100.0001, 1e-6, 0.01, "call", 0.05),
        (4146.74, 1000, 1 / 365, 7.8, "put", 0.04),
        (100, 300, 0.1, 0.15, "call", 0),
        (1e-6, 1e-8, 1, 0.5, "put", 0),
        (100, 1e9, 4, 3, "call", 0.02),
    ],
)
def test_against_mpmath(option):
    forward, strike, maturity, volatility, kind, rate = option
    price = exact(*option)
    assert black(*option) == pytest.approx(price, rel=2e-13, abs=0)
    found = implied_volatility(price, forward, strike, maturity, kind, rate)
    assert found == pytest.approx(volatility, rel=5e-15, abs=0)


def test_no_time_or_no_volatility_leaves_the_intrinsic_value():
    assert black(100, np.array([90, 100, 110]), 0, 0.2).tolist() == [10, 0, 0]
    assert black(100, 110, 2, 0, "put", 0.05) == pytest.approx(10 * np.exp(-0.1))


def test_a_price_outside_its_bounds_spoils_only_its_cell():
    low, at, good, high = udfs.XLP_IMPLIED_VOLATILITY([9, 10, 12, 100], 100, 90, 1)[0]
    assert "price is 9, but the call's lower bound, its discounted intrinsic value, is 10" in low
    assert "lower bound" in at
    assert black(100, 90, 1, good) == pytest.approx(12, rel=1e-14)
    assert "upper bound, the discounted forward, is 100" in high
    assert "the discounted strike, is 90" in udfs.XLP_IMPLIED_VOLATILITY(95, 100, 90, 1, "put")


def test_a_percentage_is_refused():
    assert udfs.XLP_BLACK(100, 100, 0.25, 20).endswith("write 20% as 0.2")
