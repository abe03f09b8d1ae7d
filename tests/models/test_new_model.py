"""Merton's model, defined here and nowhere else, gets what it defines and nothing more."""

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Annotated

import mpmath as mp
import numpy as np
import pytest

import xlpricer as xlp
from tests.support import conformance
from tests.support.trades import DAYS
from xlpricer.core.arrays import Floats
from xlpricer.models.base import MODELS, Model, register
from xlpricer.models.parameter import RATE, SPOT, Parameter, Role, volatility
from xlpricer.models.scheme import Scheme
from xlpricer.numerics.elementary import normal_moment
from xlpricer.products.payoffs import PAYOFFS
from xlpricer.sheet.evaluation import evaluate
from xlpricer.sheet.functions.models import constructor


class CompoundPoisson(Scheme):
    COST = 3
    KEEPS_MEANS = True

    def longest_step(self):
        return math.inf

    def first_state(self, random, paths):
        return np.zeros(paths)

    def _step(self, random, paths):
        """Each path's log return, and the sum of its jumps to any power."""
        model = self.model
        owners = np.repeat(np.arange(paths), random.poisson(model.jump_rate * self.step, paths))
        jumps = random.normal(model.jump_mean, model.jump_sd, len(owners))

        def jump_sum(order):
            return np.bincount(owners, jumps**order, paths)

        moves = random.normal(model.drift * self.step, model.sigma * self.step**0.5, paths)
        return moves + jump_sum(1), jump_sum

    def log_returns(self, random, state):
        for _ in range(self.periods):
            yield self._step(random, len(state))[0], 0.0

    def continuous_sums(self, random, state):
        if self.run.returns == "simple":
            raise self.model.undefined("simple returns")
        growth, jump_sum = self._step(random, len(state))
        smooth = self.model.sigma**2 * self.step
        return growth, lambda k: growth if k == 1 else jump_sum(k) + (k == 2) * smooth


@dataclass(frozen=True)
class Merton(Model):
    sigma: Annotated[
        Floats, volatility("Volatility between jumps.", Role.VEGA | Role.VOLATILITY_LEVEL)
    ]
    jump_rate: Annotated[Floats, Parameter("Jumps a year.", bounds=(0.0, 1000.0))]
    jump_mean: Annotated[Floats, Parameter("Mean jump in the log price.", volatility_power=1)]
    jump_sd: Annotated[Floats, volatility("Standard deviation of a jump.", Role.NONE)]
    rate: Annotated[Floats, RATE] = 0.0
    spot: Annotated[Floats, SPOT] = 1.0

    SUMMARY = "Merton's jump diffusion."
    EXAMPLE = (0.2, 3, -0.08, 0.06, 0.03, 50)
    SCHEMES = {"accurate": CompoundPoisson}  # noqa: RUF012

    def _jump_exponent(self, u):
        return self.jump_rate * np.expm1(u * self.jump_mean + (u * self.jump_sd) ** 2 / 2)

    @property
    def drift(self):
        return self.rate - self.sigma**2 / 2 - self._jump_exponent(1)

    def log_mgf(self, u, start, length):
        return length * (u * self.drift + (u * self.sigma) ** 2 / 2 + self._jump_exponent(u))

    def explosion_time(self, power, start):
        return np.full(np.shape(power), np.inf)

    def _cumulant(self, order):
        """Of the log return over a year."""
        jumps = self.jump_rate * normal_moment(self.jump_mean, self.jump_sd**2, order)
        return jumps + {1: self.drift, 2: self.sigma**2}.get(order, 0.0)

    def log_return_moments(self, run, order):
        moments = [1.0]
        for n in range(order):
            parts = (math.comb(n, k) * self._cumulant(n + 1 - k) * moments[k] for k in range(n + 1))
            moments.append(run.step * sum(parts))
        return run.periods * moments[order]

    def continuous_moments(self, sampling, order):
        if sampling.returns == "simple":
            raise self.undefined("simple returns")
        return sampling.maturity * self._cumulant(order)


MODEL = conformance.example(Merton)
DEFINED = [
    "forward",
    "price_moment",
    "european_option",
    "variance_swap",
    "skewness_swap",
    "kurtosis_swap",
    "moment_swap",
]


@pytest.fixture(autouse=True)
def _registered():
    register(Merton)
    yield
    del MODELS["Merton"]


def mixture_moment(order, step):
    """By Merton's own route: a Poisson mixture of normals."""
    sigma, rate, mean, sd, interest, _ = Merton.EXAMPLE
    drift = interest - sigma**2 / 2 - rate * math.expm1(mean + sd**2 / 2)

    def term(n):
        m, v = drift * step + n * mean, sigma**2 * step + n * sd**2
        weight = mp.exp(-rate * step) * (rate * step) ** n / mp.factorial(n)
        return weight * {2: m**2 + v, 3: m**3 + 3 * m * v}[order]

    return float(mp.fsum(map(term, range(40))))


def test_its_forward_and_swaps_are_right():
    assert xlp.forward(MODEL, 2) == pytest.approx(50 * math.exp(0.06), rel=1e-14)
    assert xlp.variance_swap(MODEL, 1, 12) == pytest.approx(12e4 * mixture_moment(2, 1 / 12), 1e-12)
    assert xlp.skewness_swap(MODEL, 1, 12) == pytest.approx(12 * mixture_moment(3, 1 / 12), 1e-12)
    assert xlp.variance_swap(MODEL, 1, "continuous") == pytest.approx(700, rel=1e-12)
    assert xlp.skewness_swap(MODEL, 1, "continuous") == pytest.approx(-0.004128, rel=1e-12)
    assert xlp.vega("variance_swap", MODEL, 1, "continuous") == pytest.approx(4000, rel=1e-7)


@pytest.mark.parametrize("name", DEFINED)
@pytest.mark.parametrize("periods", [6, "continuous"])
def test_it_conforms_in_all_that_it_defines(name, periods):
    conformance.check_against_simulation(MODEL, PAYOFFS[name], periods, "log")
    conformance.check_greeks(MODEL, PAYOFFS[name], periods)
    conformance.check_batch_with_a_bad_row(MODEL, PAYOFFS[name], periods)
    if PAYOFFS[name].is_traded:
        conformance.check_dated_trade(MODEL, PAYOFFS[name])


def test_it_has_text_checks_and_a_worksheet_function():
    conformance.check_text(MODEL)
    function = constructor(Merton)
    assert function.signature == "XLP_MERTON(sigma, jump_rate, jump_mean, jump_sd, [rate], [spot])"
    text = "Merton(sigma=0.2, jump_rate=3, jump_mean=-0.08, jump_sd=0.06)"
    assert evaluate(function, [0.2, 3, -0.08, 0.06, 0, 0]) == text
    assert evaluate(function, [0.2, -3, 0, 0.1]) == "#NUM! jump_rate is -3: give 0 or more"


def test_it_can_be_fitted_and_simulated_with_controls():
    quotes = [[years, xlp.variance_swap(MODEL, years, 252 * years)] for years in (1, 2)]
    fitted = xlp.fit_variance(replace(MODEL, jump_rate=1), quotes, "jump_rate")
    assert fitted.jump_rate == pytest.approx(3, rel=1e-8)
    on, off = (xlp.monte_carlo("volatility_swap", MODEL, 1, 12, controls=c) for c in ("on", "off"))
    assert abs(on.value - off.value) < 4 * off.standard_error
    assert on.standard_error < off.standard_error / 3


@pytest.mark.parametrize("name", sorted(PAYOFFS.keys() - set(DEFINED)))
@pytest.mark.parametrize("periods", [6, "continuous"])
def test_a_payoff_that_it_has_no_method_for_says_so(name, periods):
    with pytest.raises(xlp.NoMethodError, match="model is a Merton, which has no method for"):
        conformance.price(MODEL, PAYOFFS[name], 3.0, periods)


@pytest.mark.parametrize(
    "call",
    [
        lambda: xlp.variance_swap(MODEL, 1, 12, "simple"),
        lambda: xlp.rv_pdf(MODEL, 1, 12, 700),
        lambda: xlp.vega("volatility_swap", MODEL, 1, 12),
        lambda: xlp.monte_carlo("variance_swap", MODEL, 1, 12, scheme="euler"),
        lambda: xlp.trade_value("variance_swap", MODEL, DAYS[0], DAYS[0], DAYS[9], 20, 1, cap=2),
        lambda: xlp.laguerre_volatility_swap(MODEL, 1, 12),
    ],
)
def test_nothing_else_is_made_up_for_it(call):
    with pytest.raises(xlp.NoMethodError):
        call()


@dataclass(frozen=True)
class HestonWithJumps(xlp.Heston):
    jump_rate: float = 1.0


@dataclass(frozen=True)
class Jumps:
    jump_rate: float = 1.0


@dataclass(frozen=True)
class HestonWithMixin(Jumps, xlp.Heston):
    pass


class HestonWithOtherVariance(xlp.Heston):
    def quadratic_variation(self, sampling):
        return super().quadratic_variation(sampling) + 0.01 * sampling.maturity


@pytest.mark.parametrize("cls", [HestonWithJumps, HestonWithMixin, HestonWithOtherVariance])
@pytest.mark.parametrize("name", PAYOFFS)
@pytest.mark.parametrize("periods", [6, "continuous"])
def test_a_subclass_that_changes_the_model_inherits_no_prices_and_no_scheme(cls, name, periods):
    model = cls(*xlp.Heston.EXAMPLE)
    with pytest.raises(xlp.NoMethodError):
        conformance.price(model, PAYOFFS[name], 3.0, periods)
    with pytest.raises(xlp.NoMethodError):
        xlp.monte_carlo(name, model, 1, periods, 3)


def test_a_subclass_that_changes_nothing_is_still_its_parent():
    class Labelled(xlp.Heston):
        def label(self):
            return "desk"

    models = Labelled(*xlp.Heston.EXAMPLE), xlp.Heston(*xlp.Heston.EXAMPLE)
    assert xlp.variance_swap(models[0], 1, 12) == xlp.variance_swap(models[1], 1, 12)


def test_parameters_may_be_annotated_as_text_and_results_may_be_cached():
    @dataclass(frozen=True)
    class CEVModel(Model):
        spot: "Annotated[Floats, SPOT]"

        @cached_property
        def twice(self):
            return 2 * self.spot

    with pytest.raises(xlp.InputError, match="spot is -1"):
        CEVModel(-1)
    model = CEVModel(3)
    assert (model.twice, model.bumped({"spot": 4}).twice) == (6, 8)
    assert CEVModel.function_name() == "XLP_CEV_MODEL"
    with pytest.raises(TypeError, match="needs the fields spot and rate"):
        register(CEVModel)
