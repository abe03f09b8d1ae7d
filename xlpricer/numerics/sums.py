"""Long sums of smooth terms at the cost of short ones."""

from functools import lru_cache

import numpy as np

from xlpricer.core.arrays import Array

DIRECT_UP_TO = 512
_NODES = 16
_GROWTH = 0.5


@lru_cache(maxsize=64)
def sum_rule(count: int) -> tuple[Array, Array]:
    """Fractional indices and weights that stand for the sum over 0, 1, ..., count - 1.

    Blocks of indices grow geometrically from both ends, where the terms may change fast, and each
    takes the Gauss rule of the discrete uniform measure. A term that is a smooth function of
    exp(-rate * index) is summed to rounding error whatever the rate.
    """
    if count <= DIRECT_UP_TO:
        return np.arange(float(count)), np.ones(count)
    half = count // 2
    early, early_weights = _graded(half)
    late, late_weights = _graded(count - half)
    return np.r_[early, count - 1 - late[::-1]], np.r_[early_weights, late_weights[::-1]]


def _graded(count: int) -> tuple[Array, Array]:
    nodes, weights = [], []
    first = 0
    while first < count:
        length = min(max(_NODES, int(_GROWTH * first)), count - first)
        block_nodes, block_weights = _gram_rule(length)
        nodes.append(first + block_nodes)
        weights.append(block_weights)
        first += length
    return np.concatenate(nodes), np.concatenate(weights)


@lru_cache(maxsize=256)
def _gram_rule(length: int) -> tuple[Array, Array]:
    """Golub-Welsch on the recurrence of the discrete Chebyshev (Gram) polynomials."""
    if length <= _NODES:
        return np.arange(float(length)), np.ones(length)
    k = np.arange(1.0, _NODES)
    off_diagonal = np.sqrt(k**2 * (length**2 - k**2) / (4 * (4 * k**2 - 1)))
    nodes, vectors = np.linalg.eigh(np.diag(off_diagonal, -1))
    return nodes + (length - 1) / 2, length * vectors[0] ** 2
