"""How the expected settlement of seasoned contracts moves with the model."""

import dataclasses

import numpy as np

from xlpricer.core.arrays import Array, Indices
from xlpricer.core.batches import fill
from xlpricer.core.errors import ConvergenceError, require
from xlpricer.engines.greeks import slope
from xlpricer.models.base import Model
from xlpricer.models.parameter import Role
from xlpricer.numerics.derivative import derivative
from xlpricer.trades.seasoned import Seasoned, expected_amount

VOLATILITY_POINT = 0.01
_SMALLEST_SCALE = 0.01
_ROUNDING = 1e-15


def volatility_vega(model: Model, contracts: Seasoned, amount: Array) -> Array:
    """The change in the expected `amount` per point of a parallel rise in volatility."""
    if not (names := model.with_role(Role.VOLATILITY_LEVEL)):
        raise model.undefined("vega")
    powers = np.array([[model.declared()[name].volatility_power] for name in names])
    levels = np.array([model.parameters()[name] for name in names]) ** (1 / powers)
    contracts, gross = _without_idle_caps(model, contracts, amount), _gross(contracts, amount)

    def shifted(rows: Indices, shifts: Array) -> Array:
        moved = dict(zip(names, (levels[:, rows] + shifts) ** powers, strict=True))
        return expected_amount(model.take(rows).bumped(moved), contracts.take(rows)) + gross[rows]

    scale = np.maximum(levels.max(axis=0), _SMALLEST_SCALE)
    bounds = -levels.min(axis=0), np.inf
    found = derivative(shifted, 0 * scale, amount + gross, scale, bounds, _noise(model, contracts))
    require(
        np.isfinite(found),
        "the value is too rough in the volatility for an accurate vega: compare two values",
        ConvergenceError,
    )
    return VOLATILITY_POINT * found


def parameter_derivative(model: Model, contracts: Seasoned, amount: Array, name: str) -> Array:
    """The derivative of the expected `amount` in one parameter."""
    gross = _gross(contracts, amount)

    def price(rows: Indices, points: Array) -> Array:
        bumped = model.take(rows).bumped({name: points})
        return expected_amount(bumped, contracts.take(rows)) + gross[rows]

    x, noise = model.parameters()[name], _noise(model, contracts)
    return slope(price, name, model.declared()[name], x, amount + gross, noise)


def _without_idle_caps(model: Model, contracts: Seasoned, amount: Array) -> Seasoned:
    """Drop the caps of swaps that are worth the same without them: most are, and all are costly."""
    terms = contracts.terms
    if terms.payoff.is_option or not len(capped := np.flatnonzero(terms.cap)):
        return contracts
    bare = dataclasses.replace(contracts, terms=terms._replace(cap=np.zeros_like(terms.cap)))
    uncapped = fill(
        amount.shape, [capped], lambda at: expected_amount(model.take(at), bare.take(at))
    )
    is_idle = abs(amount - uncapped) <= _ROUNDING * abs(amount + _gross(contracts, amount))
    return dataclasses.replace(contracts, terms=terms._replace(cap=terms.cap * ~is_idle))


def _gross(contracts: Seasoned, amount: Array) -> Array:
    """A constant to add, so that errors are judged by the fixed leg and not by a value near 0."""
    terms = contracts.terms
    return np.copysign(terms.money_per_level * terms.strike_level, amount)


def _noise(model: Model, contracts: Seasoned) -> float:
    terms = contracts.terms
    return model.law_noise(contracts.sampling) if terms.payoff.needs_law or terms.cap.any() else 0.0
