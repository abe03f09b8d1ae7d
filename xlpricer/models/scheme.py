"""What a way of stepping a model forward must offer."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from typing import ClassVar, Generic, TypeVar

from numpy.random import Generator

from xlpricer.core.arrays import Array, Floats
from xlpricer.core.errors import NoMethodError
from xlpricer.models.sampling import Sampling

SCHEMES = ("accurate", "euler")

M = TypeVar("M")


class Scheme(ABC, Generic[M]):
    """Steps one model through one run of equal periods. Both hold single values."""

    COST: ClassVar[int] = 1  # of one step of one path, in exact Schwartz steps
    KEEPS_MEANS: ClassVar[bool] = False  # if so, the model's closed forms may serve as controls

    def __init__(self, model: M, run: Sampling, substeps: int | None = None) -> None:
        self.model, self.run, self.periods = model, run, int(run.periods)
        needed = max(1, math.ceil(run.step / (longest := self.longest_step()) - 1e-9))
        self.substeps = substeps if substeps and longest < math.inf else needed
        self.step, self.cost = run.step / self.substeps, self.COST

    @property
    def steps(self) -> int:
        return self.periods * self.substeps

    @abstractmethod
    def longest_step(self) -> float:
        """The step, in years, up to which the bias is negligible. Infinite for an exact one."""

    @abstractmethod
    def first_state(self, random: Generator, paths: int) -> Array:
        """Each path's state at the start of the run."""

    @abstractmethod
    def log_returns(self, random: Generator, state: Array) -> Iterator[tuple[Array, Floats]]:
        """For each period, every path's log return and the variation of its noise.

        It leaves `state` as the run ends, for the next run to start from.
        """

    def continuous_sums(
        self, random: Generator, state: Array
    ) -> tuple[Array, Callable[[int], Array]]:
        """Each path's log growth, and for any order the limit of its sum of return^order."""
        raise NoMethodError(
            f"model is a {type(self.model).__name__}, whose simulation gives neither the final "
            "price nor a continuous limit: simulate a swap on a number of periods, such as 252"
        )

    def mean_variation(self) -> float | None:
        """The expected total of the variations, if they are to serve as a control."""
        return None

    def paths_per_burst(self) -> float:
        """If the variance bursts or jumps on only one path in many, roughly how many."""
        return 1.0
