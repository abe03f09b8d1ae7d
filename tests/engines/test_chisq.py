import numpy as np
import pytest
from scipy import stats

import xlpricer as xlp
from xlpricer import udfs

# Davies' cases, as the Hail project's tests list them: weights, dof, noncentrality, x, CDF.
DAVIES = [
    ([6, 3, 1], [1, 1, 1], 0, 1, 0.054213),
    ([6, 3, 1], [1, 1, 1], 0, 20, 0.876027),
    ([6, 3, 1], [2, 2, 2], 0, 20, 0.600208),
    ([6, 3, 1], [6, 4, 2], 0, 10, 0.002697),
    ([6, 3, 1], [6, 4, 2], 0, 120, 0.991229),
    ([6, 3, 1], [2, 4, 6], 0, 30, 0.580446),
    ([7, 3], [6, 2], [6, 2], 20, 0.006125),
    ([7, 3], [6, 2], [6, 2], 200, 0.977914),
    ([7, 3], [1, 1], [6, 2], 60, 0.592431),
    ([6, 3, 1, 12, 6, 2], [6, 4, 2, 2, 4, 6], 0, 45, 0.01095),
    ([6, 3, 1, 12, 6, 2], [6, 4, 2, 2, 4, 6], 0, 210, 0.984606),
    ([7, 3, 7, 3], [6, 2, 1, 1], [6, 2, 6, 2], 160, 0.584765),
    (
        [6, 3, 1, 6, 3, 1, 7, 3, 7, 3],
        [6, 4, 2, 2, 4, 6, 6, 2, 1, 1],
        [0, 0, 0, 0, 0, 0, 6, 2, 6, 2],
        120,
        0.015844,
    ),
    (
        [6, 3, 1, 6, 3, 1, 7, 3, 7, 3],
        [6, 4, 2, 2, 4, 6, 6, 2, 1, 1],
        [0, 0, 0, 0, 0, 0, 6, 2, 6, 2],
        400,
        0.988332,
    ),
    ([30, 1], [1, 10], 0, 25, 0.510819),
    ([30, 1], [1, 20], 0, 10, 0.004925),
    ([30, 1], [1, 20], 0, 100, 0.896501),
    ([30, 1], [1, 30], 0, 50, 0.566488),
]


@pytest.mark.parametrize(("weights", "dof", "noncentrality", "x", "expected"), DAVIES)
def test_davies_cases(weights, dof, noncentrality, x, expected):
    assert udfs.XLP_CHISQ_SUM_CDF(x, weights, dof, noncentrality) == pytest.approx(
        expected, abs=1e-4
    )


@pytest.mark.parametrize("dof", [0.1, 1, 2, 7, 755])
@pytest.mark.parametrize("noncentrality", [0, 2.5, 300])
def test_one_weight_is_a_scaled_noncentral_chi_square(dof, noncentrality):
    law = stats.ncx2(dof, noncentrality, scale=3) if noncentrality else stats.chi2(dof, scale=3)
    x = law.ppf([1e-9, 1e-3, 0.4, 0.9, 1 - 1e-9])
    assert xlp.chisq_sum_cdf(x, 3, dof, noncentrality) == pytest.approx(
        law.cdf(x), rel=1e-10, abs=0
    )
    assert xlp.chisq_sum_pdf(x, 3, dof, noncentrality) == pytest.approx(
        law.pdf(x), rel=1e-10, abs=0
    )


@pytest.mark.parametrize("small", [0.5, 1e-3, 1e-9])
def test_two_exponentials_of_very_different_scale(small):
    x = np.array([small, 10 * small, 1, 50])
    density = np.exp(-x / 2) * -np.expm1(x / 2 - x / (2 * small)) / (2 * (1 - small))
    assert xlp.chisq_sum_pdf(x, [1, small], 2) == pytest.approx(density, rel=1e-10, abs=0)


def test_units_do_not_matter():
    expected = xlp.chisq_sum_cdf(20, [6, 3, 1])
    for unit in (1e-200, 1e200):
        assert xlp.chisq_sum_cdf(20 * unit, np.array([6, 3, 1]) * unit) == pytest.approx(
            expected, rel=1e-12
        )


def test_the_edge_of_the_support():
    assert list(xlp.chisq_sum_cdf([-1, 0, 1e6], [1, 2])) == [0, 0, 1]
    assert xlp.chisq_sum_pdf(0, [1, 4]) == pytest.approx(1 / 4)
    assert xlp.chisq_sum_pdf(0, [1, 4, 2]) == 0
    with pytest.raises(xlp.InputError, match="density is infinite"):
        xlp.chisq_sum_pdf(0, [1])


def test_a_bad_weight_spoils_every_x_even_when_the_lengths_match():
    (row,) = udfs.XLP_CHISQ_SUM_CDF([1, 2], [1, -3])
    assert all(cell.startswith("#NUM! weights has -3 at position 2") for cell in row)
    assert "dof has 2 values" in udfs.XLP_CHISQ_SUM_CDF(1, [1, 2, 3], [1, 2])
