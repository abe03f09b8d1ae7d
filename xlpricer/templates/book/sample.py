"""The invented trades and simulated fixings that the book opens with."""

import math
from datetime import date

import numpy as np

from xlpricer.models.sampling import Sampling
from xlpricer.models.schwartz import Schwartz

ROWS = 1000
FIRST_FIXING, VALUATION_DATE = date(2025, 1, 2), date(2025, 6, 30)
# Name, model, calendar, variance or volatility today, kappa, long-run level, sigma, rho.
UNDERLYINGS = (
    ("Crude", "Schwartz", "NYSE", None, 0.8, 4.3, 0.34, None),
    ("Gas", "Schwartz", "NYSE", None, 2.4, 1.35, 0.62, None),
    ("Index", "Heston", "NYSE", 0.03, 2.5, 0.04, 0.4, -0.7),
)
# Trade, underlying, product, start, end, strike, notional, kind, cap, future's expiry, order.
TRADES = (
    ("T01", "Crude", "variance_swap", date(2025, 1, 2), date(2025, 12, 19), 33, 100_000, None, 2.5),
    ("T02", "Crude", "volatility_swap", date(2025, 3, 3), date(2025, 9, 19), 35, -50_000),
    ("T03", "Crude", "variance_option", date(2025, 4, 1), date(2026, 3, 20), 34, 75_000, "call"),
    ("T04", "Crude", "variance_swap", date(2025, 10, 1), date(2026, 3, 31), 32.5, 40_000),
    ("T05", "Crude", "variance_swap", date(2025, 1, 2), date(2025, 3, 31), 31, 60_000),
    ("T06", "Gas", "volatility_swap", date(2025, 2, 3), date(2026, 1, 30), 60, 25_000, None, 2.5),
    ("T07", "Gas", "volatility_option", date(2025, 5, 1), date(2025, 10, 31), 62, -30_000, "put"),
    (
        *("T08", "Gas", "variance_swap", date(2025, 7, 1), date(2025, 12, 19), 31, 20_000),
        *(None, None, date(2026, 1, 28)),
    ),
    ("T09", "Gas", "kurtosis_swap", date(2025, 6, 2), date(2025, 12, 31), 0.0017, 50_000_000),
    ("T10", "Index", "variance_swap", date(2025, 3, 21), date(2026, 3, 20), 19.5, -80_000),
)
_FIRST_PRICES = (72.0, 3.6, 5000.0)
_DYNAMICS = ((0.8, 4.3, 0.34), (2.4, 1.35, 0.62), (0.01, 8.5, 0.17))  # kappa, mu, sigma


def fixings(days: list[date]) -> list[list[float]]:
    """A simulated column of prices for each underlying."""
    generator = np.random.RandomState(2025)  # the one generator whose stream never changes
    columns = []
    for price, dynamics in zip(_FIRST_PRICES, _DYNAMICS, strict=True):
        column = [price]
        for shock in generator.standard_normal(len(days) - 1):
            mean, variance = Schwartz(column[-1], *dynamics).return_law(Sampling(1 / 252, 1.0), 0.0)
            column.append(round(column[-1] * math.exp(mean + math.sqrt(variance) * shock), 3))
        columns.append(column)
    return columns
