"""What a contract pays, apart from its dates and from any model."""

from typing import Any, NamedTuple

import numpy as np

from xlpricer.core import checks
from xlpricer.core.arrays import Floats
from xlpricer.core.batches import common_shape
from xlpricer.core.errors import require
from xlpricer.core.limits import MAX_ORDER
from xlpricer.engines.options import KINDS

TRADE_PRODUCTS = (
    "variance_swap",
    "volatility_swap",
    "variance_option",
    "volatility_option",
    "skewness_swap",
    "kurtosis_swap",
    "moment_swap",
)
# Strikes outside these volatility points are taken for a decimal or for variance points.
LOWEST_STRIKE, HIGHEST_STRIKE = 1.0, 300.0
HIGHEST_CAP = 10.0
MAX_NOTIONAL = 1e18
_FIXED_ORDERS = {"skewness_swap": 3.0, "kurtosis_swap": 4.0}


class Terms(NamedTuple):
    """The realized *measure* is variance in variance points, or the moment per year.

    A contract pays on its *level*: the measure, or its root for a volatility product.
    """

    product: str
    call: bool
    strike: Floats  # as quoted: volatility points, or unscaled for a moment swap
    notional: Floats
    cap: Floats  # a multiple of the strike, or 0 for none
    order: Floats

    @property
    def is_option(self) -> bool:
        return self.product.endswith("option")

    @property
    def on_variance(self) -> bool:
        return self.product.startswith("variance")

    @property
    def on_volatility(self) -> bool:
        return self.product.startswith("volatility")

    @property
    def on_moment(self) -> bool:
        return not (self.on_variance or self.on_volatility)

    @property
    def numbers(self) -> tuple[Floats, ...]:
        return self.strike, self.notional, self.cap, self.order

    def with_numbers(self, *numbers: Floats) -> "Terms":
        return Terms(self.product, self.call, *numbers)

    @property
    def strike_level(self) -> Floats:
        return self.strike**2 if self.on_variance else self.strike

    @property
    def cap_level(self) -> Floats:
        quoted = np.where(self.cap > 0, self.cap * self.strike, np.inf)
        return quoted**2 if self.on_variance else quoted

    @property
    def money_per_level(self) -> Floats:
        return self.notional / (2 * self.strike) if self.on_variance else self.notional

    def capped_level(self, measure: Floats) -> Floats:
        return np.minimum(np.sqrt(measure) if self.on_volatility else measure, self.cap_level)

    def payoff(self, measure: Floats) -> Floats:
        """The money received at settlement."""
        gain = self.capped_level(measure) - self.strike_level
        if self.is_option:
            gain = np.maximum(gain if self.call else -gain, 0.0)
        return self.money_per_level * gain


def checked_terms(
    product: Any, strike: Any, notional: Any, kind: Any = "call", cap: Any = None, order: Any = None
) -> Terms:
    product = checks.keyword("product", product, TRADE_PRODUCTS)
    terms = Terms(
        product,
        checks.keyword("kind", kind, KINDS) == "call",
        checks.number("strike", strike),
        checked_notional("notional", notional),
        checks.optional_number("cap", cap),
        checks.optional_number("order", order),
    )
    common_shape(terms.numbers)
    if terms.on_moment:
        message = f"cap is {{cap}}: leave it out, since a {product} has no cap"
        require(terms.cap == 0, message, cap=terms.cap)
    else:
        checked_strike(terms.strike, zero_allowed=terms.on_volatility)
        require(
            (terms.cap == 0) | ((terms.cap > 1) & (terms.cap <= HIGHEST_CAP)),
            "cap is {cap}: give a multiple of the strike, such as 2.5, "
            f"above 1 and at most {HIGHEST_CAP:g}",
            cap=terms.cap,
        )
        require(
            (terms.cap == 0) | (terms.strike > 0),
            "cap is {cap} times a strike of 0, so nothing would be paid: leave cap out",
            cap=terms.cap,
        )
    return terms._replace(order=_checked_order(product, terms.order))


def _checked_order(product: str, order: Floats) -> Floats:
    if product == "moment_swap":
        require(order != 0, "order is blank: give the power of the returns for a moment_swap")
        return checks.whole("order", order, 1, MAX_ORDER)
    own = _FIXED_ORDERS.get(product, 2.0)
    require(
        (order == 0) | (order == own),
        f"order is {{order}} but a {product} has order {own:g}: leave it out, or use moment_swap",
        order=order,
    )
    return own


def checked_strike(strike: Any, name: str = "strike", zero_allowed: bool = False) -> Floats:
    """A strike in volatility points."""
    strike = checks.number(name, strike)
    found = name + " is {strike}: give volatility points, such as 20 for 20%"
    require((strike >= LOWEST_STRIKE) | (zero_allowed & (strike == 0)), found, strike=strike)
    require(
        strike <= HIGHEST_STRIKE,
        found + f", not variance points (at most {HIGHEST_STRIKE:g})",
        strike=strike,
    )
    return strike


def checked_notional(name: str, notional: Any) -> Floats:
    notional = checks.number(name, notional)
    require(
        abs(notional) <= MAX_NOTIONAL,
        name + f" is {{notional}}: give an amount of money, at most {MAX_NOTIONAL:g} in size",
        notional=notional,
    )
    return notional
