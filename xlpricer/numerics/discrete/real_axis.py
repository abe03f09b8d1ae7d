"""Roots and moments of a law of mean 1, from its transform on the positive real axis."""

import math
from itertools import pairwise

import numpy as np

from xlpricer.core.arrays import Array
from xlpricer.numerics.discrete.bromwich import Transform

_STEP = (
    0.5  # in log s; the integrands are analytic within pi / 2, so the error is exp(-pi^2 / step)
)
# The transform takes s of similar size together, and all those below 1 need the same frequencies.
_BLOCK_ENDS = range(0, 29, 4)


class RealAxis:
    def __init__(self, transform: Transform, depth: float) -> None:
        """The least s is exp(-depth)."""
        self.transform = transform
        self._blocks = [
            np.exp(np.arange(*ends, _STEP)) for ends in pairwise([-depth, *_BLOCK_ENDS])
        ]
        self._samples: dict[tuple[int, int], Array] = {}

    def _up_to(
        self, degree: int, power: float, tolerance: float, shift: float = 0.0
    ) -> tuple[Array, Array]:
        """Nodes and samples, out to where s^power exp(-s shift) times the sample is negligible."""
        nodes, samples = [], []
        for block, s in enumerate(self._blocks):
            if (degree, block) not in self._samples:
                self._samples[degree, block] = self.transform(s, degree) * math.factorial(degree)
            nodes.append(s)
            samples.append(self._samples[degree, block])
            last = abs(samples[-1][-1]) * s[-1] ** power * math.exp(-s[-1] * shift)
            if s[-1] > 1 and not last > tolerance:
                return np.concatenate(nodes), np.concatenate(samples)
        return nodes[0], nodes[0] * np.nan

    def root_mean(self, shift: Array, tolerance: float) -> Array:
        """E[sqrt(shift + X)], by the formula that `AnalyticLaw.root_mean` uses."""
        s, samples = self._up_to(0, -0.5, 10 * tolerance, shift.min())
        terms = np.exp(-s * shift[:, None]) * (samples - np.exp(-s)) / np.sqrt(s)
        return np.sqrt(1 + shift) - _trapezoid(terms, tolerance) / (2 * math.sqrt(math.pi))

    def moment(self, order: float, tolerance: float) -> float:
        """E[X^order], integrating E[X^n exp(-s X)] against s^(n - order - 1) for a whole n."""
        degree = math.ceil(order)
        whole = float(self.transform(np.zeros(1), degree)[0]) * math.factorial(degree)
        gap = degree - order
        if not gap or not whole > 0:
            return whole
        s, samples = self._up_to(degree, gap, 10 * tolerance)
        # Less an exponential with the same value at zero, whose integral is known.
        rate = max(whole ** (1 / degree), 1.0)
        terms = (samples - whole * np.exp(-rate * s)) * s**gap / math.gamma(gap)
        return whole * rate**-gap + float(_trapezoid(terms[None], tolerance * whole)[0])


def _trapezoid(terms: Array, tolerance: float) -> Array:
    """The sum, with both ends continued geometrically. NaN if either end is far from done."""
    total = terms.sum(axis=1)
    for last, before in ((terms[:, 0], terms[:, 1]), (terms[:, -1], terms[:, -2])):
        ratio = np.clip(np.nan_to_num(last / before), 0.0, math.exp(-_STEP / 2))
        total = np.where(abs(last) < 100 * tolerance, total + last * ratio / (1 - ratio), np.nan)
    return _STEP * total
