"""Chumpong, Mekchay and Thamrongrat (2021)."""

import mpmath as mp
import numpy as np
import pytest

import xlpricer as xlp
from tests.support.precise import digits

MU, SIGMA = 2.857, 0.129
YIELDS = np.linspace(-1, 1, 11)
SKEWNESS = [7593, 6925, 6300, 5716, 5172, 4664, 4190, 3747, 3334, 2948, 2585]  # in units of 1e-7
KURTOSIS = [165, 148, 133, 121, 108, 97, 87, 78, 70, 63, 57]


def model(kappa, convenience_yield):
    return xlp.Schwartz(np.exp(convenience_yield / kappa), kappa, MU, SIGMA)


@digits(50)
def printed_formula(order, kappa, convenience_yield, periods):
    """(3.1) and (3.2) for one year. The last bracket of A(4,0) needs its square."""
    k, v = mp.mpf(kappa), mp.mpf(SIGMA) ** 2
    a, step, x = MU - v / (2 * k), mp.mpf(1) / periods, convenience_yield / k
    g, total = mp.expm1(k * step), 0
    for i in range(periods):
        e = mp.exp(k * (2 * i + 1) * step)
        if order == 3:
            coefficients = [
                a / (2 * k) * g**2 * (6 * v * e + g * (2 * a**2 * k - 3 * v)),
                3 / (2 * k) * g**2 * (-2 * v * e + g * (v - 2 * a**2 * k)),
                3 * a * g**3,
                -(g**3),
            ]
        else:
            first = 4 * a**4 * k**2 * g**2 - 12 * a**2 * k * v * g * (g - 2 * e)
            coefficients = [
                g**2 / (4 * k**2) * (first + 3 * v**2 * (2 * e - g) ** 2),
                2 * a / k * g**3 * (-6 * e * v + g * (3 * v - 2 * a**2 * k)),
                3 / k * g**3 * (2 * v * e + g * (2 * a**2 * k - v)),
                -4 * a * g**4,
                g**4,
            ]
        total += mp.exp(-order * k * (i + 1) * step) * sum(
            c * x**j for j, c in enumerate(coefficients)
        )
    return total


def test_table_1_holds_at_kappa_0_99():
    assert xlp.skewness_swap(model(0.99, YIELDS), 1, 252) * 1e7 == pytest.approx(SKEWNESS, abs=1)
    assert xlp.kurtosis_swap(model(0.99, YIELDS), 1, 252) * 1e7 == pytest.approx(KURTOSIS, abs=1)


def test_table_1_does_not_hold_at_the_stated_kappa():
    assert xlp.skewness_swap(model(0.099, 0), 1, 252) == pytest.approx(0.0000520, abs=5e-8)


@pytest.mark.parametrize("order", [3, 4])
@pytest.mark.parametrize(
    ("kappa", "convenience_yield", "periods"), [(0.99, -1, 252), (0.099, 0.6, 12), (7, 3, 1)]
)
def test_their_formulas(order, kappa, convenience_yield, periods):
    ours = xlp.moment_swap(model(kappa, convenience_yield), 1, periods, order)
    assert ours == pytest.approx(
        printed_formula(order, kappa, convenience_yield, periods), rel=1e-12, abs=0
    )
