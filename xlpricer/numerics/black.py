"""Black's formula and its inverse, unchecked, for the option that is out of the money.

Prices are undiscounted and over the forward. k is ln(strike / forward), and `total` is the
volatility times the root of the maturity. A put is exp(k) times the call at -k, so only the call
c at x = |k| is needed. With a = x / total, t = total / 2, the normal density n, and Mills's ratio
R(z) = N(-z) / n(z),

    c = n(a - t) (R(a - t) - R(a + t)),    1 - c = n(a - t) (R(t - a) + R(a + t)).

The vega is n(a - t), so each bracket is a gap to a bound over the vega, and never underflows. The
smaller gap is the one computed. Prices lose about (a - t)^2 rounding errors, as they must when
`total` is itself rounded. Implied volatilities are good to about 1e-14.
"""

import math

import numpy as np
from scipy.special import erfcx, ndtri_exp

from xlpricer.core.arrays import Array, Floats

_ROOT_2PI = math.sqrt(2 * math.pi)
_LOG_ROOT_2PI = math.log(_ROOT_2PI)
_SERIES_BELOW, _SERIES_ORDER = 0.25, 11  # the next term is below a rounding error
_UPPER_FROM = 0.7  # of t - a; beyond it c is above 1/2
_ASYMPTOTIC_FROM = 1e4  # of a - t; the first term left out is below a rounding error
_STEPS = 2  # the first guess is within 36%, and one step leaves 0.07%


def otm_price(k: Floats, total: Floats) -> Array:
    d1, gap, is_upper = _parts(k, total)
    gap = gap * np.exp(-d1 * d1 / 2) / _ROOT_2PI
    return np.where(is_upper, 1 - gap, gap) * np.exp(np.minimum(k, 0))


def log_otm_price(k: Floats, total: Floats) -> Array:
    d1, gap, is_upper = _parts(k, total)
    with np.errstate(all="ignore"):
        logs = np.log(gap) - d1 * d1 / 2 - _LOG_ROOT_2PI
        return np.where(is_upper, np.log1p(-np.exp(logs)), logs) + np.minimum(k, 0)


def otm_vega(k: Floats, total: Floats) -> Array:
    """The derivative of the price in `total`."""
    return np.exp(log_otm_vega(k, total))


def log_otm_vega(k: Floats, total: Floats) -> Array:
    with np.errstate(all="ignore"):
        d1 = total / 2 - np.where(k == 0, 0.0, np.divide(k, total))
        return -d1 * d1 / 2 - _LOG_ROOT_2PI


def total_volatility(k: Floats, price: Floats) -> Array:
    """NaN unless 0 < price < min(1, exp(k))."""
    with np.errstate(all="ignore"):
        return total_volatility_from_log(k, np.log(price))


def total_volatility_from_log(k: Floats, log_price: Floats) -> Array:
    """Householder steps of the fourth order, on the log of the gap as a function of ln(total)."""
    with np.errstate(all="ignore"):
        log_call = log_price - np.minimum(k, 0)
        shape = np.shape(log_call)
        x, log_call = np.broadcast_to(np.abs(k), shape).ravel(), np.ravel(log_call)
        call, is_upper = np.exp(log_call), log_call > -math.log(2)
        sign = np.where(is_upper, -1.0, 1.0)
        log_gap = np.where(is_upper, np.log(-np.expm1(log_call)), log_call)
        total = _first_guess(x, call, log_call)
        for _ in range(_STEPS):
            a, t = x / total, total / 2
            gap = _gap_over_vega(a, t, sign)
            slope = sign * total / gap
            newton = (log_gap + _LOG_ROOT_2PI + (a - t) ** 2 / 2 - np.log(gap)) / slope
            a, t = a * a, t * t
            second = 1 + a - t - slope  # this and `third` are derivatives over the first
            third = second * (second - slope) - 2 * (a + t)
            bend = second * newton
            step = newton * (1 + bend / 2) / (1 + bend + third * newton * newton / 6)
            total = total * np.exp(step)
        return np.where(log_call < 0, total, np.nan).reshape(shape)


def _first_guess(x: Array, call: Array, log_call: Array) -> Array:
    """A lower bound through the delta N(d1), in the manner of Choi, Huh and Su (2023).

    The price's share of the delta is at most (2c + exp(x) - 1) / (c + exp(x)), which is exact at
    the money and tends to 1 far from it.
    """
    decay = np.exp(-x)
    scale = 1 + call * decay
    log_share = np.where(
        call < 0.5,
        np.log((2 * call * decay - np.expm1(-x)) / scale),
        np.log1p(np.expm1(log_call) * decay / scale),
    )
    d1 = ndtri_exp(log_call - log_share)
    root = np.sqrt(d1 * d1 + 2 * x)
    return np.maximum(np.where(d1 < 0, 2 * x / (root - d1), root + d1), _ROOT_2PI * call)


def _parts(k: Floats, total: Floats) -> tuple[Array, Array, Array]:
    """t - a, the smaller gap over the vega, and whether that gap is to the upper bound."""
    x, total = np.broadcast_arrays(np.abs(k), total)
    with np.errstate(all="ignore"):
        a, t = np.where(x == 0, 0.0, np.minimum(x / total, 1e150)), total / 2
        is_upper = t - a > _UPPER_FROM
        gap = _gap_over_vega(a.ravel(), t.ravel(), np.where(is_upper, -1.0, 1.0).ravel())
    return t - a, gap.reshape(a.shape), is_upper


def _mills(z: Array) -> Array:
    return _ROOT_2PI / 2 * erfcx(z * math.sqrt(0.5))


def _gap_over_vega(a: Array, t: Array, sign: Array) -> Array:
    """`sign` is 1 for c, and -1 for 1 - c."""
    gap = np.empty(a.shape)
    is_close = t * np.maximum(a, 1) < _SERIES_BELOW / 2
    if len(rows := np.flatnonzero(is_close)):
        gap[rows] = _series(a[rows], t[rows])
    if len(rows := np.flatnonzero(~is_close)):
        gap[rows] = _mills((sign * (a - t))[rows]) - sign[rows] * _mills((a + t)[rows])
    if (is_far := a - t > _ASYMPTOTIC_FROM).any():
        low, high = (a - t)[is_far], (a + t)[is_far]
        gap[is_far] = 2 * t[is_far] / (low * high + 1 + low / high + high / low)
    return gap


def _series(a: Array, t: Array) -> Array:
    """R(a - t) - R(a + t) by Taylor's series, where the subtraction would lose digits.

    R' = zR - 1 gives the terms T(n) = (-t)^n R^(n)(a) / n! by recursion, and the even ones cancel.
    """
    square, product = t * t, a * t
    before = _mills(a)
    odd_sum = term = t - product * before
    for n in range(2, _SERIES_ORDER + 1):
        before, term = term, (square * before - product * term) / n
        if n % 2:
            odd_sum = odd_sum + term
    return 2 * odd_sum
