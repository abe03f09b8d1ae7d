"""What a contract adds up over its returns."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xlpricer.core.arrays import Array, Floats


class Statistic(NamedTuple):
    """The sum of weight * return^order.

    `weight` takes the log growth since the first fixing, at the start and the end of each period.
    """

    order: Floats
    weight: Callable[[Array, Array], Array] | None = None

    @property
    def is_squares(self) -> bool:
        return type(self.order) is float and self.order == 2 and self.weight is None

    def contributions(self, returns: Array, before: Array, after: Array) -> Array:
        """What each return adds to the sum, for fixings and for simulated paths alike."""
        order, square = int(self.order), returns * returns
        power = returns if order % 2 else square
        for _ in range((order - 1) // 2):  # NumPy's general power is fifty times slower
            power = power * square
        return power if self.weight is None else power * self.weight(before, after)

    def accumulate(self, prices: Array, returns: str) -> float:
        """The sum over a run of fixings."""
        changes = (prices[1:] - prices[:-1]) / prices[:-1]
        growth = np.log(prices / prices[0]) if self.weight else prices
        observed = np.log1p(changes) if returns == "log" else changes
        return self.contributions(observed, growth[:-1], growth[1:]).sum()


SQUARES = Statistic(2.0)
