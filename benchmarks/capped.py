"""A book of capped variance swaps on one model, and the greeks of single trades."""

import tracemalloc
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

from benchmarks.book import udfs
from benchmarks.timing import against, heading, row, seconds, verdict, within

TODAY = 45_300.0
VARIANCE = 0.02, 2, 0.04, 0.9, -0.75
HESTON = udfs.XLP_HESTON(*VARIANCE)
WITH_JUMPS = {
    "Bates": udfs.XLP_BATES(*VARIANCE, 0.5, -0.1, 0.1),
    "SVCJ": udfs.XLP_SVCJ(*VARIANCE, 0.5, -0.1, 0.1, 0.04, -0.4),
}


def checked(function: Callable[..., Any], *cells: Any, **named: Any) -> Callable[[], None]:
    def call() -> None:
        result = function(*cells, **named)
        assert "#" not in str(result)[: 10**6], result

    return call


def report(model: str, trades: int) -> Callable[[], None]:
    random = np.random.default_rng(0)
    ends = (TODAY + random.integers(30, 731, (trades, 1))).tolist() if trades > 1 else TODAY + 365
    strikes = random.uniform(16, 26, (trades, 1)).tolist()
    terms = "variance_swap", model, TODAY, TODAY, ends, strikes, 1e5
    return checked(udfs.XLP_TRADE_REPORT, *terms, cap=2.5)


def books() -> None:
    one, thousand = seconds(report(HESTON, 1)), seconds(report(HESTON, 1000))
    work = "Report on 1,000 capped trades, Heston"
    against(work, thousand, "our one trade", one, 1 / 25)
    within("The same", thousand, 10)
    for name, model in WITH_JUMPS.items():
        against(f"The same, {name}", seconds(report(model, 1000)), "our Heston", thousand, 1 / 3)
    against("The same, 10,000 trades", seconds(report(HESTON, 10_000)), "our 1,000", thousand, 0.1)
    tracemalloc.start()
    report(udfs.XLP_HESTON(0.021, *VARIANCE[1:]), 1000)()
    megabytes = tracemalloc.get_traced_memory()[1] / 2**20
    tracemalloc.stop()
    row(
        "Memory that 1,000 add",
        f"{megabytes:.0f} MB",
        "",
        "",
        verdict("under 400 MB", megabytes < 400),
    )


def greeks() -> None:
    table = partial(checked, udfs.XLP_TRADE_GREEKS)
    capped = table("variance_swap", HESTON, TODAY, TODAY, TODAY + 365, 20, 1e5, cap=2.5)
    within("All greeks of a capped one-year swap", seconds(capped), 3)
    later = table("volatility_swap", HESTON, TODAY, TODAY + 180, TODAY + 210, 20, 1e5)
    within("All greeks of a one-month volatility swap that starts in six", seconds(later), 3)


def strikes() -> None:
    for name, power in (("variance", 2), ("volatility", 1)):
        pricer = partial(getattr(udfs, f"XLP_{name.upper()}_OPTION"), HESTON, 1, 252)
        ladder = (np.linspace(14, 25, 20) ** power).tolist()
        each = seconds(lambda pricer=pricer, ladder=ladder: list(map(pricer, ladder)))
        work = f"Twenty formulas, one for each strike of a {name} call"
        against(work, each, "one formula", seconds(partial(pricer, ladder)), 1 / 2)


def main() -> None:
    heading("Work", "xlpricer", "Against", "Speed-up", "Target")
    books()
    greeks()
    strikes()
