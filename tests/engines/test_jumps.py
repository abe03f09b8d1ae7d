"""Bates's model and SVCJ, by methods other than their own."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

import xlpricer as xlp
from tests.support.laws import law_of
from xlpricer import udfs
from xlpricer.engines.simulation.paths import simulate
from xlpricer.models.sampling import Sampling

BATES, SVCJ = xlp.Bates(*xlp.Bates.EXAMPLE), xlp.SVCJ(*xlp.SVCJ.EXAMPLE)
ZHENG_KWOK = xlp.SVCJ(
    0.087**2, 3.46, 0.0894**2, 0.14, -0.82, 0.47, -0.086, 1e-4, 0.05, -0.38, 0.0319
)
MERTON = xlp.Bates(0.04, 1, 0.04, 0, 0, 1.5, -0.1, 0.08)
COUNTS = np.arange(1, 60)
CHANCES = stats.poisson.pmf(COUNTS, 1.5)


@pytest.mark.parametrize(
    ("rho", "strikes"),
    [
        (-1, [187.083862, 183.436538, 182.255113, 181.71723, 181.275883]),
        (-0.82, [186.782341, 183.315397, 182.196112, 181.687028, 181.269532]),
        (-0.3, [185.911282, 182.965433, 182.025666, 181.599778, 181.251185]),
    ],
)
def test_variance_swaps_at_the_parameters_of_zheng_and_kwok(rho, strikes):
    found = xlp.variance_swap(replace(ZHENG_KWOK, rho=rho), 1, [4, 12, 26, 52, 252])
    assert found == pytest.approx(strikes, abs=6e-7)


@pytest.mark.parametrize("periods", [5, "continuous"])
def test_the_smaller_models_are_special_cases(periods):
    heston = xlp.Heston(*BATES.numbers[:5])
    pairs = [
        (heston, xlp.SVCJ(*BATES.numbers[:5], 0, 0.3, 0.3, 3, 0.3)),
        (BATES, xlp.SVCJ(*BATES.numbers[:8], 0)),
    ]
    for small, large in pairs:
        for price in (xlp.variance_swap, xlp.kurtosis_swap, xlp.volatility_swap):
            assert price(large, 1, periods) == pytest.approx(price(small, 1, periods), rel=1e-9)


def test_jumps_give_continuous_skewness_and_kurtosis_and_part_the_log_contract_from_variance():
    assert xlp.skewness_swap(MERTON, 2, "continuous") == pytest.approx(1.5 * (-1e-3 - 0.3 * 0.0064))
    fourth = 1e-4 + 6 * 0.01 * 0.0064 + 3 * 0.0064**2
    assert xlp.kurtosis_swap(MERTON, 2, "continuous") == pytest.approx(1.5 * fourth)
    assert xlp.variance_swap(MERTON, 2, "continuous") == pytest.approx(400 + 1.5 * 164)
    log_contract = 0.04 + 3 * (math.expm1(-0.1 + 0.0032) + 0.1)
    assert xlp.vix_future(MERTON, 0) == pytest.approx(100 * math.sqrt(log_contract))


@pytest.mark.parametrize("x", [401, 500, 700, 2000, 12_000])
def test_mertons_realized_variance_is_a_mixture_of_chi_squares(x):
    level, noncentrality = (x - 400) / 64, COUNTS * (0.1 / 0.08) ** 2
    tails = [stats.ncx2.sf(level, COUNTS + more, noncentrality) for more in (0, 2, 4)]
    assert xlp.rv_survival(MERTON, 1, "continuous", x) == pytest.approx(CHANCES @ tails[0], 1e-9, 0)
    call = 64 * CHANCES @ (COUNTS * tails[1] + noncentrality * tails[2] - level * tails[0])
    assert xlp.variance_option(MERTON, 1, "continuous", x) == pytest.approx(call, 1e-9, 0)


def test_mertons_realized_variance_has_an_atom():
    assert xlp.rv_cdf(MERTON, 1, "continuous", [399.9, 400.0000001]) == pytest.approx(
        [0, math.exp(-1.5)], abs=1e-5
    )
    assert xlp.rv_quantile(MERTON, 1, "continuous", 0.1) == pytest.approx(400, rel=1e-12)
    assert "has no density" in udfs.XLP_RV_PDF(str(MERTON), 1, "continuous", 500)


@pytest.mark.parametrize("returns", ["log", "simple"])
def test_one_return_under_mertons_model_is_a_mixture_of_normals(returns):
    counts, chances = np.r_[0, COUNTS], np.r_[math.exp(-1.5), CHANCES]
    means = -0.02 - 1.5 * math.expm1(-0.1 + 0.0032) - 0.1 * counts
    sizes = np.array([0.05, 0.2, 0.6])
    ends = [-sizes, sizes] if returns == "log" else np.log1p([-sizes, sizes])
    low, high = (
        stats.norm.cdf(end[:, None], means, np.sqrt(0.04 + 0.0064 * counts)) for end in ends
    )
    found = xlp.rv_cdf(MERTON, 1, 1, 1e4 * sizes**2, returns)
    assert found == pytest.approx((high - low) @ chances, abs=1e-5)


@pytest.mark.parametrize(
    ("model", "periods", "start"),
    [(BATES, 4, 0), (BATES, 252, 0.5), (SVCJ, 4, 0), (SVCJ, 252, 0.5), (ZHENG_KWOK, 252, 0.5)],
)
def test_moments_of_the_operator_are_the_exact_polynomial_ones(model, periods, start):
    with np.errstate(all="ignore"):
        law = law_of(model, 1, periods, start)
        assert law.numerical_moment(1) == pytest.approx(law.mean[0], rel=2e-6)
        exact = math.exp(law.log_moment(np.zeros(1, int), 2)[0])
        assert law.numerical_moment(2) == pytest.approx(exact, rel=1e-5, abs=0)


@pytest.mark.parametrize("model", [BATES, SVCJ], ids=["Bates", "SVCJ"])
def test_frequent_sampling_tends_to_the_continuous_law(model):
    strikes = np.array([300.0, 500, 1200])
    coarse, fine = (xlp.variance_option(model, 1, n, strikes) for n in (5000, 10_000))
    limit = xlp.variance_option(model, 1, "continuous", strikes)
    assert 2 * fine - coarse == pytest.approx(limit, abs=1e-5 * limit[1])


def test_the_two_continuous_methods_agree_where_they_meet():
    closed, heavy = (replace(SVCJ, jump_slope=slope) for slope in (0, 1e-12))
    strikes = np.array([450.0, 200, 900, 2500])
    for price, at in ((xlp.variance_option, strikes), (xlp.volatility_option, strikes**0.5)):
        expected = price(closed, 1, "continuous", at)
        assert price(heavy, 1, "continuous", at) == pytest.approx(expected, abs=1e-8 * expected[0])


@pytest.mark.parametrize(("model", "returns"), [(BATES, "log"), (SVCJ, "log"), (SVCJ, "simple")])
def test_continuous_moments_are_integrals_of_the_tail(model, returns):
    logs = np.arange(0.5, 12.5, 0.1)
    tail = xlp.rv_survival(model, 1, "continuous", np.exp(logs), returns)
    for order in (0.5, 1, 1.5, 2):
        integral = integrate.simpson(order * np.exp(order * logs) * tail, x=logs)
        expected = math.exp(order * logs[0]) + integral
        assert xlp.rv_moment(model, 1, "continuous", order, returns) == pytest.approx(
            expected, 1e-6
        )


def test_infinite_expectations_are_refused():
    assert "forward is infinite" in udfs.XLP_SVCJ(*SVCJ.numbers[:8], 0.5, 2)
    upward = replace(SVCJ, var_jump=0.3, jump_slope=2)
    for periods in (12, "continuous"):
        with pytest.raises(xlp.ExplosionError, match="moment 2 of a simple return"):
            xlp.variance_swap(upward, 1, periods, "simple")
    heavy = replace(SVCJ, var_jump=0.5, jump_slope=0)
    assert 0 < xlp.explosion_time(heavy, -4) < xlp.explosion_time(replace(heavy, var_jump=0), -4)


@pytest.mark.parametrize("sigma", [0, 0.9])
def test_a_forward_start_agrees_with_simulation(sigma):
    model = replace(SVCJ, sigma=sigma, var_jump=0.15)
    batches = simulate(model, Sampling(0.25, 3.0, 0.5), 100_000)
    roots = np.sqrt(np.concatenate([batch.squares for batch in batches]))
    with np.errstate(all="ignore"):
        exact = law_of(model, 0.25, 3, 0.5).root_mean(np.zeros(1, int), np.zeros(1))[0]
    assert abs(roots.mean() - exact) < 4 * roots.std() / math.sqrt(len(roots))


def test_a_volatility_put_where_the_variance_is_nearly_certain_between_jumps():
    model = xlp.SVCJ(0.039, 8, 0.024, 0.038, -0.7, 2.25, -0.016, 0.032, 0.029)
    strikes = np.linspace(14, 19.7, 1201)
    expected = integrate.simpson(xlp.rv_cdf(model, 0.25, "continuous", strikes**2), x=strikes)
    found = xlp.volatility_option(model, 0.25, "continuous", 19.7, "put")
    assert found == pytest.approx(expected, rel=1e-8)


def test_a_high_quantile_is_found_where_the_density_is_refused():
    crisis = xlp.SVCJ(0.448, 3.2, 8e-5, 2.7, -0.85, 0.68, -0.23, 0.27, 1e-6, -1.76, fitted=True)
    levels = xlp.rv_quantile(crisis, 0.5, "continuous", [0.95, 0.99])
    assert xlp.rv_cdf(crisis, 0.5, "continuous", levels) == pytest.approx([0.95, 0.99], abs=1e-8)
