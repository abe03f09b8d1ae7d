"""The distribution of realized variance, in variance points."""

import numpy as np

from xlpricer.core import checks
from xlpricer.core.arrays import Array, Floats, Indices
from xlpricer.core.batches import groups
from xlpricer.core.errors import require
from xlpricer.core.limits import MAX_REAL_ORDER
from xlpricer.core.units import POINTS
from xlpricer.engines.batching import checked_contract, over_laws
from xlpricer.engines.expectations import accurate
from xlpricer.models.base import Model
from xlpricer.numerics.law import Law


def rv_pdf(
    model: Model,
    maturity: Floats,
    periods: Floats | str,
    x: Floats,
    returns: str = "log",
    law: str = "exact",
) -> Floats:
    """The density of realized variance at `x`, per variance point."""
    sampling = checked_contract(model, maturity, periods, returns, law)
    x, scale = checks.number("x", x), POINTS / sampling.maturity

    def query(law: Law, which: Indices, x: Array, scale: Array) -> Array:
        return law.pdf(which, x / scale) / scale

    return finite_density(over_laws(model, sampling, query, x, scale), x)


def finite_density(density: Floats, x: Floats) -> Floats:
    require(density != np.inf, "x is {x}, where the density is infinite: give x above zero", x=x)
    return accurate(density, "density")


def rv_cdf(
    model: Model,
    maturity: Floats,
    periods: Floats | str,
    x: Floats,
    returns: str = "log",
    law: str = "exact",
) -> Floats:
    """The probability that realized variance is at most `x`."""
    return _tail(model, maturity, periods, x, returns, law, upper=False)


def rv_survival(
    model: Model,
    maturity: Floats,
    periods: Floats | str,
    x: Floats,
    returns: str = "log",
    law: str = "exact",
) -> Floats:
    """The probability that realized variance exceeds `x`, with the digits that 1 - CDF loses."""
    return _tail(model, maturity, periods, x, returns, law, upper=True)


def _tail(
    model: Model, maturity: Floats, periods: Floats, x: Floats, returns: str, law: str, upper: bool
) -> Floats:
    sampling = checked_contract(model, maturity, periods, returns, law)
    x, scale = checks.number("x", x), POINTS / sampling.maturity

    def query(law: Law, which: Indices, x: Array, scale: Array) -> Array:
        return law.tail(which, x / scale, upper)

    return accurate(over_laws(model, sampling, query, x, scale), "probability")


def rv_quantile(
    model: Model,
    maturity: Floats,
    periods: Floats | str,
    probability: Floats,
    returns: str = "log",
    law: str = "exact",
) -> Floats:
    """The level that realized variance stays below with this probability."""
    sampling = checked_contract(model, maturity, periods, returns, law)
    probability = checks.number("probability", probability)
    require(
        (probability > 0) & (probability < 1),
        "probability is {probability}: give a number between 0 and 1, and write 95% as 0.95",
        probability=probability,
    )
    level = over_laws(model, sampling, lambda law, which, p: law.quantile(which, p), probability)
    return accurate(level * (POINTS / sampling.maturity), "quantile")


def rv_moment(
    model: Model,
    maturity: Floats,
    periods: Floats | str,
    order: Floats,
    returns: str = "log",
    law: str = "exact",
) -> Floats:
    """E[(realized variance)^order], for any positive order."""
    sampling = checked_contract(model, maturity, periods, returns, law)
    order = checked_real_order(order)

    def query(law: Law, which: Indices, order: Array, scale: Array) -> Array:
        log_moments = np.empty(len(which))
        for rows in groups(order):
            log_moments[rows] = law.log_moment(which[rows], float(order[rows[0]]))
        return np.exp(log_moments + order * np.log(scale))

    return accurate(over_laws(model, sampling, query, order, POINTS / sampling.maturity), "moment")


def checked_real_order(order: Floats) -> Floats:
    order = checks.number("order", order)
    require(
        (order > 0) & (order <= MAX_REAL_ORDER),
        f"order is {{order}}: give a number above 0 and at most {MAX_REAL_ORDER:g}",
        order=order,
    )
    return order
