"""Schobel and Zhu's model (Zhang 2014): volatility has dv = kappa (theta - v) dt + sigma dZ."""

from dataclasses import dataclass

import numpy as np

from xlpricer.core import checks
from xlpricer.core.arrays import Array, Floats
from xlpricer.models.base import MAX_VOLATILITY
from xlpricer.models.reversion import integral, integral_of_square, reverted_time
from xlpricer.models.sampling import Sampling
from xlpricer.models.stochastic_volatility import StochasticVolatility
from xlpricer.numerics import riccati
from xlpricer.numerics.elementary import exp, log1p


@dataclass(frozen=True)
class SchobelZhu(StochasticVolatility):
    """Gaussian volatility. `vol0` and `theta` are volatilities: 0.2 is 20%."""

    vol0: Floats
    kappa: Floats
    theta: Floats
    sigma: Floats
    rho: Floats
    rate: Floats = 0.0
    dividend: Floats = 0.0
    spot: Floats = 1.0

    STATE_POWER = 2
    BOUNDS = StochasticVolatility.BOUNDS | dict.fromkeys(("vol0", "theta"), (0.0, MAX_VOLATILITY))

    def _check(self) -> None:
        super()._check()
        checks.non_negative("vol0", self.vol0)
        checks.decimal_below("vol0", self.vol0, MAX_VOLATILITY)
        checks.decimal_below("theta", self.theta, MAX_VOLATILITY)

    @property
    def initial_state(self) -> Floats:
        return self.vol0

    def state_range(self, times: Array, reach: float) -> tuple[float, float]:
        mean, variance = self.state_moments(times)
        margin = reach * np.sqrt(2 * variance) + 1e-3 * mean
        return (mean - margin).min(), (mean + margin).max()

    def stretch(self, variance: float) -> tuple[float, float]:
        return 0.0, 2 * np.sqrt(variance)

    def state_moments(self, time: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the volatility: Zhang (2.14)."""
        gained = self.theta * self.kappa * reverted_time(self.kappa, time)
        mean = self.vol0 * exp(-self.kappa * time) + gained
        return mean, self.sigma**2 * reverted_time(2 * self.kappa, time)

    def log_transform(self, pull: Array, source: Array, time: Array, start: Array) -> Array:
        """Zhang's C, D and E, solving his (A.3) to (A.5), averaged as in his (2.16)."""
        solution = riccati.solve(4 * self.sigma**2, 2 * pull, source, time)
        linear, constant = riccati.mean_terms(solution, 2 * pull, source, time)
        drift = self.kappa * self.theta
        c = self.sigma**2 * solution.integral + drift**2 * constant
        d, e = drift * linear, solution.value
        mean, variance = self.state_moments(start)
        spread = -2 * variance * e
        averaged = (d * mean + e * mean**2 + variance * d**2 / 2) / (1 + spread)
        return c + averaged - 0.5 * log1p(np.asarray(spread))

    def quadratic_variation(self, sampling: Sampling) -> Floats:
        """Zhang (2.20)."""
        kappa, time = self.kappa, sampling.maturity
        mean, variance = self.state_moments(sampling.start)
        drift = kappa * self.theta
        return (
            (mean**2 + variance) * reverted_time(2 * kappa, time)
            + mean * drift * reverted_time(kappa, time) ** 2
            + drift**2 * integral_of_square(kappa, time)
            + self.sigma**2 * integral(2 * kappa, time)
        )
