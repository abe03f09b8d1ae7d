"""What a way of stepping a model forward must offer."""

import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import ClassVar, Generic, TypeVar

from numpy.random import Generator

from xlpricer.core.arrays import Array, Floats
from xlpricer.models.base import Model
from xlpricer.models.heston import Heston
from xlpricer.models.reversion import reverted_time
from xlpricer.models.sampling import Sampling

SCHEMES = ("accurate", "euler")

M = TypeVar("M", bound=Model)


class Scheme(ABC, Generic[M]):
    """Steps one model through one sampling. Both hold single values."""

    COST: ClassVar[int]  # of one step of one path, in exact Schwartz steps
    KEEPS_MEANS: ClassVar[bool] = True  # so that the model's closed forms may serve as controls

    def __init__(self, model: M, sampling: Sampling, substeps: int | None = None) -> None:
        self.model, self.sampling = model, sampling
        self.periods = int(sampling.periods)
        self.substeps = substeps or max(1, math.ceil(sampling.step / self.longest_step() - 1e-9))
        self.step = sampling.step / self.substeps

    @property
    def steps(self) -> int:
        return self.periods * self.substeps

    @abstractmethod
    def longest_step(self) -> float:
        """The step, in years, up to which the bias is negligible."""

    @abstractmethod
    def log_returns(self, random: Generator, paths: int) -> Iterator[tuple[Array, Floats]]:
        """For each period, every path's log return and the variation of its noise."""

    def mean_variation(self) -> float:
        """The expected total of the variations."""
        return self.model.quadratic_variation(self.sampling)

    def paths_per_burst(self) -> float:
        """Roughly, the variance of the total variation over its squared mean, if that is large.

        Heston's variance can sit near zero on all but one path in this many. A volatility that is
        normal cannot.
        """
        model = self.model
        if not isinstance(model, Heston) or not (mean := self.mean_variation()) > 0:
            return 1.0
        return (model.sigma * reverted_time(model.kappa, self.sampling.maturity)) ** 2 / mean
