"""Our time beside each peer's. A comparison stops if the two answers differ."""

import subprocess
import sys
import tempfile
from collections.abc import Callable
from functools import partial
from typing import Any

import gx2
import numpy as np
import pyfeng

import xlpricer as xlp
from benchmarks.book import book_call, udfs
from benchmarks.timing import against, heading, row, seconds, shown, verdict, within

ROWS = 10_000
SCHWARTZ = xlp.Schwartz(2, 0.5, 0.6, 0.1)
HESTON = xlp.Heston(0.04, 2, 0.04, 0.3, -0.7, 0.03)
SCHOBEL_ZHU = xlp.SchobelZhu(0.2, 4, 0.2, 0.1, -0.64, 0.0953)
NO_FELLER = xlp.Heston(0.04, 1, 0.04, 1, -0.9)


def covariance(model: xlp.Schwartz, periods: int) -> np.ndarray:
    times = np.linspace(0, 1, periods + 1)
    earlier, gap = np.minimum.outer(times, times), abs(np.subtract.outer(times, times))
    levels = model.log_price_variance(earlier) * np.exp(-model.kappa * gap)
    return np.diff(np.diff(levels, axis=0), axis=1)


def random_schwartz() -> list[np.ndarray]:
    low, high = (2, 0.5, 0.5, 0.1), (4, 5, 1.5, 0.8)
    return list(np.random.default_rng(0).uniform(low, high, (ROWS, 4)).T)


def volatility_swaps() -> None:
    eigh = seconds(partial(np.linalg.eigh, covariance(SCHWARTZ, 252)))
    daily = seconds(partial(xlp.volatility_swap, SCHWARTZ, 1, 252))
    against("Exact Schwartz volatility swap, 252 periods", daily, "`eigh` alone", eigh, 20)
    batch = seconds(partial(xlp.volatility_swap, xlp.Schwartz(*random_schwartz()), 1, 252))
    against("The same, per row of 10,000 models", batch / ROWS, "`eigh` alone", eigh, 500)
    many = seconds(partial(xlp.volatility_swap, SCHWARTZ, 1, 25_200))
    against("The same, 25,200 periods", many, "our 252", daily, 1 / 1.5)


def distribution() -> None:
    weights, axes = np.linalg.eigh(covariance(SCHWARTZ, 252))
    means = xlp.return_mean(SCHWARTZ, 1, 252, np.arange(1, 253))
    law = (1e4 * weights, np.ones(252), (means @ axes) ** 2 / weights, 0, 0)
    x = np.linspace(70, 135, 1000)
    ours, theirs = partial(xlp.rv_cdf, SCHWARTZ, 1, 252, x), partial(gx2.cdf, x, *law)
    np.testing.assert_allclose(ours(), theirs(), atol=1e-9)
    against("CDF at 1,000 points", seconds(ours), "gx2, given the weights", seconds(theirs), 10)
    one = seconds(partial(xlp.rv_cdf, SCHWARTZ, 1, 252, 95.0))
    against(
        "CDF at one point", one, "gx2, given the weights", seconds(partial(gx2.cdf, 95.0, *law)), 1
    )


def heston_variance_swaps() -> None:
    peer = pyfeng.HestonFft(0.04, vov=0.3, rho=-0.7, mr=2, theta=0.04, intr=0.03)
    theirs = partial(peer.strike_var_swap_analytic, 1, 1 / 252)
    ours = partial(xlp.variance_swap, HESTON, 1, 252)
    np.testing.assert_allclose(ours(), 1e4 * theirs(), rtol=1e-9)
    one = seconds(theirs)
    against("Heston discrete variance swap", seconds(ours), "PyFENG", one, 1)
    _, kappa, level, sigma = random_schwartz()
    batch = seconds(
        partial(xlp.variance_swap, xlp.Heston(0.04, kappa, level / 20, sigma, -0.7), 1, 252)
    )
    against("The same, per row of 10,000 models", batch / ROWS, "PyFENG, one call", one, 20)


def simulation_error(duration: float, product: str, model: Any, strikes: Any = None) -> str:
    """The largest standard error of our simulation, run with the paths that fit in `duration`."""
    paths = 2000
    for _ in range(3):
        run = partial(xlp.monte_carlo, product, model, 1, 252, strikes, paths=paths)
        taken, used = seconds(run, 0), paths
        paths = max(1000, round(paths * duration / taken))
    return f"{used:,} paths in {shown(taken)}: ±{np.max(run().standard_error):.2g} points"


def discrete_laws() -> None:
    for name, model in {
        "Heston": HESTON,
        "Heston, Feller broken": NO_FELLER,
        "Schöbel-Zhu": SCHOBEL_ZHU,
    }.items():
        strikes = xlp.variance_swap(model, 1, 252) * np.linspace(0.5, 1.5, 20)
        works: list[tuple[str, str, Callable[..., Any], tuple[Any, ...], float]] = [
            ("daily volatility swap", "volatility_swap", xlp.volatility_swap, (), 0.1),
            ("20 variance calls", "variance_option", xlp.variance_option, (strikes,), 0.5),
            (
                "20 volatility calls",
                "volatility_option",
                xlp.volatility_option,
                (np.sqrt(strikes),),
                0.5,
            ),
        ]
        for work, product, pricer, rest, limit in works:
            ours = seconds(partial(pricer, model, 1, 252, *rest))
            simulated = "our simulation, " + simulation_error(ours, product, model, *rest)
            row(
                f"{name}: {work}",
                shown(ours),
                simulated,
                "",
                verdict(f"under {limit} s", ours < limit),
            )


def through_udfs() -> None:
    columns = [column[:, None].tolist() for column in random_schwartz()]

    def price() -> Any:
        return udfs.XLP_VOLATILITY_SWAP(udfs.XLP_SCHWARTZ(*columns), 1, 252)

    assert all(isinstance(value, float) for (value,) in price())
    within("10,000 models written as text and priced, through `udfs`", seconds(price), 0.3)
    within("A book of 1,000 Schwartz trades, with vegas", seconds(book_call(1000)), 1)


def start_up() -> None:
    def python(code: str) -> float:
        """With compiled files, as an installed package has."""
        with tempfile.TemporaryDirectory() as folder:
            command = [sys.executable, "-E", "-X", f"pycache_prefix={folder}", "-c", code]
            return seconds(partial(subprocess.run, command, check=True), 8)

    first = "import xlpricer.udfs as u; u.XLP_VOLATILITY_SWAP(u.XLP_SCHWARTZ(2,3,1,.05),1,51) + 0"
    theirs = python("import xlwings, scipy.special")
    against(
        "Import `udfs` and a first price",
        python(first),
        "xlwings and `scipy.special`",
        theirs,
        1 / 1.3,
    )


def main() -> None:
    heading("Work", "xlpricer", "Against", "Speed-up", "Target")
    for measure in (
        volatility_swaps,
        distribution,
        heston_variance_swaps,
        discrete_laws,
        through_udfs,
        start_up,
    ):
        measure()
