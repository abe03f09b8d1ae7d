"""The law of the sum of squared returns under stochastic volatility."""

from abc import abstractmethod
from functools import cached_property, partial

import numpy as np

from xlpricer.core.arrays import Array, Indices
from xlpricer.models.affine_volatility import AffineVolatility
from xlpricer.models.sampling import Sampling
from xlpricer.models.statistic import SQUARES
from xlpricer.numerics.analytic_law import AnalyticLaw
from xlpricer.numerics.discrete.diffusion import Coefficients, Diffusion, Period, survey_times
from xlpricer.numerics.discrete.operator import OperatorTransform
from xlpricer.numerics.discrete.refined_law import RefinedLaw
from xlpricer.numerics.law import Law, PointLaw
from xlpricer.numerics.roots import last_true


class IntegratedVariance(AnalyticLaw):
    """The continuous limit, whose transform is a closed form."""

    def __init__(self, model: AffineVolatility, sampling: Sampling) -> None:
        self.model, self.sampling = model, sampling
        self.mean = model.quadratic_variation(sampling)

    @cached_property
    def abscissa(self) -> Array:
        model, sampling = self.model, self.sampling

        def is_finite(loading: Array) -> Array:
            return sampling.maturity < model.time_to_explode(model.kappa, loading, sampling.start)

        return -last_true(is_finite, 1e-30 / self.mean, 1e100 / self.mean)

    def log_laplace(self, which: Indices, s: Array) -> Array:
        column = np.s_[which, None]
        model, sampling = self.model.take(column), self.sampling.take(column)
        return model.log_transform(model.kappa, -s, sampling.maturity, sampling.start)


class StochasticVolatility(AffineVolatility):
    @abstractmethod
    def state_range(self, times: Array, reach: float) -> tuple[float, float]:
        """Where the state lies at these times, but for a probability of about exp(-reach^2)."""

    @abstractmethod
    def stretch(self, variance: float) -> tuple[float, float]:
        """The centre and width of the collocation grid, given the average variance."""

    def law_keys(self, sampling: Sampling) -> list[Array]:
        if sampling.continuous:  # whether the variance is certain
            return [1.0 * ((self.sigma == 0) | (self.quadratic_variation(sampling) == 0))]
        return super().law_keys(sampling)

    def law_noise(self, sampling: Sampling) -> float:
        return 0.0 if sampling.continuous else super().law_noise(sampling)

    def variance_law(self, sampling: Sampling) -> Law:
        if sampling.continuous and not self.law_keys(sampling)[0][0]:
            return IntegratedVariance(self, sampling)
        mean = self.expected_sum(SQUARES, sampling)
        if sampling.continuous or self.quadratic_variation(sampling)[0] == 0:
            return PointLaw(mean)
        transform_at = partial(OperatorTransform, self.take(0).diffusion(sampling.take(0)))
        exact_moment = partial(self._exact_moment, sampling)
        return RefinedLaw(transform_at, mean[0], int(sampling.periods[0]), exact_moment)

    def _exact_moment(self, sampling: Sampling, order: float) -> float | None:
        if sampling.returns == "log":
            return None if order % 1 else float(self.squares_moment(sampling, int(order))[0])
        for run in sampling.runs() if order > 1 else ():
            self.check_return_moment(run, 2 * order)
        return None

    def diffusion(self, sampling: Sampling) -> Diffusion:
        """For floats."""
        end, carry = sampling.start + sampling.maturity, self.rate - self.dividend
        average = self.quadratic_variation(sampling) / sampling.maturity

        def coefficients(state: Array) -> Coefficients:
            return Coefficients(
                state_drift=self.kappa * (self.theta - state),
                state_variance=self.sigma**2 * state ** (2 - self.STATE_POWER),
                return_drift=carry - state**self.STATE_POWER / 2,
                return_variance=state**self.STATE_POWER,
                covariance=self.rho * self.sigma * state,
            )

        def period(step: float) -> Period:
            """The range of returns is Chernoff's bound."""
            powers = np.geomspace(1e-3, 100, 80) / np.sqrt(average * step)
            both, starts = (
                np.array([-powers, powers])[..., None],
                np.linspace(sampling.start, end - step, 5),
            )
            exponents = self.log_transform(*self.tilted(both), np.array(step), starts).real
            exponents = np.where(step < self.explosion_time(both, starts), exponents, np.inf)
            exponents = exponents.max(axis=2) + np.log(sampling.periods)

            def return_range(reach: float) -> tuple[float, float]:
                down, up = np.fmin.reduce((exponents + reach**2) / powers, axis=1)
                return carry * step - down, carry * step + up

            return Period(carry * step, return_range)

        centre, width = self.stretch(average)
        return Diffusion(
            coefficients,
            period,
            start=self.initial_state,
            delay=sampling.start,
            runs=[(run.step, int(run.periods)) for run in sampling.runs()],
            simple=sampling.returns == "simple",
            state_range=partial(self.state_range, survey_times(end)),
            centre=centre,
            width=width,
            least_state=0.0 if self.STATE_POWER == 1 else -np.inf,
        )
