"""Schemes for Heston and Schobel-Zhu that draw the volatility exactly at the end of each step.

Given the volatility's path a log return is normal. All it needs of the path is the integrated
variance and the integral against the volatility's own noise, which Ito's formula gives from the
former. So the only approximation is in the integrated variance of a step, given its two ends.
"""

import math
from abc import abstractmethod
from collections.abc import Iterator
from functools import cached_property

import numpy as np
from numpy.random import Generator

from xlpricer.core.arrays import Array, Floats
from xlpricer.core.limits import checkpoint
from xlpricer.models.paths.bridge import mode_sums
from xlpricer.models.paths.scheme import Scheme
from xlpricer.models.reversion import reverted_time
from xlpricer.models.stochastic_volatility import StochasticVolatility

_STEPS_A_YEAR = 16
_FEWEST_STEPS = 16
_STEPS_PER_REVERSION = 4
_STEPS_PER_DIFFUSION = 2
_MOST_FOR_DIFFUSION = 252  # steps a year
# Below this variance of one step's move, relative to the state, Ito's formula cancels and Poisson
# draws lose their accuracy. The volatility then follows its mean.
_NEGLIGIBLE_NOISE = 1e-11


class ConditionalScheme(Scheme[StochasticVolatility]):
    def longest_step(self) -> float:
        """Short against the times in which the variance reverts, and diffuses by its own size."""
        model, power = self.model, self.model.STATE_POWER
        reversion = _STEPS_PER_REVERSION * power * model.kappa
        diffusion = _STEPS_PER_DIFFUSION * (power * model.sigma) ** 2 / self._mean_variance
        rate = max(_STEPS_A_YEAR, reversion, min(diffusion, _MOST_FOR_DIFFUSION))
        return min(1 / rate, self.sampling.maturity / _FEWEST_STEPS)

    @cached_property
    def _mean_variance(self) -> float:
        return max(self.mean_variation() / self.sampling.maturity, 1e-150)

    @abstractmethod
    def state_after(self, random: Generator, state: Array, time: float) -> Array:
        """An exact draw."""

    @abstractmethod
    def advance(self, random: Generator, state: Array) -> tuple[Array, Array, Array]:
        """The next state, the integrated variance, and sigma times the integral of vol dZ."""

    def log_returns(self, random: Generator, paths: int) -> Iterator[tuple[Array, Floats]]:
        model = self.model
        if self._is_certain():
            yield from self._with_certain_volatility(random, paths)
            return
        state = np.full(paths, model.initial_state)
        if start := self.sampling.start:
            state = self.state_after(random, state, max(start, 1e-6 * self.step))
        carry = (model.rate - model.dividend) * self.sampling.step
        for _ in range(self.periods):
            state, variance, driven = self.advance(random, state)
            for _ in range(self.substeps - 1):
                checkpoint()
                state, more_variance, more_driven = self.advance(random, state)
                variance += more_variance
                driven += more_driven
            log_return = random.standard_normal(paths)
            log_return *= np.sqrt((1 - model.rho**2) * variance)
            log_return += model.rho / model.sigma * driven
            log_return += carry - 0.5 * variance
            yield log_return, variance

    def _is_certain(self) -> bool:
        model = self.model
        level = max(model.initial_state**model.STATE_POWER, self._mean_variance)
        return model.sigma**2 * self.step <= _NEGLIGIBLE_NOISE * level

    def _with_certain_volatility(
        self, random: Generator, paths: int
    ) -> Iterator[tuple[Array, Floats]]:
        model, step = self.model, self.sampling.step
        starts = self.sampling.start + step * np.arange(self.periods)
        for variance in model.quadratic_variation(self.sampling.with_numbers(step, 1.0, starts)):
            mean = (model.rate - model.dividend) * step - variance / 2
            yield random.normal(mean, math.sqrt(max(variance, 0)), paths), variance


class PoissonGamma(ConditionalScheme):
    """Heston. The variance is a Poisson mixture of gammas, whether or not Feller's condition holds.

    Its integral is a gamma with the exact mean and variance given both ends and the Poisson count:
    the conditioning of Choi and Kwok, on the expansion of Glasserman and Kim.
    """

    COST = 10

    @cached_property
    def _shape(self) -> float:
        return 2 * self.model.kappa * self.model.theta / self.model.sigma**2

    @cached_property
    def _loadings(self) -> tuple[float, float, float, float]:
        """Of the integral's mean, then its variance, on the sum of the ends and on the count."""
        step, a = self.step, self.model.kappa * self.step / 2
        first, second, third = mode_sums(a)
        unit = (self.model.sigma * step) ** 2 / 2
        return (
            2 * step * (first - a * a * second),
            unit * first,
            4 * step * unit * (second - a * a * third),
            unit**2 * second,
        )

    def _draw(self, random: Generator, state: Array, time: float) -> tuple[Array, Array]:
        kappa = self.model.kappa
        scale = self.model.sigma**2 * reverted_time(kappa, time) / 2
        count = random.poisson(state * (math.exp(-kappa * time) / scale))
        return scale * random.standard_gamma(self._shape + count), count

    def state_after(self, random: Generator, state: Array, time: float) -> Array:
        return self._draw(random, state, time)[0]

    def advance(self, random: Generator, state: Array) -> tuple[Array, Array, Array]:
        following, count = self._draw(random, state, self.step)
        ends, modes = state + following, self._shape + 2 * count
        mean_by_ends, mean_by_modes, spread_by_ends, spread_by_modes = self._loadings
        mean = mean_by_ends * ends + mean_by_modes * modes
        # The tiny terms leave a variance that was absorbed at zero there, in place of 0 / 0.
        scale = (spread_by_ends * ends + spread_by_modes * modes) / (mean + 1e-300) + 1e-300
        integral = scale * random.standard_gamma(mean / scale)
        pulled = self.model.kappa * (integral - self.model.theta * self.step)
        return following, integral, following - state + pulled


class GaussianBridge(ConditionalScheme):
    """Schobel-Zhu. Between its ends the volatility is their bridge's mean plus one random sine.

    The sine gives the integral of the volatility its exact law. The finer modes add their mean to
    the integrated variance.
    """

    COST = 4

    @cached_property
    def _loadings(self) -> tuple[float, ...]:
        """Step averages of the products of 1, the sine, and the even and odd mean paths."""
        a = self.model.kappa * self.step
        whole, half = mode_sums(a), mode_sums(a / 2)
        odd_modes = [whole[n] - half[n] / 4 ** (n + 1) for n in (0, 1)]
        even = 4 * odd_modes[0]  # tanh(a / 2) / a, as the even path is 1 / 2 at both ends
        even_squared = 2 * (odd_modes[0] - a * a * odd_modes[1])
        odd_squared = (half[0] - a * a / 4 * half[1]) / 2
        even_sine = math.pi / (a * a + math.pi**2)
        # The variance of the bridge's integral is 8 sigma^2 step^3 times this sum of odd modes.
        area = (1 / 8 - odd_modes[0]) / a**2 if a > 1e-3 else 1 / 96 - a * a / 960
        noise = self.model.sigma**2 * self.step
        amplitude = math.pi * math.sqrt(2 * noise * area)
        rest = noise * whole[0] - amplitude**2 / 2
        return even, even_squared, odd_squared, even_sine, amplitude, rest

    def state_after(self, random: Generator, state: Array, time: float) -> Array:
        kappa, theta = self.model.kappa, self.model.theta
        following = random.standard_normal(len(state))
        following *= self.model.sigma * math.sqrt(reverted_time(2 * kappa, time))
        following += math.exp(-kappa * time) * state - theta * math.expm1(-kappa * time)
        return following

    def advance(self, random: Generator, state: Array) -> tuple[Array, Array, Array]:
        even, even_squared, odd_squared, even_sine, amplitude, rest = self._loadings
        kappa, theta, step = self.model.kappa, self.model.theta, self.step
        following = self.state_after(random, state, step)
        sine = amplitude * random.standard_normal(len(state))
        ends, move = state + following, following - state
        gaps = ends - 2 * theta
        # Averages over the step of theta * (volatility - theta), and of (volatility - theta)^2.
        cross = theta * even * gaps + 2 * theta / math.pi * sine
        square = gaps * (even_squared * gaps + 2 * even_sine * sine)
        square += 0.5 * sine * sine + odd_squared * move * move + rest
        square += cross
        driven = 0.5 * ends * move + kappa * step * square - self.model.sigma**2 * step / 2
        return following, step * np.maximum(square + cross + theta**2, 0), driven
