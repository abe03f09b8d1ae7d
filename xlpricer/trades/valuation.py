"""The value, risk and settlement of dated trades. Their arguments are those of `Book`."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, NamedTuple, ParamSpec, TypeVar

import numpy as np

from xlpricer.core.arrays import Array, Floats, Indices
from xlpricer.market.calendars import WEEKDAYS
from xlpricer.models.schwartz import Schwartz
from xlpricer.trades.book import AT_THE_END, Book
from xlpricer.trades.positions import Position
from xlpricer.trades.risk import parameter_derivative, volatility_vega
from xlpricer.trades.seasoned import expected_payoff, fair_strike

BASIS_POINT = 1e-4
GAMMA_MOVE = 0.01
_NO_MODEL = Schwartz(1.0, 1.0, 0.0, 0.1)  # fills the place of one where it is never asked
_Arguments = ParamSpec("_Arguments")
_Result = TypeVar("_Result")


class TradeReport(NamedTuple):
    """`realized` and `fair_strike` are quoted as the strike is. The counts are of returns."""

    value: Floats
    vega: Floats
    realized: Floats
    fair_strike: Floats
    elapsed: Floats
    scheduled: Floats
    discount: Floats


def _with_arguments_of(
    build: Callable[_Arguments, Book],
) -> Callable[[Callable[[Book], _Result]], Callable[_Arguments, _Result]]:
    """Lets four functions share one list of twenty arguments."""

    def decorate(compute: Callable[[Book], _Result]) -> Callable[_Arguments, _Result]:
        @functools.wraps(compute, assigned=("__module__", "__name__", "__qualname__", "__doc__"))
        def call(*args: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
            return compute(build(*args, **named))

        result = inspect.signature(compute).return_annotation
        signature = inspect.signature(build).replace(return_annotation=result)
        call.__signature__ = signature  # type: ignore[attr-defined]
        return call

    return decorate


@_with_arguments_of(Book)
def trade_value(book: Book) -> Floats:
    """The present value in money. A negative notional is a short position."""
    return book.each(lambda at: [at.discount * expected_payoff(at.model, at.contracts)], 1)[0]


@_with_arguments_of(Book)
def trade_vega(book: Book) -> Floats:
    """The change in value per point of a parallel rise in the model's volatility."""
    return book.each(lambda at: [_vega(at, expected_payoff(at.model, at.contracts))], 1)[0]


@_with_arguments_of(Book)
def trade_report(book: Book) -> TradeReport:
    """The value and the vega, and the figures behind them."""

    def report(at: Position) -> TradeReport:
        payoff, seen = expected_payoff(at.model, at.contracts), at.observation
        return TradeReport(
            at.discount * payoff,
            _vega(at, payoff),
            seen.realized,
            fair_strike(at.model, at.contracts, payoff),
            seen.elapsed,
            seen.last - seen.first,
            at.discount,
        )

    return TradeReport(*book.each(report, len(TradeReport._fields)))


@_with_arguments_of(Book)
def trade_greeks(book: Book) -> dict[str, Floats]:
    """The value, vega, theta, gamma and rho, then the derivative in each parameter of the model."""
    parameters = list(book.model.parameters())

    def greeks(at: Position) -> list[Array]:
        payoff = expected_payoff(at.model, at.contracts)
        value = at.discount * payoff
        per_rate = -at.years_to_payment(at.observation.timing.valuation_date) * value
        flat, up, down = (_next_value(at, move) for move in (0.0, GAMMA_MOVE, -GAMMA_MOVE))
        slopes = [
            at.discount * parameter_derivative(at.model, at.contracts, payoff, name)
            + (name == "rate" and at.curve is None) * per_rate
            for name in parameters
        ]
        gamma = (up - flat) + (down - flat)
        return [value, _vega(at, payoff), flat - value, gamma, BASIS_POINT * per_rate, *slopes]

    names = ["value", "vega", "theta", "gamma", "rho", *(f"d/d {name}" for name in parameters)]
    return dict(zip(names, book.each(greeks, len(names)), strict=True))


def _vega(at: Position, payoff: Array) -> Array:
    return at.discount * volatility_vega(at.model, at.contracts, payoff)


def _next_value(at: Position, next_return: float) -> Array:
    """At the next open day's close, with the model's parameters and the forward rates unchanged."""
    today, days = at.observation.timing.valuation_date, at.observation.calendar.days
    tomorrow = days[np.minimum(np.searchsorted(days, today, side="right"), len(days) - 1)]
    passed = at.years_to_payment(today) - at.years_to_payment(tomorrow)
    parameters = at.model.parameters()
    if "expiry" in parameters:
        parameters["expiry"] = parameters["expiry"] - at.contracts.step
    model = at.model.with_numbers(list(parameters.values()))
    payoff = expected_payoff(model, at.contracts.after(next_return))
    return at.discount / at.discount_over(passed) * payoff


def trade_settlement(
    product: Any,
    start_date: Any,
    end_date: Any,
    strike: Floats,
    notional: Floats,
    fixings: Any,
    calendar: Any = WEEKDAYS,
    kind: Any = "call",
    cap: Floats | None = None,
    underlying: Any = None,
    order: Floats | None = None,
    returns: Any = "log",
    holidays: Any = None,
    periods_per_year: Floats = 252.0,
    expected_returns: Floats | None = None,
) -> Floats:
    """The money received for a trade whose fixings are all in. It needs no model."""
    book = Book(
        product,
        _NO_MODEL,
        AT_THE_END,
        start_date,
        end_date,
        strike,
        notional,
        fixings,
        calendar,
        kind,
        cap,
        underlying,
        order=order,
        returns=returns,
        holidays=holidays,
        periods_per_year=periods_per_year,
        expected_returns=expected_returns,
    )

    def settle(rows: Indices) -> list[Array]:
        contracts = book.observation(rows).contracts
        return [contracts.terms.payoff(contracts.accrued)]

    return book.over_parts(settle, 1)[0]
