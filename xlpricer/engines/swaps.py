"""Fair strikes of swaps that start today."""

from xlpricer.core import checks
from xlpricer.core.arrays import Floats
from xlpricer.core.limits import MAX_ORDER
from xlpricer.core.units import POINTS
from xlpricer.engines.batching import checked_contract
from xlpricer.engines.expectations import mean_volatility, moment_sum
from xlpricer.models.base import Model


def variance_swap(
    model: Model, maturity: Floats, periods: Floats | str, returns: str = "log", law: str = "exact"
) -> Floats:
    """The fair strike in variance points: 400 is 20% volatility."""
    sampling = checked_contract(model, maturity, periods, returns, law)
    return moment_sum(model, sampling, 2.0) * (POINTS / sampling.maturity)


def volatility_swap(
    model: Model, maturity: Floats, periods: Floats | str, returns: str = "log", law: str = "exact"
) -> Floats:
    """The fair strike in volatility points: the expected root of realized variance."""
    sampling = checked_contract(model, maturity, periods, returns, law)
    return mean_volatility(model, sampling, POINTS / sampling.maturity)


def moment_swap(
    model: Model, maturity: Floats, periods: Floats | str, order: Floats, returns: str = "log"
) -> Floats:
    """The sum of E[return^order] over the periods, divided by the maturity. Unscaled."""
    sampling = checked_contract(model, maturity, periods, returns)
    order = checks.whole("order", order, 1, MAX_ORDER)
    return moment_sum(model, sampling, order) / sampling.maturity


def skewness_swap(
    model: Model, maturity: Floats, periods: Floats | str, returns: str = "log"
) -> Floats:
    """The moment swap of order 3."""
    return moment_swap(model, maturity, periods, 3.0, returns)


def kurtosis_swap(
    model: Model, maturity: Floats, periods: Floats | str, returns: str = "log"
) -> Floats:
    """The moment swap of order 4."""
    return moment_swap(model, maturity, periods, 4.0, returns)
