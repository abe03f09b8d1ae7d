"""A law whose transform is a discretization, refined until two resolutions agree."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from xlpricer.core.arrays import Array, Indices
from xlpricer.core.errors import ConvergenceError, LimitError, require, show
from xlpricer.numerics.discrete.bromwich import DENSITY, OPTION, TAIL, Inversion, Transform
from xlpricer.numerics.discrete.kernels import TooFineError
from xlpricer.numerics.discrete.operator import Resolution
from xlpricer.numerics.discrete.real_axis import RealAxis
from xlpricer.numerics.law import Law

HIGHEST_ORDER = 6
RAREST_QUANTILE = 1e-4
RESOLUTIONS = (
    Resolution(states=24, panel_nodes=10, reach=3.3),
    Resolution(states=34, panel_nodes=11, reach=3.6),
    Resolution(states=48, panel_nodes=12, reach=3.8),
    Resolution(states=68, panel_nodes=12, reach=4.0),
    Resolution(states=96, panel_nodes=13, reach=4.1),
    Resolution(states=136, panel_nodes=14, reach=4.2),
)
_INNER = 0.1  # the share of the tolerance left to the inversion at each resolution
# Errors oscillate, so two resolutions can agree at one point by chance. They must also agree at
# these points of the same octave, or at these further shifts under the root.
_OCTAVE_PROBES = 2.0 ** np.array([-0.35, 0.0, 0.35])
_SHIFT_PROBES = np.array([0.0, 1e-4, 3e-3, 0.1])


class Accuracy(NamedTuple):
    tolerance: float  # of the value at the money
    damping: float  # see `Inversion`
    depth: float  # see `RealAxis`


ON_A_GRID = Accuracy(tolerance=1e-5, damping=18.0, depth=15.0)
BY_QUADRATURE = Accuracy(tolerance=1e-8, damping=22.0, depth=21.0)


class _Level:
    """One resolution, rescaled to a mean of 1."""

    def __init__(self, transform: Transform, mean: float, accuracy: Accuracy) -> None:
        def scaled(s: Array, degree: int) -> Array:
            return transform(s / mean, degree) / mean**degree

        self.inversion = Inversion(scaled, accuracy.damping)
        self.real_axis = RealAxis(scaled, accuracy.depth)

    def probed(self, power: int, x: Array, tolerance: float) -> Array:
        points = np.column_stack([x, 2 ** np.floor(np.log2(x[:, None]) + 0.5) * _OCTAVE_PROBES])
        return self.inversion.values(power, points.reshape(-1), tolerance).reshape(points.shape)

    def root_options(self, x: Array, shift: Array, tolerance: float) -> Array:
        """Out-of-the-money options on sqrt(shift + X), and their probes."""
        # To first order, an option on the root is the one on X over twice the strike.
        rough = self.probed(OPTION, x, tolerance) / (2 * np.sqrt(shift + np.maximum(x, 1)))[:, None]
        values = np.zeros((len(x), len(_SHIFT_PROBES)))
        if (alive := rough[:, 0] > tolerance / 100 * np.minimum(np.sqrt(x), 1)).any():
            at = np.repeat(x[alive], len(_SHIFT_PROBES))
            by = (shift[alive, None] + _SHIFT_PROBES).reshape(-1)
            found = self.inversion.root_put(at, by, tolerance)
            if (calls := at >= 1).any():
                mean = self.real_axis.root_mean(by[calls], tolerance)
                found[calls] += mean - np.sqrt(by[calls] + at[calls])
            values[alive] = found.reshape(-1, len(_SHIFT_PROBES))
        return np.column_stack([values, rough])


class RefinedLaw(Law):
    """One law, to absolute accuracy."""

    QUANTILE_TOLERANCE = 1e-4

    def __init__(
        self,
        transform_at: Callable[[Resolution], Transform],
        mean: float,
        count: int,
        exact_moment: Callable[[float], float | None] = lambda order: None,
        accuracy: Accuracy = ON_A_GRID,
    ) -> None:
        self._accuracy, self._tolerance = accuracy, accuracy.tolerance
        self.mean, self._count = np.array([mean]), count
        self._transform_at, self._exact_moment = transform_at, exact_moment
        self._levels: dict[Resolution, _Level] = {}

    def _refined(
        self,
        query: Callable[[_Level, Indices], Array],
        size: int,
        tolerance: float,
        relative: bool = False,
        degree: int = 0,
    ) -> Array:
        """Each element at the first resolution that agrees with the one before, or NaN.

        `query` gives a row per element: its value, then any probes.
        """
        result, live = np.full(size, np.nan), np.arange(size)
        previous = np.full((size, 1), np.nan)
        for states, nodes, reach in RESOLUTIONS if tolerance > 0 else ():
            values = np.full((len(live), 1), np.nan)
            # Higher moments live further out in the tails, and magnify interpolation error.
            resolution = Resolution(states, nodes + 2 * min(degree, 3), reach + 0.4 * degree)
            try:
                if resolution not in self._levels:
                    transform = self._transform_at(resolution)
                    self._levels[resolution] = _Level(transform, self.mean[0], self._accuracy)
                values = query(self._levels[resolution], live)
            except TooFineError:
                self._levels.pop(resolution, None)  # it has grown to the memory limit
            allowed = tolerance * (abs(values[:, 0]) if relative else 1)
            agreed = abs(values - previous).max(axis=1) <= allowed
            result[live[agreed]] = values[agreed, 0]
            live, previous = live[~agreed], values[~agreed]
            if not len(live):
                break
        return result

    @cached_property
    def _at_the_money(self) -> float:
        """The option struck at the mean, over the mean: the yardstick for every error."""

        def query(level: _Level, _: Indices) -> Array:
            return level.inversion.values(OPTION, np.ones(1), 1e-4 / math.sqrt(self._count))[None]

        return float(self._refined(query, 1, 0.02, relative=True)[0])

    def _inverted(self, power: int, x: Array, scale: float) -> Array:
        x, tolerance = x / self.mean, self._tolerance * scale

        def query(level: _Level, rows: Indices) -> Array:
            return level.probed(power, x[rows], _INNER * tolerance)

        return _without_noise(self._refined(query, len(x), tolerance), tolerance)

    def density(self, which: Indices, x: Array) -> Array:
        # A normal law's peak is 0.16 over its at-the-money option, so this is 1e-4 of the peak.
        return self._inverted(DENSITY, x, 1.6 / self._at_the_money) / self.mean

    def rough_density(self, which: Indices, x: Array) -> Array:
        def query(level: _Level, rows: Indices) -> Array:
            return level.inversion.values(DENSITY, x[rows] / self.mean, 1e-5)[:, None]

        return self._refined(query, len(x), 0.01, relative=True) / self.mean

    def density_at_zero(self, which: Indices) -> Array:
        return np.full(len(which), {1: np.inf, 2: np.nan}.get(self._count, 0.0))

    def outer_tail(self, which: Indices, x: Array) -> Array:
        return self._inverted(TAIL, x, 1.0)

    def outer_option(self, which: Indices, strike: Array) -> Array:
        return self._inverted(OPTION, strike, self._at_the_money) * self.mean

    def quantile(self, which: Indices, probability: Array) -> Array:
        require(
            np.minimum(probability, 1 - probability) >= RAREST_QUANTILE * 0.999,
            f"probability is {{p}}: give {RAREST_QUANTILE:g} to {1 - RAREST_QUANTILE:g} "
            "for this model and returns",
            ConvergenceError,
            p=probability,
        )
        return super().quantile(which, probability)

    @property
    def _root_tolerance(self) -> float:
        return self._tolerance * self._at_the_money / 4  # on the root it is about half as large

    def outer_root_option(self, which: Indices, level: Array, shift: Array) -> Array:
        x, shift = level / self.mean, shift / self.mean

        def query(level: _Level, rows: Indices) -> Array:
            return level.root_options(x[rows], shift[rows], _INNER * self._root_tolerance)

        values = self._refined(query, len(x), self._root_tolerance)
        return _without_noise(values, self._root_tolerance) * np.sqrt(self.mean)

    def root_mean(self, which: Indices, shift: Array) -> Array:
        return self._root_mean(shift, self._tolerance / 2)

    def root_mean_for_parity(self, which: Indices, shift: Array) -> Array:
        return self._root_mean(shift, self._root_tolerance)

    def _root_mean(self, shift: Array, tolerance: float) -> Array:
        shifts = (shift / self.mean)[:, None] + _SHIFT_PROBES

        def query(level: _Level, rows: Indices) -> Array:
            values = level.real_axis.root_mean(shifts[rows].reshape(-1), _INNER * tolerance)
            return values.reshape(len(rows), -1)

        return self._refined(query, len(shift), tolerance) * np.sqrt(self.mean)

    def log_moment(self, which: Indices, order: float) -> Array:
        if order > HIGHEST_ORDER:
            raise LimitError(
                f"order is {show(order)}: give at most {HIGHEST_ORDER} for this model and returns"
            )
        exact = self._exact_moment(order)
        moment = self.numerical_moment(order) if exact is None else exact
        return np.full(len(which), np.log(moment))

    def numerical_moment(self, order: float) -> float:
        def query(level: _Level, _: Indices) -> Array:
            return np.array([[level.real_axis.moment(order, _INNER * self._tolerance)]])

        moment = self._refined(
            query, 1, self._tolerance / 2, relative=True, degree=math.ceil(order)
        )
        return float(moment[0] * self.mean[0] ** order)


def _without_noise(values: Array, tolerance: float) -> Array:
    """Digits far below the accuracy are noise, and would pass for a tail."""
    return np.where(values < tolerance / 100, 0.0, values)
