"""Heston's model: the variance follows dv = kappa (theta - v) dt + sigma sqrt(v) dZ."""

from dataclasses import dataclass

import numpy as np

from xlpricer.core import checks
from xlpricer.core.arrays import Array, Floats
from xlpricer.core.errors import require
from xlpricer.models.reversion import integral, integral_of_square, reverted_time
from xlpricer.models.sampling import Sampling
from xlpricer.models.stochastic_volatility import StochasticVolatility
from xlpricer.numerics import riccati
from xlpricer.numerics.elementary import decay3, exp, log1p_shortfall

MAX_VARIANCE = 4.0  # 200% volatility; anything above is taken for a percentage or for points


@dataclass(frozen=True)
class Heston(StochasticVolatility):
    """`var0` and `theta` are variances: 0.04 is 20% volatility. Feller's condition may fail."""

    var0: Floats
    kappa: Floats
    theta: Floats
    sigma: Floats
    rho: Floats
    rate: Floats = 0.0
    dividend: Floats = 0.0
    spot: Floats = 1.0

    STATE_POWER = 1
    BOUNDS = StochasticVolatility.BOUNDS | dict.fromkeys(("var0", "theta"), (0.0, MAX_VARIANCE))

    def _check(self) -> None:
        super()._check()
        checks.non_negative("var0", self.var0)
        for name, value in (("var0", self.var0), ("theta", self.theta)):
            require(
                value < MAX_VARIANCE,
                name + " is {value}: give a variance as a decimal, such as 0.04 for 20% volatility",
                value=value,
            )

    @property
    def initial_state(self) -> Floats:
        return self.var0

    def state_range(self, times: Array, reach: float) -> tuple[float, float]:
        """The root of a noncentral chi-square has normal tails."""
        root = np.sqrt(self.state_moments(times)[0])
        margin = reach * self.sigma * np.sqrt(reverted_time(self.kappa, times) / 2) + 1e-3 * root
        return max((root - margin).min(), 0.0) ** 2, (root + margin).max() ** 2

    def stretch(self, variance: float) -> tuple[float, float]:
        return -4 * variance, variance / 100  # even in the logarithm of (state + 4 variance)

    def state_moments(self, time: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the variance."""
        span = reverted_time(self.kappa, time)
        kept, gained = self.var0 * exp(-self.kappa * time), self.theta * self.kappa * span
        return kept + gained, self.sigma**2 * span * (kept + gained / 2)

    def log_transform(self, pull: Array, source: Array, time: Array, start: Array) -> Array:
        solution = riccati.solve(self.sigma**2, pull, source, time)
        span = reverted_time(self.kappa, start)
        # The variance at the start is a scaled noncentral chi-square.
        spread = -solution.value * self.sigma**2 * span / 2
        kept = self.var0 * np.exp(-self.kappa * start) / (1 + spread)
        gained = self.kappa * self.theta * span * (1 - log1p_shortfall(spread))
        return self.kappa * self.theta * solution.integral + solution.value * (kept + gained)

    def quadratic_variation(self, sampling: Sampling) -> Floats:
        kappa, time = self.kappa, sampling.maturity
        variance = self.state_moments(sampling.start)[0]
        return variance * reverted_time(kappa, time) + kappa * self.theta * integral(kappa, time)

    def squared_log_returns(self, sampling: Sampling) -> Floats:
        """Each E[return^2] is quadratic in the variance v at the start of its period."""
        kappa, theta, sigma = self.kappa, self.theta, self.sigma
        time, count = sampling.maturity, sampling.periods
        step = time / count
        span, half_span = reverted_time(kappa, step), reverted_time(2 * kappa, step)
        area, square_area = integral(kappa, step), integral_of_square(kappa, step)

        # A return is drift - I / 2 + M, where I integrates the variance and M is a martingale.
        # Given v: E[I] = span v + fed, Var[I] / sigma^2 and Cov[I, M] / (rho sigma) are as below.
        fed = kappa * theta * area
        mean_at_zero = (self.rate - self.dividend) * step - fed / 2
        spread_slope = 8 * step**3 * decay3(2 * kappa * step) - 2 * step * area
        cross_slope = step * span - area
        leverage = self.rho * sigma
        constant = mean_at_zero**2 + fed
        constant = constant + theta * (
            sigma**2 / 4 * (square_area - spread_slope) - leverage * (area - cross_slope)
        )
        slope = span * (1 - mean_at_zero) + sigma**2 / 4 * spread_slope - leverage * cross_slope

        # Sums over the periods of b, b^2, E[v] and E[v^2], with b as in `reversion`.
        spans = (integral(kappa, time) - count * area) / span
        squares = (
            integral_of_square(kappa, time) - count * square_area - span**2 * spans
        ) / half_span
        first, first_variance = self.state_moments(sampling.start)
        pull = kappa * (theta - first)
        means = count * first + pull * spans
        second = count * first**2 + first * (2 * pull + sigma**2) * spans
        second = second + (pull**2 + sigma**2 * kappa * (theta / 2 - first)) * squares
        second = second + first_variance * reverted_time(2 * kappa, time) / half_span
        return count * constant + slope * means + span**2 / 4 * second
