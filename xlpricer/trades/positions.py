"""Where trades stand at the close of their valuation date.

The model runs in business time, in which every scheduled return lasts 1 / periods_per_year, as it
does in calibration. Discounting runs in calendar time.
"""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from xlpricer.core import checks
from xlpricer.core.arrays import Array, Indices
from xlpricer.core.batches import fill, groups
from xlpricer.core.errors import InputError, WrongKindError, require
from xlpricer.core.limits import MAX_MATURITY
from xlpricer.inputs.serials import to_days
from xlpricer.market.calendars import EVERY_DAY, Calendar
from xlpricer.market.curves import DAYS_PER_YEAR, Curve
from xlpricer.market.fixings import Fixings
from xlpricer.models.base import Model
from xlpricer.models.sampling import RETURNS
from xlpricer.products.terms import Terms
from xlpricer.trades.seasoned import Seasoned
from xlpricer.trades.spot import check_spot


class Timing(NamedTuple):
    """Vectors. Dates are serial numbers, and 0 is an optional value left out."""

    valuation_date: Array
    start_date: Array
    end_date: Array
    future_expiry: Array
    payment_date: Array
    periods_per_year: Array
    expected_returns: Array


class Observation(NamedTuple):
    """What the calendar and the fixings say, before any model."""

    contracts: Seasoned
    timing: Timing
    calendar: Calendar
    first: Indices  # positions in the calendar
    last: Indices
    origin: Indices  # the day from which the model runs
    divisor: Array
    last_price: Array  # NaN if the fixings show none

    @property
    def elapsed(self) -> Array:
        return self.last - self.first - self.contracts.remaining

    @property
    def realized(self) -> Array:
        """Of the returns fixed so far, quoted as the strike is; 0 before the first."""
        measure = self.contracts.accrued * self.divisor / np.maximum(self.elapsed, 1)
        return np.sqrt(measure) if self.contracts.terms.in_points else measure


class Position(NamedTuple):
    observation: Observation
    model: Model  # of the price observed: the future, where there is one
    curve: Curve | None
    payment_date: Array

    @property
    def contracts(self) -> Seasoned:
        return self.observation.contracts

    def years_to_payment(self, date: Array) -> Array:
        return np.maximum(self.payment_date - date, 0) / DAYS_PER_YEAR

    @property
    def discount(self) -> Array:
        """1 for a trade that has ended, and 0 once its stated payment date has passed."""
        timing = self.observation.timing
        is_paid = (timing.payment_date > 0) & (timing.valuation_date > timing.payment_date)
        return ~is_paid * self.discount_over(self.years_to_payment(timing.valuation_date))

    def discount_over(self, years: Array) -> Array:
        if self.curve is None:
            return np.exp(-self.model.rate * years)
        return self.curve.discount(years, self.observation.timing.valuation_date)


def observe(
    terms: Terms,
    timing: Timing,
    calendar: Calendar,
    returns: Any,
    fixings: Fixings,
    underlyings: Array,
) -> Observation:
    returns = checks.keyword("returns", returns, RETURNS)
    first, last = calendar.span(timing.start_date, timing.end_date)
    until = np.minimum(timing.valuation_date, calendar.days[last])
    origin = calendar.preceding("valuation_date", until)
    _check_frequency(timing.periods_per_year, calendar)
    divisor = calendar.divisor(
        timing.expected_returns,
        timing.start_date,
        timing.end_date,
        lambda row: fixings.idle_days(
            underlyings[row], calendar, first[row], origin[row], origin[row] == last[row]
        ),
    )
    is_seasoned, today = origin > first, origin.copy()
    last_price = np.full(len(first), np.nan)

    def accrue(rows: Indices) -> Array:
        if not is_seasoned[rows[0]]:
            with suppress(InputError):  # such a trade needs no fixings
                series = fixings.series(underlyings[rows[0]], calendar)
                last_price[rows] = series.recent_prices(origin[rows])
            return np.zeros(len(rows))
        series = fixings.series(underlyings[rows[0]], calendar)
        ended = origin[rows] == last[rows]
        # The model starts from the last price, since disrupted days have yet to show their move.
        statistics = list(map(terms.payoff.statistic_at, terms.order[rows].tolist()))
        total, origin[rows] = series.accrue(first[rows], origin[rows], ended, statistics, returns)
        last_price[rows] = series.recent_prices(origin[rows])
        return total

    keys = is_seasoned + 2 * np.unique(underlyings, return_inverse=True)[1]
    total = fill(keys.shape, groups(keys), accrue)
    scale = timing.periods_per_year / divisor * terms.payoff.units
    contracts = Seasoned(
        terms,
        returns,
        scale * total,
        scale,
        step=1 / timing.periods_per_year,
        waiting=np.maximum(first - origin, 0).astype(float),
        remaining=(last - np.maximum(first, origin)).astype(float),
        disrupted=(today - origin).astype(float),
    )
    return Observation(contracts, timing, calendar, first, last, origin, divisor, last_price)


def _check_frequency(periods_per_year: Array, calendar: Calendar) -> None:
    least, usual = (360, 365) if calendar.name == EVERY_DAY else (200, 252)
    require(
        (periods_per_year >= least) & (periods_per_year <= 366),
        "periods_per_year is {count}: a dated trade fixes on every open day of its calendar, "
        f"so give the term sheet's days in a year, such as {usual}",
        count=periods_per_year,
    )


def position(observation: Observation, model: Model, curve: Curve | None) -> Position:
    timing, contracts = observation.timing, observation.contracts
    end = observation.calendar.days[observation.last]
    payment = np.where(timing.payment_date > 0, timing.payment_date, end)
    require(
        payment >= end,
        "payment_date is {payment}: give one on or after the last fixing, {end}",
        payment=to_days(payment),
        end=to_days(end),
    )
    require(
        (contracts.waiting + contracts.remaining) * contracts.step <= MAX_MATURITY,
        f"end_date is {{end}}: give one within {MAX_MATURITY:g} years of valuation_date",
        end=to_days(end),
    )
    if contracts.terms.payoff.statistic_at(1.0).weight and contracts.remaining.any():
        raise model.undefined("a dated trade on weighted returns")
    model = model.later(-contracts.disrupted * contracts.step)  # it starts from the last price
    if timing.future_expiry[0]:
        model = _future(observation, model)
    check_spot(model, contracts, observation.last_price)
    return Position(observation, model, curve, payment)


def _future(observation: Observation, model: Model) -> Model:
    dates, calendar = observation.timing.future_expiry, observation.calendar
    expiry = calendar.following("future_expiry", dates)
    require(
        expiry >= observation.last,
        "future_expiry is {expiry} but the last fixing is on {end}: "
        "end sooner, or choose a later contract",
        expiry=to_days(dates),
        end=to_days(calendar.days[observation.last]),
    )
    try:
        return model.future((expiry - observation.origin) * observation.contracts.step)
    except WrongKindError as error:
        raise WrongKindError(f"future_expiry is given but {error}, or leave it out") from None
