"""The worst relative error of each pricer over the documented range, against mpmath."""

import math

from tests.support.sweep import sweep


def main(contracts: int = 100) -> None:
    print("| Pricer | Cases | Refused | Worst relative error |\n|---|---|---|---|")
    for pricer, cases in sorted(sweep(contracts).items()):
        answered = [error for error, _ in cases if error < math.inf]
        print(f"| {pricer} | {len(cases)} | {len(cases) - len(answered)} | {max(answered):.0e} |")
