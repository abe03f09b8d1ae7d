"""Options on realized variance and volatility that start today."""

from collections.abc import Callable
from typing import Any

from xlpricer.core import checks
from xlpricer.core.arrays import Floats
from xlpricer.core.units import POINTS
from xlpricer.engines.batching import checked_contract
from xlpricer.engines.expectations import variance_payoff, volatility_payoff
from xlpricer.models.base import Model
from xlpricer.models.sampling import Sampling
from xlpricer.numerics.elementary import exp

KINDS = ("call", "put")


def variance_option(
    model: Model,
    maturity: Floats,
    periods: Floats | str,
    strike: Floats,
    kind: str = "call",
    returns: str = "log",
    law: str = "exact",
) -> Floats:
    """The discounted price per variance point. The strike is in variance points."""
    sampling = checked_contract(model, maturity, periods, returns, law)
    return _price(variance_payoff, model, sampling, strike, kind)


def volatility_option(
    model: Model,
    maturity: Floats,
    periods: Floats | str,
    strike: Floats,
    kind: str = "call",
    returns: str = "log",
    law: str = "exact",
) -> Floats:
    """The discounted price per volatility point. The strike is in volatility points."""
    sampling = checked_contract(model, maturity, periods, returns, law)
    return _price(volatility_payoff, model, sampling, strike, kind)


def _price(
    payoff: Callable[..., Floats], model: Model, sampling: Sampling, strike: Any, kind: Any
) -> Floats:
    strike = checks.non_negative("strike", strike, "give a strike in points, zero or more")
    call = checks.keyword("kind", kind, KINDS) == "call"
    expected = payoff(model, sampling, POINTS / sampling.maturity, strike, call)
    return exp(-model.rate * sampling.maturity) * expected
