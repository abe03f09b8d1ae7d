"""How the expected settlement of seasoned contracts moves with the model."""

import dataclasses

import numpy as np

from xlpricer.core.arrays import Array, Indices
from xlpricer.core.errors import ConvergenceError, require
from xlpricer.engines.greeks import model_derivative
from xlpricer.models.base import Model
from xlpricer.numerics.derivative import derivative
from xlpricer.trades.seasoned import Seasoned, expected_payoff

VOLATILITY_POINT = 0.01
# The parameters that set a model's level of volatility, and the power of volatility that they are.
_LEVELS = ((("var0", "theta"), 2), (("vol0", "theta"), 1), (("sigma",), 1))
_SMALLEST_SCALE = 0.01
_ROUNDING = 1e-15


def volatility_vega(model: Model, contracts: Seasoned, payoff: Array) -> Array:
    """The change in the expected `payoff` per point of a parallel rise in volatility."""
    parameters = model.parameters()
    names, power = next(level for level in _LEVELS if level[0][0] in parameters)
    levels = np.array([parameters[name] for name in names]) ** (1 / power)
    contracts, gross = _without_idle_caps(model, contracts, payoff), _gross(contracts, payoff)

    def shifted(rows: Indices, shifts: Array) -> Array:
        moved = dict(zip(names, (levels[:, rows] + shifts) ** power, strict=True))
        bumped = model.with_numbers(list((model.take(rows).parameters() | moved).values()))
        return expected_payoff(bumped, contracts.take(rows)) + gross[rows]

    noise = _noise(model, contracts)
    scale = np.maximum(levels.max(axis=0), _SMALLEST_SCALE)
    bounds = -levels.min(axis=0), np.inf
    slope = derivative(shifted, 0 * scale, payoff + gross, scale, bounds, noise)
    require(
        np.isfinite(slope),
        "the value is too rough in the volatility for an accurate vega: compare two values",
        ConvergenceError,
    )
    return VOLATILITY_POINT * slope


def parameter_derivative(model: Model, contracts: Seasoned, payoff: Array, name: str) -> Array:
    """The derivative of the expected `payoff` in one parameter."""
    gross = _gross(contracts, payoff)

    def price(bumped: Model, rows: Indices) -> Array:
        return expected_payoff(bumped, contracts.take(rows)) + gross[rows]

    return model_derivative(
        price, model, name, len(payoff), _noise(model, contracts), payoff + gross
    )


def _without_idle_caps(model: Model, contracts: Seasoned, payoff: Array) -> Seasoned:
    """Drop the caps of swaps that are worth the same without them: most are, and all are costly."""
    terms = contracts.terms
    if terms.is_option or not len(capped := np.flatnonzero(terms.cap)):
        return contracts
    bare = dataclasses.replace(contracts, terms=terms._replace(cap=np.zeros_like(terms.cap)))
    worth = payoff.copy()
    worth[capped] -= expected_payoff(model.take(capped), bare.take(capped))
    is_idle = abs(worth) <= _ROUNDING * abs(payoff + _gross(contracts, payoff))
    return dataclasses.replace(contracts, terms=terms._replace(cap=terms.cap * ~is_idle))


def _gross(contracts: Seasoned, payoff: Array) -> Array:
    """A constant to add, so that errors are judged by the fixed leg and not by a value near 0."""
    terms = contracts.terms
    return np.copysign(terms.money_per_level * terms.strike_level, payoff)


def _noise(model: Model, contracts: Seasoned) -> float:
    terms = contracts.terms
    is_linear = not (terms.is_option or terms.on_volatility or terms.cap.any())
    return 0.0 if is_linear else model.law_noise(contracts.sampling)
