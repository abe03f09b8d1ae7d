"""The Riccati equation B' = quadratic B^2 / 2 - linear B + constant, with B(0) = 0.

One formula covers a real, zero or imaginary root of the discriminant (the three cases of Zhang
2014, Appendix A) and complex coefficients. It never divides by `quadratic`, which may be zero.
"""

import math
from typing import NamedTuple

import numpy as np

from xlpricer.core.arrays import Array
from xlpricer.numerics.elementary import decay1, decay2, log1p_shortfall, polynomial

_CUBIC = tuple((2 * k + 2) / math.factorial(2 * k + 3) for k in range(11))
_QUARTIC = tuple((2 * k + 2) / math.factorial(2 * k + 4) for k in range(11))


class Solution(NamedTuple):
    value: Array  # B
    integral: Array  # of B over time
    root: Array  # of the discriminant, with no negative real part
    denominator: Array  # of B, scaled by exp(-root time / 2)


def solve(quadratic: Array, linear: Array, constant: Array, time: Array) -> Solution:
    discriminant = linear**2 - 2 * quadratic * constant
    if discriminant.dtype.kind != "c" and (discriminant < 0).any():
        discriminant = discriminant + 0j
    root = np.sqrt(discriminant)
    total, gap = linear + root, linear - root
    # The stable fixed point has two forms, and one of them always cancels.
    level = np.where(abs(total) >= abs(gap), 2 * constant / total, gap / quadratic)
    level = np.where(constant == 0, 0.0, level)
    elapsed = root * time
    reached = time * decay1(elapsed)
    bend = quadratic * level * reached / 2
    integral = level * (time * elapsed * decay2(elapsed) + reached * log1p_shortfall(bend))
    return Solution(constant * reached / (1 + bend), integral, root, 1 + bend)


def mean_terms(
    solution: Solution, linear: Array, constant: Array, time: Array
) -> tuple[Array, Array]:
    """What a unit constant drift adds when the state is the Gaussian root of the variance.

    Returns Zhang's D per unit of drift, and the part of his C that goes with the drift squared.
    """
    x = solution.root * time / 2
    small = abs(x) < 1
    near, far = (x * small) ** 2, np.where(small, 1.0, x)
    decay = np.exp(-x)
    cosh, sinh = (1 + decay**2) / 2, (1 - decay**2) / 2  # both times exp(-x)
    cubic = np.where(small, decay * polynomial(_CUBIC, near), (cosh - sinh / far) / far**2)
    quartic = np.where(
        small, decay * polynomial(_QUARTIC, near), (sinh - (1 - decay) ** 2 / far) / far**3
    )
    scale = constant * time**2 / solution.denominator
    return scale * decay1(x) ** 2, scale * time * (cubic + linear * time / 2 * quartic)


def time_to_reach(quadratic: Array, linear: Array, constant: Array, spread: Array | float) -> Array:
    """When B reaches 1 / spread (infinity itself at spread 0); infinity if it never does."""
    discriminant = linear**2 - 2 * quadratic * constant
    root = np.sqrt(abs(discriminant))
    push = 2 * constant * spread - linear
    angle = np.where(discriminant < 0, np.arctan2(root, push), np.arctanh(root / push))
    time = np.where(root > 0, 2 * angle / root, 2 / push)
    return np.where((constant > 0) & ((discriminant < 0) | (push > root)), time, np.inf)
