import numpy as np
import pytest

from xlpricer.core.errors import require
from xlpricer.core.limits import OutOfTimeError, time_budget
from xlpricer.numerics.derivative import derivative


def slopes(function, x, **options):
    x = np.array(x, float, ndmin=1)
    return derivative(lambda _, t: function(t), x, function(x), np.ones(len(x)), **options)


@pytest.mark.parametrize("rate", [1e-5, 1e-2, 1, 1e2, 1e4])
@pytest.mark.parametrize("bounds", [(-np.inf, np.inf), (0, 1), (-1, 0), (-1e-7, 1e3)])
def test_the_step_finds_the_scale_of_the_function(rate, bounds):
    def function(x):
        assert ((x >= bounds[0]) & (x <= bounds[1])).all()
        return 1 + np.tanh(rate * x + 0.3)

    assert slopes(function, 0, bounds=bounds) == pytest.approx(rate / np.cosh(0.3) ** 2, 1e-7, 0)


def test_refused_points_act_as_a_bound():
    def function(x):
        require(x < 1, "too far")
        return 1 / (1 - x)

    x = 1 - 10.0 ** -np.arange(1, 6)
    assert slopes(function, x) == pytest.approx(1 / (1 - x) ** 2, rel=1e-7)


def test_kinks_jumps_and_infinite_slopes_are_in_doubt():
    for function in (abs, lambda x: 5 + abs(x), np.sign, np.cbrt):
        assert np.isnan(slopes(function, 0)).all()
    assert np.isnan(slopes(np.sqrt, 0, bounds=(0, np.inf))).all()
    assert slopes(abs, 1e-5) == pytest.approx(1)


def test_a_stationary_point_has_slope_exactly_zero():
    assert slopes(np.cos, 0) == 0
    assert slopes(np.cos, 0, bounds=(0, 1)) == 0
    assert slopes(np.ones_like, 0.3) == 0


def noisy_exp(noise, calls):
    random = np.random.default_rng(0)

    def function(x):
        calls.append(len(x))
        return np.exp(x) * (1 + noise * random.uniform(-1, 1, len(x)))

    return function


@pytest.mark.parametrize("noise", [1e-15, 1e-13, 1e-11])
def test_unannounced_rounding_noise_is_ridden_out(noise):
    x = np.linspace(0, 1, 500)
    assert slopes(noisy_exp(noise, []), x) == pytest.approx(np.exp(x), rel=1e-7)


def test_unannounced_loud_noise_is_refused():
    assert np.isnan(slopes(noisy_exp(1e-6, []), np.linspace(0, 1, 500))).all()


def test_announced_noise_costs_few_evaluations():
    x, calls = np.linspace(0, 1, 500), []
    assert slopes(noisy_exp(1e-6, calls), x, noise=1e-6) == pytest.approx(np.exp(x), rel=1e-4)
    assert sum(calls) <= 8 * len(x)


def test_the_time_budget_ends_the_search():
    with time_budget(-1), pytest.raises(OutOfTimeError):
        slopes(np.exp, 0)
