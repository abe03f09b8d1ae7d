"""An option chain of one expiry, checked, and the forward that it implies."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from xlpricer.core.arrays import Array
from xlpricer.core.errors import InputError
from xlpricer.inputs.quotes import number_column, quote_rows, require_rows

_LAYOUT = "strike, call, put; or strike, call bid, call ask, put bid, put ask"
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
    rows = quote_rows("chain", source, (3, 5), _LAYOUT)
    strikes = number_column("chain", rows, 0, "strike")
    message = "the strike in row {row} of chain is {strike}: give "
    require_rows(strikes > 0, rows, message + "a number above zero", strike=strikes)
    order = np.argsort(strikes, kind="stable")
    is_new = np.ones(len(strikes), bool)
    is_new[order[1:]] = np.diff(strikes[order]) > 0
    require_rows(is_new, rows, message + "each strike once, for one expiry", strike=strikes)
    width = len(next(iter(rows.values()))) // 2
    calls = _quotes(rows, "call", 1, width).take(order)
    puts = _quotes(rows, "put", 1 + width, width).take(order)
    for side, quotes, direction in (("call", calls, -1), ("put", puts, 1)):
        prices = quotes.prices[quotes.bids > 0]
        if len(prices) and direction * (prices[-1] - prices[0]) < 0:
            raise InputError(
                f"the {side} prices in chain {'rise' if direction < 0 else 'fall'} with the "
                f"strike: give the columns as {_LAYOUT}"
            )
    return Chain(strikes[order], calls, puts)


def _quotes(rows: dict[int, list[Any]], side: str, first: int, width: int) -> Quotes:
    labels = (side,) if width == 1 else (f"{side} bid", f"{side} ask")
    columns = []
    for column, label in enumerate(labels, first):
        values = number_column("chain", rows, column, label, blanks=True)
        message = f"the {label} in row {{row}} of chain is {{price}}: give zero or more"
        require_rows(~(values < 0), rows, message, price=values)
        columns.append(values)
    bids, asks = columns[0], columns[-1]
    found = f"row {{row}} of chain has a {side} bid of {{bid}} "
    message = found + f"above its ask of {{ask}}: give the columns as {_LAYOUT}"
    require_rows(~(bids > asks), rows, message, bid=bids, ask=asks)
    message = found + "but no ask: add it, or clear the bid"
    require_rows(~((bids > 0) & np.isnan(asks)), rows, message, bid=bids)
    bids = np.where(np.isnan(bids) & ~np.isnan(asks), 0.0, bids)
    return Quotes(bids, (bids + asks) / 2)
