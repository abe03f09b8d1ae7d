"""Discounting at a flat rate or on a zero curve, in calendar time (Actual/365)."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from xlpricer.core import checks
from xlpricer.core.arrays import Array, Floats
from xlpricer.core.batches import fill, flatten, groups
from xlpricer.core.errors import InputError, require
from xlpricer.core.limits import MAX_MATURITY
from xlpricer.inputs.dates import checked_serials, column_serials
from xlpricer.inputs.numbers import is_number
from xlpricer.inputs.quotes import number_column, quote_rows, require_rows
from xlpricer.inputs.serials import to_days
from xlpricer.inputs.tables import as_grid
from xlpricer.models.sampling import checked_years

DAYS_PER_YEAR = 365.0
_LAYOUT = "one rate, or two columns: years, tenors or dates, and zero rates"
_LIKE_A_FACTOR = 0.8  # a curve of discount factors starts between this and 1
_TENOR = re.compile(r"\s*([0-9]{1,4})\s*([DWMY])\s*", re.IGNORECASE)
_TENOR_YEARS = {"D": 1 / DAYS_PER_YEAR, "W": 7 / DAYS_PER_YEAR, "M": 1 / 12, "Y": 1.0}


@dataclass(frozen=True)
class Curve:
    """Continuously compounded zero rates at rising pillars, which are years or serial dates.

    Forward rates are constant between pillars, and the zero rate is constant outside them.
    """

    pillars: Array
    rates: Array
    is_dated: bool = False

    def discount(self, years: Floats, valuation_date: Floats = 0.0) -> Floats:
        shape, (years, today) = flatten((years, valuation_date if self.is_dated else 0.0))
        return fill(shape, groups(today), lambda rows: self._from(today[rows[0]], years[rows]))

    def _from(self, today: float, years: Array) -> Array:
        times = (self.pillars - today) / DAYS_PER_YEAR if self.is_dated else self.pillars
        if not (ahead := times > 0).any():
            require(
                years == 0,
                "curve ends on {last}, but valuation_date is {today}: give a current curve",
                last=to_days(self.pillars[-1]),
                today=to_days(today),
            )
            return np.ones(len(years))
        times, rates = times[ahead], self.rates[ahead]
        growth = np.interp(years, np.r_[0.0, times], np.r_[0.0, rates * times])
        return np.exp(-np.where(years > times[-1], rates[-1] * years, growth))


def checked_curve(source: Any) -> Curve:
    if isinstance(source, Curve):
        return source
    if len(cells := as_grid("curve", source)) == 1 and len(cells[0]) == 1:
        return Curve(np.ones(1), np.array([checks.decimal_below("curve", cells[0][0], 1.0)]))
    rows = quote_rows("curve", cells, (2,), _LAYOUT)
    rates = number_column("curve", rows, 1, "rate")
    message = (
        "the rate in row {row} of curve is {rate}: give zero rates as decimals, such as 0.04, "
        "not discount factors or percentages"
    )
    require_rows((rates < _LIKE_A_FACTOR) | (rates > 1), rows, message, rate=rates)
    message = "the rate in row {row} of curve is {rate}: write {rate}% as {decimal}"
    require_rows(abs(rates) < 1, rows, message, rate=rates, decimal=rates / 100)
    firsts = [_tenor_years(row[0]) for row in rows.values()]
    is_years = [is_number(cell) and cell <= MAX_MATURITY for cell in firsts]
    if is_years[0]:
        message = "row {row} of curve starts with {cell}: give years, at most 100, as in the first"
        require_rows(np.array(is_years), rows, message, cell=np.array(firsts, object))
        pillars = np.array(firsts, float)
        message = "row {row} of curve is {years} years away: give a time ahead"
        require_rows((pillars >= 0) & (pillars.max() > 0), rows, message, years=pillars)
    else:
        pillars = column_serials("curve", firsts)
        require_rows(pillars > 0, rows, "row {row} of curve has no date: give one")
    order = np.argsort(pillars)
    if (np.diff(pillars[order]) == 0).any():
        raise InputError("curve has two rows for one maturity: keep one of them")
    return Curve(pillars[order], rates[order], not is_years[0])


def _tenor_years(cell: Any) -> Any:
    match = _TENOR.fullmatch(cell) if isinstance(cell, str) else None
    return int(match[1]) * _TENOR_YEARS[match[2].upper()] if match else cell


def discount_factor(curve: Any, maturity: Floats, valuation_date: Any = None) -> Floats:
    """The value of 1 paid in `maturity` years. A curve of dates needs the valuation date."""
    zeros = checked_curve(curve)
    today = checked_serials("valuation_date", valuation_date, optional=True)
    if zeros.is_dated:
        require(today > 0, "valuation_date is blank: give it, since curve is by date")
    return zeros.discount(checked_years("maturity", maturity), today)
