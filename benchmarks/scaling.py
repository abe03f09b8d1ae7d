"""Time and peak memory at the usual size and at ten times it, each in a fresh process."""

import datetime
import resource
import sys
import tempfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path
from typing import Any

import numpy as np

import xlpricer as xlp
from benchmarks.book import book_call, udfs
from benchmarks.timing import heading, row, seconds, shown, verdict

MOST_MEGABYTES = 500
MODEL = "Schwartz(spot=2, kappa=3, mu=1, sigma=0.3)"


def column(low: float, high: float, size: int) -> list[list[float]]:
    return np.random.default_rng(0).uniform(low, high, (size, 1)).tolist()


def models(size: int, _: Path) -> Callable[[], Any]:
    texts = [[MODEL.replace("0.3", repr(float(sigma)))] for sigma in np.linspace(0.1, 0.8, size)]
    return partial(udfs.XLP_VOLATILITY_SWAP, texts, 1, 252)


def strikes(size: int, _: Path) -> Callable[[], Any]:
    return partial(udfs.XLP_VARIANCE_OPTION, MODEL, 1, 252, column(700, 1100, size))


def paths(size: int, _: Path) -> Callable[[], Any]:
    return partial(xlp.monte_carlo, "volatility_swap", xlp.parse_model(MODEL), 1, 52, paths=size)


def prices(size: int, folder: Path) -> Callable[[], Any]:
    noise = np.convolve(np.random.default_rng(0).normal(0, 0.02, size), 0.99 ** np.arange(2000))
    first, path = datetime.date(1900, 3, 1), folder / "prices.csv"
    lines = (f"{first + datetime.timedelta(i)},{50 * np.exp(noise[i]):.4f}\n" for i in range(size))
    path.write_text("Date,Price\n" + "".join(lines))
    return partial(xlp.calibrate, path)


def trades(size: int, _: Path) -> Callable[[], Any]:
    return book_call(size)


WORKS = (
    ("Volatility swaps on different models, through `udfs`", models, 100_000),
    ("Options at different strikes, through `udfs`", strikes, 100_000),
    ("Simulated paths of 52 returns", paths, 1_000_000),
    ("Prices read from a file and calibrated", prices, 10_000),
    ("Trades with vegas", trades, 1000),
)


def measure(prepare: Callable[[int, Path], Callable[[], Any]], size: int) -> tuple[float, float]:
    with tempfile.TemporaryDirectory() as folder:
        work = prepare(size, Path(folder))
        assert not isinstance(work(), str)
        duration = seconds(work)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return duration, peak / 2 ** (20 if sys.platform == "darwin" else 10)


def main() -> None:
    heading("Work", "Size", "Time", "At ten times the size", "Growth", "Peak memory", "Target")
    with ProcessPoolExecutor(1, get_context("forkserver"), max_tasks_per_child=1) as pool:
        for name, prepare, size in WORKS:
            usual, larger = (pool.submit(measure, prepare, n).result() for n in (size, 10 * size))
            growth = larger[0] / usual[0]
            target = verdict(
                f"10×, {MOST_MEGABYTES} MB", round(growth) <= 10 and larger[1] < MOST_MEGABYTES
            )
            memory = f"{usual[1]:.0f} to {larger[1]:.0f} MB"
            row(
                name,
                f"{size:,}",
                shown(usual[0]),
                shown(larger[0]),
                f"{growth:.1f}×",
                memory,
                target,
            )
