"""Exact steps for the models with normal log returns."""

import math
from collections.abc import Iterator

import numpy as np
from numpy.random import Generator

from xlpricer.core.arrays import Array, Floats
from xlpricer.models.gaussian import GaussianModel
from xlpricer.models.paths.scheme import Scheme
from xlpricer.models.reversion import reverted_time
from xlpricer.models.sampling import Sampling
from xlpricer.models.schwartz import Schwartz


class IndependentReturns(Scheme[GaussianModel]):
    """A futures contract, or the spot under the approximate laws of Bunchak et al."""

    COST = 1

    def __init__(
        self, model: GaussianModel, sampling: Sampling, substeps: int | None = None
    ) -> None:
        super().__init__(model, sampling, 1)  # sub-steps would add nothing to an exact step

    def longest_step(self) -> float:
        return math.inf

    def shock_laws(self) -> tuple[Array, Array]:
        index = np.arange(float(self.periods))
        means, variances = self.model.return_law(self.sampling, index)
        return means, variances + np.zeros(self.periods)

    def shocks(self, random: Generator, paths: int) -> Iterator[tuple[float, Array, Floats]]:
        """The mean of each return, its noise and the variation of that noise."""
        for mean, variance in zip(*self.shock_laws(), strict=True):
            shock = random.standard_normal(paths)
            shock *= math.sqrt(variance)
            yield mean, shock, self.mean_variation() if self.sampling.continuous else shock * shock

    def log_returns(self, random: Generator, paths: int) -> Iterator[tuple[Array, Floats]]:
        for mean, shock, variation in self.shocks(random, paths):
            yield mean + shock, variation

    def mean_variation(self) -> float:
        if self.sampling.continuous:
            return super().mean_variation()
        return float(self.shock_laws()[1].sum())


class RevertingReturns(IndependentReturns):
    """The Ornstein-Uhlenbeck log price, followed through its drift: finite at any kappa."""

    model: Schwartz

    def shock_laws(self) -> tuple[Array, Array]:
        noise = self.model.log_price_variance(self.step)
        return np.zeros(self.periods), np.full(self.periods, noise)

    def log_returns(self, random: Generator, paths: int) -> Iterator[tuple[Array, Floats]]:
        kappa, start = self.model.kappa, self.sampling.start
        drift = np.full(paths, self.model.initial_drift * math.exp(-kappa * start))
        if start:
            drift -= kappa * random.normal(0, self.model.log_price_variance(start) ** 0.5, paths)
        span = reverted_time(kappa, self.step)
        expected = drift * span
        for _, log_return, variation in self.shocks(random, paths):
            log_return += expected
            expected -= kappa * span * log_return
            yield log_return, variation
