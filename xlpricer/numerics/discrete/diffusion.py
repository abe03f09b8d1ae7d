"""The description of a one-state diffusion that the operator method needs."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from xlpricer.core.arrays import Array
from xlpricer.numerics.discrete.collocation import Grid


def survey_times(end: float) -> Array:
    """When to look for a state's range: densest early, where its spread grows fastest."""
    return end * np.linspace(0, 1, 41) ** 2


class Coefficients(NamedTuple):
    """Instantaneous means and covariances, per year, at each value of the state."""

    state_drift: Array
    state_variance: Array
    return_drift: Array
    return_variance: Array
    covariance: Array


class Period(NamedTuple):
    """What holds for every log return over a step of one length."""

    carry: float  # about its mean, which is taken out so that its transform oscillates less
    # Given r, the range that holds all but about exp(-r^2) of the probability.
    return_range: Callable[[float], tuple[float, float]]
    widest_panel: float = math.inf
    least_deviation: float = 0.0  # whatever the state


@dataclass(frozen=True)
class Diffusion:
    """A state that drives log returns, observed after a `delay` over runs of a step and a count."""

    coefficients: Callable[[Array], Coefficients]
    period: Callable[[float], Period]
    start: float
    delay: float
    runs: list[tuple[float, int]]
    simple: bool
    state_range: Callable[[float], tuple[float, float]]  # as `Period.return_range`
    centre: float
    width: float
    least_state: float = -math.inf

    def on_grid(self, size: int, reach: float) -> tuple[Grid, Coefficients]:
        """A grid, and coefficients altered at its ends so that the state cannot leave.

        The state stops diffusing at each end, and an outward drift fades away over a margin.
        Reflecting it instead leaves a boundary layer, which costs a hundredfold in accuracy.
        """
        outwards = np.array([-1.0, 1.0])
        half_time = (self.delay + sum(step * count for step, count in self.runs)) / 2
        ends = np.array(self.state_range(reach))
        margins = np.maximum(outwards * self.coefficients(ends).state_drift, 0) * half_time
        low, high = np.maximum(ends + outwards * margins, self.least_state)
        focus = min(1, 36 / size)  # what defeats a coarse grid is structure where variance vanishes
        grid = Grid(low, high, focus * self.centre, focus * self.width, size)
        at = self.coefficients(grid.nodes)
        drift, noise = at.state_drift, at.state_variance.copy()
        for end in (0, -1):
            noise[end] = 0
            if outwards[end] * drift[end] > 0:
                depth = 1 - abs(grid.nodes - grid.nodes[end]) / margins[end]
                drift = drift * (1 - np.maximum(depth, 0) ** 4)
        return grid, at._replace(state_drift=drift, state_variance=noise)
