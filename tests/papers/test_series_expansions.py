"""The Laguerre and Dufresne building blocks, against their definitions in mpmath."""

from fractions import Fraction

import mpmath
import numpy as np
import pytest

from xlpricer.papers.numerics import dufresne, noncentral, precise_moments
from xlpricer.papers.numerics.laguerre import ChiSquares, Expansion

LAW = ChiSquares(np.array([1.0, 0.6, 0.3]), np.array([1.0, 3, 1]), np.array([0.5, 0, 2]))


@pytest.mark.parametrize(("beta", "mu0"), [(1, 2.5), (0.8, 1.7), (1.5, 3.5)])
def test_coefficients_follow_equations_15_to_17(beta, mu0):
    alpha, dof, delta = LAW
    nu, count = dof.sum(), 12
    below = 2 * beta * mu0 + alpha * (nu - 2 * mu0)
    zeta = (beta - alpha) / (beta + alpha * (nu / (2 * mu0) - 1))
    c0 = (nu / (2 * mu0)) ** (nu / 2) * np.prod((below / (2 * beta * mu0)) ** (-dof / 2))
    c = [c0 * np.exp(-np.sum(delta * alpha * (nu - 2 * mu0) / below) / 2)]

    def d(j):
        drift = delta * alpha * (beta - alpha) ** (j - 1) * (2 * mu0 / below) ** (j + 1)
        return np.sum(dof / 2 * zeta**j) - j * beta * nu / (4 * mu0) * drift.sum()

    for k in range(1, count):
        c.append(sum(c[j] * d(k - j) for j in range(k)) / k)
    expansion = Expansion(LAW, beta, mu0)
    assert np.exp(expansion.log_c0) * expansion.ratios(count)[0] == pytest.approx(c, rel=1e-11)


@pytest.mark.parametrize("mu0", [2.5, 1.7, 3.5])
def test_moment_terms_follow_equation_22_with_its_sign_corrected(mu0):
    expansion, order, p = Expansion(LAW, 1.2, mu0), 0.7, 2.5
    coefficients = np.exp(expansion.log_c0) * expansion.ratios(10)[0]
    expected = [
        float(mpmath.rf(p + k, order) * mpmath.hyp2f1(-k, 1 - k - p, 1 - k - p - order, mu0 / p))
        * (2.4**order * (-p / mu0) ** k * c)
        for k, c in enumerate(coefficients)
    ]
    found = expansion.moment_terms(np.array([order]), 10)[0, :, 0]
    assert found == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize("dof", [1, 2, 99, 101, 5000])
@pytest.mark.parametrize("noncentrality", [0, 1e-3, 32.1, 71.9, 72.1, 250, 19_999, 232_416, 1e12])
def test_noncentral_moments_match_kummers_function(dof, noncentrality):
    p, z, weight = dof / 2, noncentrality / 2, 1 / (dof + noncentrality)
    for order in (0.3, 1.0, 2.5, 100.0):
        arguments = np.array([[weight], [dof], [noncentrality], [order]])
        with mpmath.workdps(30):
            scale = mpmath.mpf(2 * weight) ** order * mpmath.rf(p, order)
            order = mpmath.mpf(order)
            moment = scale * mpmath.hyp1f1(-order, p, -z, maxterms=10**6)
            slope = 2 * order * scale * mpmath.hyp1f1(1 - order, p, -z, maxterms=10**6)
        assert noncentral.moment(*arguments)[0] == pytest.approx(float(moment), rel=1e-10, abs=0)
        found = noncentral.moment_slope(*arguments)[0]
        assert found == pytest.approx(float(slope), rel=1e-10, abs=0)


def test_dufresnes_series_prices_an_exponential_variable():
    def moments(mp, first, count):
        return [mp.gamma(dufresne.exact(mp, first) + j + 1) for j in range(count)]

    strikes = np.array([0.2, 1, 5])
    calls = dufresne.calls(moments, dufresne.Basis(0.5, 0, 2.0), strikes, 1, 1, 200)
    assert calls == pytest.approx(np.exp(-strikes), abs=1e-12)


def test_the_unscaled_series_diverges():
    """Example 1 of Bunchak et al. with 51 returns, under the constant law. The call is 7.687."""
    law = ChiSquares(np.array([1.94763315]), np.array([51.0]), np.array([0.1692676]))
    moments = precise_moments.of_one_chi_square(law, Fraction(1))
    total = dufresne.partial_calls(
        moments, dufresne.Basis(0, 0, 1.0), np.array([100.0]), np.array([120])
    )
    assert total[0] == pytest.approx(3.27e63, rel=0.01)
