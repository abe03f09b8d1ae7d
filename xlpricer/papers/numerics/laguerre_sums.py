"""Summing a Laguerre expansion. A sum that cannot be trusted is NaN."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xlpricer.core.arrays import Array
from xlpricer.core.batches import chunks
from xlpricer.core.limits import checkpoint
from xlpricer.papers.numerics.laguerre import Expansion, rounding_error

MAX_TERMS = 4096
ACCURACY = 1e-9
TAIL_ACCURACY = 1e-6
_SAFETY = 0.1  # estimated errors must be this much below the stated accuracy
_DENSITY_FLOOR = 1e-3  # over the standard deviation: below it, accuracy is absolute
_TAIL_FLOOR = 1e-16  # of the first term
_FEWEST_TERMS = 32
_COLUMNS_AT_ONCE = 256

Terms = Callable[[Array, int], Array]


class Sum(NamedTuple):
    value: Array
    rounding: Array
    unsummed: Array  # an estimate of what the later terms would add


def _sum(terms_of: Terms, points: Array, first: Array | int, end: Array | int) -> Sum:
    """For each point, terms `first` to `end` - 1."""
    first, end, _ = np.broadcast_arrays(first, end, points)
    result = np.empty((3, len(points)))
    for rows in chunks(np.arange(len(points)), _COLUMNS_AT_ONCE):
        checkpoint()
        count = int(end[rows].max())
        index = np.arange(count)[:, None]
        wanted = (index >= first[rows]) & (index < end[rows])
        terms = np.where(wanted, terms_of(points[rows], count), 0.0)
        totals, sizes = terms.sum(axis=1), abs(terms[0])
        rounding = rounding_error(totals) + 2 * np.finfo(float).eps * sizes.sum(axis=0)
        # The later half of the terms outweighs all that follow if they fall as 1 / k^2 or faster.
        later = (sizes * (2 * index >= first[rows] + end[rows])).sum(axis=0)
        result[:, rows] = totals[0], rounding, later
    return Sum(*result)


def _partial(terms_of: Terms, points: Array, counts: Array, floor: float = 0.0) -> Array:
    total = _sum(terms_of, points, 0, counts)
    sound = total.rounding <= ACCURACY * np.maximum(abs(total.value), floor)
    return np.where(sound, total.value, np.nan)


def _settled(
    terms_of: Terms,
    points: Array,
    count: int,
    accuracy: float = ACCURACY,
    floor: Array | float = 0.0,
    first: Array | int = 0,
) -> tuple[Array, int]:
    """Terms from `first` on, doubling `count` until each sum settles; and the last count used."""
    first, floor, _ = np.broadcast_arrays(first, floor, points)
    result, pending = np.full(len(points), np.nan), np.arange(len(points))
    while True:
        total = _sum(terms_of, points[pending], first[pending], first[pending] + count)
        allowed = _SAFETY * accuracy * np.maximum(abs(total.value), floor[pending])
        settled = total.unsummed < allowed
        error = total.rounding + total.unsummed
        sound = settled & (total.rounding <= allowed)
        result[pending[sound]] = np.where(abs(total.value) > error, total.value, 0.0)[sound]
        pending = pending[~settled & np.isfinite(error)]
        if not len(pending) or count >= MAX_TERMS:
            return result, count
        count = min(2 * count, MAX_TERMS)


def _past_the_hump(orders: Array) -> int:
    return _FEWEST_TERMS + 2 * int(orders.max())


def partial_moment(expansion: Expansion, orders: Array, counts: Array) -> Array:
    return _partial(expansion.moment_terms, orders, counts)


def moment(expansion: Expansion, orders: Array) -> Array:
    return _settled(expansion.moment_terms, orders, _past_the_hump(orders))[0]


def moment_tail(expansion: Expansion, orders: Array, counts: Array) -> Array:
    """What the first `counts` terms leave out, summed directly so that a tiny one keeps digits."""
    floor = _TAIL_FLOOR * np.exp(expansion.log_first_moment_term(orders))
    start = _past_the_hump(orders)
    return _settled(expansion.moment_terms, orders, start, TAIL_ACCURACY, floor, counts)[0]


def _density_floor(expansion: Expansion) -> float:
    return _DENSITY_FLOOR / math.sqrt(expansion.law.variance)


def partial_density(expansion: Expansion, x: Array, counts: Array) -> Array:
    return _partial(expansion.density_terms, x, counts, _density_floor(expansion))


def _density_count(expansion: Expansion) -> int | None:
    """How many terms settle the density at the mean, if any number does.

    Far from the law's bulk the first terms are all tiny, and would pass for a settled zero.
    """
    centre, count = _settled(expansion.density_terms, np.array([expansion.law.mean]), _FEWEST_TERMS)
    return count if centre[0] > _density_floor(expansion) else None


def density(expansion: Expansion, x: Array) -> Array:
    count = _density_count(expansion)
    if count is None:
        return np.full(len(x), np.nan)
    values, _ = _settled(expansion.density_terms, x, count, floor=_density_floor(expansion))
    return np.maximum(values, 0.0)


def terms_for_integrals(expansion: Expansion) -> int | None:
    """How many terms settle the density across the law's range, if any number does."""
    law, count = expansion.law, _density_count(expansion)
    if count is None:
        return None
    deviation = math.sqrt(law.variance)
    x = law.mean + deviation * np.linspace(-8, 16, 25)
    values, count = _settled(expansion.density_terms, x[x > 0], count, floor=0.1 / deviation)
    return None if np.isnan(values).any() else count
