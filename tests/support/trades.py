"""A small history of fixings, and a way to call the trade functions with it."""

import datetime

import numpy as np

import xlpricer
from xlpricer import udfs

MODEL = xlpricer.Schwartz(80.0, 2.0, 4.1, 0.35, rate=0.05)
DAYS = [
    day
    for n in range(366)
    if (day := datetime.date(2024, 1, 1) + datetime.timedelta(n)).weekday() < 5
]
PRICES = (
    80 * np.exp(np.cumsum(np.random.default_rng(1).normal(0, 0.3 / np.sqrt(252), len(DAYS))))
).tolist()


def fixings(changes=None):
    """Rows of date and price, with `changes` by position. None removes the row."""
    prices = dict(enumerate(PRICES)) | (changes or {})
    return [[DAYS[n], price] for n, price in prices.items() if price is not None]


def log_returns(first, last):
    return np.diff(np.log(PRICES[first : last + 1]))


def trade(function="XLP_TRADE_VALUE", **changes):
    """By default a variance swap of 60 returns, of which 20 are fixed."""
    cells = {
        "product": "variance_swap",
        "model": str(MODEL),
        "valuation_date": DAYS[30],
        "start_date": DAYS[10],
        "end_date": DAYS[70],
        "strike": 32,
        "notional": 1000,
        "fixings": fixings(),
    } | changes
    if function == "XLP_TRADE_SETTLEMENT":
        del cells["model"], cells["valuation_date"]
    return getattr(udfs, function)(**cells)


def column(*cells):
    return [[cell] for cell in cells]
