"""Fitting a model to a futures curve, or to quoted variance swap strikes."""

import dataclasses
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlpricer.calibration.doubts import SeriousDoubt, announced, remarked
from xlpricer.calibration.futures_volatility import implied_volatilities, moved_volatility
from xlpricer.calibration.least_squares import Solution, solve
from xlpricer.core import checks
from xlpricer.core.arrays import Array
from xlpricer.core.batches import common_shape, whole_argument
from xlpricer.core.errors import (
    ConvergenceError,
    InputError,
    WrongKindError,
    XlpricerError,
    show,
)
from xlpricer.core.signatures import with_arguments_of
from xlpricer.engines.pricers import forward, variance_swap
from xlpricer.inputs.cells import is_blank
from xlpricer.inputs.tables import as_grid
from xlpricer.market.maturities import term_quotes
from xlpricer.models.base import Model, checked_model
from xlpricer.models.sampling import RETURNS
from xlpricer.products.terms import HIGHEST_STRIKE, LOWEST_STRIKE

UNITS = ("variance", "volatility")
FUTURES_PARAMETERS = "kappa, risk_premium"
_PRICE_HEADINGS = ("settle|settlement", "close|last|latest", "price|mid")
_VOLATILITY = "vols?|volatility|volatilities"
_STRIKE_HEADINGS = ("mid", "strike", f"variance|{_VOLATILITY}")
# Relative misses, in price or in volatility, that earn a warning and a refusal.
_POOR_FIT, _NO_FIT = 0.05, 0.5


@dataclass(frozen=True)
class Fit:
    """A fit and its residuals, which are fitted minus quoted, in the units of the quotes."""

    values: dict[str, float]
    standard_errors: dict[str, float | None]
    maturities: Array
    quotes: Array
    fitted: Array
    problems: list[str]  # any of these makes `model` refuse
    warnings: list[str]
    start: Model
    volatilities: Array | None = None  # of each futures contract

    @property
    def model(self) -> Model:
        if self.problems:
            raise ConvergenceError(self.problems[0])
        return remarked(self.start.refitted(self.values), self.warnings)

    @property
    def residuals(self) -> Array:
        return self.fitted - self.quotes

    @property
    def rms(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))

    def rows(self) -> list[list[Any]]:
        """The shape depends only on the numbers of parameters and quotes."""
        verdict = "refused" if self.problems else "warning" if self.warnings else "ok"
        columns = {
            "maturity": self.maturities,
            "quote": self.quotes,
            "fitted": self.fitted,
            "residual": self.residuals,
        } | ({} if self.volatilities is None else {"implied volatility": self.volatilities})
        return [
            ["status", verdict, "; ".join(self.problems + self.warnings)],
            ["rms residual", self.rms],
            ["parameter", "value", "standard error"],
            *([name, value, self.standard_errors[name]] for name, value in self.values.items()),
            list(columns),
            *map(list, zip(*columns.values(), strict=True)),
        ]


def fit_futures_report(
    model: Model,
    quotes: Any,
    parameters: str | Sequence[str] = FUTURES_PARAMETERS,
    valuation_date: Any = None,
) -> Fit:
    table, maturities, column = term_quotes(quotes, valuation_date, "price", *_PRICE_HEADINGS)
    prices = table.numbers(column, "price")
    message = "the price in row {row} of quotes is {price}: give a price above zero"
    table.require(prices > 0, message, price=prices)
    fit = _fit(model, parameters, maturities, prices, lambda at: forward(at, maturities), 1.0)
    with whole_argument():
        return dataclasses.replace(
            fit,
            warnings=moved_volatility(model, fit.values, maturities) + fit.warnings,
            volatilities=implied_volatilities(model, fit.values, maturities),
        )


@with_arguments_of(fit_futures_report)
def fit_futures(fit: Fit) -> Model:
    """The model whose forwards best match `quotes`: rows of expiry and futures price."""
    return announced(fit.model, fit.warnings)


def fit_variance_report(
    model: Model,
    quotes: Any,
    parameters: str | Sequence[str],
    units: str = "variance",
    returns: str = "log",
    periods_per_year: float = 252.0,
    valuation_date: Any = None,
) -> Fit:
    units = checks.keyword("units", units, UNITS)
    returns = checks.keyword("returns", returns, RETURNS)
    frequency = checks.number("periods_per_year", periods_per_year)
    if common_shape([frequency]) or not 1 <= frequency <= 100_000:
        raise InputError(
            f"periods_per_year is {show(frequency)}: give one number of returns a year, such as 252"
        )
    table, maturities, column = term_quotes(quotes, valuation_date, "strike", *_STRIKE_HEADINGS)
    strikes = table.numbers(column, "strike")
    if table.says(column, _VOLATILITY) and not table.says(column, "variance points|squared"):
        units = "volatility"
    table.require(maturities >= 1e-6, "the maturity in row {row} of quotes is 0: give a later one")
    power = 2.0 if units == "variance" else 1.0
    table.require(
        (strikes >= LOWEST_STRIKE) & (strikes <= HIGHEST_STRIKE**power),
        f"the strike in row {{row}} of quotes is {{strike}}: give {units} points, "
        f"such as {20**power:g} for 20%, or change units",
        strike=strikes,
    )
    periods = np.maximum(np.round(maturities * frequency), 1)

    def fair(at: Model) -> Array:
        return variance_swap(at, maturities, periods, returns) ** (power / 2)

    fit = _fit(model, parameters, maturities, strikes, fair, power)
    if units == "variance" and _look_like_volatilities(strikes, fair(model)):
        slip = (
            f"quotes has strikes such as {show(strikes[0])}, which suit model only as volatility "
            'points: set units to "volatility", or start from a model nearer these variances'
        )
        return dataclasses.replace(fit, problems=[slip, *fit.problems])
    return fit


@with_arguments_of(fit_variance_report)
def fit_variance(fit: Fit) -> Model:
    """The model whose variance swaps best match `quotes`: rows of maturity and fair strike."""
    return announced(fit.model, fit.warnings)


def _look_like_volatilities(strikes: Array, variances: Array) -> bool:
    """Far below the starting model's variances, and within a factor of 2 of their roots."""
    return bool(np.all((5 * strikes < variances) & (abs(np.log2(strikes**2 / variances)) < 2)))


def _fit(
    model: Model,
    parameters: Any,
    maturities: Array,
    quotes: Array,
    price: Callable[[Model], Array],
    power: float,
) -> Fit:
    """Minimise the squares of log(price / quote) / power."""
    if common_shape(checked_model(model).numbers):
        raise WrongKindError("model holds several sets of parameters: give one to start from")
    names = _checked_names(model, parameters)
    if len(quotes) < len(names):
        raise InputError(
            f"parameters names {len(names)} but quotes has only {len(quotes)}: "
            "give a quote or more for each parameter"
        )
    try:
        solution = solve(model, names, lambda at: np.log(price(at) / quotes) / power)
        fitted = price(solution.model)
    except XlpricerError as error:  # its failures are rows of the quotes, not cells of a result
        raise type(error)(next(iter(error.failures.values()), str(error))) from None
    problems, warnings = _verdicts(solution, abs((fitted / quotes) ** (1 / power) - 1).max())
    return Fit(
        solution.values,
        solution.standard_errors,
        maturities,
        quotes,
        fitted,
        problems,
        warnings,
        model,
    )


def _verdicts(solution: Solution, worst_miss: float) -> tuple[list[str], list[str]]:
    missed = f"the model misses a quote by {worst_miss:.1%}"
    if worst_miss > _NO_FIT:
        cure = ": check the quotes, their units and the parameters held fixed"
        return [missed + cure, *solution.problems], solution.warnings
    doubt = SeriousDoubt(missed, f"misses a quote by {worst_miss:.0%}")
    return solution.problems, solution.warnings + [doubt] * bool(worst_miss > _POOR_FIT)


def _checked_names(model: Model, parameters: Any) -> list[str]:
    """From text such as "kappa, theta", or from a list of names."""
    known = list(model.parameters())
    cells = [cell for row in as_grid("parameters", parameters) for cell in row]
    words = [
        word
        for cell in cells
        for word in (re.split(r"[,;]\s*", cell) if isinstance(cell, str) else [cell])
        if not is_blank(word)
    ]
    names = [checks.keyword("parameters", word, known) for word in words or [None]]
    return list(dict.fromkeys(names))
