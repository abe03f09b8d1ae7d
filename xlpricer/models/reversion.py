"""Integrals and sums of b(t) = (1 - exp(-kappa t)) / kappa, which every model here is built on.

They are written in functions that stay exact as kappa tends to zero, where the usual closed forms
lose every digit.
"""

from xlpricer.core.arrays import Floats
from xlpricer.numerics.elementary import decay1, decay2, decay3


def reverted_time(kappa: Floats, time: Floats) -> Floats:
    """b(time)."""
    return time * decay1(kappa * time)


def integral(kappa: Floats, time: Floats) -> Floats:
    """The integral of b from 0 to `time`."""
    return time * time * decay2(kappa * time)


def integral_of_square(kappa: Floats, time: Floats) -> Floats:
    """The integral of b^2 from 0 to `time`."""
    x = kappa * time
    return time**3 * (4 * decay3(2 * x) - 2 * decay3(x))


def sum_over_steps(kappa: Floats, step: Floats, count: Floats) -> Floats:
    """b(0) + b(step) + ... for `count` terms, from splitting `integral` at the steps."""
    within = integral(kappa, count * step) - count * integral(kappa, step)
    return within / reverted_time(kappa, step)
