"""The last trading days of futures, from contract codes such as CLZ25."""

import re
from typing import NamedTuple

import numpy as np

from xlpricer.core.errors import InputError, show
from xlpricer.inputs.serials import to_days, to_serials
from xlpricer.market.calendars import checked_calendar

_MONTH_LETTERS = "FGHJKMNQUVXZ"
_CODE = re.compile(
    rf"(?:[A-Z]+:|[/@])?([A-Z]{{0,4}}?) ?([{_MONTH_LETTERS}]) ?(\d\d?|\d{{4}})"
    r"(?: COMDTY| INDEX|\.[A-Z]{3})?",
    re.ASCII,
)


class _Rule(NamedTuple):
    """Trading ends `days_before` business days before a day of a month near the delivery month."""

    months_after: int
    day: int
    days_before: int
    calendar: str = "NYMEX"


# Crude oil stops three business days before the last one on or before the 25th.
_CRUDE = _Rule(months_after=-1, day=26, days_before=4)
_BRENT = _Rule(months_after=-1, day=1, days_before=1, calendar="XLON")
_FIRST_BRENT_MONTH = np.datetime64("2016-03")  # earlier contracts expired in mid-month
_RULES = {
    "CL": _CRUDE,
    "NG": _Rule(months_after=0, day=1, days_before=3),
    **dict.fromkeys(("HO", "RB"), _Rule(months_after=0, day=1, days_before=1)),
    **dict.fromkeys(("BZ", "BRN", "CO", "LCO"), _BRENT),
    **dict.fromkeys(("GC", "SI", "HG", "PL", "PA"), _Rule(months_after=1, day=1, days_before=3)),
    **dict.fromkeys(("ZC", "ZW", "ZS", "ZM", "ZL"), _Rule(months_after=0, day=15, days_before=1)),
}


class Contract(NamedTuple):
    root: str
    month: int
    year: str  # as written: one, two or four digits

    def last_trading_day(self, today: float) -> float:
        """As a serial. A year cut short is the nearest to `today`, and one digit looks ahead."""
        rule, year = _RULES[self.root], int(self.year)
        if len(self.year) < 4:
            cycle = 10 ** len(self.year)
            earliest = to_days(today).item().year - (1 if cycle == 10 else 50)
            year = earliest + (year - earliest) % cycle
        delivery = np.datetime64(f"{year:04}-{self.month:02}")
        name = f"the expiry of {self.root}{_MONTH_LETTERS[self.month - 1]}{self.year}"
        if rule is _BRENT and delivery < _FIRST_BRENT_MONTH:
            raise InputError(f"{name} followed an earlier rule: give its date in place of the code")
        month = delivery + np.timedelta64(rule.months_after, "M")
        calendar = checked_calendar(rule.calendar)
        position = calendar.following(name, float(to_serials(month)) + rule.day - 1)
        # Brent does not expire on the last business day before New Year's Day.
        earlier = rule is _BRENT and self.month == 2
        return float(calendar.days[position - rule.days_before - earlier])


def contract_of(text: str, subject: str) -> Contract | None:
    """The contract that text names, or None if it is not shaped as a code."""
    if not (match := _CODE.fullmatch(" ".join(text.upper().split()))):
        return None
    if match[1] not in _RULES:
        raise InputError(
            f"{subject} is {show(text)}, a contract whose expiry is not known here: give its last "
            f"trading day, or a code that starts with one of {', '.join(_RULES)}"
        )
    return Contract(match[1], _MONTH_LETTERS.index(match[2]) + 1, match[3])
