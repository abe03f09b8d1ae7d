"""Root finding for whole arrays at once."""

from collections.abc import Callable

import numpy as np

from xlpricer.core.arrays import Array


def last_true(holds: Callable[[Array], Array], low: Array, high: Array) -> Array:
    """Where a condition that holds at positive `low` stops holding; infinity if not by `high`."""
    never = holds(high)
    for _ in range(62):  # bisecting the logarithm reaches rounding error over any range of floats
        middle = np.sqrt(low) * np.sqrt(high)
        inside = holds(middle)
        low, high = np.where(inside, middle, low), np.where(inside, high, middle)
    return np.where(never, np.inf, low)
