"""An option chain of one expiry, checked, and the forward that it implies."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xlpricer.core.arrays import Array
from xlpricer.core.errors import InputError
from xlpricer.inputs.quotes import QuoteTable, quote_table

_LAYOUT = "strike, call, put; or strike, call bid, call ask, put bid, put ask"
_BID, _ASK, _PRICE = "bids?", "asks?|offers?", "mid|mark|price|premium|settle|settlement|last|close"
_NO_PRICE = "size|qty|iv|vol|volatility|volume|change|chg|date|time|strike"
_FEWEST_TO_OUTVOTE, _NEAR_THE_MONEY = 3, 5  # strikes
_FORWARD_TOLERANCE = 0.25  # of the straddle; a forward this far out adds about 4% to the variance


@dataclass(frozen=True)
class Quotes:
    """One side of the chain. NaN is no quote; a single price serves as its own bid."""

    bids: Array
    prices: Array

    def take(self, rows: Array) -> "Quotes":
        return Quotes(self.bids[rows], self.prices[rows])


@dataclass(frozen=True)
class Chain:
    strikes: Array  # rising
    calls: Quotes
    puts: Quotes

    def forward(self, growth: float) -> float:
        """By put-call parity, at the strike where the call and the put are closest in price."""
        strikes, gaps = self._parity_gaps()
        if not len(strikes):
            raise InputError(
                "chain has no strike with a bid for both the call and the put, so it implies no "
                "forward: add one near the money, or give forward"
            )
        closest = np.argmin(abs(gaps))
        return float(strikes[closest] + growth * gaps[closest])

    def check_parity(self, growth: float) -> None:
        """Catch volatilities in place of prices, and prices in other units than the strikes."""
        strikes, gaps = self._parity_gaps()
        if len(strikes) < 2:
            return
        slope = np.median(np.diff(gaps) / np.diff(strikes))
        if not 0.5 < -slope * growth < 1.5:
            raise InputError(
                f"in chain, call minus put changes by {slope:.3g} per unit of strike, but parity "
                f"needs {-1 / growth:.3g}: check rate and maturity, and give option prices in the "
                f"units of the strike, as {_LAYOUT}"
            )

    def check_forward(self, forward: float, growth: float) -> None:
        """Catch a forward, given or implied by one bad row, that the other strikes contradict."""
        strikes, gaps = self._parity_gaps()
        if len(strikes) < _FEWEST_TO_OUTVOTE:
            return
        implied = strikes + growth * gaps
        near = np.argsort(abs(strikes - np.median(implied)))[:_NEAR_THE_MONEY]
        agreed = np.median(implied[near])
        straddle = np.median((self.calls.prices + self.puts.prices)[self._two_sided][near])
        if abs(forward - agreed) > _FORWARD_TOLERANCE * growth * straddle:
            raise InputError(
                f"the forward is {forward:.6g}, but the strikes of chain near the money imply "
                f"{agreed:.6g}: leave forward out, or correct the quotes at the strike nearest "
                f"{forward:.6g}"
            )

    @property
    def _two_sided(self) -> Array:
        return (self.calls.bids > 0) & (self.puts.bids > 0)

    def _parity_gaps(self) -> tuple[Array, Array]:
        both = self._two_sided
        return self.strikes[both], (self.calls.prices - self.puts.prices)[both]


def checked_chain(source: Any) -> Chain:
    table = quote_table("chain", source, _LAYOUT)
    strike, call_columns, put_columns = _columns_by_heading(table) or _columns_by_place(table)
    strikes = table.numbers(strike, "strike")
    message = "the strike in row {row} of chain is {strike}: give "
    cure = 'a number above zero, or head the column of strikes "Strike"'
    table.require(strikes > 0, message + cure, strike=strikes)
    order = np.argsort(strikes, kind="stable")
    is_new = np.ones(len(strikes), bool)
    is_new[order[1:]] = np.diff(strikes[order]) > 0
    table.require(is_new, message + "each strike once, for one expiry", strike=strikes)
    calls = _quotes(table, "call", call_columns).take(order)
    puts = _quotes(table, "put", put_columns).take(order)
    for side, quotes, direction in (("call", calls, -1), ("put", puts, 1)):
        prices = quotes.prices[quotes.bids > 0]
        if len(prices) and direction * (prices[-1] - prices[0]) < 0:
            raise InputError(
                f"the {side} prices in chain {'rise' if direction < 0 else 'fall'} with the "
                f"strike: give the columns as {_LAYOUT}"
            )
    return Chain(strikes[order], calls, puts)


def _columns_by_place(table: QuoteTable) -> tuple[int, list[int], list[int]]:
    if len(table.columns) not in (3, 5):
        raise table.wrong_width(_LAYOUT)
    strike = next(iter(table.headed("strikes?", but_not="calls?|puts?")), table.columns[0])
    others = [column for column in table.columns if column != strike]
    return strike, others[: len(others) // 2], others[len(others) // 2 :]


def _columns_by_heading(table: QuoteTable) -> tuple[int, list[int], list[int]] | None:
    """The strike, the calls and the puts. A side is a bid and an ask, or else one price."""
    if len(strikes := table.headed("strikes?")) != 1:
        return None
    calls, puts = table.headed("calls?", but_not="puts?"), table.headed("puts?", but_not="calls?")
    puts_first = bool(calls and puts) and puts[0] < calls[0]
    bids, asks = (table.headed(words, but_not=_NO_PRICE) for words in (_BID, _ASK))
    singles = (
        table.headed(words, but_not=_NO_PRICE) for words in [*_PRICE.split("|"), "calls?|puts?"]
    )
    if len(bids) == len(asks) == 2:
        fields = [bids, asks]
    elif not bids and (prices := next((found for found in singles if len(found) == 2), None)):
        fields = [prices]
    else:
        return None
    # Each field comes twice, and the calls' is first unless the headings put the puts first.
    first, second = map(list, zip(*fields, strict=True))
    return (strikes[0], second, first) if puts_first else (strikes[0], first, second)


def _quotes(table: QuoteTable, side: str, columns: list[int]) -> Quotes:
    labels = (side,) if len(columns) == 1 else (f"{side} bid", f"{side} ask")
    prices = []
    for column, label in zip(columns, labels, strict=True):
        prices.append(table.numbers(column, label, blanks=True))
        message = f"the {label} in row {{row}} of chain is {{price}}: give zero or more"
        table.require(~(prices[-1] < 0), message, price=prices[-1])
    bids, asks = prices[0], prices[-1]
    has_ask = (asks > 0) | ((asks == 0) & ~(bids > 0))  # feeds write a missing ask as 0
    is_crossed = has_ask & (bids > asks)
    is_rule = 2 * is_crossed.sum() > np.count_nonzero(bids > 0)
    message = f"row {{row}} of chain has a {side} bid of {{bid}} above its ask of {{ask}}: "
    cure = f"give the columns as {_LAYOUT}" if is_rule else "correct the quote, or clear both cells"
    table.require(~is_crossed, message + cure, bid=bids, ask=asks)
    bids = np.where(has_ask, np.nan_to_num(bids), np.nan)
    return Quotes(bids, (bids + asks) / 2)
