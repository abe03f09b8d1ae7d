"""Zhang's (3.1): Euler-Maruyama steps of the price and its volatility."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from xlpricer.core.arrays import Array, Floats
from xlpricer.core.errors import ConvergenceError
from xlpricer.core.limits import checkpoint
from xlpricer.models.paths.scheme import Scheme
from xlpricer.models.stochastic_volatility import StochasticVolatility

_STEPS_A_YEAR = 252
_STEPS_PER_REVERSION = 16


class Euler(Scheme[StochasticVolatility]):
    """Heston's variance may go negative under it, and then counts as zero (full truncation)."""

    COST = 3
    KEEPS_MEANS = False

    def longest_step(self) -> float:
        return 1 / max(_STEPS_A_YEAR, _STEPS_PER_REVERSION * self.model.kappa)

    @property
    def steps(self) -> int:
        return super().steps + self._steps_to_start

    @property
    def _steps_to_start(self) -> int:
        return math.ceil(self.sampling.start / self.longest_step())

    def log_returns(self, random: Generator, paths: int) -> Iterator[tuple[Array, Floats]]:
        state = np.full(paths, self.model.initial_state)
        for _ in range(self._steps_to_start):
            self._advance(random, state, self.sampling.start / self._steps_to_start)
        for _ in range(self.periods):
            growth, variance = np.ones(paths), np.zeros(paths)
            for _ in range(self.substeps):
                factor, volatility = self._advance(random, state, self.step)
                growth *= factor
                variance += volatility * volatility
            if not growth.min() > 0:
                raise ConvergenceError(
                    f'scheme is "euler", and with {self.substeps} substeps it took a price below '
                    "zero: give more substeps, or leave scheme out"
                )
            yield np.log(growth), variance * self.step

    def _advance(self, random: Generator, state: Array, step: float) -> tuple[Array, Array]:
        """Move `state` in place. Return the price's growth and the volatility that drove it."""
        checkpoint()
        model, root = self.model, math.sqrt(step)
        shared, own = random.standard_normal((2, len(state)))
        is_variance = model.STATE_POWER == 1
        level = np.maximum(state, 0) if is_variance else state.copy()
        volatility = np.sqrt(level) if is_variance else level
        shock = model.rho * root * shared + math.sqrt(1 - model.rho**2) * root * own
        state += model.kappa * step * (model.theta - level)
        state += model.sigma * root * (shared * volatility if is_variance else shared)
        return 1 + (model.rate - model.dividend) * step + volatility * shock, volatility
