"""The law of the sum of squared returns under stochastic volatility."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import TYPE_CHECKING

import numpy as np

from xlpricer.core.arrays import Array, Indices
from xlpricer.models.sampling import Sampling
from xlpricer.numerics.analytic_law import AnalyticLaw
from xlpricer.numerics.discrete.diffusion import Coefficients, Diffusion, survey_times
from xlpricer.numerics.discrete.operator import OperatorTransform
from xlpricer.numerics.discrete.refined_law import RefinedLaw
from xlpricer.numerics.law import Law, PointLaw
from xlpricer.numerics.roots import last_true

if TYPE_CHECKING:
    from xlpricer.models.stochastic_volatility import StochasticVolatility


class IntegratedVariance(AnalyticLaw):
    """The continuous limit, whose transform is a closed form."""

    def __init__(self, model: "StochasticVolatility", sampling: Sampling) -> None:
        self.model, self.sampling = model, sampling
        self.mean = model.quadratic_variation(sampling)

    @cached_property
    def abscissa(self) -> Array:
        model, sampling = self.model, self.sampling

        def is_finite(source: Array) -> Array:
            return sampling.maturity < model.time_to_explode(model.kappa, source, sampling.start)

        return -last_true(is_finite, 1e-30 / self.mean, 1e100 / self.mean)

    def log_laplace(self, which: Indices, s: Array) -> Array:
        column = np.s_[which, None]
        model, sampling = self.model.take(column), self.sampling.take(column)
        return model.log_transform(model.kappa, -s, sampling.maturity, sampling.start)


def discrete_law(model: "StochasticVolatility", sampling: Sampling) -> Law:
    """For vectors of one element."""
    simple = sampling.returns == "simple"
    mean = (model.simple_return_moments if simple else model.log_return_moments)(sampling, 2)
    if model.quadratic_variation(sampling)[0] == 0:
        return PointLaw(mean)

    def exact_moment(order: float) -> float | None:
        if simple and order > 1:
            model.check_return_moment(sampling, 2 * order)
        if simple or order % 1:
            return None
        return float(model.squares_moment(sampling, int(order))[0])

    diffusion = _diffusion(model.take(0), sampling.take(0))
    return RefinedLaw(partial(OperatorTransform, diffusion), mean[0], diffusion.count, exact_moment)


def _diffusion(model: "StochasticVolatility", sampling: Sampling) -> Diffusion:
    def coefficients(state: Array) -> Coefficients:
        variance = state**model.STATE_POWER
        noise = model.sigma**2 * state ** (2 - model.STATE_POWER)
        drift = model.kappa * (model.theta - state)
        return Coefficients(drift, noise, -variance / 2, variance, model.rho * model.sigma * state)

    variance = model.quadratic_variation(sampling) / sampling.maturity
    times = survey_times(sampling.start + sampling.maturity)
    carry = (model.rate - model.dividend) * sampling.step
    return Diffusion(
        coefficients,
        model.initial_state,
        sampling.start,
        sampling.step,
        int(sampling.periods),
        sampling.returns == "simple",
        carry,
        partial(model.state_range, times),
        _return_range(model, sampling, variance, carry),
        *model.stretch(variance),
        least_state=0.0 if model.STATE_POWER == 1 else -np.inf,
    )


def _return_range(
    model: "StochasticVolatility", sampling: Sampling, variance: float, carry: float
) -> Callable[[float], tuple[float, float]]:
    """Chernoff's bound on every period's log return."""
    powers = np.geomspace(1e-3, 100, 80) / np.sqrt(variance * sampling.step)
    tilted = model.tilted(np.array([-powers, powers])[..., None])
    starts = sampling.start + np.linspace(0, sampling.maturity - sampling.step, 5)
    exponents = model.log_transform(*tilted, sampling.step, starts).real
    finite = sampling.step < model.time_to_explode(*tilted, starts)
    exponents = np.where(finite, exponents, np.inf).max(axis=2) + np.log(sampling.periods)

    def return_range(reach: float) -> tuple[float, float]:
        down, up = np.fmin.reduce((exponents + reach**2) / powers, axis=1)
        return carry - down, carry + up

    return return_range
