"""Nine digits, at the corners of the documented range."""

import itertools

import pytest

import xlpricer as xlp
from tests.support import precise, sweep

MODELS = {
    "Schwartz": lambda kappa, sigma: xlp.Schwartz(50, kappa, 4.3, sigma, risk_premium=0.1),
    "Heston": lambda kappa, sigma: xlp.Heston(0.09, kappa, 0.04, sigma, -0.7, 0.05, 0.01),
    "SchobelZhu": lambda kappa, sigma: xlp.SchobelZhu(0.3, kappa, 0.2, sigma, -0.7, 0.05, 0.01),
}
CORNERS = list(itertools.product([1e-6, 50], [0.005, 3], [1, 100_000]))


def assert_nine_digits(cases):
    cases = list(cases)
    assert cases
    for name, ours, value in cases:
        assert ours() == pytest.approx(value, rel=1e-9, abs=0), name


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize(("kappa", "sigma", "periods"), CORNERS)
def test_swaps_at_the_corners(name, kappa, sigma, periods):
    assert_nine_digits(sweep.swap_cases(MODELS[name](kappa, sigma), 0.5, periods, orders=(2, 3, 4)))


@pytest.mark.parametrize("name", ["Heston", "SchobelZhu"])
@pytest.mark.parametrize("periods", [1, 4])
def test_an_explosion_is_claimed_exactly_where_there_is_one(name, periods):
    model = MODELS[name](0.3, 1.2)
    longest = periods * xlp.largest_step(model, periods, 6)
    for share, is_infinite in ((0.9, False), (0.999, False), (1.001, True)):
        cases = list(sweep.swap_cases(model, share * longest, periods, orders=(6,)))
        assert (cases[-1][0] == sweep.EXPLOSIONS) == is_infinite
        assert_nine_digits(cases)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("returns", ["log", "simple"])
@pytest.mark.parametrize("order", [1, 7, 12, 20])
def test_swaps_of_any_order(name, returns, order):
    model = MODELS[name](2, 0.2)
    expected = precise.moment_swap(model, 0.25, 13, order, returns)
    assert xlp.moment_swap(model, 0.25, 13, order, returns) == pytest.approx(
        expected, rel=1e-9, abs=0
    )


@pytest.mark.parametrize(("kappa", "sigma", "periods"), CORNERS)
def test_the_exact_law_at_the_corners(kappa, sigma, periods):
    model = MODELS["Schwartz"](kappa, sigma)
    assert_nine_digits(sweep.law_cases(model, 0.5, periods, "exact", tails=(1e-12, 1 - 1e-12)))


@pytest.mark.parametrize(
    ("law", "periods"), [("constant", 100_000), ("constant", 3), ("independent", 12)]
)
def test_the_papers_laws(law, periods):
    model = MODELS["Schwartz"](8, 0.3)
    assert_nine_digits(sweep.law_cases(model, 1, periods, law, tails=(1e-12, 0.7, 1 - 1e-12)))


@pytest.mark.parametrize("name", ["Heston", "SchobelZhu"])
@pytest.mark.parametrize(("kappa", "sigma"), [(1e-6, 3), (50, 0.005)])
def test_continuous_stochastic_volatility(name, kappa, sigma):
    model = MODELS[name](kappa, sigma)
    assert_nine_digits(sweep.law_cases(model, 0.5, "continuous", tails=(1e-12, 1 - 1e-12)))


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("returns", ["log", "simple"])
@pytest.mark.parametrize("kappa", [1e-6, 3])
def test_continuous_sampling_is_the_limit(name, returns, kappa):
    model = MODELS[name](kappa, 0.4)
    for order in (1, 2, 3):
        coarse, fine = xlp.moment_swap(model, 2, [1e6, 2e6], order, returns)
        limit = xlp.moment_swap(model, 2, "continuous", order, returns)
        assert limit == pytest.approx(2 * fine - coarse, rel=1e-8, abs=1e-10)
