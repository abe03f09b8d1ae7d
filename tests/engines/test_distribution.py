"""Properties that must hold across the parameter range, for every law with a closed transform."""

import math
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import xlpricer as xlp


def spread(low, high):
    return st.floats(math.log(low), math.log(high)).map(math.exp)


KAPPA, SIGMA, MATURITY = spread(1e-6, 50), spread(0.005, 3), spread(1 / 52, 10)
SCHWARTZ = st.builds(xlp.Schwartz, st.just(2), KAPPA, st.floats(0, 1.5), SIGMA, st.just(0.03))
HESTON = st.builds(
    xlp.Heston, spread(0.005, 1), KAPPA, spread(0.005, 1), SIGMA, st.just(0), st.just(0.03)
)
GAUSSIAN = st.builds(
    xlp.SchobelZhu, spread(0.05, 1), KAPPA, spread(0.05, 1), SIGMA, st.just(0), st.just(0.03)
)
CONTRACTS = st.one_of(
    st.tuples(
        st.tuples(SCHWARTZ, MATURITY, spread(1, 1e5).map(round)),
        st.sampled_from(["exact", "constant"]),
    ),
    st.tuples(st.tuples(SCHWARTZ, MATURITY, spread(1, 60).map(round)), st.just("independent")),
    st.tuples(st.tuples(HESTON | GAUSSIAN, MATURITY, st.just("continuous")), st.just("exact")),
)
PROBABILITIES = np.array([1e-12, 1e-6, 0.01, 0.3, 0.5, 0.8, 0.999, 1 - 1e-8, 1 - 1e-12])
seeded = settings(max_examples=60)


@seeded
@given(CONTRACTS)
def test_quantile_inverts_the_cdf_in_both_tails(contract):
    terms, law = contract
    x = xlp.rv_quantile(*terms, PROBABILITIES, law=law)
    assert xlp.rv_cdf(*terms, x, law=law) == pytest.approx(PROBABILITIES, rel=1e-9, abs=0)
    assert xlp.rv_survival(*terms, x, law=law) == pytest.approx(1 - PROBABILITIES, rel=1e-9, abs=0)


@seeded
@given(CONTRACTS)
def test_density_integrates_to_one_and_to_the_variance_strike(contract):
    terms, law = contract
    ends = np.log(xlp.rv_quantile(*terms, [1e-13, 1 - 1e-15], law=law))
    log_x, step = np.linspace(*ends, 1500, retstep=True)
    x = np.exp(log_x)
    mass = xlp.rv_pdf(*terms, x, law=law) * x * step
    assert mass.sum() == pytest.approx(1, rel=1e-9)
    assert mass @ x == pytest.approx(xlp.variance_swap(*terms, law=law), rel=1e-9)
    assert mass @ np.sqrt(x) == pytest.approx(xlp.volatility_swap(*terms, law=law), rel=1e-9)
    strike = math.sqrt(mass @ x)
    put = xlp.volatility_option(*terms, 0.999 * strike, "put", law=law) * math.exp(0.03 * terms[1])
    assert mass @ np.maximum(0.999 * strike - np.sqrt(x), 0) == pytest.approx(
        put, rel=2e-3, abs=1e-9
    )


@seeded
@given(CONTRACTS, st.booleans())
def test_parity_and_shape_of_a_ladder(contract, on_root):
    terms, law = contract
    option, swap = (
        (xlp.volatility_option, xlp.volatility_swap)
        if on_root
        else (xlp.variance_option, xlp.variance_swap)
    )
    strikes = xlp.rv_quantile(*terms, [0.001, 0.05, 0.3, 0.5, 0.7, 0.95, 0.9999], law=law) ** (
        0.5 if on_root else 1
    )
    calls, puts = (option(*terms, strikes, kind, law=law) for kind in ("call", "put"))
    forward, discount = swap(*terms, law=law), math.exp(-0.03 * terms[1])
    assert calls - puts == pytest.approx(discount * (forward - strikes), abs=1e-11 * forward)
    slopes = np.diff(calls) / np.diff(strikes)
    assert (slopes < 0).all()
    assert (slopes > -discount).all()
    assert (np.diff(slopes) > 0).all()


@seeded
@given(CONTRACTS)
def test_puts_below_the_mean_meet_calls_above_it(contract):
    """The two come from different integrals, so this is parity with something at stake."""
    terms, law = contract
    levels = xlp.variance_swap(*terms, law=law) * np.array([1 - 1e-14, 1 + 1e-14])
    for option, strikes in (
        (xlp.variance_option, levels),
        (xlp.volatility_option, np.sqrt(levels)),
    ):
        below, above = option(*terms, strikes, law=law)
        assert below == pytest.approx(above, rel=1e-9, abs=1e-13 * strikes[0])


@seeded
@given(CONTRACTS)
def test_moments_agree_with_the_swaps_and_with_jensen(contract):
    terms, law = contract
    variance, volatility = xlp.variance_swap(*terms, law=law), xlp.volatility_swap(*terms, law=law)
    orders = np.array([0.01, 0.5, 1, 2.5, 9])
    moments = xlp.rv_moment(*terms, orders, law=law)
    assert moments[1:3] == pytest.approx([volatility, variance], rel=1e-10)
    assert volatility**2 <= variance
    assert (np.diff(moments ** (1 / orders)) > 0).all()


def test_moments_when_drift_dwarfs_noise():
    model = xlp.Schwartz(2, 3, 1, 0.001)
    expected = xlp.constant_moment(model, 1, 1, 2.5)
    assert xlp.rv_moment(model, 1, 1, 2.5) == pytest.approx(expected, rel=1e-11)


def test_a_step_long_enough_to_revert_completely():
    terms = (xlp.Schwartz(50, 50, 4.9, 3), np.linspace(1, 10, 200), 1)
    assert xlp.volatility_swap(*terms) == pytest.approx(xlp.rv_moment(*terms, 0.5), rel=1e-12)


def test_a_law_too_narrow_for_a_float_is_refused():
    model = xlp.Heston(0.04, 2, 0.04, 1e-9, 0)
    assert list(xlp.rv_cdf(model, 1, "continuous", [399, 401])) == [0, 1]
    with pytest.raises(xlp.ConvergenceError):
        xlp.rv_cdf(model, 1, "continuous", 400)


def test_a_ladder_gives_what_single_calls_give():
    model, strikes = xlp.Schwartz(2, 3, 1, 0.05), np.linspace(0, 120, 25)
    singles = [xlp.variance_option(model, 1, 51, strike) for strike in strikes]
    assert xlp.variance_option(model, 1, 51, strikes) == pytest.approx(singles, rel=1e-13, abs=0)


def test_a_grid_of_models_and_strikes():
    sigmas, strikes = np.array([[0.3], [0.05], [0.3]]), np.array([7.0, 31.0])
    grid = xlp.volatility_option(xlp.Schwartz(2, 3, 1, sigmas), 1, 51, strikes, "put")
    for (row, column), value in np.ndenumerate(grid):
        alone = xlp.volatility_option(
            xlp.Schwartz(2, 3, 1, sigmas[row, 0]), 1, 51, strikes[column], "put"
        )
        assert value == pytest.approx(alone, rel=1e-13)


def test_continuous_heston_option():
    """By Laplace inversion. QuantLib 1.29 breaks parity here, so its values are not the check."""
    model = xlp.Heston(0.04, 2, 0.04, 0.3, -0.5)
    for kind in ("call", "put"):
        assert xlp.variance_option(model, 1, "continuous", 400, kind) == pytest.approx(
            71.783669, abs=5e-7
        )


@pytest.mark.parametrize(
    "model",
    [
        xlp.Schwartz(2, 3, 1, 0.2),
        xlp.Heston(0.04, 2, 0.04, 0, 0),
        xlp.SchobelZhu(0.2, 2, 0.2, 0, 0),
    ],
    ids=str,
)
def test_certain_variance(model):
    terms = (model, 1, "continuous")
    assert xlp.volatility_swap(*terms) == pytest.approx(20)
    assert xlp.variance_option(*terms, [300, 500]) == pytest.approx([100, 0])
    assert xlp.volatility_option(*terms, [15, 25], "put") == pytest.approx([0, 5])
    assert list(xlp.rv_cdf(*terms, [399, 401])) == [0, 1]
    assert xlp.rv_quantile(*terms, 0.1) == pytest.approx(400)
    with pytest.raises(xlp.NoMethodError, match="no density"):
        xlp.rv_pdf(*terms, 400)


def test_rate_only_discounts_schwartz():
    model = xlp.Schwartz(2, 3, 1, 0.05)
    discounted = xlp.variance_option(replace(model, rate=0.1), 2, 51, 40)
    assert discounted == pytest.approx(
        math.exp(-0.2) * xlp.variance_option(model, 2, 51, 40), rel=1e-14
    )
