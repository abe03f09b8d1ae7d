"""Out-of-the-money option prices from a cumulant function, to relative accuracy in both wings.

Along each line of `damping` the integrand, less its mean rate of turning, is interpolated on panels
that grow geometrically and are split until they resolve it. Each strike's own oscillation is then
integrated exactly (Filon's idea), so the cost does not depend on how slowly the transform decays.
"""

import math
from typing import NamedTuple

import numpy as np

from xlpricer.core.arrays import Array, Indices
from xlpricer.core.limits import checkpoint
from xlpricer.numerics.damping import Cumulants, Lines, OfLaws, closer_lines, shared_lines
from xlpricer.numerics.discrete.panels import filon_table, gauss, spherical_bessels

_NODES = 16
_GROWTH = 1.6
_FIRST_EDGES = np.r_[0.0, _GROWTH ** np.arange(11)]
_FURTHER_EDGES = _GROWTH ** np.arange(9)
_MOST_ROUNDS, _MOST_PANELS = 20, 3000  # the second on each line
_MARGINS = (300, 1e6, 1e6, 1e6)  # for shared lines, then for each closer look
_UNDERFLOW = -750.0


class _Panels(NamedTuple):
    line: Indices
    middle: Array
    half: Array
    turning: Array  # the rate of phase that was taken out
    values: Array  # a row of them at the nodes, over the integrand on the real axis


class Quadrature:
    """Prices are undiscounted and over the forward. One that is lost in its error counts as 0."""

    def __init__(
        self, cumulants: Cumulants, lines: Lines, k: Array, tolerance: float, margin: float
    ) -> None:
        """Each panel is `margin` times as accurate, to allow for cancellation."""
        self._lines, self._count = lines, len(k)
        self._panels, errors = _resolve(cumulants, lines, max(tolerance / margin, 1e-15))
        panels, alpha = self._panels, lines.alpha[lines.chosen]
        firsts = np.searchsorted(panels.line, np.arange(len(lines.alpha) + 1))
        counts = np.diff(firsts)[lines.chosen]
        self._option = np.arange(len(k)).repeat(counts)
        self._panel = (
            np.arange(counts.sum()) + (firsts[lines.chosen + 1] - counts.cumsum())[self._option]
        )
        strike, half = k[self._option], panels.half[self._panel]
        self._bessels = spherical_bessels((strike - panels.turning[self._panel]) * half, _NODES)
        self._phases = half / math.pi * np.exp(-1j * strike * panels.middle[self._panel])

        poles = alpha * (alpha - 1)
        log_scales = lines.cumulant[lines.chosen] - (alpha - 1) * k - np.log(abs(poles))
        # The residues between the line and the option that is out of the money.
        in_between = np.exp(np.minimum(k, 0))
        parity = np.where((alpha > 1) == (k >= 0), 0.0, -abs(np.expm1(k)))
        residues = np.where(poles < 0, in_between, parity)
        scaled = np.where(residues == 0, 0.0, residues * np.exp(-log_scales))
        self._scaled = np.sign(poles) * self._integrals(panels.values) + scaled
        errors = errors[lines.chosen] + 4e-16 * abs(scaled)
        self.log_prices = log_scales + np.log(np.where(self._scaled > errors, self._scaled, 0.0))
        # The second bound is Chernoff's, with room to spare.
        self.log_errors = log_scales + np.log(
            np.fmin(errors, np.where(residues, np.inf, abs(poles)))
        )
        self.is_sound = errors <= tolerance * self._scaled

    def _integrals(self, values: Array) -> Array:
        factors = (values @ filon_table(_NODES).T)[self._panel]
        terms = np.einsum("pn,pn->p", self._bessels, factors) * self._phases
        return np.bincount(self._option, terms.real, self._count)

    def log_slopes(self, cumulant_slopes: OfLaws) -> Array:
        """The derivatives of `log_prices`, a row for each that is given of the cumulant."""
        lines, panels = self._lines, self._panels
        z = _nodes(lines, panels.line, panels.middle, panels.half)
        slopes = cumulant_slopes(lines.law[panels.line], z)
        sign = np.sign(lines.alpha * (lines.alpha - 1))[lines.chosen]
        return (
            np.array([self._integrals(panels.values * each) for each in slopes])
            * sign
            / self._scaled
        )


def quadrature(cumulants: Cumulants, which: Indices, k: Array, tolerance: float) -> Quadrature:
    return Quadrature(cumulants, shared_lines(cumulants, which, k), k, tolerance, _MARGINS[0])


def log_otm_prices(
    cumulants: Cumulants, which: Indices, k: Array, tolerance: float, negligible: float
) -> Array:
    """NaN where the error is neither within the relative `tolerance` nor below exp(negligible)."""
    lines, live = shared_lines(cumulants, which, k), np.arange(len(k))
    result = np.empty(len(k))
    for margin in _MARGINS:
        found = Quadrature(cumulants, lines, k[live], tolerance, margin)
        is_known = found.is_sound | (found.log_errors < negligible)
        result[live] = np.where(is_known, found.log_prices, np.nan)
        again = ~found.is_sound & ~(is_known & (found.log_errors < _UNDERFLOW))
        if not len(live := live[again]):
            break
        lines = closer_lines(cumulants, which[live], k[live], lines.bracket[again])
    return result


def _nodes(lines: Lines, line: Indices, middle: Array, half: Array) -> Array:
    return lines.alpha[line, None] + 1j * (middle[:, None] + half[:, None] * gauss(_NODES)[0])


def _evaluated(cumulants: Cumulants, lines: Lines, line: Indices, ends: Array) -> _Panels:
    checkpoint()
    middle, half = (ends[1] + ends[0]) / 2, (ends[1] - ends[0]) / 2
    z, alpha = _nodes(lines, line, middle, half), lines.alpha[line, None]
    exponent = cumulants(lines.law[line], z) - lines.cumulant[line, None]
    turning = (exponent[:, -1] - exponent[:, 0]).imag / (z[:, -1] - z[:, 0]).imag
    exponent.imag -= (turning * half)[:, None] * gauss(_NODES)[0]
    return _Panels(
        line, middle, half, turning, np.exp(exponent) * (alpha * (alpha - 1) / (z * (z - 1)))
    )


def _spans(line: Indices, edges: Array) -> tuple[Indices, Array]:
    """From a row of edges for each line, the line and both ends of every panel."""
    return line.repeat(edges.shape[1] - 1), np.array([edges[:, :-1].ravel(), edges[:, 1:].ravel()])


def _resolve(cumulants: Cumulants, lines: Lines, tolerance: float) -> tuple[_Panels, Array]:
    """The panels that matter, in order of line, and each line's error."""
    count, reach = len(lines.alpha), lines.width * _FIRST_EDGES[-1]
    line, ends = _spans(np.arange(count), lines.width[:, None] * _FIRST_EDGES)
    kept, errors, sizes = [], np.zeros(count), np.zeros(count)
    for _ in range(_MOST_ROUNDS):
        panels = _evaluated(cumulants, lines, line, ends)
        largest = abs(panels.values).max(axis=1)
        size = largest * panels.half
        sizes = np.maximum(sizes, np.bincount(line, size, count))
        allowed = tolerance * sizes[line]
        # The next terms of Legendre's series, if they go on falling as the last ones did.
        last = abs(panels.values @ filon_table(_NODES)[-4:].T) @ np.kron(np.eye(2), [[1], [1]])
        error = last[:, 1] * np.fmin(last[:, 1] / last[:, 0], 1) * panels.half / (2 * math.pi)
        rounding = 2e-16 * size * (2 + abs(lines.cumulant[line]))
        is_coarse = error > np.maximum(allowed, 10 * rounding)
        is_coarse &= np.bincount(line, minlength=count)[line] < _MOST_PANELS
        errors += np.bincount(line, np.where(is_coarse, 0.0, error + rounding), count)
        kept.append([part[~is_coarse & (size > allowed / 100)] for part in panels])
        # The integrand falls at least as the square of the frequency.
        going_on = line[(ends[1] == reach[line]) & (abs(panels.values[:, -1]) * ends[1] > allowed)]
        if not (is_coarse.any() or len(going_on)):
            break
        split = np.column_stack([ends[0], panels.middle, ends[1]])[is_coarse]
        further = reach[going_on, None] * _FURTHER_EDGES
        reach[going_on] = further[:, -1]
        parts = zip(_spans(line[is_coarse], split), _spans(going_on, further), strict=True)
        line, ends = (np.concatenate(pair, axis=-1) for pair in parts)
    else:
        errors[line] = np.inf
    joined = [np.concatenate(parts) for parts in zip(*kept, strict=True)]
    order = np.argsort(joined[0], kind="stable")
    return _Panels(*(part[order] for part in joined)), errors
