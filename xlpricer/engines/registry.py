"""The pricers by name, with what greeks and simulation need to know of each."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from xlpricer.core import checks
from xlpricer.core.arrays import Array, Floats, Indices
from xlpricer.core.batches import flatten
from xlpricer.core.errors import InputError
from xlpricer.core.limits import MAX_ORDER
from xlpricer.engines import distribution, options, prices, swaps
from xlpricer.engines.batching import checked_contract
from xlpricer.models.base import Model
from xlpricer.models.sampling import CONTINUOUS, Sampling

# What a product pays on: the annualized sum of return^order, realized variance in points, its
# root, or the final log price.
MOMENT, VARIANCE, VOLATILITY, LOG_PRICE = "moment", "variance", "volatility", "log price"
LEVELS = ("strike", "x")


@dataclass(frozen=True)
class Product:
    """`payoff(underlying, term)` is what a path pays.

    The term is the pricer's one number beyond the sampling. `term` names that argument, or gives
    the value that it is fixed at.
    """

    pricer: Callable[..., Floats]
    underlying: str
    payoff: Callable[[Array, Floats], Array]
    term: str | float = 1.0
    keywords: tuple[str, ...] = ("periods", "returns", "law")
    check_term: Callable[[Any], Floats] | None = None

    @property
    def is_option(self) -> bool:
        return "kind" in self.keywords

    @property
    def has_level(self) -> bool:
        return self.term in LEVELS


def _itself(underlying: Array, _: Floats) -> Array:
    return underlying


def _price_power(log_price: Array, power: Floats) -> Array:
    return np.exp(power * log_price)


def _checked_strike(strike: Any) -> Floats:
    return checks.non_negative("strike", strike, "give a strike in points, zero or more")


def _checked_level(x: Any) -> Floats:
    return checks.number("strike", x)


def _whole_order(least: int) -> Callable[[Any], Floats]:
    return lambda order: checks.whole("order", order, least, MAX_ORDER)


_OPTION = ("periods", "kind", "returns", "law")
_MOMENT = ("periods", "returns")

PRODUCTS = {
    product.pricer.__name__: product
    for product in (
        Product(swaps.variance_swap, VARIANCE, _itself),
        Product(swaps.volatility_swap, VOLATILITY, _itself),
        Product(swaps.skewness_swap, MOMENT, _itself, 3.0, _MOMENT),
        Product(swaps.kurtosis_swap, MOMENT, _itself, 4.0, _MOMENT),
        Product(swaps.moment_swap, MOMENT, _itself, "order", _MOMENT, _whole_order(1)),
        # An option's payoff here is the forward's; its kind picks the side.
        Product(options.variance_option, VARIANCE, np.subtract, "strike", _OPTION, _checked_strike),
        Product(
            options.volatility_option, VOLATILITY, np.subtract, "strike", _OPTION, _checked_strike
        ),
        Product(distribution.rv_cdf, VARIANCE, np.less_equal, "x", check_term=_checked_level),
        Product(distribution.rv_survival, VARIANCE, np.greater, "x", check_term=_checked_level),
        Product(
            distribution.rv_moment,
            VARIANCE,
            np.power,
            "order",
            check_term=distribution.checked_real_order,
        ),
        Product(prices.forward, LOG_PRICE, _price_power, 1.0, ()),
        Product(prices.price_moment, LOG_PRICE, _price_power, "power", (), prices.checked_power),
        Product(prices.log_price_moment, LOG_PRICE, np.power, "order", (), _whole_order(0)),
    )
}


class Contract(NamedTuple):
    """A product with its checked arguments."""

    product: Product
    model: Model
    sampling: Sampling
    term: Floats
    kind: str

    @property
    def numbers(self) -> tuple[Floats, ...]:
        return (*self.model.numbers, *self.sampling.numbers, self.term)

    def with_numbers(self, numbers: list[Floats]) -> "Contract":
        *parameters, maturity, periods, start, term = numbers
        return self._replace(
            model=self.model.with_numbers(parameters),
            sampling=self.sampling.with_numbers(maturity, periods, start),
            term=term,
        )

    def flattened(self) -> tuple[tuple[int, ...], "Contract"]:
        shape, vectors = flatten(self.numbers)
        return shape, self.with_numbers(vectors)

    def take(self, rows: Indices) -> "Contract":
        return self.with_numbers([vector[rows] for vector in self.numbers])

    def noise(self) -> float:
        """The relative noise of the price. Only prices that need the whole law have any."""
        product = self.product
        needs_law = "law" in product.keywords and product.pricer is not swaps.variance_swap
        return self.model.law_noise(self.sampling) if needs_law else 0.0

    def price(self) -> Floats:
        product, sampling = self.product, self.sampling
        known = {
            "periods": CONTINUOUS if sampling.continuous else sampling.periods,
            "kind": self.kind,
            "returns": sampling.returns,
            "law": sampling.law,
        }
        named = {name: known[name] for name in product.keywords}
        if isinstance(product.term, str):
            named[product.term] = self.term
        return product.pricer(self.model, sampling.maturity, **named)


def named_contract(
    product: Any,
    model: Any,
    maturity: Any,
    periods: Any,
    strike: Any,
    kind: Any,
    returns: Any,
    law: Any,
    order: Any,
) -> Contract:
    """Check the arguments that greeks and simulation share. A product ignores what it lacks."""
    name = checks.keyword("product", product, list(PRODUCTS))
    found = PRODUCTS[name]
    sampling = checked_contract(model, maturity, periods, returns, law)
    if sampling.law != "exact" and "law" not in found.keywords:
        raise InputError(f'law is "{sampling.law}": {name} takes no law, so leave it out')
    kind = checks.keyword("kind", kind, options.KINDS)
    if found.check_term is None:
        return Contract(found, model, sampling, found.term, kind)
    # The pricers take their order where the options take a strike, so it may come there too.
    term = strike if found.has_level or order is None else order
    if term is None:
        missing = "strike" if found.has_level else "order"
        raise InputError(f"{missing} is blank: give the {found.term} of {name} there")
    return Contract(found, model, sampling, found.check_term(term), kind)
