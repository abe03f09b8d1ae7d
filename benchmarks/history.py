"""Forecasts of realized volatility from history, out of sample, beside GARCH(1,1) with Student's t.

GARCH is fitted by the `arch` package to the same prices on the same days, and its variance is
brought up to each forecast as ours is.
"""

import time
from dataclasses import replace
from pathlib import Path

import numpy as np
from arch import arch_model
from arch.data import nasdaq, sp500

import xlpricer as xlp
from benchmarks.timing import heading, row, shown, verdict
from xlpricer.calibration.history.backtest import Backtest, backtests, stretches
from xlpricer.calibration.history.forecasts import PROBABILITIES
from xlpricer.calibration.history.returns import Returns

DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
COMMODITIES = {
    "Brent": ("brent_daily.csv", None),
    "WTI": ("wti_daily.csv", None),
    "Henry Hub": ("henryhub_daily.csv", None),
    "Gas futures": ("eia_natgas_futures_1_4.csv", 2),
}
LEAST_COVERAGE = {21: 0.8, 63: 0.8, 252: 0.7}
HORIZONS = list(LEAST_COVERAGE)
PATHS = 4096


def histories() -> dict[str, Returns]:
    found = {
        name: xlp.read_prices(DATA / file, column=column, non_positive="skip")
        for name, (file, column) in COMMODITIES.items()
        if (DATA / file).exists()
    }
    found["S&P 500"] = xlp.read_prices(sp500.load()["Adj Close"])
    found["NASDAQ"] = xlp.read_prices(nasdaq.load()["Adj Close"])
    return {name: Returns.of(series) for name, series in found.items()}


def garch(returns: Returns) -> np.ndarray:
    """Quantiles by horizon and origin."""
    percent, random, found = 100 * returns.values, np.random.default_rng(0), []
    for origins in stretches(returns, min(HORIZONS)):
        fit = arch_model(percent[: origins[0]], dist="t", rescale=False).fit(disp="off")
        mean, omega, alpha, beta, freedom = fit.params
        path = [fit.conditional_volatility[-1] ** 2]
        for value in percent[origins[0] - 1 : origins[-1]]:
            path.append(omega + alpha * (value - mean) ** 2 + beta * path[-1])
        variance, squares, quantiles = np.array(path)[origins - origins[0] + 1, None], 0.0, []
        for periods in range(1, max(HORIZONS) + 1):
            shock = np.sqrt(variance * (1 - 2 / freedom)) * random.standard_t(freedom, PATHS)
            squares = squares + (mean + shock) ** 2
            variance = omega + alpha * shock**2 + beta * variance
            if periods in HORIZONS:
                realized = np.sqrt(squares / (periods * returns.step))
                quantiles.append(np.quantile(realized, PROBABILITIES, axis=1).T)
        found.append(quantiles)
    return np.concatenate(found, axis=1)


def pooled(tests: list[Backtest]) -> tuple[float, float]:
    figures = [(test.coverage, test.pinball_loss) for test in tests]
    return tuple(np.average(figures, axis=0, weights=[len(test.origins) for test in tests]))


def compare(series: dict[str, Returns]) -> None:
    results = {}
    for name, returns in series.items():
        ours = backtests(returns, "svcj", HORIZONS)
        theirs = [
            replace(test, quantiles=quantiles[: len(test.origins)])
            for test, quantiles in zip(ours, garch(returns), strict=True)
        ]
        results[name] = ours, theirs, backtests(returns, "schwartz", HORIZONS)
    groups = {name: [name] for name in series}
    if COMMODITIES.keys() <= series.keys():
        groups = {"Four commodities": list(COMMODITIES)} | groups
    heading("Prices", "Days", "Forecasts", "SVCJ", "GARCH(1,1)-t", "Schwartz", "Target")
    for label, names in groups.items():
        for index, (periods, least) in enumerate(LEAST_COVERAGE.items()):
            tests = [[results[name][model][index] for name in names] for model in range(3)]
            ours, theirs, _ = figures = [pooled(each) for each in tests]
            is_met = ours[0] >= least and ours[1] <= theirs[1]
            target = verdict(f"{least:.0%}, and GARCH's loss", is_met) if len(names) > 1 else ""
            count = sum(len(test.origins) for test in tests[0])
            row(label, periods, count, *(f"{a:.0%}, {b:.4f}" for a, b in figures), target)


def time_fits(series: dict[str, Returns]) -> None:
    heading("Prices", "Fit to ten years", "Fit to all", "Returns in all", "Target")
    for name, returns in series.items():
        times = []
        for first in (len(returns) - 2520, 0):
            start = time.process_time()  # once only, since a second fit would be remembered
            str(xlp.fit_history_report(returns.between(first, len(returns)).series).model)
            times.append(time.process_time() - start)
        row(name, *map(shown, times), len(returns), verdict("3 s for ten years", times[0] < 3))


def main() -> None:
    series = histories()
    compare(series)
    print()
    time_fits(series)
