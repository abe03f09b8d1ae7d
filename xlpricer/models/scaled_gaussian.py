"""A Gaussian model whose volatilities change with time. Mean reversion keeps to ordinary time."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.random import Generator

from xlpricer.core.arrays import Array, Floats
from xlpricer.core.errors import LimitError
from xlpricer.models.gaussian import GaussianModel
from xlpricer.models.increments import Increments, Noise
from xlpricer.models.no_jumps import NoJumpsScheme
from xlpricer.models.sampling import Sampling
from xlpricer.models.scaled import Scaled
from xlpricer.numerics.chisq_sum import ChiSquareSum
from xlpricer.numerics.discrete.operator import OperatorTransform
from xlpricer.numerics.law import Law

_MOST_CORRELATED_PERIODS = 3000  # their covariances take a few seconds to diagonalize


class ExactSteps(NoJumpsScheme[GaussianModel]):
    """Each period draws the state's noise, and then the return's own given that."""

    COST = 2
    KEEPS_MEANS = True

    def longest_step(self) -> float:
        return math.inf

    def first_state(self, random: Generator, paths: int) -> Array:
        mean, variance, *_ = self.model.factors().over(0.0, self.run.start)
        return random.normal(mean, math.sqrt(variance), paths)

    def _increments(self) -> Array:
        starts = self.run.start + self.step * np.arange(self.periods)
        return np.array(
            np.broadcast_arrays(*self.model.factors().over(starts, self.step), starts)[:-1]
        )

    def log_returns(self, random: Generator, state: Array) -> Iterator[tuple[Array, Floats]]:
        closed = -math.expm1(-self.model.kappa * self.step)
        for mean, variance, own_mean, own_variance, covariance in self._increments().T:
            shock = random.normal(0, math.sqrt(variance), len(state))
            change = shock + (mean - closed * state)
            state += change
            if own_variance:
                slope = covariance / variance if variance else 0.0
                rest = math.sqrt(max(own_variance - slope * covariance, 0))
                own = slope * shock + random.normal(0, rest, len(state))
                change, shock = change + own, shock + own
            yield change + own_mean, self.mean_variation() if self.run.continuous else shock * shock

    def mean_variation(self) -> float:
        if self.run.continuous:
            return super().mean_variation()
        return float(self._increments().sum(axis=1) @ (0, 1, 0, 1, 2))


class ScaledGaussian(Scaled[GaussianModel], GaussianModel):
    SCHEMES = {"accurate": ExactSteps}

    @property
    def log_price(self) -> Floats:
        return self.base.log_price + self.base.log_price_shift(self.noise)

    def increments(self, noise: Noise, start: Floats, length: Floats) -> Increments:
        return self.base.increments(self.noise, start, length)

    def variation(self, noise: Noise, start: Floats, length: Floats) -> Floats:
        return self.base.variation(self.noise, start, length)

    def quadratic_variation(self, sampling: Sampling) -> Floats:
        return self.variation(self.noise, sampling.start, sampling.maturity)

    def return_law(self, run: Sampling, index: Floats) -> tuple[Floats, Floats]:
        return self.factors().return_law(run.start + run.step * index, run.step)

    def future(self, expiry: Floats) -> Any:
        return ScaledGaussian(self.base.future(expiry), self.schedule, self.elapsed)

    def variance_law(self, sampling: Sampling) -> Law:
        model, whole = self.take(0), sampling.take(0)
        factors = model.factors()
        if sampling.continuous or not factors.over(0.0, whole.maturity).state_variance:
            parts = [np.array([x]) for run in model.split(whole)[:-1] for x in run.numbers[:2]]
            return self.independent_law(sampling._replace(leading=tuple(parts)))
        if sampling.returns == "simple":
            diffusion = factors.diffusion(model.split(whole))
            return self.simple_law(sampling, partial(OperatorTransform, diffusion))
        if whole.periods > _MOST_CORRELATED_PERIODS:
            raise LimitError(
                f"periods is {whole.periods:.0f}: give at most {_MOST_CORRELATED_PERIODS:,} for "
                'this scaled model, or "continuous"'
            )
        lengths = np.concatenate([np.full(int(run.periods), run.step) for run in whole.runs()])
        starts = whole.start + lengths.cumsum() - lengths
        weights, axes = np.linalg.eigh(factors.covariances(starts, lengths))
        offsets = (factors.return_law(starts, lengths)[0] @ axes) ** 2
        return ChiSquareSum(np.maximum(weights, 0)[None], np.ones(1), offsets[None])
