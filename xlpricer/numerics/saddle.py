"""Where an inversion contour should cross the real axis.

The integrand exp(s x) L(s) / |s|^power is least on the real axis, and greatest along the contour,
at its saddle point: the method of steepest descent. Crossing near there keeps every term close
to the size of the answer, which gives relative accuracy far into the tails, where Imhof's (1961)
line through zero has only absolute accuracy. Crossings come from a ladder of candidates, so that
nearby x share one, and with it all their evaluations of the transform.
"""

from typing import NamedTuple, Protocol

import numpy as np

from xlpricer.core.arrays import Array, Indices

UNDERFLOW = -800.0
_HOPELESS = UNDERFLOW - 2 * 600  # a peak that no width or power of s can lift above underflow
_RUNGS = 40
_LADDER = np.linspace(0.0, 1.0, _RUNGS)
_SHARPEST_BEND = 12.0  # the best rung then overstates the answer by about exp(12 / 8) at most
_MOST_ZOOMS = 6
_FARTHEST_MISS = 5.0
# Rungs are spaced in log(1 + s / |abscissa|), in which a chi-square's log-transform is linear.
_FARTHEST_RIGHT, _FARTHEST_LEFT = 600.0, 14.0


class Transform(Protocol):
    mean: Array

    @property
    def abscissa(self) -> Array:
        """The negative s at which E[exp(-s X)] becomes infinite."""

    def log_laplace(self, which: Indices, s: Array) -> Array:
        """log E[exp(-s X)], with a row of `s` for each of `which`."""


class Crossings(NamedTuple):
    """The distinct crossings, and what each query makes of its own."""

    law: Indices
    point: Array
    width: Array  # the scale of the integrand's peak, or the distance to a singularity if less
    chosen: Indices  # per query
    log_peak: Array  # per query


def distinct(keys: Indices) -> tuple[Indices, Indices]:
    """`np.unique` with its inverse, at a tenth of the cost for one key."""
    if len(keys) == 1:
        return keys, np.zeros(1, np.intp)
    return np.unique(keys, return_inverse=True)


def crossings(law: Transform, which: Indices, x: Array, left: Array, power: float) -> Crossings:
    """A crossing for each x: on the negative axis where `left`, else on the positive."""
    keys, ladder_of = distinct(2 * which + left)
    laws, on_left = keys >> 1, (keys & 1)[:, None] == 1
    reach = -law.abscissa[laws, None]
    # The variance is at most about mean / reach, which puts the first rung inside any saddle.
    # A moment has no exp(s x) to balance the mean, so its saddle is nearer still.
    first = 0.3 / (1 + reach * law.mean[laws, None]) ** (0.5 if x.any() else 1.0)
    last = np.where(on_left, _FARTHEST_LEFT, _FARTHEST_RIGHT)
    rungs = np.where(on_left, -first, first) * (last / first) ** _LADDER
    return _climb(law, laws, rungs, ladder_of, x, power, _MOST_ZOOMS)


def _climb(
    law: Transform,
    laws: Indices,
    rungs: Array,
    ladder_of: Indices,
    x: Array,
    power: float,
    zooms: int,
) -> Crossings:
    reach = -law.abscissa[laws, None]
    points = reach * np.expm1(rungs)
    heights = law.log_laplace(laws, points + 0j).real - power * np.log(abs(points))
    heights[~np.isfinite(heights)] = np.inf
    peaks = heights[ladder_of] + x[:, None] * points[ladder_of]
    best = peaks[:, 1:-1].argmin(axis=1) + 1
    around = peaks[np.arange(len(x))[:, None], best[:, None] + (-1, 0, 1)]
    log_peak = around[:, 1]

    keys, chosen = distinct(ladder_of * _RUNGS + best)
    ladder, rung = np.divmod(keys, _RUNGS)
    near = ladder[:, None], rung[:, None] + np.arange(-1, 2)
    (s0, s1, s2), (h0, h1, h2) = points[near].T, heights[near].T
    curvature = 2 * s1 * ((h2 - h1) / (s2 - s1) - (h1 - h0) / (s1 - s0)) * (s1 / (s2 - s0))
    width = np.fmin(abs(s1) / np.sqrt(np.fmax(curvature, 1)), s1 + reach[ladder, 0])
    found = Crossings(laws[ladder], s1, width, chosen, log_peak)

    # Far from the saddle the terms oscillate, and can alias to a sum that passes every check.
    missed = (around.min(axis=1) < log_peak - _FARTHEST_MISS) & (log_peak > _HOPELESS)
    bend = around[:, 0] + around[:, 2] - 2 * log_peak
    coarse = (bend > _SHARPEST_BEND) & (log_peak > _HOPELESS)
    log_peak[missed] = np.nan
    if not zooms or not coarse.any():
        return found
    split, finer_of = distinct(chosen[coarse])
    ends = rungs[near][split]
    finer_rungs = ends[:, :1] + (ends[:, 2:] - ends[:, :1]) * _LADDER
    finer = _climb(law, found.law[split], finer_rungs, finer_of, x[coarse], power, zooms - 1)
    chosen[coarse], log_peak[coarse] = len(keys) + finer.chosen, finer.log_peak
    joined = (np.concatenate(pair) for pair in zip(found[:3], finer[:3], strict=True))
    return Crossings(next(joined), next(joined), next(joined), chosen, log_peak)
