"""Dufresne's Laguerre series for E[(X - K)+] from the moments of X: Bunchak et al. (60), (61).

Coefficient k is a k-th difference of the moments, which cancels at least k bits. So the moments
come from mpmath at whatever precision the count of terms calls for, and the sums run in exact
integers that stand for multiples of 2^-bits.
"""

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from xlpricer.core.arrays import Array
from xlpricer.core.batches import chunks
from xlpricer.core.limits import checkpoint

MAX_TERMS = 1000
ACCURACY = 1e-9  # of the standard deviation of X
_COUNTS = (64, 128, 200, 350, 600, MAX_TERMS)
_SAFETY = 0.1
_GUARD_BITS = 128
_STRIKES_AT_ONCE = 64
_FARTHEST_STRIKE = 1e5  # in units; e^-K leaves nothing of any term beyond it

# (mpmath context, first, count) -> E[X^first], E[X^(first + 1)], ... at the context's precision.
Moments = Callable[[Any, Fraction, int], list[Any]]


class Basis(NamedTuple):
    """The series is in K^b e^-K L_k^(a)(K), with X and K measured in `unit`."""

    a: float
    b: float
    unit: float


def context(bits: int) -> Any:
    """An mpmath context of our own, since the global one's precision is shared by all threads."""
    import mpmath

    own = mpmath.MPContext()
    own.prec = bits
    return own


def exact(mp: Any, value: Fraction) -> Any:
    return mp.mpf(value.numerator) / value.denominator


def _coefficients(moments: Moments, basis: Basis, count: int, bits: int) -> list[int]:
    """h_k Gamma(a + 1) of (61) for k below `count`, as multiples of 2^-bits."""
    first = Fraction(basis.a) - Fraction(basis.b) + 2
    mp = context(bits + count + _GUARD_BITS)
    while True:
        a, unit, tau = mp.mpf(basis.a), mp.mpf(basis.unit), exact(mp, first)
        divisor, summands = unit**tau, []
        for j, moment in enumerate(moments(mp, first, count)):
            summands.append(moment / (divisor * (tau + j - 1) * (tau + j)))
            divisor *= unit * (a + j + 1)
        needed = bits + max(map(mp.mag, summands)) + _GUARD_BITS // 2
        if needed <= mp.prec:
            break
        mp.prec = needed + _GUARD_BITS // 2
    row = np.array([int(mp.ldexp(summand, bits)) for summand in summands], dtype=object)
    coefficients = []
    while len(row):
        coefficients.append(row[0])
        row = row[:-1] - row[1:]
    return coefficients


def _partial_sums(moments: Moments, basis: Basis, strikes: Array, counts: Array) -> Array:
    """For each strike, the sum of its first `counts` terms and how far the last sums spread."""
    count = int(counts.max())
    bits = count + _GUARD_BITS + 12 * math.ceil(abs(basis.a) + abs(basis.b))
    coefficients = _coefficients(moments, basis, count, bits)
    mp, result = context(_GUARD_BITS), np.empty((2, len(strikes)))
    outside = basis.unit / mp.gamma(mp.mpf(basis.a) + 1)
    for rows in chunks(np.arange(len(strikes)), _STRIKES_AT_ONCE):
        checkpoint()
        levels = np.minimum(strikes[rows] / basis.unit, _FARTHEST_STRIKE)
        sums = _laguerre_sums(coefficients, basis.a, levels, bits)
        for row, level, column in zip(rows, levels.tolist(), sums.T, strict=True):
            factor = mp.ldexp(outside * mp.mpf(level) ** basis.b * mp.exp(-level), -2 * bits)
            last = column[3 * int(counts[row]) // 4 : int(counts[row])]
            result[:, row] = float(factor * last[-1]), float(factor * (max(last) - min(last)))
    return result


def _laguerre_sums(coefficients: list[int], a: float, levels: Array, bits: int) -> Array:
    """Running sums of coefficient times L_k^(a)(level), by k and level, in 2^(-2 bits)."""
    # Floats are fractions over powers of two, so the recurrence needs only small multipliers.
    shift = max(Fraction(x).denominator for x in (a, *levels.tolist()))
    a_shifted = int(Fraction(a) * shift)
    gaps = np.array([a_shifted - int(Fraction(x) * shift) for x in levels.tolist()], dtype=object)
    before = np.zeros(len(levels), dtype=object)
    now = before + (1 << bits)
    terms = []
    for k, coefficient in enumerate(coefficients):
        terms.append(now * coefficient)
        ahead = (gaps + (2 * k + 1) * shift) * now - (k * shift + a_shifted) * before
        before, now = now, ahead // ((k + 1) * shift)
    return np.cumsum(terms, axis=0)


def partial_calls(moments: Moments, basis: Basis, strikes: Array, counts: Array) -> Array:
    """The first `counts` terms of the series."""
    return _partial_sums(moments, basis, strikes, counts)[0]


def default_unit(mean: float, deviation: float) -> float:
    """The unit that was measured to need the fewest terms.

    A larger one blurs the payoff's bend at the mean, and a smaller one puts it far from zero.
    """
    return deviation**2 / mean * max(0.75, 0.43 * (mean / deviation) ** 0.7)


def calls(
    moments: Moments, basis: Basis, strikes: Array, mean: float, deviation: float, most: int
) -> Array:
    """The whole series, or NaN where `most` terms do not settle it.

    `mean` and `deviation` may be rough. Where the basis does not yet reach a strike, the first
    terms are all tiny and would pass for a settled zero. So the series must also settle at the
    mean, and have come past the first zero of K^b L_k(K).
    """
    result, pending = np.full(len(strikes), np.nan), np.arange(len(strikes))
    fewest = max(25 * mean * basis.unit / deviation**2, 1.5 * mean / basis.unit)
    for count in (count for count in _COUNTS if fewest <= count <= most):
        levels = np.append(strikes[pending], mean)
        values, spreads = _partial_sums(moments, basis, levels, np.full(len(levels), count))
        settled = spreads <= _SAFETY * ACCURACY * deviation
        if basis.b > 0:
            settled &= count * levels >= (abs(basis.a) + 2) ** 2 * basis.unit
        settled = settled[:-1] & settled[-1]
        result[pending[settled]] = values[:-1][settled]
        pending = pending[~settled]
        if not len(pending):
            break
    return result
