"""What a trade pays, apart from its dates and from any model."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from xlpricer.core import checks
from xlpricer.core.arrays import Floats
from xlpricer.core.batches import common_shape
from xlpricer.core.errors import require
from xlpricer.core.units import POINTS
from xlpricer.products.payoffs import KINDS, PAYOFFS, Payoff, Shape, traded_names

# Strikes outside these volatility points are taken for a decimal or for variance points.
LOWEST_STRIKE, HIGHEST_STRIKE = 1.0, 300.0
HIGHEST_CAP = 10.0
MAX_NOTIONAL = 1e18


class Terms(NamedTuple):
    """A strike in points is quoted as a volatility, even where the payoff's level is a variance."""

    payoff: Payoff
    call: bool
    strike: Floats  # as quoted: volatility points, or unscaled for a moment swap
    notional: Floats
    cap: Floats  # a multiple of the strike, or 0 for none
    order: Floats

    @property
    def in_points(self) -> bool:
        return self.payoff.units == POINTS

    @property
    def is_quoted_as_root(self) -> bool:
        return self.in_points and not self.payoff.root

    @property
    def numbers(self) -> tuple[Floats, ...]:
        return self.strike, self.notional, self.cap, self.order

    def with_numbers(self, numbers: Sequence[Floats]) -> "Terms":
        return Terms(self.payoff, self.call, *numbers)

    @property
    def strike_level(self) -> Floats:
        return self.strike**2 if self.is_quoted_as_root else self.strike

    @property
    def cap_level(self) -> Floats:
        quoted = np.where(self.cap > 0, self.cap * self.strike, np.inf)
        return quoted**2 if self.is_quoted_as_root else quoted

    @property
    def money_per_level(self) -> Floats:
        return self.notional / (2 * self.strike) if self.is_quoted_as_root else self.notional

    def capped_level(self, measure: Floats) -> Floats:
        """`measure` is the statistic per year, in the payoff's units."""
        return np.minimum(self.payoff.level(measure), self.cap_level)

    def amount(self, measure: Floats) -> Floats:
        """The money received at settlement."""
        paid = self.payoff.pays(self.capped_level(measure), self.strike_level, self.call)
        return self.money_per_level * (paid - (self.payoff.shape is Shape.SWAP) * self.strike_level)


def traded_payoff(product: Any) -> Payoff:
    return PAYOFFS[checks.keyword("product", product, traded_names())]


def checked_terms(
    product: Any, strike: Any, notional: Any, kind: Any = "call", cap: Any = None, order: Any = None
) -> Terms:
    terms = Terms(
        payoff := traded_payoff(product),
        checks.keyword("kind", kind, KINDS) == "call",
        checks.number("strike", strike),
        checked_notional("notional", notional),
        cap := checks.optional_number("cap", cap),
        checks.optional_number("order", order),
    )
    common_shape(terms.numbers)
    if terms.in_points:
        checked_strike(terms.strike, zero_allowed=payoff.root)
        require(
            (cap == 0) | ((cap > 1) & (cap <= HIGHEST_CAP)),
            "cap is {cap}: give a multiple of the strike, such as 2.5, "
            f"above 1 and at most {HIGHEST_CAP:g}",
            cap=cap,
        )
        message = "cap is {cap} times a strike of 0, so nothing would be paid: leave cap out"
        require((cap == 0) | (terms.strike > 0), message, cap=cap)
    else:
        message = f"cap is {{cap}}: leave it out, since a {payoff.name} has no cap"
        require(cap == 0, message, cap=cap)
    return terms._replace(order=_checked_order(payoff, terms.order))


def _checked_order(payoff: Payoff, order: Floats) -> Floats:
    if payoff.takes_order and payoff.argument:
        require(order != 0, f"order is blank: give the power of the returns for a {payoff.name}")
        return payoff.argument.check("order", order)
    own = payoff.statistic_at(order).order
    message = f"order is {{order}} but a {payoff.name} has order {own:g}: "
    require(
        (order == 0) | (order == own), message + "leave it out, or use moment_swap", order=order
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
