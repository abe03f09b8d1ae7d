"""E[exp(-s * sum of squared returns)] as a power of the one-period operator.

On a collocation grid, g -> E[exp(i u r) g(next state) | state] is the exponential of a matrix.
Integrating it against the Fourier transform of exp(-s R^2) gives the one-period operator, and
repeated squaring takes that over a run of periods. docs/methods.md derives it step by step.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xlpricer.core.arrays import Array, Indices
from xlpricer.core.batches import chunks
from xlpricer.core.limits import checkpoint
from xlpricer.numerics.discrete.diffusion import Diffusion, Period
from xlpricer.numerics.discrete.kernels import Kernel, TooFineError
from xlpricer.numerics.discrete.panels import density_weights, panel_nodes
from xlpricer.numerics.matrices import applied_power, exponential

_MOST_OPERATOR_ENTRIES = 2**23
_ENTRIES_AT_ONCE = 2**18
_DECAYED = 1e-13


class Resolution(NamedTuple):
    states: int
    panel_nodes: int
    reach: float


class OperatorTransform:
    def __init__(self, diffusion: Diffusion, resolution: Resolution) -> None:
        grid, at = diffusion.on_grid(resolution.states, resolution.reach)
        first = grid.derivative
        generator = at.state_drift[:, None] * first + at.state_variance[:, None] / 2 * first @ first
        linear = at.covariance[:, None] * first + np.diag(at.return_drift)
        self._start, self._simple = grid.interpolation(diffusion.start), diffusion.simple
        if diffusion.delay:
            self._start = self._start @ _conserving(exponential(generator * diffusion.delay))
        # Steps that differ only by rounding share an operator.
        self._runs = [(f"{step:.12g}", count) for step, count in diffusion.runs]
        rates = np.array([generator, linear, np.diag(at.return_variance / 2)])
        wave_number = resolution.states / np.ptp(grid.nodes)
        self._steps = {
            key: _StepOperator(diffusion.period(step), rates * step, resolution, wave_number)
            for key, step in {f"{step:.12g}": step for step, _ in diffusion.runs}.items()
        }

    def __call__(self, s: Array, degree: int = 0) -> Array:
        """E[X^degree exp(-s X)] / degree!, for values of s of similar size with Re s >= 0."""
        series = {key: step.series(s, degree, self._simple) for key, step in self._steps.items()}
        size, result = len(self._start), np.empty(len(s), s.dtype)
        for rows in chunks(np.arange(len(s)), max(1, _ENTRIES_AT_ONCE // size**2 // (degree + 1))):
            checkpoint()
            matrices = {key: at_rows(rows) for key, at_rows in series.items()}
            values = np.zeros((degree + 1, len(rows), size, 1), s.dtype)
            values[0] = 1
            for key, count in reversed(self._runs):
                values = applied_power(matrices[key], count, values)
            result[rows] = values[-1, ..., 0] @ self._start
        return result


class _StepOperator:
    """For one step. At frequency u its exponent is generator + iu linear - u^2 quadratic."""

    def __init__(
        self, period: Period, exponent: Array, resolution: Resolution, wave_number: float
    ) -> None:
        self._period, self._panel_size = period, resolution.panel_nodes
        self._generator, linear, self._quadratic = exponent
        self._linear = linear - period.carry * np.eye(len(linear))
        self._transition = _conserving(exponential(self._generator))
        self._core = period.return_range(resolution.reach + 1)
        self._edges = [0.0, min(8 / (self._core[1] - self._core[0]), period.widest_panel)]
        self._panels, self._has_decayed, self._highest = 0, False, math.inf
        self._operators = np.empty((0, linear.size))
        if period.least_deviation:  # the state's own wave numbers shift the Gaussian cut-off
            self._highest = 2 * resolution.reach / period.least_deviation + wave_number

    def series(self, s: Array, degree: int, simple: bool) -> Callable[[Indices], Array]:
        """What gives the operator's Taylor series at some of `s`, as all may not fit in memory."""
        kernel = Kernel(s, degree, simple, self._core)
        edges, operators = self._panels_up_to(min(kernel.bandwidth, self._highest))
        weights, shape = self._weights(kernel, edges), self._transition.shape

        def at_rows(rows: Indices) -> Array:
            matrices = _times_real(weights[:, rows], operators).reshape(degree + 1, -1, *shape)
            if kernel.less_one:
                matrices[0] += self._transition
            return matrices

        return at_rows

    def _panels_up_to(self, frequency: float) -> tuple[Array, Array]:
        """Panel edges, and the real and imaginary part of each node's matrix as flat rows."""
        while self._edges[self._panels] < frequency and not self._has_decayed:
            self._add_panel()
        count = min(self._panels, int(np.searchsorted(self._edges, frequency)))
        return np.array(self._edges[: count + 1]), self._operators[: 2 * self._panel_size * count]

    def _add_panel(self) -> None:
        checkpoint()
        if (self._panels + 1) * self._panel_size * self._generator.size > _MOST_OPERATOR_ENTRIES:
            raise TooFineError
        low, high = self._edges[-2:]
        u = panel_nodes(low, high, self._panel_size)[:, None, None]
        matrices = exponential(self._generator + 1j * u * self._linear - u**2 * self._quadratic)
        flat = matrices.reshape(len(u), 1, -1)
        rows = np.concatenate([flat.real, -flat.imag], axis=1).reshape(2 * len(u), -1)
        self._panels += 1
        # In place, to halve the peak memory. No view of it outlives a call.
        self._operators.resize((self._panels * len(rows), rows.shape[1]), refcheck=False)
        self._operators[-len(rows) :] = rows
        self._edges.append(high + min(high, self._period.widest_panel))
        self._has_decayed = abs(matrices[-1].sum(axis=1)).max() < _DECAYED

    def _weights(self, kernel: Kernel, edges: Array) -> Array:
        returns = kernel.grid(edges[-1])
        spacing = (returns[-1] - returns[0]) / (len(returns) - 1)
        columns = 2 * self._panel_size * (len(edges) - 1)
        total = np.zeros((kernel.degree + 1, len(kernel.s), columns), kernel.s.dtype)
        for rows in chunks(
            np.arange(len(returns)), _ENTRIES_AT_ONCE // max(columns, total[..., 0].size)
        ):
            checkpoint()
            density = density_weights(edges, self._panel_size, returns[rows] - self._period.carry)
            total += _times_real(kernel.values(returns[rows]), density.view(float))
        return total * spacing


def _times_real(left: Array, right: Array) -> Array:
    """left @ right, at half the cost that NumPy pays by making `right` complex."""
    if left.dtype.kind != "c":
        return left @ right
    result = np.empty((*left.shape[:-1], right.shape[1]), complex)
    result.real, result.imag = np.array([left.real, left.imag]) @ right
    return result


def _conserving(transition: Array) -> Array:
    """Rows that sum to 1 exactly, since any leak is multiplied by the number of periods."""
    return transition + np.diag(1 - transition.sum(axis=1))
