"""Contracts part of the way through their returns: new, forward-starting, seasoned or finished."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from xlpricer.core.arrays import Array, Indices
from xlpricer.core.batches import fill, groups
from xlpricer.engines.expectations import expectation
from xlpricer.models.base import Model
from xlpricer.models.sampling import Sampling
from xlpricer.products.payoffs import Shape
from xlpricer.products.terms import Terms


@dataclass(frozen=True)
class Seasoned:
    """A batch of contracts on one payoff. Every number is a vector of the batch's length.

    The realized measure will be `accrued + scale * (the statistic still to come)`.
    """

    terms: Terms
    returns: str
    accrued: Array
    scale: Array
    step: Array  # the years from one scheduled fixing to the next
    waiting: Array  # steps until the first of the remaining returns begins
    remaining: Array  # steps, from then to the end
    disrupted: Array  # fixings missed since the last price, which the next return spans

    def take(self, rows: Indices) -> "Seasoned":
        terms = self.terms.with_numbers([vector[rows] for vector in self.terms.numbers])
        vectors = self.accrued, self.scale, self.step, self.waiting, self.remaining, self.disrupted
        return Seasoned(terms, self.returns, *(vector[rows] for vector in vectors))

    @property
    def next_step(self) -> Array:
        return (1 + self.disrupted) * self.step

    @property
    def has_unequal_steps(self) -> Array:
        return (self.disrupted > 0) & (self.remaining > 1 + self.disrupted)

    @property
    def sampling(self) -> Sampling:
        """Of contracts that agree in `has_unequal_steps`."""
        leading = (self.next_step, np.ones(len(self.step))) * int(self.has_unequal_steps.any())
        years, periods = self.remaining * self.step, self.remaining - self.disrupted
        return Sampling(years, periods, self.waiting * self.step, self.returns, leading=leading)

    def after(self, next_return: float) -> Self:
        """The same contracts one fixing later."""
        observing = (self.waiting == 0) & (self.remaining > 0)
        return dataclasses.replace(
            self,
            accrued=self.accrued + observing * self.scale * next_return**self.terms.order,
            waiting=np.maximum(self.waiting - 1, 0),
            remaining=self.remaining - observing * (1 + self.disrupted),
            disrupted=0 * self.disrupted,
        )


def expected_amount(model: Model, contracts: Seasoned) -> Array:
    """The expected settlement in money. The model's parameters are vectors too."""

    def live(model: Model, part: Seasoned) -> Array:
        terms = part.terms
        if terms.payoff.shape is Shape.SWAP:
            return terms.money_per_level * (_capped_level(model, part) - terms.strike_level)
        gain = _expected(Shape.OPTION, model, part, terms.strike_level, terms.call)
        if terms.call and terms.cap[0]:  # a cap lies above the strike, so a put ignores it
            gain = np.maximum(gain - _expected(Shape.OPTION, model, part, terms.cap_level), 0.0)
        return terms.money_per_level * gain

    return over_contracts(model, contracts, live, Terms.amount)


def fair_strike(model: Model, contracts: Seasoned, amount: Array) -> Array:
    """The expected level after the cap, quoted as the strike is, given the expected amount."""
    terms = contracts.terms
    if terms.payoff.shape is Shape.SWAP and terms.in_points and terms.notional.all():
        level = np.maximum(terms.strike_level + amount / terms.money_per_level, 0.0)
    else:
        level = over_contracts(model, contracts, _capped_level, Terms.capped_level)
    return np.sqrt(level) if terms.is_quoted_as_root else level


def over_contracts(
    model: Model,
    contracts: Seasoned,
    live: Callable[[Model, Seasoned], Array],
    finished: Callable[[Terms, Array], Array],
) -> Array:
    """Call `live` on parts that are all capped or all uncapped, and have one kind of sampling."""

    def compute(rows: Indices) -> Array:
        part = contracts.take(rows)
        if not part.remaining[0]:
            return finished(part.terms, part.accrued)
        models = model.take(rows)
        models.check_sampling(part.sampling)
        return live(models, part)

    keys = (contracts.remaining > 0) * (
        1 + (contracts.terms.cap > 0) + 2 * contracts.has_unequal_steps
    )
    return fill(keys.shape, groups(keys), compute)


def _capped_level(model: Model, part: Seasoned) -> Array:
    terms = part.terms
    level = _expected(Shape.SWAP, model, part, terms.order)
    return level - _expected(Shape.OPTION, model, part, terms.cap_level) if terms.cap[0] else level


def _expected(
    shape: Shape, model: Model, part: Seasoned, argument: Array, call: bool = True
) -> Array:
    """Of a swap or an option on the contracts' own level."""
    payoff = part.terms.payoff
    if shape is not payoff.shape:
        payoff = dataclasses.replace(payoff, shape=shape, argument=None)
    return expectation(payoff, model, part.sampling, argument, call, part.scale, part.accrued)
