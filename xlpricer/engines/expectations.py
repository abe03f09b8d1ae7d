"""Undiscounted expectations of what contracts pay, for new and seasoned trades alike.

Realized variance is `accrued + scale * (sum of the squared returns still to come)`. A new contract
has nothing accrued and a scale of 100^2 / maturity. Arguments are trusted; results are checked.
"""

import numpy as np

from xlpricer.core import checks
from xlpricer.core.arrays import Array, Floats, Indices
from xlpricer.core.batches import common_shape, distinct_rows
from xlpricer.engines.batching import over_laws, over_samplings
from xlpricer.models.base import Model
from xlpricer.models.sampling import Sampling
from xlpricer.numerics.law import Law


def accurate(values: Floats, what: str) -> Floats:
    return checks.finite_result(
        values,
        f"the {what} is too large, or cannot be computed to full accuracy, at these inputs: "
        "check them for extreme values, or estimate it by Monte Carlo",
    )


def moment_sum(model: Model, sampling: Sampling, order: Floats) -> Floats:
    """The sum over the periods of E[return^order]."""
    if (
        type(order) is float
        and order == 2
        and (closed := _closed_form(model, sampling)) is not None
    ):
        return accurate(closed, "swap")

    def keys(_: Model, terms: Sampling, orders: Array) -> Array:
        return distinct_rows([terms.periods, orders])[1]

    return accurate(over_samplings(model, sampling, _moment_sums, order, keys=keys), "swap")


def _closed_form(model: Model, sampling: Sampling) -> Floats | None:
    numbers = model.numbers + sampling.numbers
    if sampling.returns == "simple" and not sampling.continuous:
        return None
    method = model.quadratic_variation if sampling.continuous else model.squared_log_returns
    values = method(sampling)
    if values is None or set(map(type, numbers)) == {float}:
        return values
    return values + np.zeros(common_shape(numbers))  # a parameter it ignores still broadcasts


def _moment_sums(model: Model, sampling: Sampling, orders: Array) -> Array:
    order = int(orders[0])
    if order == 2 and (closed := _closed_form(model, sampling)) is not None:
        return closed
    if not sampling.continuous:
        simple = sampling.returns == "simple"
        return (model.simple_return_moments if simple else model.log_return_moments)(
            sampling, order
        )
    if order > 2:  # continuous paths have no variation beyond the second
        return np.zeros(len(orders))
    log_return = model.log_return_moments(sampling, 1)
    return log_return + (sampling.returns == "simple") * model.quadratic_variation(sampling) / 2


def mean_volatility(
    model: Model, sampling: Sampling, scale: Floats, accrued: Floats = 0.0
) -> Floats:
    """E[sqrt(realized variance)]."""

    def query(law: Law, which: Indices, scale: Array, accrued: Array) -> Array:
        return np.sqrt(scale) * law.root_mean(which, accrued / scale)

    return accurate(over_laws(model, sampling, query, scale, accrued), "volatility swap")


def variance_payoff(
    model: Model,
    sampling: Sampling,
    scale: Floats,
    strike: Floats,
    call: bool,
    accrued: Floats = 0.0,
) -> Floats:
    """The expected payoff of a call or a put on realized variance."""

    def query(law: Law, which: Indices, scale: Array, gap: Array) -> Array:
        return scale * law.option(which, gap / scale, call)

    return accurate(over_laws(model, sampling, query, scale, strike - accrued), "option")


def volatility_payoff(
    model: Model,
    sampling: Sampling,
    scale: Floats,
    strike: Floats,
    call: bool,
    accrued: Floats = 0.0,
) -> Floats:
    """The expected payoff of a call or a put on the root of realized variance."""

    def query(law: Law, which: Indices, scale: Array, strike: Array, accrued: Array) -> Array:
        root = np.sqrt(scale)
        return root * law.root_option(which, strike / root, accrued / scale, call)

    return accurate(over_laws(model, sampling, query, scale, strike, accrued), "option")
