"""Expectations of a function of the return, from the return's characteristic function.

The characteristic function is costly, so it is interpolated from Gauss nodes on panels of
frequency that double in width. Each interpolating polynomial has an exact Fourier transform in
spherical Bessel functions (Filon's idea), so the function of the return may oscillate freely.
"""

import math
from functools import cache

import numpy as np

from xlpricer.arrays import Array

_RECURRENCE_ABOVE = 20.0
_FINE_NODES, _FINE_WEIGHTS = (part[18:] for part in np.polynomial.legendre.leggauss(36))


@cache
def gauss(size: int) -> tuple[Array, Array]:
    return np.polynomial.legendre.leggauss(size)


@cache
def _tables(size: int) -> tuple[Array, Array, Array]:
    """Legendre coefficients of the Lagrange polynomials, and the quadrature for j_k."""
    nodes, weights = gauss(size)
    degree = np.arange(size)
    lagrange = (
        np.polynomial.legendre.legvander(nodes, size - 1).T * weights * (degree[:, None] + 0.5)
    )
    fine = np.polynomial.legendre.legvander(_FINE_NODES, size - 1) * _FINE_WEIGHTS[:, None]
    fine *= (-1.0) ** (degree // 2)
    return (
        np.ascontiguousarray(2 * (-1j) ** degree[:, None] * lagrange),
        fine[:, ::2],
        fine[:, 1::2],
    )


def _spherical_bessels(x: Array, size: int) -> Array:
    """j_0 to j_(size - 1). The upward recurrence is stable only for x above the degree."""
    _, even, odd = _tables(size)
    values = np.empty((len(x), size))
    near = abs(x) < _RECURRENCE_ABOVE
    angles = x[near, None] * _FINE_NODES
    values[near, ::2], values[near, 1::2] = np.cos(angles) @ even, np.sin(angles) @ odd
    if not near.all():
        far = x[~near]
        columns = [np.cos(far) / far, np.sin(far) / far]
        for degree in range(size - 1):
            columns.append((2 * degree + 1) / far * columns[-1] - columns[-2])
        values[~near] = np.array(columns[1:]).T
    return values


def panel_nodes(low: float, high: float, size: int) -> Array:
    return (low + high) / 2 + (high - low) / 2 * gauss(size)[0]


def density_weights(edges: Array, size: int, returns: Array) -> Array:
    """W, such that the density at `returns` is the real part of W @ (values at the nodes)."""
    middle, half = (edges[1:] + edges[:-1]) / 2, np.diff(edges) / 2
    bessels = _spherical_bessels((returns[:, None] * half).reshape(-1), size)
    transforms = (bessels @ _tables(size)[0].view(float)).view(complex)
    phases = np.exp(-1j * returns[:, None] * middle) * (half / math.pi)
    return (transforms * phases.reshape(-1, 1)).reshape(len(returns), -1)
