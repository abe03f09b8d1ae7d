"""Exponentials and powers of stacks of small matrices."""

import math

import numpy as np

from xlpricer.core.arrays import Array

# Taylor's series to degree 15, as four cubics in A that Horner's rule joins with A^4.
_TAYLOR = np.array([1 / math.factorial(k) for k in range(16)]).reshape(4, 4)
_LARGEST_NORM = 0.9  # 0.9^16 / 16! is 9e-15


def exponential(matrices: Array) -> Array:
    """By scaling and squaring. SciPy's `expm` takes twice as long, going a matrix at a time."""
    square = matrices @ matrices
    fourth = square @ square
    # Powers of a non-normal matrix grow more slowly than its norm says (Al-Mohy and Higham 2009).
    norm = abs(fourth).sum(axis=-1).max() ** 0.25
    if not math.isfinite(norm):
        return matrices * np.nan
    squarings = max(0, math.frexp(norm / _LARGEST_NORM)[1])
    scales = 0.5 ** (squarings * np.arange(5.0))
    powers = np.array([matrices, square, square @ matrices])
    cubics = ((_TAYLOR[:, 1:] * scales[1:4]) @ powers.reshape(3, -1).view(float)).view(powers.dtype)
    cubics = cubics.reshape(4, -1, matrices.shape[-1] ** 2)
    cubics[..., :: matrices.shape[-1] + 1] += _TAYLOR[:, :1, None]
    *lower, result = cubics.reshape(4, *matrices.shape)
    fourth *= scales[4]
    for cubic in reversed(lower):
        result = fourth @ result + cubic
    for _ in range(squarings):
        result = result @ result
    return result


def applied_power(series: Array, count: int, vector: Array) -> Array:
    """(matrix series)^count applied to a series of columns, with the degree as the first axis."""
    while count > 16:  # the last few squarings cost more than they save
        if count & 1:
            vector = _product(series, vector)
        series, count = _product(series, series), count >> 1
    for _ in range(count):
        vector = _product(series, vector)
    return vector


def _product(left: Array, right: Array) -> Array:
    """Of two power series with matrix coefficients, truncated."""
    result = left[0] @ right
    for degree in range(1, len(left)):
        result[degree:] += left[degree] @ right[:-degree]
    return result


def times_real(left: Array, right: Array) -> Array:
    """left @ right, at half the cost that NumPy pays by making `right` complex."""
    if left.dtype.kind != "c":
        return left @ right
    result = np.empty((*left.shape[:-1], right.shape[1]), complex)
    result.real, result.imag = np.array([left.real, left.imag]) @ right
    return result
