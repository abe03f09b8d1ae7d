"""Model-free fair variance of one expiry: options out of the money replicate the log contract."""

import math
from typing import Any

from xlpricer.core import checks
from xlpricer.core.arrays import Floats
from xlpricer.core.batches import common_shape, each_element
from xlpricer.core.errors import WrongKindError, require
from xlpricer.market.downloads import Download, read_download
from xlpricer.market.strips import METHODS, Replication, cboe_forward, check_width, strip
from xlpricer.models.sampling import SHORTEST_MATURITY, YEARS


def replicate(
    chain: Any, maturity: Floats, rate: Floats, method: str = "cboe", forward: Floats | None = None
) -> Floats:
    """The fair variance in variance points."""
    download, method = read_download(chain).dated(), checks.keyword("method", method, METHODS)
    return each_element(
        lambda *numbers: _replication(download, method, *numbers).variance,
        *_checked_market(maturity, rate, forward),
    )


def replication_weights(
    chain: Any, maturity: float, rate: float, method: str = "cboe", forward: float | None = None
) -> Replication:
    """The portfolio behind `replicate`."""
    download, method = read_download(chain).dated(), checks.keyword("method", method, METHODS)
    numbers = _checked_market(maturity, rate, forward)
    if common_shape(numbers):
        raise WrongKindError("maturity, rate or forward holds several values: give one of each")
    return _replication(download, method, *numbers)


def implied_forward(chain: Any, maturity: Floats, rate: Floats) -> Floats:
    """The forward price by put-call parity, as in Cboe's rule."""
    download = read_download(chain).dated()
    download.require_prices()
    return each_element(
        lambda years, rate: cboe_forward(download.expiring(years), math.exp(rate * years)),
        *_checked_market(maturity, rate, None)[:2],
    )


def _replication(
    download: Download, method: str, maturity: float, rate: float, forward: float
) -> Replication:
    download.require_prices()
    growth = math.exp(rate * maturity)
    result = strip(download.expiring(maturity), method, growth, forward)
    check_width(result, maturity, growth)
    return result


def _checked_market(maturity: Any, rate: Any, forward: Any) -> tuple[Floats, Floats, Floats]:
    maturity = YEARS.checked("maturity", maturity)
    require(
        maturity >= SHORTEST_MATURITY,
        "maturity is {maturity}: give the years until the options expire, such as 0.25",
        maturity=maturity,
    )
    return (
        maturity,
        checks.decimal_below("rate", rate, 1.0),
        checks.optional_number("forward", forward),
    )
