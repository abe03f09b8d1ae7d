"""The law of the sum of squared returns under stochastic volatility."""

from abc import abstractmethod
from functools import partial
from typing import Self

import numpy as np

from xlpricer.core.arrays import Array, Floats
from xlpricer.core.batches import whole_argument
from xlpricer.models.affine_volatility import AffineVolatility
from xlpricer.models.sampling import Sampling, stacked
from xlpricer.models.statistic import SQUARES
from xlpricer.numerics.discrete.diffusion import (
    Coefficients,
    Diffusion,
    Jumps,
    Period,
    Run,
    survey_times,
)
from xlpricer.numerics.discrete.operator import OperatorTransform
from xlpricer.numerics.discrete.refined_law import RefinedLaw
from xlpricer.numerics.law import Law, PointLaw


class StochasticVolatility(AffineVolatility):
    @abstractmethod
    def state_range(self, times: Array, reach: float) -> tuple[float, float]:
        """Where the state lies at these times, but for a probability of about exp(-reach^2)."""

    @abstractmethod
    def stretch(self, variance: float) -> tuple[float, float]:
        """The centre and width of the collocation grid, given the average variance."""

    @abstractmethod
    def integrated_variance(self, sampling: Sampling) -> Floats:
        """Its mean, which leaves out the jumps of the price."""

    @abstractmethod
    def continuous_law(self, sampling: Sampling) -> Law: ...

    @property
    def jumps(self) -> Jumps:
        return Jumps()

    def without_normal_jumps(self) -> Self:
        return self

    def law_noise(self, sampling: Sampling) -> float:
        return 0.0 if sampling.continuous else super().law_noise(sampling)

    def variance_law(self, sampling: Sampling) -> Law:
        if sampling.continuous:
            return self.continuous_law(sampling)
        runs = sampling.take(0).runs()
        each = self.take(np.zeros(len(runs), np.intp))
        return each.law_over(stacked(runs), self.expected_sum(SQUARES, sampling))

    def law_over(self, runs: Sampling, mean: Array) -> Law:
        """Where the elements are successive runs, and the models differ at most in their carry."""
        if not (self.integrated_variance(runs).any() or np.any(self.jumps.rate)):
            return PointLaw(mean)

        def exact_moment(order: float) -> float | None:
            if runs.returns == "log":
                return None if order % 1 else self.squares_moment(runs, int(order))
            if order > 1:
                with whole_argument():
                    self.check_return_moment(runs, 2 * order)
            return None

        transform_at = partial(OperatorTransform, self.take(0).diffusion(runs, self.drift))
        return RefinedLaw(transform_at, mean[0], int(runs.periods.sum()), exact_moment)

    def diffusion(self, runs: Sampling, drifts: Array) -> Diffusion:
        """For floats, but for the successive runs and the drift in each."""
        sampling = runs.with_numbers((runs.maturity.sum(), runs.periods.sum(), runs.start[0]))
        end = sampling.start + sampling.maturity
        average = self.integrated_variance(sampling) / sampling.maturity

        def coefficients(drift: float, state: Array) -> Coefficients:
            return Coefficients(
                state_drift=self.kappa * (self.theta - state),
                state_variance=self.sigma**2 * state ** (2 - self.STATE_POWER),
                return_drift=drift - state**self.STATE_POWER / 2,
                return_variance=state**self.STATE_POWER,
                covariance=self.rho * self.sigma * state,
            )

        def period(drift: float, step: float) -> Period:
            """The range of returns is Chernoff's bound."""
            smooth = self.without_normal_jumps()
            powers = np.geomspace(1e-3, 100, 80) / np.sqrt(average * step)
            both = np.array([-powers, powers])[..., None]
            starts = np.linspace(sampling.start, end - step, 5)
            exponents = (
                smooth.log_mgf(both, starts, np.array(step)).real - both * smooth.drift * step
            )
            exponents = np.where(step < smooth.explosion_time(both, starts), exponents, np.inf)
            exponents = exponents.max(axis=2) + np.log(sampling.periods)

            def return_range(reach: float) -> tuple[float, float]:
                down, up = np.fmin.reduce((exponents + reach**2) / powers, axis=1)
                return drift * step - down, drift * step + up

            return Period(drift * step, return_range)

        def run_of(step: float, count: float, drift: float) -> Run:
            return Run(step, int(count), partial(coefficients, drift), partial(period, drift, step))

        centre, width = self.stretch(average)
        return Diffusion(
            start=self.initial_state,
            delay=run_of(sampling.start, 1, self.drift),
            runs=list(map(run_of, runs.step, runs.periods, drifts)),
            simple=sampling.returns == "simple",
            state_range=partial(self.state_range, survey_times(end)),
            centre=centre,
            width=width,
            least_state=0.0 if self.STATE_POWER == 1 else -np.inf,
            jumps=self.jumps,
        )
