"""Moments of a power of a chi-square sum in extended precision, for Dufresne's series."""

import math
from fractions import Fraction
from typing import Any

import numpy as np

from xlpricer.core.arrays import Array
from xlpricer.core.limits import checkpoint
from xlpricer.papers.numerics.dufresne import Moments, exact
from xlpricer.papers.numerics.laguerre import ChiSquares, Expansion
from xlpricer.papers.numerics.noncentral import log_pochhammer


def _orders(power: Fraction, first: Fraction, count: int) -> list[Fraction]:
    return [power * (first + j) for j in range(count)]


def _kummer(mp: Any, a: Any, b: Any, z: Any) -> Any:
    """1F1(a; b; -z), from a series that does not alternate."""
    if a <= 0 and mp.isint(a):
        return mp.hyp1f1(a, b, -z)
    return mp.exp(-z) * mp.hyp1f1(b - a, b, z, maxterms=10**6)


def of_one_chi_square(law: ChiSquares, power: Fraction, slope: bool = False) -> Moments:
    """Bunchak et al. (64)-(66); with `slope`, sigma times (70) and (76). `power` is 1 or 1/2."""
    stride = power.denominator  # orders this far along the list differ by 1

    def moments(mp: Any, first: Fraction, count: int) -> list[Any]:
        p, z = mp.mpf(float(law.dof[0])) / 2, mp.mpf(float(law.noncentrality[0])) / 2
        scale, lag = 2 * mp.mpf(law.largest_weight), int(slope)
        values: list[Any] = []
        orders = [exact(mp, order) for order in _orders(power, first, count)]
        for j, order in enumerate(orders):
            if j < 2 * stride:
                values.append(mp.rf(p, order) * _kummer(mp, lag - order, p, z))
            else:  # the Laguerre function's recurrence, stable in this direction
                degree, rise = order - 1 - lag, p + order - 1
                older = degree * (rise - 1) * values[j - 2 * stride]
                newer = (2 * degree + p + z) * values[j - stride]
                values.append((newer - older) * rise / (p + degree))
        factor, step = scale ** orders[0], scale ** exact(mp, power)
        for j, order in enumerate(orders):
            values[j] *= factor * (2 * order if slope else 1)
            factor *= step
        return values

    return moments


def of_expansion(expansion: Expansion, terms: int, power: Fraction) -> Moments:
    """Bunchak et al. (22), cut off after `terms`. `power` is 1 or 1/2.

    The coefficients are only doubles. That is enough, because these are then the exact moments of
    a function very near the density, and Dufresne's series prices the option under that function.
    """
    ratios, stride = expansion.ratios(terms)[0], power.denominator

    def moments(mp: Any, first: Fraction, count: int) -> list[Any]:
        orders = _orders(power, first, count)
        bits = mp.prec + _bits_lost(expansion, ratios, float(orders[-1]))
        sums = _sums(expansion, ratios, orders, bits)
        p, scale = mp.mpf(expansion.p), 2 * mp.mpf(expansion.beta)
        leading: list[Any] = []
        for j, order in enumerate(exact(mp, order) for order in orders):
            if j < stride:
                leading.append(mp.exp(expansion.log_c0) * scale**order * mp.rf(p, order))
            else:
                leading.append(leading[j - stride] * scale * (p + order - 1))
        return [lead * mp.ldexp(total, -bits) for lead, total in zip(leading, sums, strict=True)]

    return moments


def _bits_lost(expansion: Expansion, ratios: Array, order: float) -> int:
    """How far the recurrence and the coefficients can magnify an error in the last bit."""
    count, p = len(ratios), expansion.p
    growth = math.log(abs(ratios).max() * count) + count * math.log(expansion.factor_growth)
    if expansion.r != 1:
        growth += float(log_pochhammer(p + order + 1, count) - log_pochhammer(p, count))
    return math.ceil(growth / math.log(2) + order) + 64


def _sums(expansion: Expansion, ratios: Array, orders: list[Fraction], bits: int) -> Array:
    """The sum of ratio k times 2F1(-k, p + order; p; r), by order, in multiples of 2^-bits."""
    p, r = Fraction(expansion.p), Fraction(expansion.r)
    shift = 2 * r.denominator * max(order.denominator for order in orders)
    p_shifted, r_shifted = int(p * shift), int(r * shift)
    offsets = np.array([p_shifted - int((p + order) * r * shift) for order in orders], dtype=object)
    before = np.zeros(len(orders), dtype=object)
    now = before + (1 << bits)
    total = np.zeros(len(orders), dtype=object)
    for k, ratio in enumerate(ratios.tolist()):
        checkpoint()
        numerator, denominator = ratio.as_integer_ratio()
        total += (now * numerator) >> (denominator.bit_length() - 1)
        ahead = (offsets + k * (2 * shift - r_shifted)) * now
        if r != 1:
            ahead -= k * (shift - r_shifted) * before
        before, now = now, ahead // (p_shifted + k * shift)
    return total
