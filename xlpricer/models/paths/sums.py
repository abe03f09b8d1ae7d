"""Choosing a model's scheme, and running it in bounded memory."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from xlpricer.core.arrays import Array
from xlpricer.core.errors import InputError
from xlpricer.core.limits import checkpoint
from xlpricer.models.base import Model
from xlpricer.models.gaussian import GaussianModel
from xlpricer.models.heston import Heston
from xlpricer.models.paths.euler import Euler
from xlpricer.models.paths.gaussian import IndependentReturns, RevertingReturns
from xlpricer.models.paths.scheme import Scheme
from xlpricer.models.paths.stochastic_volatility import GaussianBridge, PoissonGamma
from xlpricer.models.sampling import Sampling
from xlpricer.models.schwartz import Schwartz
from xlpricer.models.stochastic_volatility import StochasticVolatility

# Small enough to stay in the processor's cache. Changing it changes every seeded result.
PATHS_AT_ONCE = 8192


class PathSums(NamedTuple):
    """Sums over the periods, with an element per path."""

    sums: Array  # of return^order
    squares: Array  # of return^2
    growth: Array  # of log returns
    variation: Array  # of the integrated variance or, if that is not random, of squared noise


def scheme_for(
    model: Model, sampling: Sampling, scheme: str = "accurate", substeps: int | None = None
) -> Scheme[Any]:
    if isinstance(model, StochasticVolatility):
        accurate = PoissonGamma if isinstance(model, Heston) else GaussianBridge
        return (Euler if scheme == "euler" else accurate)(model, sampling, substeps)
    if scheme == "euler":
        raise InputError(
            'scheme is "euler": that is for SchobelZhu and Heston, '
            f"so leave it out for {type(model).__name__}, whose steps are exact"
        )
    assert isinstance(model, GaussianModel)
    is_reverting = isinstance(model, Schwartz) and sampling.law == "exact"
    return (RevertingReturns if is_reverting else IndependentReturns)(model, sampling)


def simulate(
    model: Model,
    sampling: Sampling,
    paths: int,
    seed: int = 0,
    order: int = 2,
    scheme: str = "accurate",
    substeps: int | None = None,
) -> Iterator[PathSums]:
    """Batches that make up `paths` paths of one model. Arguments are trusted."""
    stepper = scheme_for(model, sampling, scheme, substeps)
    random = np.random.Generator(np.random.SFC64(seed))
    summed = _continuous_sums if sampling.continuous else _discrete_sums
    for done in range(0, paths, PATHS_AT_ONCE):
        yield summed(stepper, random, min(PATHS_AT_ONCE, paths - done), order)


def _discrete_sums(
    scheme: Scheme[Any], random: np.random.Generator, paths: int, order: int
) -> PathSums:
    sums, squares, growth, variation = np.zeros((4, paths))
    is_simple = scheme.sampling.returns == "simple"
    for log_return, period_variation in scheme.log_returns(random, paths):
        checkpoint()
        growth += log_return
        variation += period_variation
        observed = np.expm1(log_return) if is_simple else log_return
        square = observed * observed
        squares += square
        if order != 2:
            power = observed if order % 2 else square
            for _ in range((order - 1) // 2):  # NumPy's general power is fifty times slower
                power = power * square
            sums += power
    return PathSums(squares if order == 2 else sums, squares, growth, variation)


def _continuous_sums(
    scheme: Scheme[Any], random: np.random.Generator, paths: int, order: int
) -> PathSums:
    checkpoint()
    ((growth, variation),) = scheme.log_returns(random, paths)
    variation = variation + np.zeros(paths)
    if order == 1:
        sums = growth + (scheme.sampling.returns == "simple") * variation / 2
    else:
        sums = variation if order == 2 else np.zeros(paths)
    return PathSums(sums, variation, growth, variation)
