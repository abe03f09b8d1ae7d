"""Vanillas, fits and implied volatilities beside QuantLib and PyFENG, at equal accuracy."""

import csv
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyfeng
import QuantLib as ql

import xlpricer as xlp
from benchmarks.timing import against, heading, row, seconds

TODAY, DAY_COUNT = ql.Date(5, 7, 2002), ql.Actual365Fixed()
DAX = Path(__file__).resolve().parents[2] / "shared" / "data" / "dax_implied_vols_2002-07-05.csv"
DAX_SPOT, DAX_RATES = 4468.17, [0.0357, 0.0349, 0.0341, 0.0355, 0.0359, 0.0368, 0.0386, 0.0401]
HESTON_START, BATES_START = (
    (0.1, 1, 0.1, 0.5, -0.5),
    (0.0433, 1, 0.0433, 1, 0, 1.1098, -0.1285, 0.1702),
)


def flat(rate: float) -> Any:
    return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate, DAY_COUNT))


def vanillas() -> None:
    parameters, strikes = (0.04, 2, 0.04, 0.5, -0.7), np.linspace(70, 130, 100)
    spot = ql.QuoteHandle(ql.SimpleQuote(100))
    model = ql.HestonModel(ql.HestonProcess(flat(0.03), flat(0), spot, *parameters))
    engine, exercise = ql.AnalyticHestonEngine(model, 64), ql.EuropeanExercise(TODAY + 365)
    options = [
        ql.VanillaOption(ql.PlainVanillaPayoff(ql.Option.Call, k), exercise) for k in strikes
    ]

    def theirs() -> list[float]:
        for option in options:
            option.setPricingEngine(engine)
        return [option.NPV() for option in options]

    ours = partial(xlp.european_option, xlp.Heston(*parameters, 0.03, 0, 100), 1, strikes)
    np.testing.assert_allclose(ours(), theirs(), rtol=1e-7)
    against("100 Heston vanillas", seconds(ours), "QuantLib, 64 nodes", seconds(theirs), 2)


def quantlib_fit(days: list[int], quotes: list[Any], start: tuple[float, ...]) -> float:
    """The sum of squared errors in volatility points."""
    dates = [TODAY + day for day in (0, *days)]
    rates = ql.YieldTermStructureHandle(ql.ZeroCurve(dates, DAX_RATES[:1] + DAX_RATES, DAY_COUNT))
    market = rates, flat(0), ql.QuoteHandle(ql.SimpleQuote(DAX_SPOT))
    if start is HESTON_START:
        model = ql.HestonModel(ql.HestonProcess(*market, *start))
        engine = ql.AnalyticHestonEngine(model, 64)
    else:
        model = ql.BatesModel(ql.BatesProcess(*market, *start))
        engine = ql.BatesEngine(model, 64)
    helpers = []
    for day, strike, volatility in quotes:
        terms = ql.Period(day, ql.Days), ql.NullCalendar(), DAX_SPOT, strike
        quote, error = (
            ql.QuoteHandle(ql.SimpleQuote(volatility)),
            ql.BlackCalibrationHelper.ImpliedVolError,
        )
        helpers.append(ql.HestonModelHelper(*terms, quote, *market[:2], error))
        helpers[-1].setPricingEngine(engine)
    model.calibrate(helpers, ql.LevenbergMarquardt(), ql.EndCriteria(400, 40, 1e-8, 1e-8, 1e-8))
    return 1e4 * sum(helper.calibrationError() ** 2 for helper in helpers)


def our_fit(start: Any, table: list[list[Any]]) -> float:
    residuals = xlp.fit_options_report(start, table).residuals
    return 1e4 * residuals @ residuals


def dax_fits() -> None:
    if not DAX.is_file():
        row("The DAX fits", "not run: the surface is not in ../shared/data", "", "", "")
        return
    with DAX.open() as file:
        (_, *heads), *rows = csv.reader(file)
    days = list(map(int, heads))
    quotes = [(day, float(k), float(v)) for k, *vs in rows for day, v in zip(days, vs, strict=True)]
    forwards = dict(zip(days, DAX_SPOT * np.exp(np.array(days) / 365 * DAX_RATES), strict=True))
    table: list[list[Any]] = [["maturity", "strike", "volatility", "forward"]]
    table += [[day / 365, strike, volatility, forwards[day]] for day, strike, volatility in quotes]
    for cls, start, factor in ((xlp.Heston, HESTON_START, 1), (xlp.Bates, BATES_START, 3)):
        ours, theirs = (
            partial(our_fit, cls(*start), table),
            partial(quantlib_fit, days, quotes, start),
        )
        np.testing.assert_allclose(ours(), theirs(), atol=0.01)
        against(f"The DAX fit, {cls.__name__}", seconds(ours), "QuantLib", seconds(theirs), factor)


def implied_volatilities() -> None:
    random = np.random.default_rng(0)
    volatilities = random.uniform(0.1, 0.8, 10_000)
    strikes = 100 * np.exp(volatilities * random.uniform(-2, 3, 10_000))
    prices = xlp.black(100, strikes, 1, volatilities)
    pairs = list(zip(strikes.tolist(), prices.tolist(), strict=True))
    guess = ql.nullDouble()
    ours = partial(xlp.implied_volatility, prices, 100, strikes, 1)
    peers: dict[str, Callable[[], Any]] = {
        "QuantLib": lambda: [
            ql.blackFormulaImpliedStdDev(ql.Option.Call, k, 100, price, 1, 0, guess, 1e-12)
            for k, price in pairs
        ],
        "PyFENG": partial(pyfeng.Bsm(0.2).impvol, prices, strikes, 100, 1),
    }
    for name, theirs in peers.items():
        np.testing.assert_allclose(ours(), theirs(), rtol=1e-8)
        against("10,000 implied volatilities", seconds(ours), name, seconds(theirs), 1)


def main() -> None:
    ql.Settings.instance().evaluationDate = TODAY
    heading("Work", "xlpricer", "Against", "Speed-up", "Target")
    vanillas()
    dax_fits()
    implied_volatilities()
