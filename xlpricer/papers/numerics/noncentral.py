"""Moments of any positive order of one noncentral chi-square, and how they move with its scale.

With p half the degrees of freedom and z half the noncentrality, E[W^l] = 2^l (p)_l 1F1(-l; p; -z).
It is summed as the Poisson mixture of 2^l (p + j)_l, whose terms are all positive.
"""

import numpy as np
from scipy.special import gammaln, xlogy

from xlpricer.core.arrays import Array, Floats

_NODES = np.arange(160.0)
_NODES_BELOW_MEAN = 40
_STRIDES_FROM = 36.0  # below this mean the first counts, where the summand bends, still matter
_STIRLING_FROM = 50.0
_DEVIANCE_FROM = 1e4


def _stirling_remainder(x: Floats) -> Floats:
    square = 1 / (x * x)
    return (1 / 12 - square * (1 / 360 - square / 1260)) / x


def log_pochhammer(a: Floats, count: Floats) -> Floats:
    """log(Gamma(a + count) / Gamma(a)), with the digits that two large log-gammas would lose."""
    large = np.maximum(a, _STIRLING_FROM)
    stirling = (large - 0.5) * np.log1p(count / large) + count * (np.log(large + count) - 1)
    stirling += _stirling_remainder(large + count) - _stirling_remainder(large)
    return np.where(a < _STIRLING_FROM, gammaln(a + count) - gammaln(a), stirling)


def _poisson_rule(z: Array) -> tuple[Array, Array]:
    """Counts and their probabilities, a row for each mean.

    A wide law is sampled every half standard deviation, which for so smooth a summand is exact to
    rounding.
    """
    z = z[:, None]
    stride = np.where(z < _STRIDES_FROM, 1, np.sqrt(z) // 2)
    counts = np.maximum(0, z // 1 - _NODES_BELOW_MEAN * stride) + stride * _NODES
    gap = counts - z
    with np.errstate(all="ignore"):  # each form is used only where it is sound
        deviance = gap - counts * np.log1p(gap / z) - np.log(counts) / 2 - 1 / (12 * counts)
    logs = np.where(z < _DEVIANCE_FROM, xlogy(counts, z) - gammaln(counts + 1), deviance)
    weights = np.exp(logs - logs.max(axis=1, keepdims=True))
    return counts, weights / weights.sum(axis=1, keepdims=True)


def _mixture(weight: Array, dof: Array, noncentrality: Array, order: Array) -> tuple[Array, Array]:
    counts, probabilities = _poisson_rule(noncentrality / 2)
    logs = log_pochhammer(dof[:, None] / 2 + counts, order[:, None])
    logs += (order * np.log(2 * weight))[:, None]
    return counts, np.where(probabilities > 0, probabilities * np.exp(logs), 0.0)


def moment(weight: Array, dof: Array, noncentrality: Array, order: Array) -> Array:
    """E[(weight W)^order]."""
    return _mixture(weight, dof, noncentrality, order)[1].sum(axis=1)


def moment_slope(weight: Array, dof: Array, noncentrality: Array, order: Array) -> Array:
    """Its derivative in log(weight) / 2, with weight times noncentrality held fixed.

    A contiguous relation turns the difference of two 1F1 in Bunchak et al. (70), which cancels
    when the noncentrality is large, into 2 l (2 weight)^l (p)_l 1F1(1 - l; p; -z).
    """
    counts, terms = _mixture(weight, dof, noncentrality, order)
    base = (dof / 2 + order - 1)[:, None]
    shares = np.divide(base, base + counts, out=np.ones_like(counts), where=counts > 0)
    return 2 * order * (terms * shares).sum(axis=1)
