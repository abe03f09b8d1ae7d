import numpy as np
import pytest

import xlpricer as xlp
from xlpricer.numerics.sums import sum_rule


@pytest.mark.parametrize("count", [1, 512, 513, 2521, 100_000])
@pytest.mark.parametrize("rate", [1e-9, 1e-3, 0.1, 30])
def test_sum_rule_matches_the_direct_sum(count, rate):
    def term(i):
        return np.log1p(50 * np.exp(-rate * i)) + np.exp(-rate * (count - 1 - i))

    index, weights = sum_rule(count)
    assert len(index) <= 700
    assert term(index) @ weights == pytest.approx(term(np.arange(count)).sum(), rel=1e-13)


def test_the_independent_law_of_many_returns_matches_its_full_sum():
    terms = (xlp.Schwartz(2, 50, 1, 0.3), 10, 3000)
    period = np.arange(1, 3001)
    means, variances = xlp.return_mean(*terms, period), xlp.return_variance(*terms, period)
    x = xlp.rv_quantile(*terms, [1e-12, 0.5], law="independent")
    full = xlp.chisq_sum_cdf(x, 1000 * variances, 1, means**2 / variances)
    assert full == pytest.approx([1e-12, 0.5], rel=1e-10, abs=0)
