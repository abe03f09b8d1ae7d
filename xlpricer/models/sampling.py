"""When and how returns are observed: the part of a contract that a model needs to know."""

from typing import Any, NamedTuple

from xlpricer.core import checks
from xlpricer.core.arrays import Floats
from xlpricer.core.batches import common_shape
from xlpricer.core.errors import LimitError, WrongKindError, require, show
from xlpricer.core.limits import MAX_MATURITY, MAX_PERIODS

RETURNS = ("log", "simple")
LAWS = ("exact", "independent", "constant")
CONTINUOUS = "continuous"
SHORTEST_MATURITY = 1e-8
SHORTEST_STEP = 1e-10  # below it, odd moments of simple returns lose their ninth digit


class Sampling(NamedTuple):
    """`periods` equal steps over `maturity` years, beginning `start` years from now.

    When `continuous` is set, `periods` is 1 and has no meaning.
    """

    maturity: Floats
    periods: Floats
    start: Floats = 0.0
    returns: str = "log"
    law: str = "exact"
    continuous: bool = False

    @property
    def step(self) -> Floats:
        return self.maturity / self.periods

    @property
    def numbers(self) -> tuple[Floats, Floats, Floats]:
        return self.maturity, self.periods, self.start

    def with_numbers(self, maturity: Floats, periods: Floats, start: Floats) -> "Sampling":
        return Sampling(maturity, periods, start, self.returns, self.law, self.continuous)

    def take(self, index: Any) -> "Sampling":
        """Index every vector, as `Model.take` does."""
        return self.with_numbers(self.maturity[index], self.periods[index], self.start[index])


def checked_years(name: str, value: Any) -> Floats:
    """A time from now, which may be zero."""
    years = checks.non_negative(name, value, "give a time ahead in years, such as 0.5")
    require(
        years <= MAX_MATURITY,
        name + " is {years}: give years, such as 0.5, not days or a date (at most {most})",
        years=years,
        most=MAX_MATURITY,
    )
    return years


def checked_sampling(
    maturity: Any, periods: Any, returns: Any = "log", law: Any = "exact", start: Any = 0.0
) -> Sampling:
    maturity = checked_years("maturity", maturity)
    require(
        maturity >= SHORTEST_MATURITY,
        "maturity is {maturity}: give the life of the contract in years, such as 0.5",
        maturity=maturity,
    )
    continuous = isinstance(periods, str)
    if continuous and checks.squeeze_word(periods) != CONTINUOUS:
        raise WrongKindError(
            f'periods is {show(periods)}: give the number of returns, such as 252, or "continuous"'
        )
    periods = 1.0 if continuous else _checked_periods(periods)
    common_shape((maturity, periods))
    require(
        maturity >= SHORTEST_STEP * periods,
        "periods is {periods} in a maturity of {maturity} years, under 0.003 seconds each: "
        'give fewer, or "continuous"',
        periods=periods,
        maturity=maturity,
    )
    return Sampling(
        maturity,
        periods,
        checked_years("start", start),
        checks.keyword("returns", returns, RETURNS),
        checks.keyword("law", law, LAWS),
        continuous,
    )


def _checked_periods(value: Any) -> Floats:
    periods = checks.number("periods", value)
    # 252 * (1 / 12) and its like miss a whole number by a rounding error.
    count = (periods + 0.5) // 1
    is_whole = abs(periods - count) <= 1e-12 * count
    if (is_whole & (count >= 1) & (count <= MAX_PERIODS)) is not True:
        found = "periods is {periods}: give "
        require(
            (periods <= 0) | (periods >= 1) | is_whole,
            found + "the number of returns, such as 252, not the time step",
            periods=periods,
        )
        require(
            is_whole & (count >= 1),
            found + "a whole number of returns, such as 252",
            periods=periods,
        )
        require(
            count <= MAX_PERIODS,
            found + f'at most {MAX_PERIODS:,}, or "continuous"',
            LimitError,
            periods=periods,
        )
    return count
