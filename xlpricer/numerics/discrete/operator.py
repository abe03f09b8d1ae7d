"""E[exp(-s * sum of squared returns)] as a power of the one-period operator.

On a collocation grid, g -> E[exp(i u r) g(next state) | state] is the exponential of a matrix.
Integrating it against the Fourier transform of exp(-s R^2) gives the one-period operator, and
repeated squaring takes that over a run of periods. docs/methods.md derives it step by step.
"""

from typing import NamedTuple

import numpy as np

from xlpricer.core.arrays import Array
from xlpricer.core.batches import chunks
from xlpricer.core.limits import checkpoint
from xlpricer.numerics.discrete.diffusion import Diffusion
from xlpricer.numerics.discrete.step import Exponent, StepOperator
from xlpricer.numerics.matrices import applied_power

_ENTRIES_AT_ONCE = 2**18


class Resolution(NamedTuple):
    states: int
    panel_nodes: int
    reach: float


class OperatorTransform:
    def __init__(self, diffusion: Diffusion, resolution: Resolution) -> None:
        states, panel_nodes, reach = resolution
        grid, (before, *during) = diffusion.on_grid(states, reach)
        self._start, self._simple = grid.interpolation(diffusion.start), diffusion.simple
        if delay := diffusion.delay.step:
            self._start = self._start @ Exponent(grid, before, diffusion.jumps, delay).transition()
        self._runs: list[tuple[str, int]] = []
        self._steps: dict[str, StepOperator] = {}
        for run, at in zip(diffusion.runs, during, strict=True):
            # Runs that differ only by rounding share an operator.
            key = " ".join(f"{x:.11g}" for x in (run.step, *(each[1] for each in at)))
            self._runs.append((key, run.repeats))
            if key not in self._steps:
                exponent = Exponent(grid, at, diffusion.jumps, run.step)
                self._steps[key] = StepOperator(exponent, run.period(), panel_nodes, reach)

    def __call__(self, s: Array, degree: int = 0) -> Array:
        """E[X^degree exp(-s X)] / degree!, for values of s of similar size with Re s >= 0."""
        series = {key: step.series(s, degree, self._simple) for key, step in self._steps.items()}
        size, result = len(self._start), np.empty(len(s), s.dtype)
        for rows in chunks(np.arange(len(s)), max(1, _ENTRIES_AT_ONCE // size**2 // (degree + 1))):
            values = np.zeros((degree + 1, len(rows), size, 1), s.dtype)
            values[0] = 1
            for key, count in reversed(self._runs):
                checkpoint()
                values = applied_power(series[key](rows), count, values)
            result[rows] = values[-1, ..., 0] @ self._start
        return result
