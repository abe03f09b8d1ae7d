"""A desk's book of Schwartz trades, as the cells that one array formula would pass."""

import datetime
from collections.abc import Callable
from typing import Any

import numpy as np

import xlpricer.udfs

udfs: Any = xlpricer.udfs  # its functions are generated
UNDERLYINGS = 10
VALUATION_DATE = datetime.date(2025, 6, 30)
PRODUCTS = {
    "variance_swap": 0.45,
    "volatility_swap": 0.25,
    "variance_option": 0.12,
    "volatility_option": 0.08,
    "skewness_swap": 0.05,
    "kurtosis_swap": 0.05,
}
CAPPED, ON_FUTURES = 0.5, 0.2  # shares of the variance and volatility swaps, and of all trades
CURVE = [[0.25, 0.043], [1.0, 0.04], [2.0, 0.038], [5.0, 0.039]]


def book_call(trades: int) -> Callable[[], Any]:
    """A call that gives a row per trade, starting with its value and its vega.

    Trades last from a month to two years; most are seasoned, some start later, some have expired.
    """
    rng = np.random.default_rng(0)
    today = float((VALUATION_DATE - datetime.date(1899, 12, 30)).days)
    sigmas = rng.uniform(0.2, 0.5, UNDERLYINGS)
    fixings = _fixings(rng, today, sigmas)
    models = [
        udfs.XLP_SCHWARTZ(spot, rng.uniform(0.3, 2.0), 4.4, sigma)
        for spot, sigma in zip(fixings[-1][1:], sigmas.tolist(), strict=True)
    ]
    rows = [_trade(rng, today, fixings[0][1:], models, sigmas) for _ in range(trades)]
    columns = {name: [[row[name]] for row in rows] for name in rows[0]}

    def call() -> Any:
        return udfs.XLP_TRADE_REPORT(
            valuation_date=today, fixings=fixings, calendar="NYSE", curve=CURVE, **columns
        )

    return call


def _fixings(rng: np.random.Generator, today: float, sigmas: Any) -> list[list[Any]]:
    dates = udfs.XLP_SCHEDULE(today - 900, today, "NYSE")
    moves = rng.standard_normal((len(dates), UNDERLYINGS)) * sigmas / np.sqrt(252)
    prices = (80 * np.exp(moves.cumsum(axis=0))).tolist()
    header = ["Date", *(f"Commodity {n + 1}" for n in range(UNDERLYINGS))]
    return [header, *(date + row for date, row in zip(dates, prices, strict=True))]


def _trade(
    rng: np.random.Generator, today: float, names: list[str], models: list[str], sigmas: Any
) -> dict[str, Any]:
    product = str(rng.choice(list(PRODUCTS), p=list(PRODUCTS.values())))
    which, days = int(rng.integers(UNDERLYINGS)), int(rng.integers(30, 731))
    start = today - round(days * rng.uniform(-0.2, 1.1))
    on_moment = product in ("skewness_swap", "kurtosis_swap")
    is_capped = product.endswith("swap") and not on_moment and rng.random() < CAPPED
    return {
        "product": product,
        "model": models[which],
        "start_date": start,
        "end_date": start + days,
        "strike": 1e-4 if on_moment else float(100 * sigmas[which] * rng.uniform(0.9, 1.1)),
        "notional": float(rng.choice([-1, 1]) * (1e8 if on_moment else 1e5)),
        "kind": str(rng.choice(["call", "put"])) if product.endswith("option") else None,
        "cap": 2.5 if is_capped else None,
        "underlying": names[which],
        "future_expiry": start + days + 20 if rng.random() < ON_FUTURES else None,
    }
