"""Derivatives of a batch of smooth functions, by finite differences that choose their own steps.

Each pass fits a polynomial through a few equally spaced points, centred where the bounds allow and
one-sided elsewhere. The last two terms of its Newton form estimate the error. An element that
misses its accuracy tries a shorter step if those terms are curvature, and a longer one if they
are noise.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from xlpricer.core.arrays import Array, Floats, Indices
from xlpricer.core.batches import survivors
from xlpricer.core.limits import checkpoint

# Takes positions in the batch, with repeats, and a point for each.
Function = Callable[[Indices, Array], Array]

_SAFETY = np.array([2.0, 6.0])  # so that the last terms cover a jump between any two points
_ROUNDING = 2e-16
_LONGEST_STEP = 16.0
_SHORTEST_STEP = 1e-9


def _newton_term(offsets: Array, degree: int) -> Array:
    """Weights on f(offset) - f(0) for the slope at 0 of the Newton term of this degree."""
    nodes = offsets[:degree]
    weights = np.zeros(len(offsets))
    for k, node in enumerate(nodes):
        weights[k] = math.prod(-nodes[:-1]) / (node * math.prod(node - np.delete(nodes, k)))
    return weights


class _Stencil(NamedTuple):
    """Each has a row for centred points, and one for points to one side."""

    offsets: Array
    slope: Array
    last_terms: Array
    noise_gain: Array


@cache
def _stencil_of(points: int) -> _Stencil:
    counts = np.arange(1.0, points + 1)
    offsets = np.array([np.ceil(counts / 2) * (-1) ** (counts + 1), counts])
    terms = np.array([[_newton_term(row, n + 1) for n in range(points)] for row in offsets])
    slope = terms.sum(axis=1)
    gain = np.hypot(np.linalg.norm(slope, axis=1), slope.sum(axis=1))
    return _Stencil(offsets, slope, terms[:, -2:], gain)


class Accuracy(NamedTuple):
    """A slope must be within `relative` of itself, or else `floor` of the value per unit scale."""

    relative: float
    floor: float
    least_noise: float  # assumed until more is seen
    most_noise: float  # a residual above this is never put down to noise
    first_step: float = 1 / 512
    points: int = 6  # besides x itself
    passes: int = 12
    insists: bool = True  # whether to keep trying for `relative` once within `floor`


def accuracy_for(noise: float) -> Accuracy:
    """What can be had at up to this relative noise, which is 0 for rounding error alone."""
    if noise:
        return Accuracy(
            relative=100 * noise,
            floor=100 * noise,
            least_noise=noise / 100,
            most_noise=10 * noise,
            first_step=0.04,
            passes=7,
            insists=False,
        )
    return Accuracy(relative=1e-7, floor=1e-8, least_noise=_ROUNDING, most_noise=1e-10)


def derivative(
    function: Function,
    x: Array,
    value: Array,
    scale: Array,
    bounds: tuple[Floats, Floats] = (-np.inf, np.inf),
    noise: float = 0.0,
    accuracy: Accuracy | None = None,
) -> Array:
    """The slope at each `x`, where the function has `value`; NaN where it is in doubt.

    `scale` is a typical size of `x`. The function is asked only within `bounds`, and may refuse
    points there too. A slope that cannot be told from zero is exactly zero.
    """
    search = _Search(function, x, value, scale, bounds, accuracy or accuracy_for(noise))
    return search.run(np.arange(len(x)))


def values_or_nan(function: Function, rows: Indices, points: Array) -> Array:
    """The function's values, with NaN at the points that it refuses."""
    values = np.full(len(rows), np.nan)
    live, found, _ = survivors(lambda at: function(rows[at], points[at]), np.arange(len(rows)))
    values[live] = found
    return np.where(np.isfinite(values), values, np.nan)


class _Search:
    """Each element's best slope so far, and what is known of the step that suits it."""

    def __init__(
        self,
        function: Function,
        x: Array,
        value: Array,
        scale: Array,
        bounds: tuple[Floats, Floats],
        accuracy: Accuracy,
    ) -> None:
        self.function, self.x, self.value, self.scale = function, x, value, scale
        self.accuracy, self.points, self.stencil = (
            accuracy,
            accuracy.points,
            _stencil_of(accuracy.points),
        )
        self.room = np.array([x - bounds[0], bounds[1] - x])
        self.step = self.accuracy.first_step * scale
        self.too_short, self.too_long = _SHORTEST_STEP * scale, _LONGEST_STEP * scale
        self.noise = np.full(len(x), self.accuracy.least_noise)
        self.slope = np.full(len(x), np.nan)
        self.error, self.last_residual = np.full((2, len(x)), np.inf)

    def run(self, live: Indices) -> Array:
        with np.errstate(all="ignore"):
            for _ in range(self.accuracy.passes):
                checkpoint()
                if len(live):
                    live = self.improve(live)
        return self.slope

    def improve(self, rows: Indices) -> Indices:
        """One pass. Returns the elements that need another."""
        step, sided = self._steps(rows)
        points = self.x[rows, None] + step[:, None] * self.stencil.offsets[sided]
        values = values_or_nan(self.function, np.repeat(rows, self.points), points.reshape(-1))
        values = values.reshape(points.shape)
        refused = np.isnan(values)
        if (failed := refused.any(axis=1)).any():
            self._back_away(rows[failed], step[failed], sided[failed], refused[failed])
        kept = ~failed
        unsettled = self._judge(rows[kept], step[kept], sided[kept], values[kept])
        return np.sort(np.r_[rows[failed], unsettled])

    def _steps(self, rows: Indices) -> tuple[Array, Indices]:
        """The signed step, and 1 where the points lie to one side."""
        below, above = self.room[:, rows]
        step = np.minimum(self.step[rows], np.maximum(below, above) / (self.points + 0.5))
        step = 2.0 ** np.round(np.log2(step) - 0.45)  # so that adding it to x rarely rounds
        sided = np.minimum(below, above) <= (self.points + 1) / 2 * step
        return np.where(sided & (below > above), -step, step), sided.astype(np.intp)

    def _back_away(self, rows: Indices, step: Array, sided: Indices, refused: Array) -> None:
        """Treat a refusal on one side as a bound there. Otherwise come closer."""
        above, below = refused.reshape(len(rows), -1, 2).sum(axis=1).T > 0
        is_bound = (sided == 0) & (above != below)
        self.room[above[is_bound].astype(np.intp), rows[is_bound]] = 0
        rows, step = rows[~is_bound], abs(step[~is_bound])
        self.too_long[rows], self.step[rows] = step, step / 8

    def _judge(self, rows: Indices, step: Array, sided: Indices, values: Array) -> Indices:
        accuracy, centre = self.accuracy, self.value[rows, None]
        changes, length, gain = values - centre, abs(step), self.stencil.noise_gain[sided]
        size = np.maximum(abs(values), abs(centre)).max(axis=1)
        slope = np.einsum("ij,ij->i", changes, self.stencil.slope[sided]) / step
        terms = abs(np.einsum("ij,ikj->ik", changes, self.stencil.last_terms[sided])).sum(axis=1)
        residual = terms / (gain * size)
        noise = self._learn_noise(rows, residual)
        is_flat = abs(changes).max(axis=1) <= 2 * _ROUNDING * size
        error = np.maximum(_SAFETY[sided] * terms, gain * noise * size) / length * ~is_flat

        wanted = accuracy.relative * abs(slope)
        is_sound = error <= np.maximum(wanted, accuracy.floor * size / self.scale[rows])
        better = is_sound & (error < self.error[rows])
        self.error[rows[better]] = error[better]
        is_zero = is_flat | (abs(slope) <= (4 if accuracy.insists else 1) * error)
        self.slope[rows[better]] = np.where(is_zero, 0, slope)[better]
        is_settled = error <= wanted if accuracy.insists else is_sound
        return rows[self._plan(rows, length, residual, error / wanted) & ~is_settled]

    def _plan(self, rows: Indices, length: Array, residual: Array, excess: Array) -> Array:
        """Choose the next steps. Returns where there is one worth trying."""
        accuracy, noise = self.accuracy, self.noise[rows]
        is_curved = residual > 4 * noise
        self.last_residual[rows] = np.where(is_curved, residual, np.inf)
        is_open = self._next_step(rows, length, is_curved, excess)
        # With no step left and nothing to show for it, what passed for curvature may be noise.
        retry = ~is_open & np.isnan(self.slope[rows]) & (residual < accuracy.most_noise)
        self._assume_noise(rows[retry], 2 * np.maximum(residual, noise)[retry])
        self.step[rows[retry]] = 4 * length[retry]
        return is_open | retry

    def _learn_noise(self, rows: Indices, residual: Array) -> Array:
        """A small residual that a shorter step did not reduce was noise, not curvature."""
        is_noise = (residual > self.last_residual[rows] / 8) & (residual < self.accuracy.most_noise)
        noisy = rows[is_noise]
        self._assume_noise(noisy, np.maximum(residual[is_noise], self.last_residual[noisy]))
        return self.noise[rows]

    def _assume_noise(self, rows: Indices, noise: Array) -> None:
        self.noise[rows], self.last_residual[rows] = noise, np.inf
        self.too_long[rows] = _LONGEST_STEP * self.scale[rows]

    def _next_step(self, rows: Indices, length: Array, is_curved: Array, excess: Array) -> Array:
        """Narrow the bracket of steps. Returns where an untried step is left in it."""
        self.too_long[rows[is_curved]] = length[is_curved]
        self.too_short[rows[~is_curved]] = length[~is_curved]
        low = self.too_short[rows]
        high = np.minimum(
            self.too_long[rows], self.room[:, rows].max(axis=0) / (self.points / 2 + 0.25)
        )
        shorter = np.clip((4 * excess) ** (1 / (2 - self.points)), 1 / 32, 1 / 2)
        guess = length * np.where(is_curved, shorter, np.clip(4 * excess, 2, 16))
        is_inside = (guess >= 2 * low) & (guess <= high / 2)
        self.step[rows] = np.where(is_inside, guess, np.sqrt(low * high))
        return high >= 4 * low
