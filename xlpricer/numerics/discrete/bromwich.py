"""Inversion of a transform that is known only for Re s > 0, as it is for heavy-tailed laws.

The trapezoidal rule on a vertical line gives a damped Fourier series (Abate and Whitt 1995). A
smooth filter sums it, and all x within the same factor of two share one line's samples.
"""

import math
from collections.abc import Callable
from itertools import pairwise

import numpy as np
from scipy import special

from xlpricer.core.arrays import Array
from xlpricer.core.batches import chunks, groups
from xlpricer.numerics.discrete.panels import gauss

DENSITY, TAIL, OPTION = 0, 1, 2  # the power of 1 / s that gives each
_TERMS = (36, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536, 2048)
_FARTHEST_OCTAVE = 24

# Takes s, in units of 1 / mean, and a degree; see `OperatorTransform`.
Transform = Callable[[Array, int], Array]


class Inversion:
    """Densities, outer tails and outer options of a law of mean 1, to absolute accuracy."""

    def __init__(self, transform: Transform, damping: float) -> None:
        """Aliasing is exp(-damping) of an out-of-the-money value."""
        self.transform, self._damping = transform, damping
        self._samples: dict[int, Array] = {}

    def values(self, power: int, x: Array, tolerance: float) -> Array:
        octaves = np.floor(np.log2(x) + 0.5)
        result = np.empty(len(x))
        for rows in groups(octaves):
            octave = octaves[rows[0]]
            if (settled := self._settled_before(power, octave, tolerance)) is None:
                result[rows] = self._in_octave(power, int(octave), x[rows], tolerance)
            else:
                result[rows] = settled
        return result

    def _settled_before(self, power: int, octave: float, tolerance: float) -> float | None:
        """Walk out from the mean: 0 if the value dies on the way, NaN if the method does."""
        outwards, previous = (1 if octave > 0 else -1), math.inf
        if abs(octave) < 2 and power == DENSITY:
            return None
        for inner in range(int(min(abs(octave), _FARTHEST_OCTAVE))):
            edge = np.array([2.0 ** (outwards * (inner + 0.5))])
            value = self._in_octave(power, outwards * inner, edge, tolerance)[0]
            if abs(value) < tolerance / 10 or abs(previous) < 5 * tolerance:
                return 0.0
            # Calls come from parity, so they level off at the error in the transform's mean.
            if math.isnan(value) or (
                power == OPTION
                and outwards > 0
                and previous - value < tolerance / 10 < abs(value) / 50
            ):
                return math.nan
            previous = value
        return math.nan if abs(octave) > _FARTHEST_OCTAVE else None

    def _line(self, octave: int, count: int) -> tuple[Array, Array]:
        period = 2.0 ** (octave + 1.5)
        s = (self._damping + 2j * math.pi * np.arange(count)) / period
        known = self._samples.get(octave, np.empty(0, complex))
        if len(known) < count:
            known = self._samples[octave] = np.r_[known, self.transform(s[len(known) :], 0)]
        return s, known[:count]

    def _in_octave(self, power: int, octave: int, x: Array, tolerance: float) -> Array:
        period = 2.0 ** (octave + 1.5)
        inner = np.full(len(x), np.nan)
        live = np.arange(len(x))
        # Only a narrow law needs many terms, and it has no weight far from its mean.
        for fewer, count in pairwise(_TERMS if abs(octave) < 2 else _TERMS[:7]):
            s, samples = self._line(octave, count)
            terms = samples / s**power * (2 / period)
            terms[0] /= 2
            if abs(terms[-count // 8 :]).sum() * math.exp(self._damping / 2) < tolerance:
                windows = np.array([np.ones(count), np.arange(count) < count - count // 8])
            else:
                windows = np.array([_filter(count, count), _filter(count, fewer)])
            for rows in chunks(live, 2**18 // count):
                fine, coarse = (np.exp(x[rows, None] * s) @ (windows * terms).T).real.T
                inner[rows] = np.where(abs(fine - coarse) <= tolerance, fine, np.nan)
            live = live[np.isnan(inner[live])]
            if not len(live) or not np.isfinite(samples).all():
                break
        return _outer(power, x, inner - math.exp(-self._damping) * _intrinsic(power, x + period))

    def root_put(self, level: Array, shift: Array, tolerance: float) -> Array:
        """E[(sqrt(shift + level) - sqrt(shift + X))+], integrating the put by parts."""
        total = self._put(level, tolerance) / (2 * np.sqrt(shift + level))
        live = np.arange(len(level))
        for octave in range(int(np.log2(level.max()) + 0.5) + 1, -_FARTHEST_OCTAVE, -1):
            low = 2.0 ** (octave - 0.5)
            rows = live[level[live] > low]
            if not len(rows):
                continue
            loose = tolerance * min(1.0, math.sqrt(low))
            # The put bends most at the mean, so the central octave is split there.
            for start, end in ((low, 1.0), (1.0, 2 * low)) if octave == 0 else ((low, 2 * low),):
                top = np.clip(level[rows], start, end)
                total[rows] += self._put_integral(start, top, shift[rows], octave, loose)
            edge = self._put(np.array([low * (1 + 1e-9), low * 1.2]), loose)
            # Below here the put is close to a power of x, and no larger than at the edge.
            rest = edge[0] / 4 * low / (shift[rows] + low) ** 1.5
            exponent = max(
                1.0, math.log(max(edge[1], 1e-300) / max(edge[0], 1e-300)) / math.log(1.2)
            )
            rest /= exponent + 1 - 1.5 * low / (shift[rows] + low)
            done = ~(abs(rest) > 10 * tolerance) & (octave <= 0)
            total[rows[done]] += rest[done]
            live = np.setdiff1d(live, rows[done])
            if not len(live):
                return total
        total[live] = np.nan
        return total

    def _put(self, x: Array, tolerance: float) -> Array:
        return self.values(OPTION, x, tolerance) + np.maximum(x - 1, 0)

    def _put_integral(
        self, low: float, high: Array, shift: Array, octave: int, tolerance: float
    ) -> Array:
        self._put(np.array([low * (1 + 1e-9)]), tolerance)
        nodes, weights = gauss(max(12, len(self._samples.get(octave, ())) // 4))
        half = (high[:, None] - low) / 2
        x = low + half * (1 + nodes)
        points, where = np.unique(x, return_inverse=True)
        puts = self._put(points, tolerance)[where].reshape(x.shape)
        return (puts * half / (4 * (shift[:, None] + x) ** 1.5)) @ weights


def _filter(count: int, length: int) -> Array:
    return special.erfc(9.4 * (np.arange(count) / length - 0.55)) / 2


def _intrinsic(power: int, x: Array) -> Array:
    """The density, CDF or put if X were always 1."""
    return np.where(x >= 1, (0.0, 1.0, x - 1)[power], 0.0)


def _outer(power: int, x: Array, inner: Array) -> Array:
    if power == TAIL:
        return np.where(x >= 1, 1 - inner, inner)
    return inner - _intrinsic(power, x)
