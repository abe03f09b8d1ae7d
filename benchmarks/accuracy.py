"""The worst relative error of each pricer over the documented range, against mpmath."""

import math

from benchmarks.timing import heading, row
from tests.support.sweep import sweep


def main(contracts: int = 60) -> None:
    heading("Pricer", "Cases", "Refused", "Worst relative error")
    for pricer, cases in sorted(sweep(contracts).items()):
        answered = [error for error, _ in cases if error < math.inf]
        row(pricer, len(cases), len(cases) - len(answered), f"{max(answered):.0e}")
