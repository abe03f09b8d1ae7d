import numpy as np
import pytest

import xlpricer as xl
from tests.papers.cases import EXAMPLE_3, EXAMPLE_4, contracts
from xlpricer.papers.laws import chi_squares, series_contract
from xlpricer.papers.numerics.laguerre import Expansion

FOUR = np.arange(1, 5)
TABLE_1 = EXAMPLE_3, 1, 251, FOUR, 0.5, "independent"


def test_the_true_errors_of_table_1_exceed_the_printed_ones():
    errors = xl.laguerre_error(*TABLE_1)
    true = [5.0995e-3, -2.5777e-6, 2.5794e-9, -3.1934e-12]
    assert errors == pytest.approx(true, rel=2e-5, abs=0)
    printed = np.array([5.0621e-3, 2.4812e-6, 2.3443e-9, 2.6654e-12])
    assert abs(errors) / printed == pytest.approx([1.007, 1.039, 1.100, 1.198], abs=1e-3)


def test_the_sizes_of_the_bounds_at_table_1():
    slack = xl.laguerre_error_bound(*TABLE_1) / abs(xl.laguerre_error(*TABLE_1))
    assert ((slack > 3) & (slack < 13)).all()
    assert (xl.laguerre_error_bound(*TABLE_1, form="paper") > 1e187).all()


@pytest.mark.parametrize("sigma", [0.1, 0.05, 0.005])  # at the last, the tail itself cancels
def test_the_error_is_the_price_less_the_partial_sum(sigma):
    contract = xl.Schwartz(2, 3, 1, sigma), 1, 51
    gap = xl.volatility_swap(*contract) - xl.laguerre_volatility_swap(*contract, terms=FOUR)
    assert xl.laguerre_error(*contract, FOUR) == pytest.approx(gap, rel=1e-6)


def test_a_series_that_ends_has_no_error():
    for function in (xl.laguerre_error, xl.laguerre_error_bound):
        assert function(EXAMPLE_4, 1, 51, 2, 1.0) == 0


@pytest.mark.parametrize(("model", "maturity", "periods", "law"), list(contracts(2, 9)))
@pytest.mark.parametrize(("beta", "mu0"), [(0.75, 1), (1.1, 1), (1.3, 0.8), (1.2, 1.15)])
def test_the_bounds_hold(model, maturity, periods, law, beta, mu0):
    contract = model, maturity, min(periods, 40)
    choice = law, beta * xl.laguerre_beta(*contract, law), mu0 * contract[2] / 2
    arguments = *contract, np.array([[1], [3], [12]]), np.array([0.5, 2.0, 2.5]), *choice
    errors = abs(xl.laguerre_error(*arguments))
    assert (errors <= xl.laguerre_error_bound(*arguments)).all()
    if beta > 1:
        assert (errors <= xl.laguerre_error_bound(*arguments, form="paper")).all()


def printed_bound(contract, terms, beta, mu0):
    """Theorem 3 for the volatility swap, with (26) as printed."""
    law = chi_squares(contract[0], series_contract(*contract, "independent"))
    expansion = Expansion(law, beta, mu0)
    p, r, zeta = expansion.p, expansion.r, expansion.largest_zeta
    excess = law.weights * (2 * p - 2 * mu0)
    log_b0 = p * np.log(r) - np.log1p(law.weights / beta * (r - 1)).sum() / 2
    log_b0 += law.noncentrality @ (mu0 / (2 * p * zeta) - excess / (beta + excess) / 4)
    half, k = np.array([0.5]), np.arange(terms, 1000)
    factors = abs(expansion.moment_factors(half, 1000)[0, terms:, 0])
    logs = log_b0 + k * np.log(zeta * (1 + p / k)) + p * np.log1p(k / p)
    return factors @ np.exp(logs + expansion.log_first_moment_term(half) - expansion.log_c0)


@pytest.mark.parametrize(
    ("contract", "terms", "beta", "mu0", "error", "printed"),
    [
        ((xl.Schwartz(2, 3, 1, 0.1), 1, 12), 20, 4.5, 6, 407, 98.2),
        ((EXAMPLE_3, 1, 251), 1, 0.15, 126.27, 0.261, 0.00366),
    ],
)
def test_the_printed_bound_can_be_below_the_error(contract, terms, beta, mu0, error, printed):
    arguments = *contract, terms, 0.5, "independent", beta, mu0
    assert abs(xl.laguerre_error(*arguments)) == pytest.approx(error, rel=0.005)
    assert printed_bound(contract, terms, beta, mu0) == pytest.approx(printed, rel=0.005)
    assert xl.laguerre_error_bound(*arguments) > error > printed


def test_the_papers_form_is_refused_where_it_is_no_bound():
    with pytest.raises(xl.InputError, match="a bound only for beta of at least"):
        xl.laguerre_error_bound(EXAMPLE_4, 1, 51, 4, beta=0.35, form="paper")
