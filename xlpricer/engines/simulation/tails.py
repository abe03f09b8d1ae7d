"""Whether a payoff's tail is light enough for a sample's standard error to mean anything."""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from xlpricer.core.arrays import Array
from xlpricer.core.errors import ConvergenceError, ExplosionError, show
from xlpricer.engines.expectations import moment_sum
from xlpricer.engines.registry import LOG_PRICE, VARIANCE, Contract
from xlpricer.engines.simulation.plan import MAX_PATHS
from xlpricer.models.paths import PathSums, Scheme
from xlpricer.models.sampling import Sampling

_MANY_PATHS = 1000  # fewer say too little about their own tail
_LARGEST_SHARE = 0.25  # of the total payoff, that one path may make up
_LEAST_SEEN = 0.1  # of the witness's mean, that the sample must show
_FEWEST_BURSTS = 50  # at 5, errors of ten standard errors occur
_HIGHEST_POWER = 6  # closed forms of twice this order are still quick


class Known(NamedTuple):
    """Something to read from each path, and its true mean."""

    read: Callable[[PathSums], Array]
    mean: float


def check_bursts(scheme: Scheme[Any], paths: int) -> None:
    """Refuse a sample that would hold too few of the paths on which the variance leaves zero."""
    needed = _FEWEST_BURSTS * scheme.paths_per_burst()
    if needed > max(paths, _MANY_PATHS):
        more = f"give {math.ceil(needed):,} or more, or " if needed <= MAX_PATHS else ""
        raise ConvergenceError(
            f"paths is {paths}, too few for a variance that stays near zero on almost every path: "
            f"{more}call the pricer itself"
        )


class Tails:
    """Of one contract, held as vectors of one element."""

    def __init__(self, contract: Contract) -> None:
        self.product, self.model, self.sampling, term, self.kind = contract
        self.term = float(term[0])
        self.is_on_price = self.product.underlying == LOG_PRICE
        self.is_on_log_price = self.is_on_price and self.product.term == "order"

    @property
    def power(self) -> float:
        """The power of one large move at which the payoff grows."""
        degree = 2.0 if self.product.underlying == VARIANCE else 1.0
        if self.product.has_level:
            return degree * (self.product.is_option and self.kind == "call")
        return degree * self.term

    def has_moment(self, power: float) -> bool:
        """Logarithms have every moment. Prices and simple returns may not."""
        sampling, powers = self.sampling, np.array([float(power)])
        if self.is_on_price:
            return (
                self.is_on_log_price or sampling.maturity[0] < self.model.explosion_time(powers)[0]
            )
        if sampling.returns == "log" or sampling.continuous or power <= 1:
            return True
        return sampling.step[0] < self.model.largest_step(sampling.periods, powers)[0]

    def check_moments(self) -> None:
        """Refuse a payoff whose mean or variance is infinite."""
        if self.has_moment(2 * self.power):
            return
        if self.is_on_price:
            found, subject = f"maturity is {show(self.sampling.maturity[0])}", "the price"
            cure = "give a shorter maturity"
        else:
            found, subject = f"periods is {show(self.sampling.periods[0])}", "a simple return"
            cure = "sample more often, or use log returns"
        if not self.has_moment(self.power):
            raise ExplosionError(
                f"{found}, where moment {self.power:g} of {subject} explodes, "
                f"so the expected payoff is infinite: {cure}"
            )
        raise ExplosionError(
            f"{found}, where moment {2 * self.power:g} of {subject} explodes, so a simulation "
            f"has no standard error: {cure}, or call the pricer itself"
        )

    def witness(self) -> Known:
        """Something with the tail of the squared payoff, and a lower bound on its mean."""
        model, sampling, power = self.model, self.sampling, self.power
        if self.is_on_price and not self.is_on_log_price:
            start = model.log_price_moment(np.zeros(1), 1)
            mean = model.price_moment(sampling.maturity, np.array([2 * power]))
            return Known(lambda batch: np.exp(2 * power * (start + batch.growth)), mean[0])
        whole = min(math.floor(power), _HIGHEST_POWER)
        if self.is_on_log_price:
            once = sampling._replace(periods=np.ones(1), returns="log", continuous=False)
            return Known(lambda batch: batch.growth ** (2 * whole), self._moment(once, 2 * whole))
        return Known(lambda batch: batch.squares**whole, self._moment(sampling, 2 * whole))

    def _moment(self, sampling: Sampling, order: int) -> float:
        try:
            return moment_sum(self.model, sampling, float(order))[0] if order else 0.0
        except ConvergenceError:
            return 0.0

    def check_sample(self, paths: int, witness: Known, seen: float, largest_share: float) -> None:
        """Refuse a sample that has barely reached the moves that matter."""
        is_dominated = not self.product.has_level and largest_share > _LARGEST_SHARE
        if paths >= _MANY_PATHS and (is_dominated or seen < _LEAST_SEEN * witness.mean):
            raise ConvergenceError(
                f"paths is {paths}, too few to reach the rare moves that this payoff depends on: "
                "give more paths, or call the pricer itself"
            )
