"""Simulated paths of any model, reduced in bounded memory to the sums that payoffs need."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from xlpricer.core.arrays import Array
from xlpricer.core.limits import checkpoint
from xlpricer.models.base import Model
from xlpricer.models.sampling import Sampling
from xlpricer.models.scheme import Scheme
from xlpricer.models.statistic import SQUARES, Statistic

# Small enough to stay in the processor's cache. Changing it changes every seeded result.
PATHS_AT_ONCE = 8192


class PathSums(NamedTuple):
    """Sums over the periods, with an element per path."""

    sums: Array  # the statistic
    squares: Array  # of returns
    growth: Array  # of log returns
    variation: Array  # of the integrated variance or, if that is not random, of squared noise


def simulate(
    model: Model,
    sampling: Sampling,
    paths: int,
    seed: int = 0,
    statistic: Statistic = SQUARES,
    scheme: str = "accurate",
    substeps: int | None = None,
) -> Iterator[PathSums]:
    """Batches that make up `paths` paths of one model. Arguments are trusted."""
    if sampling.continuous and statistic.weight:
        raise model.undefined("weighted returns in the continuous limit")
    schemes = [model.scheme(run, scheme, substeps) for run in sampling.runs()]
    random = np.random.Generator(np.random.SFC64(seed))
    for done in range(0, paths, PATHS_AT_ONCE):
        checkpoint()
        state = schemes[0].first_state(random, min(PATHS_AT_ONCE, paths - done))
        if sampling.continuous:
            growth, sum_of = schemes[0].continuous_sums(random, state)
            yield PathSums(sum_of(int(statistic.order)), sum_of(2), growth, sum_of(2))
        else:
            yield _discrete_sums(schemes, random, state, statistic)


def _discrete_sums(
    schemes: list[Scheme[Any]], random: np.random.Generator, state: Array, statistic: Statistic
) -> PathSums:
    sums, squares, growth, variation = np.zeros((4, state.shape[-1]))
    for scheme in schemes:
        for log_return, period_variation in scheme.log_returns(random, state):
            checkpoint()
            growth += log_return
            variation += period_variation
            observed = np.expm1(log_return) if scheme.run.returns == "simple" else log_return
            squares += observed * observed
            if not statistic.is_squares:
                sums += statistic.contributions(observed, growth - log_return, growth)
    return PathSums(squares if statistic.is_squares else sums, squares, growth, variation)
