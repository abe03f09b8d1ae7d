"""A payoff that starts today, with its checked arguments and its price."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from xlpricer.core import checks
from xlpricer.core.arrays import Floats, Indices
from xlpricer.core.batches import common_shape, numbers_of, with_numbers
from xlpricer.core.errors import InputError
from xlpricer.engines.expectations import expectation
from xlpricer.models.base import Model, checked_model
from xlpricer.models.sampling import Sampling, checked_sampling
from xlpricer.numerics.elementary import exp
from xlpricer.products.payoffs import KINDS, PAYOFFS, Payoff


class Contract(NamedTuple):
    """`argument` is 1 for a payoff that takes none."""

    payoff: Payoff
    model: Model
    sampling: Sampling
    argument: Floats
    call: bool

    @property
    def numbers(self) -> list[Floats]:
        return numbers_of(self.model, self.sampling, self.argument)

    def with_numbers(self, numbers: Sequence[Floats]) -> "Contract":
        model, sampling, argument = with_numbers(self[1:4], numbers)
        return Contract(self.payoff, model, sampling, argument, self.call)

    def take(self, rows: Indices) -> "Contract":
        return self.with_numbers([vector[rows] for vector in self.numbers])

    @property
    def discount(self) -> Floats:
        """Only options are paid for today."""
        return exp(-self.model.rate * self.sampling.maturity) if self.payoff.is_option else 1.0

    def price(self) -> Floats:
        payoff, model, sampling, argument, call = self
        model.check_sampling(sampling)
        scale = payoff.units / sampling.maturity if payoff.statistic else 1.0
        return expectation(payoff, model, sampling, argument, call, scale) * self.discount


def sampling_for(
    model: Any, maturity: Any, periods: Any, returns: Any = "log", law: Any = "exact"
) -> Sampling:
    """The sampling of a contract that starts today, once it is known to suit the model."""
    checked_model(model)
    sampling = checked_sampling(maturity, periods, returns, law)
    common_shape(model.numbers + sampling.numbers)
    model.check_sampling(sampling)
    return sampling


def named_contract(
    product: str,
    model: Model,
    maturity: Floats,
    periods: Floats | str,
    strike: Floats | None = None,
    kind: str = "call",
    returns: str = "log",
    law: str = "exact",
    order: Floats | None = None,
) -> Contract:
    """Check the arguments that greeks and simulation share. A payoff ignores what it lacks."""
    payoff = PAYOFFS[checks.keyword("product", product, list(PAYOFFS))]
    sampling = sampling_for(model, maturity, periods, returns, law)
    if sampling.law != "exact" and not payoff.takes_law:
        raise InputError(f'law is "{sampling.law}": {payoff.name} takes no law, so leave it out')
    call = checks.keyword("kind", kind, KINDS) == "call"
    if payoff.argument is None:
        return Contract(payoff, model, sampling, 1.0, call)
    # The pricers take their order where the options take a strike, so it may come there too.
    name, _, check = payoff.argument
    if (given := strike if payoff.has_strike or order is None else order) is None:
        missing = "strike" if payoff.has_strike else "order"
        raise InputError(f"{missing} is blank: give the {name} of {payoff.name} there")
    return Contract(
        payoff, model, sampling, check("strike" if payoff.has_strike else name, given), call
    )
