"""Sensitivities of any product to each of its model's parameters and to its maturity."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from xlpricer.core.arrays import Array, Floats, Indices, plain
from xlpricer.core.batches import chunks, fill, flatten
from xlpricer.core.errors import ConvergenceError, require
from xlpricer.core.limits import MAX_MATURITY
from xlpricer.engines.registry import Contract, named_contract
from xlpricer.models.base import Model
from xlpricer.models.sampling import SHORTEST_MATURITY
from xlpricer.numerics.derivative import Function, derivative, values_or_nan

MATURITY = "maturity"
BUMP = 0.01
_ROWS_AT_ONCE = 2**14
# A parameter's scale is its own size, but at least this much, for those that may be near zero.
_LEAST_SCALE = {"spot": 0.0, MATURITY: 0.0, "var0": 0.01, "theta": 0.01, "vol0": 0.05}


class Greek(NamedTuple):
    """`percent_change` is that of the price when the parameter grows by 1% of itself."""

    derivative: Floats
    percent_change: Floats


def vega(
    product: str,
    model: Model,
    maturity: Floats,
    periods: Floats | str,
    strike: Floats | None = None,
    kind: str = "call",
    returns: str = "log",
    law: str = "exact",
    order: Floats | None = None,
) -> Floats:
    """The total derivative in sigma of the pricer named `product`, per unit of sigma."""
    contract = named_contract(product, model, maturity, periods, strike, kind, returns, law, order)
    return Sensitivities(contract).derivative("sigma")


def greeks(
    product: str,
    model: Model,
    maturity: Floats,
    periods: Floats | str,
    strike: Floats | None = None,
    kind: str = "call",
    returns: str = "log",
    law: str = "exact",
    order: Floats | None = None,
) -> dict[str, Greek]:
    """The sensitivity to each parameter of the model, and to the maturity with `periods` fixed."""
    contract = named_contract(product, model, maturity, periods, strike, kind, returns, law, order)
    found = Sensitivities(contract)
    return {name: Greek(found.derivative(name), found.percent_change(name)) for name in found.names}


def model_derivative(
    price: Callable[[Model, Indices], Array],
    model: Model,
    name: str,
    size: int,
    noise: float = 0.0,
    value: Array | None = None,
) -> Array:
    """The derivative of `size` prices in one parameter of the model.

    `price(bumped, rows)` gets a model of vectors, and the position in the batch of each element.
    `value` is the prices themselves, if they are known, and `noise` their relative noise.
    """
    vectors = model.with_numbers(flatten([*model.numbers, np.empty(size)])[1][:-1])

    def bumped(rows: Indices, points: Array) -> Array:
        return price(_with_parameter(vectors.take(rows), name, points), rows)

    value = price(vectors, np.arange(size)) if value is None else value
    x, bounds = vectors.parameters()[name], _bounds(model, name)
    return _checked_derivative(bumped, name, x, value + np.zeros(size), bounds, noise)


class Sensitivities:
    """Of a contract, or a batch of them. A contract that has no price is refused at once."""

    def __init__(self, contract: Contract) -> None:
        self.shape, self.contract = contract.flattened()
        self.value = np.broadcast_to(contract.price(), self.shape).reshape(-1)
        self.parameters = self.contract.model.parameters() | {
            MATURITY: self.contract.sampling.maturity
        }
        self.names = list(self.parameters)

    def derivative(self, name: str) -> Floats:
        x, bounds = self.parameters[name], _bounds(self.contract.model, name)
        price, noise = self._price_at(name), self.contract.noise()

        def compute(part: Indices) -> Array:
            return _checked_derivative(
                lambda rows, points: price(part[rows], points),
                name,
                x[part],
                self.value[part],
                bounds,
                noise,
            )

        return fill(self.shape, chunks(np.arange(len(x)), _ROWS_AT_ONCE), compute)

    def percent_change(self, name: str) -> Floats:
        """Where the bump is not possible, as at rho = -1, this is minus that of a bump back."""
        x, (low, high) = self.parameters[name], _bounds(self.contract.model, name)
        change = np.where(x == 0, 0.0, np.nan)
        with np.errstate(all="ignore"):
            for sign in (1, -1):
                points = x * (1 + sign * BUMP)
                rows = np.flatnonzero(np.isnan(change) & (points >= low) & (points <= high))
                bumped = values_or_nan(self._price_at(name), rows, points[rows])
                change[rows] = sign * (bumped - self.value[rows])
            is_rounding = abs(change) <= 1e-14 * abs(self.value)
            percent = np.where(is_rounding, 0.0, 100 * change / self.value).reshape(self.shape)
        require(
            np.isfinite(percent),
            "the price is {price} and has no percentage change when " + name + " moves by 1%: "
            "use the derivative",
            ConvergenceError,
            price=self.value.reshape(self.shape),
        )
        return plain(percent)

    def _price_at(self, name: str) -> Function:
        def price(rows: Indices, points: Array) -> Array:
            part = self.contract.take(rows)
            if name == MATURITY:
                return part._replace(sampling=part.sampling._replace(maturity=points)).price()
            return part._replace(model=_with_parameter(part.model, name, points)).price()

        return price


def _with_parameter(model: Model, name: str, points: Array) -> Model:
    return model.with_numbers(list((model.parameters() | {name: points}).values()))


def _bounds(model: Model, name: str) -> tuple[float, float]:
    if name == MATURITY:
        return SHORTEST_MATURITY, MAX_MATURITY
    return model.BOUNDS.get(name, (-np.inf, np.inf))


def _checked_derivative(
    price: Function, name: str, x: Array, value: Array, bounds: tuple[float, float], noise: float
) -> Array:
    scale = np.maximum(abs(x), _LEAST_SCALE.get(name, 0.05 if name == "sigma" else 1.0))
    slope = derivative(price, x, value, scale, bounds, noise)
    require(
        np.isfinite(slope),
        f"{name} is {{x}}, where the price has a kink or is too rough for an accurate derivative: "
        f"move {name} or the strike a little, or compare two prices",
        ConvergenceError,
        x=x,
    )
    return slope
