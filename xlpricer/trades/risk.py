"""How the expected settlement of seasoned contracts moves with the model."""

import dataclasses
from collections.abc import Callable

import numpy as np

from xlpricer.core.arrays import Array, Floats, Indices
from xlpricer.core.batches import chunks, fill
from xlpricer.core.errors import ConvergenceError, require
from xlpricer.engines.expectations import expected_sum
from xlpricer.engines.greeks import slope
from xlpricer.models.base import Model
from xlpricer.models.parameter import Role
from xlpricer.models.statistic import SQUARES
from xlpricer.numerics.discrete.steadiness import steady_derivative
from xlpricer.trades.seasoned import Seasoned, expected_amount, over_contracts

VOLATILITY_POINT = 0.01
_SMALLEST_SCALE = 0.01
_BUMP = 1e-4  # the remaining volatility is nearly linear in the factor
_ROUNDING = 1e-15


def vega(model: Model, contracts: Seasoned, amount: Array) -> Array:
    """The change in the expected `amount` per point of each trade's own remaining volatility.

    That is the root of the variance strike for its remaining returns. To raise it, every parameter
    that is a volatility is multiplied by one factor, and every variance by its square.
    """
    powers = {name: each.volatility_power for name, each in model.declared().items()}
    powers = {name: power for name, power in powers.items() if power}

    def scaled(model: Model, factor: Floats) -> Model:
        return model.bumped({name: getattr(model, name) * factor**n for name, n in powers.items()})

    def remaining_volatility(model: Model, part: Seasoned) -> Array:
        return np.sqrt(expected_sum(model, SQUARES, part.sampling) / part.sampling.maturity)

    down, up = (
        over_contracts(scaled(model, 1 + bump), contracts, remaining_volatility, lambda _, x: 0 * x)
        for bump in (-_BUMP, _BUMP)
    )
    ones, rise = np.ones(len(amount)), (up - down) / (2 * _BUMP)
    per_factor = _slope(
        lambda rows, x: scaled(model.take(rows), 1 + x), model, contracts, amount, ones, -ones
    )
    # A volatility of zero cannot be scaled up, but it can be shifted.
    flat = np.flatnonzero(~(rise > 0) & (contracts.remaining > 0))

    def shifted(rows: Indices) -> Array:
        return parallel_vega(model.take(rows), contracts.take(rows), amount[rows])

    return np.where(rise > 0, per_factor / rise, fill(rise.shape, chunks(flat, len(rise)), shifted))


def parallel_vega(model: Model, contracts: Seasoned, amount: Array) -> Array:
    """The same per point added to each of the model's levels of volatility."""
    if not (names := model.with_role(Role.VOLATILITY_LEVEL)):
        raise model.undefined("vega")
    powers = np.array([[model.declared()[name].volatility_power] for name in names])
    levels = np.array([getattr(model, name) for name in names]) ** (1 / powers)

    def shifted(rows: Indices, shifts: Array) -> Model:
        moved = (levels[:, rows] + shifts) ** powers
        return model.take(rows).bumped(dict(zip(names, moved, strict=True)))

    scale = np.maximum(levels.max(axis=0), _SMALLEST_SCALE)
    return _slope(shifted, model, contracts, amount, scale, -levels.min(axis=0))


def _slope(
    moved: Callable[[Indices, Array], Model],
    model: Model,
    contracts: Seasoned,
    amount: Array,
    scale: Array,
    least: Array,
) -> Array:
    """Of the expected amount per 0.01 of x, at x = 0, where `moved(rows, x)` is the model."""
    contracts, gross = _without_idle_caps(model, contracts, amount), _gross(contracts, amount)

    def price(rows: Indices, x: Array) -> Array:
        return expected_amount(moved(rows, x), contracts.take(rows)) + gross[rows]

    noise = _noise(model, contracts)
    found = steady_derivative(price, 0 * scale, amount + gross, scale, (least, np.inf), noise)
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
    return slope(price, name, model.declared()[name], x, amount + gross, noise, steady_derivative)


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
