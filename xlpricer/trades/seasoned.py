"""Contracts part of the way through their returns: new, forward-starting, seasoned or finished."""

import dataclasses
from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from xlpricer.core.arrays import Array, Indices
from xlpricer.core.batches import fill, groups
from xlpricer.engines.expectations import (
    mean_volatility,
    moment_sum,
    variance_payoff,
    volatility_payoff,
)
from xlpricer.models.base import Model
from xlpricer.models.sampling import Sampling
from xlpricer.trades.terms import Terms


@dataclass(frozen=True)
class Seasoned:
    """A batch of contracts on one product. Every number is a vector of the batch's length.

    The realized measure will be `accrued + scale * (sum of return^order still to come)`.
    """

    terms: Terms
    returns: str
    accrued: Array
    scale: Array
    step: Array  # the years that one return lasts
    waiting: Array  # steps until the first of the remaining returns begins
    remaining: Array

    def take(self, rows: Indices) -> "Seasoned":
        terms = self.terms.with_numbers(*(vector[rows] for vector in self.terms.numbers))
        vectors = self.accrued, self.scale, self.step, self.waiting, self.remaining
        return Seasoned(terms, self.returns, *(vector[rows] for vector in vectors))

    @property
    def sampling(self) -> Sampling:
        return Sampling(
            self.remaining * self.step, self.remaining, self.waiting * self.step, self.returns
        )

    def after(self, next_return: float) -> Self:
        """The same contracts one step later."""
        observing = (self.waiting == 0) & (self.remaining > 0)
        return dataclasses.replace(
            self,
            accrued=self.accrued + observing * self.scale * next_return**self.terms.order,
            waiting=np.maximum(self.waiting - 1, 0),
            remaining=self.remaining - observing,
        )


def expected_payoff(model: Model, contracts: Seasoned) -> Array:
    """The expected settlement in money. The model's parameters are vectors too."""

    def live(model: Model, part: Seasoned) -> Array:
        terms = part.terms
        if not terms.is_option:
            gain = _capped_level(model, part) - terms.strike_level
        else:
            gain = _option(model, part, terms.strike_level, terms.call)
            if terms.call and terms.cap[0]:  # a cap lies above the strike, so a put ignores it
                gain = np.maximum(gain - _option(model, part, terms.cap_level, True), 0.0)
        return terms.money_per_level * gain

    return _over_contracts(model, contracts, live, Terms.payoff)


def fair_strike(model: Model, contracts: Seasoned, payoff: Array) -> Array:
    """The expected level after the cap, quoted as the strike is, given the expected payoff."""
    terms = contracts.terms
    if terms.is_option or terms.on_moment or not terms.notional.all():
        level = _over_contracts(model, contracts, _capped_level, Terms.capped_level)
    else:
        level = np.maximum(terms.strike_level + payoff / terms.money_per_level, 0.0)
    return np.sqrt(level) if terms.on_variance else level


def _over_contracts(
    model: Model,
    contracts: Seasoned,
    live: Callable[[Model, Seasoned], Array],
    finished: Callable[[Terms, Array], Array],
) -> Array:
    """Call `live` on parts that are all capped or all uncapped."""

    def compute(rows: Indices) -> Array:
        part = contracts.take(rows)
        if not part.remaining[0]:
            return finished(part.terms, part.accrued)
        models = model.take(rows)
        models.check_sampling(part.sampling)
        return live(models, part)

    keys = (contracts.remaining > 0) * (1 + (contracts.terms.cap > 0))
    return fill(keys.shape, groups(keys), compute)


def _capped_level(model: Model, part: Seasoned) -> Array:
    terms = part.terms
    if terms.on_volatility:
        level = mean_volatility(model, part.sampling, part.scale, part.accrued)
    else:
        order = 2.0 if terms.on_variance else terms.order
        level = part.accrued + part.scale * moment_sum(model, part.sampling, order)
    return level - _option(model, part, terms.cap_level, True) if terms.cap[0] else level


def _option(model: Model, part: Seasoned, level: Array, call: bool) -> Array:
    payoff = volatility_payoff if part.terms.on_volatility else variance_payoff
    return payoff(model, part.sampling, part.scale, level, call, part.accrued)
