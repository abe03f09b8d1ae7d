"""Dated trades against simulated paths, and against a path that really happened."""

import csv
import datetime
import functools
import math

import numpy as np
import pytest

import xlpricer
from tests.support.trades import DAYS, log_returns, trade
from xlpricer import udfs
from xlpricer.engines.simulation.paths import simulate
from xlpricer.models.sampling import Sampling

FIRST, LAST, EXPIRY = 20, 50, 75
STRIKE, CAP = 32, 1.1
PAYOFFS = {
    ("variance_swap", None, None): lambda vol: (vol**2 - STRIKE**2) / (2 * STRIKE),
    ("variance_swap", None, CAP): lambda vol: (capped(vol) ** 2 - STRIKE**2) / (2 * STRIKE),
    ("volatility_swap", None, None): lambda vol: vol - STRIKE,
    ("volatility_swap", None, CAP): lambda vol: capped(vol) - STRIKE,
    ("variance_option", "call", None): lambda vol: (vol**2 - STRIKE**2).clip(0) / (2 * STRIKE),
    ("variance_option", "put", None): lambda vol: (STRIKE**2 - vol**2).clip(0) / (2 * STRIKE),
    ("volatility_option", "call", CAP): lambda vol: (capped(vol) - STRIKE).clip(0),
    ("volatility_option", "put", CAP): lambda vol: (STRIKE - vol).clip(0),
}
# Fast reversion from far above the mean, so that a wrong start or expiry would show.
COMMODITY = xlpricer.Schwartz(80.0, 6.0, 4.2, 0.35, risk_premium=0.2)


def capped(vol):
    return np.minimum(vol, CAP * STRIKE)


@functools.cache
def log_spots(model, steps, paths=60_000):
    """Exact steps of the Ornstein-Uhlenbeck process, written without the package."""
    alpha = model.mu - model.risk_premium - model.sigma**2 / (2 * model.kappa)
    kept = math.exp(-model.kappa / 252)
    noise = model.sigma * math.sqrt((1 - kept**2) / (2 * model.kappa))
    rng, path = np.random.default_rng(7), [np.full(paths, math.log(model.spot))]
    for _ in range(steps):
        path.append(alpha + kept * (path[-1] - alpha) + noise * rng.standard_normal(paths))
    return np.array(path), alpha


def future_log_returns(model, today, on_future=False):
    """The returns still to come. A futures price is the expected spot at expiry."""
    path, alpha = log_spots(model, LAST)
    path = path[: LAST - today + 1]
    if on_future:
        kept = np.exp(-model.kappa * (EXPIRY - today - np.arange(len(path))) / 252)[:, None]
        path = alpha + kept * (path - alpha) + model.sigma**2 / (4 * model.kappa) * (1 - kept**2)
    return np.diff(path[max(FIRST - today, 0) :], axis=0)


def assert_agrees(amounts, **terms):
    value = trade(start_date=DAYS[FIRST], end_date=DAYS[LAST], notional=1, curve=0, **terms)
    error = amounts.std() / math.sqrt(len(amounts))
    assert error > 0
    assert abs(value - amounts.mean()) < 4 * error, terms


def assert_all_agree(squares, today, payoffs=PAYOFFS, **terms):
    past = log_returns(FIRST, max(today, FIRST))
    past = np.expm1(past) if terms.get("returns") == "simple" else past
    vol = 100 * np.sqrt(252 / (LAST - FIRST) * (squares + (past**2).sum()))
    assert 0.02 < (vol > CAP * STRIKE).mean() < 0.98  # the cap matters
    for product, kind, cap in payoffs:
        named = {"product": product, "kind": kind, "cap": cap, "valuation_date": DAYS[today]}
        assert_agrees(PAYOFFS[product, kind, cap](vol), **named, **terms)


@pytest.mark.parametrize("today", [0, FIRST, 35, LAST - 2], ids=["forward", "new", "half", "late"])
def test_trades_on_the_spot(today):
    model = COMMODITY if today < LAST - 2 else xlpricer.Schwartz(80.0, 6.0, 4.2, 0.9)
    squares = (future_log_returns(model, today) ** 2).sum(axis=0)
    assert_all_agree(squares, today, model=str(model))


@pytest.mark.parametrize("today", [0, FIRST, 35], ids=["forward", "new", "half"])
def test_trades_on_a_future(today):
    model = xlpricer.Schwartz(80.0, 6.0, 4.2, 0.9, risk_premium=0.2)
    squares = (future_log_returns(model, today, on_future=True) ** 2).sum(axis=0)
    assert_all_agree(squares, today, model=str(model), future_expiry=DAYS[EXPIRY])


@pytest.mark.parametrize("returns", ["log", "simple"])
@pytest.mark.parametrize("order", [1, 3, 4])
@pytest.mark.parametrize("today", [0, 35])
def test_moment_swaps(today, order, returns):
    moves = future_log_returns(COMMODITY, today), log_returns(FIRST, max(today, FIRST))
    to_come, past = ((np.expm1(x) if returns == "simple" else x) ** order for x in moves)
    moment = 252 / (LAST - FIRST) * (to_come.sum(axis=0) + past.sum())
    terms = {"order": order, "returns": returns, "valuation_date": DAYS[today], "strike": 1e-4}
    assert_agrees(moment - 1e-4, product="moment_swap", model=str(COMMODITY), **terms)


@pytest.mark.parametrize(
    ("model", "returns", "today"),
    [
        (xlpricer.Heston(0.09, 2, 0.12, 0.9, -0.7), "log", 35),
        (xlpricer.Heston(0.09, 2, 0.12, 0.9, -0.7), "log", 10),
        (xlpricer.SchobelZhu(0.3, 3, 0.35, 0.4, -0.6), "log", 35),
        (COMMODITY, "simple", 35),
    ],
)
def test_every_model_prices_seasoned_and_capped_trades(model, returns, today):
    remaining, waiting = float(LAST - max(today, FIRST)), max(FIRST - today, 0)
    sampling = Sampling(remaining / 252, remaining, waiting / 252, returns)
    squares = np.concatenate([batch.sums for batch in simulate(model, sampling, 40_000, seed=3)])
    capped_trades = [terms for terms in PAYOFFS if terms[2]]
    assert_all_agree(squares, today, capped_trades, model=str(model), returns=returns)


def mark_daily(rows, start, end, calendar, strike, **terms):
    """Each day's mark, from a model at that day's price and only the fixings known by then."""
    marks = []
    for today, (date, price) in enumerate(rows):
        if start <= date <= end:
            model = udfs.XLP_SCHWARTZ(price, 0.1, 4.3, strike / 100, 0.02)
            cells = model, date, start, end, strike, 1e5, rows[: today + 1], calendar
            marks.append(udfs.XLP_TRADE_VALUE(terms["product"], *cells, cap=terms["cap"]))
    return np.array(marks)


@pytest.mark.parametrize(
    ("product", "cap", "start", "end"),
    [
        ("variance_swap", None, "2022-01-03", "2022-06-16"),
        ("volatility_swap", 2.5, "2019-06-03", "2019-06-28"),
        ("variance_swap", 2.5, "2020-01-02", "2020-04-17"),  # the crash reaches the cap
    ],
)
def test_daily_marks_through_real_fixings_arrive_at_the_settlement(
    market_data, product, cap, start, end
):
    with (market_data / "wti_daily.csv").open() as file:
        rows = [[d, float(price)] for d, price in csv.reader(file) if start <= d <= end]
    moves = np.diff(np.log([price for _, price in rows]))
    vol = 100 * math.sqrt(252 * (moves**2).mean())
    assert (vol > 87.5) == start.startswith("2020")
    level = min(vol, 35 * (cap or math.inf))
    amount = 1e5 * ((level**2 - 35**2) / 70 if product == "variance_swap" else level - 35)

    marks = mark_daily(rows, start, end, "NYSE", 35, product=product, cap=cap)
    assert len(marks) == len(rows)
    assert abs(marks[0]) < 1e5  # struck within a point of fair
    assert marks[-1] == pytest.approx(amount, rel=1e-12)
    settled = udfs.XLP_TRADE_SETTLEMENT(product, start, end, 35, 1e5, rows, "NYSE", None, cap)
    assert settled == marks[-1]
    if cap is None:  # each day earns its squared return, less the strike's, and little else
        earned = 1e5 / 70 * (1e4 * 252 * moves**2 - 35**2) / len(moves)
        assert np.diff(marks) == pytest.approx(earned, rel=0.01, abs=700)


def test_the_negative_oil_price_is_an_error_that_names_its_date(market_data):
    with (market_data / "wti_daily.csv").open() as file:
        rows = list(csv.reader(file))
    cells = "variance_swap", datetime.date(2020, 4, 1), "2020-04-30", 35, 1e5, rows, "NYSE"
    assert '"Price" on 2020-04-20 is -36.98' in udfs.XLP_TRADE_SETTLEMENT(*cells)
