import math
from dataclasses import replace

import mpmath as mp
import numpy as np
import pytest

from tests.engines import precise_prices as precise
from xlpricer import (
    ConvergenceError,
    ExplosionError,
    Heston,
    InputError,
    SchobelZhu,
    Schwartz,
    SchwartzFuture,
    explosion_time,
    forward,
    rv_pdf,
    rv_survival,
    variance_option,
    variance_swap,
)
from xlpricer.engines import contracts
from xlpricer.engines.contracts import named_contract
from xlpricer.engines.expectations import expectation
from xlpricer.engines.greeks import Sensitivities, greeks, vega
from xlpricer.products.payoffs import PAYOFFS

BUNCHAK = Schwartz(2, 3, 1, 0.05, 0.03)
ZHANG = SchobelZhu(0.2, 4, 0.2, 0.1, -0.64, 0.0953)
HESTON = Heston(0.04, 2, 0.05, 0.3, -0.7, 0.03, 0.01)


def assert_derivatives(found, expected):
    assert list(found) == list(expected)
    for name, derivative in expected.items():
        assert found[name].derivative == pytest.approx(derivative, rel=1e-7, abs=1e-20), name


@pytest.mark.parametrize("model", [BUNCHAK, Schwartz(80, 0.4, 4, 0.6, -0.01, 0.2)], ids=str)
def test_schwartz_volatility_swap_and_put_against_mpmath(model):
    def swap(p):
        return precise.mean_root(precise.schwartz_transform(p, 5))

    def put(p):
        return precise.put(p, precise.schwartz_transform(p, 5), strike)

    strike = 0.97 * variance_swap(model, 0.5, 5)
    found = greeks("volatility_swap", model, 0.5, 5)
    assert_derivatives(found, precise.derivatives(swap, model, 0.5))
    if model is not BUNCHAK:  # whose drift is too strong for Talbot's contour
        found = greeks("variance_option", model, 0.5, 5, strike, "put")
        assert_derivatives(found, precise.derivatives(put, model, 0.5))


@pytest.mark.parametrize(
    "model", [HESTON, Heston(0.04, 0.5, 0, 1, -1, 0.02), Heston(0, 3, 0.04, 0.8, 1)], ids=str
)
def test_continuous_heston_volatility_swap_and_put_against_mpmath(model):
    def swap(p):
        return precise.mean_root(precise.heston_transform(p))

    def put(p):
        return precise.put(p, precise.heston_transform(p), 350)

    found = greeks("variance_option", model, 2, "continuous", 350, "put")
    assert_derivatives(found, precise.derivatives(put, model, 2))
    found = greeks("volatility_swap", model, 2, "continuous")
    assert_derivatives(found, precise.derivatives(swap, model, 2))


@pytest.mark.parametrize(
    ("model", "order"),
    [
        (ZHANG, 2),
        (SchobelZhu(0.2, 1, 0, 0.3, -1, 0.05), 2),
        (SchobelZhu(0, 2, 0.3, 0, 1, 0.05), 2),
        (SchobelZhu(0.25, 1e-6, 0.2, 0.2, -0.5), 2),
        (HESTON, 4),
        (Heston(0.04, 2, 0.09, 0, -1), 3),
        (Heston(0.04, 1e-6, 0, 1, 1), 2),
        (Heston(0, 1e-6, 0.04, 4.9, -1, 0.05), 2),
    ],
    ids=str,
)
def test_log_moment_swaps_against_mpmath_up_to_the_bounds(model, order):
    expected = precise.derivatives(lambda p: precise.log_moment_swap(p, 3, order), model, 0.5)
    assert_derivatives(greeks("moment_swap", model, 0.5, 3, order=order), expected)


@pytest.mark.parametrize("model", [HESTON, Heston(0.09, 0.1, 0, 0.9, 1)], ids=str)
def test_simple_variance_swap_against_mpmath(model):
    expected = precise.derivatives(lambda p: precise.heston_simple_variance_swap(p, 12), model, 1)
    assert_derivatives(greeks("variance_swap", model, 1, 12, returns="simple"), expected)


@pytest.mark.parametrize("kappa", [1e-6, 1.5])
def test_a_swap_that_ends_at_the_expiry_of_its_future(kappa):
    model = SchwartzFuture(80, kappa, 4, 0.4, expiry=0.75)
    expected = precise.derivatives(lambda p: precise.future_variance_swap(p, 63), model, 0.75)
    assert_derivatives(greeks("variance_swap", model, 0.75, 63), expected)


def test_vega_is_the_total_derivative():
    """(47) of Bunchak et al. holds alpha fixed, and gives 66.839 with its sign corrected."""
    assert vega("volatility_swap", BUNCHAK, 1, 51, law="constant") == pytest.approx(
        66.631, abs=5e-4
    )


def test_zhang_table_5():
    found = greeks("variance_swap", ZHANG, 1, 252, returns="simple")
    printed = {"kappa": (-0.0227, 1e-4), "theta": (1.47, 1e-2), "sigma": (0.0529, 1e-4)}
    for name, (percent, last_digit) in (printed | {"vol0": (0.48, 1e-2)}).items():
        assert found[name].percent_change == pytest.approx(percent, abs=last_digit)


def test_a_bump_beyond_a_bound_is_taken_backwards():
    price, inside = (variance_swap(Heston(0.04, 2, 0.04, 0.5, rho), 1, 4) for rho in (-1, -0.99))
    found = greeks("variance_swap", Heston(0.04, 2, 0.04, 0.5, -1), 1, 4)["rho"]
    assert found.percent_change == pytest.approx(100 * (price - inside) / price, rel=1e-9)


def test_parameters_without_effect_get_exactly_zero():
    future = SchwartzFuture(2, 1, 1, 0.4, 2, 0.05, 0.1)
    found = greeks("skewness_swap", future, 1, 252, returns="simple")
    assert [found[name] for name in ("spot", "mu", "rate", "risk_premium")] == [(0, 0)] * 4
    assert greeks("variance_swap", Heston(0.04, 2, 0.04, 0.3, 0), 1, "continuous")["kappa"] == (
        0,
        0,
    )
    assert vega("volatility_swap", SchobelZhu(0.2, 2, 0.3, 0, -0.5), 1, "continuous") == 0


def test_far_out_of_the_money_keeps_its_relative_accuracy():
    """Without drift to speak of, scaling sigma scales the price and the strike alike."""
    model, strike = SchwartzFuture(1, 1, 0, 1e-6, 1), 2.2 * 1e-8 * (1 - math.exp(-2)) / 2
    price = variance_option(model, 1, 252, strike)
    slope = greeks("rv_survival", model, 1, 252, strike)
    assert price < 1e-12 * strike
    expected = 2 * (price + strike * rv_survival(model, 1, 252, strike)) / model.sigma
    assert vega("variance_option", model, 1, 252, strike) == pytest.approx(expected, 1e-7, 0)
    expected = 2 * strike * rv_pdf(model, 1, 252, strike) / model.sigma
    assert slope["sigma"].derivative == pytest.approx(expected, 1e-7, 0)


def test_close_to_an_explosion():
    model = Heston(0.04, 0.5, 0.04, 1, 0.5)
    maturity = 0.97 * explosion_time(model)
    expected = precise.derivatives(
        lambda p: precise.heston_simple_variance_swap(p, 1), model, maturity
    )
    found = greeks("variance_swap", model, maturity, 1, returns="simple")
    assert_derivatives(found, expected)
    with pytest.raises(ExplosionError):
        vega("variance_swap", model, maturity / 0.96, 1, returns="simple")


@pytest.mark.parametrize("product", PAYOFFS)
@pytest.mark.parametrize(
    "model", [BUNCHAK, SchwartzFuture(2, 1, 1, 0.3, 2), ZHANG, HESTON], ids=str
)
def test_every_product_agrees_with_its_own_bump(product, model):
    periods = 12 if "moment_swap" in product or hasattr(model, "mu") else "continuous"
    strike = variance_swap(model, 1, periods) ** (0.5 if "volatility" in product else 1)
    found = greeks(product, model, 1, periods, strike, order=3)
    value = named_contract(product, model, 1, periods, strike, "call", "log", "exact", 3).price()
    change = found["sigma"].percent_change / 100 * value
    assert change == pytest.approx(found["sigma"].derivative * model.sigma / 100, 0.2, 1e-12)


def test_a_numerical_law_against_the_chi_square_that_it_equals():
    """At sigma = 0 and var0 = theta, Heston's returns are independent and alike."""

    def put(p):
        variance = p.var0 * p.maturity / 6
        mean, scale = (p.rate - p.dividend) * p.maturity / 6 - variance / 2, 10**4 / p.maturity

        def transform(s):
            spread = 1 + 2 * s * scale * variance
            return mp.exp(-6 * s * scale * mean**2 / spread) / spread**3

        return precise.put(p, transform, 420)

    model = Heston(0.04, 2, 0.04, 0, -1, 0.05)
    expected = precise.derivatives(put, model, 1)
    found = Sensitivities(
        named_contract("variance_option", model, 1, 6, 420, "put", "log", "exact", None)
    )
    both = found.derivative("var0") + found.derivative("theta")
    assert both == pytest.approx(expected["var0"], rel=1e-4)
    assert found.derivative("dividend") == pytest.approx(expected["dividend"], rel=1e-4)


@pytest.mark.parametrize("model", [Heston(0.04, 2, 0.04, 0.3, -1), ZHANG], ids=str)
def test_vegas_on_a_numerical_law_keep_put_call_parity(model):
    call, put = (vega("variance_option", model, 1, 12, 400, k, "simple") for k in ("call", "put"))
    swap = vega("variance_swap", model, 1, 12, returns="simple")
    assert call - put == pytest.approx(math.exp(-model.rate) * swap, abs=1e-4 * call)


def test_forward_delta():
    found = greeks("forward", BUNCHAK, 2, 1)
    assert found["spot"].derivative == pytest.approx(forward(BUNCHAK, 2) * math.exp(-6) / 2, 1e-7)


def test_a_kink_is_refused_and_spoils_only_its_element():
    model = Schwartz(2, 3, 1, 0.25)
    assert vega("variance_option", model, 1, "continuous", [600, 650]) == pytest.approx([5000, 0])
    with pytest.raises(
        ConvergenceError, match=r"sigma is 0\.25, where the price has a kink"
    ) as error:
        vega("variance_option", model, 1, "continuous", [600, 625, 650])
    assert list(error.value.failures) == [1]


def test_an_infinite_derivative_is_refused():
    with pytest.raises(ConvergenceError, match="var0 is 0"):
        greeks("volatility_swap", Heston(0, 2, 0, 0, 0), 1, "continuous")


def test_vega_broadcasts():
    sigmas, strikes = np.array([[0.04], [0.05]]), np.array([45.0, 50, 55])
    grid = vega("variance_option", Schwartz(2, 3, 1, sigmas), 1, 51, strikes)
    assert grid.shape == (2, 3)
    assert grid[1, 2] == pytest.approx(vega("variance_option", Schwartz(2, 3, 1, 0.05), 1, 51, 55))


def test_a_book_of_vegas_takes_few_evaluations(monkeypatch):
    random, size, asked = np.random.default_rng(1), 200, []
    model = Schwartz(70, random.uniform(0.2, 3, size), 4.2, random.uniform(0.2, 0.6, size))
    terms = 1, random.integers(20, 500, size), 1e4 * model.sigma**2
    up, down = (replace(model, sigma=model.sigma + bump) for bump in (1e-6, -1e-6))
    expected = (variance_option(up, *terms) - variance_option(down, *terms)) / 2e-6

    def counted(payoff, bumped, *rest):
        asked.append(len(bumped.sigma))
        return expectation(payoff, bumped, *rest)

    monkeypatch.setattr(contracts, "expectation", counted)
    assert vega("variance_option", model, *terms) == pytest.approx(expected)
    assert len(asked) <= 4
    assert sum(asked) <= 10 * size


def test_bad_arguments():
    with pytest.raises(InputError, match='product is "swaption": use "variance_swap"'):
        vega("swaption", BUNCHAK, 1, 51)
    with pytest.raises(InputError, match="strike is blank"):
        vega("variance_option", BUNCHAK, 1, 51)
    with pytest.raises(InputError, match="order is blank"):
        vega("moment_swap", BUNCHAK, 1, 51)
    with pytest.raises(InputError, match="skewness_swap takes no law"):
        vega("skewness_swap", BUNCHAK, 1, 51, law="constant")


def test_an_order_may_stand_where_its_pricer_takes_it():
    assert vega("moment_swap", BUNCHAK, 1, 51, 4) == vega("kurtosis_swap", BUNCHAK, 1, 51)
    assert vega("moment_swap", BUNCHAK, 1, 51, 400, order=3) == vega(
        "skewness_swap", BUNCHAK, 1, 51
    )
