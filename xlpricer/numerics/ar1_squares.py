"""The sum of squared increments of a Gaussian AR(1) process, at a cost independent of its length.

Let Y' = phi Y + noise of variance q, and t = 2 q s. Then E[exp(-s sum (Y' - Y)^2) | Y] is
exp(-a Y^2 / 2q - c), and a step back in time maps a to (t d^2 + (t + phi^2) a) / (1 + t + a), with
d = 1 - phi, and adds log(1 + t + a) / 2 to c. The matrix of that Mobius map has the eigenvalues
((w + d) / 2)^2 and ((w - d) / 2)^2, with w^2 = (1 + phi)^2 + 4 t, which gives its n-th power.
"""

import math
from functools import cached_property
from typing import Any

import numpy as np

from xlpricer.core.arrays import Array, Floats, Indices
from xlpricer.numerics.analytic_law import AnalyticLaw
from xlpricer.numerics.chisq_sum import density_at_zero
from xlpricer.numerics.elementary import log1p

_ON_FLOATS: Any = (math.tan, math.atan2, float)
_ON_ARRAYS: Any = (np.tan, np.arctan2, np.max)


class Ar1Squares(AnalyticLaw):
    """`count` increments, the first with mean `first_mean`, from a start of `start_variance`."""

    def __init__(
        self,
        count: Floats,
        reverted: Floats,
        noise_variance: Floats,
        first_mean: Floats,
        start_variance: Floats,
        mean: Floats,
    ) -> None:
        reverted = np.minimum(reverted, 1.0)  # rounding above 1 would leave atanh's domain
        drift = first_mean**2 / (2 * noise_variance * reverted)
        delay = reverted * start_variance / noise_variance
        table = np.array([count, reverted, noise_variance, drift, delay, mean]).reshape(6, -1)
        self._parameters, self.mean = table[:5], table[5]
        self._one = table[:5, 0].tolist() if table.shape[1] == 1 else None  # floats are faster
        self._is_delayed = bool(table[4].any())

    def log_laplace(self, which: Indices, s: Array) -> Array:
        n, d, q, drift, delay = self._one or self._parameters[:, which, None]
        t = 2 * q * s
        one_plus_phi = 2 - d
        w = np.sqrt(one_plus_phi**2 + 4 * t) + 1e-150  # w = 0 is a removable singularity
        growth = 2 * t / (w + one_plus_phi)  # (w + d) / 2 - 1
        ratio = d / w
        if ratio.dtype.kind == "c":  # atanh(1 / z) serves as well, and keeps a small w's digits
            ratio = np.where(abs(ratio) > 1, w / d, ratio)
        settled = -np.expm1(-4 * n * np.arctanh(ratio)) / w
        # Re w >= 0 keeps the argument of each logarithm off the negative axis.
        shortfall = -growth * settled
        curvature = t * settled / (1 + shortfall)  # a / d
        exponent = -n * log1p(growth) - 0.5 * log1p(shortfall)
        if self._is_delayed:
            spread = delay * curvature
            return exponent - 0.5 * log1p(spread) - drift * curvature / (1 + spread)
        return exponent - drift * curvature

    @cached_property
    def abscissa(self) -> Array:
        """From the first zero of the n-th power's denominator, which lies at an imaginary w."""
        n, d, q, _, delay = self._one or self._parameters
        one_plus_phi = 2 - d
        # With w = i d tan(angle), it solves 2 n angle + arg(along + w) = pi.
        tan, atan2, largest = _ON_FLOATS if self._one else _ON_ARRAYS
        many = n + (n == 1)  # one increment has its own formula
        angle = math.pi / (2 * many + 1)
        for _ in range(20):
            tangent = tan(angle)
            across = d * tangent
            along = one_plus_phi - delay * (one_plus_phi**2 + across**2) / 2
            turn = (along + delay * across**2) / (along**2 + across**2) * d * (1 + tangent**2)
            step = (2 * many * angle + atan2(across, along) - math.pi) / (2 * many + turn)
            angle = angle - step
            if largest(abs(step) * d / angle) < 1e-7:
                break
        t = -(one_plus_phi**2 + (d * tan(angle)) ** 2) / 4
        return np.array(((n > 1) * t - (n == 1) / (1 + d * delay)) / (2 * q), ndmin=1)

    def density_at_zero(self, which: Indices) -> Array:
        return density_at_zero(self, which, self._parameters[0, which])
