"""Nonlinear prices under jumps, beside simulations whose standard errors are under 0.02%."""

import math

import numpy as np

import xlpricer as xlp
from benchmarks.timing import heading, row, verdict

MODELS = {
    "Bates": xlp.Bates(*xlp.Bates.EXAMPLE),
    "SVCJ": xlp.SVCJ(*xlp.SVCJ.EXAMPLE),
}
# The product, its periods in one year, and for an option its strike over the swap's, and its kind.
CASES = (
    ("volatility_swap", 52, None, "call"),
    ("volatility_swap", "continuous", None, "call"),
    ("variance_option", 12, 2.5, "put"),
    ("variance_option", 12, 0.5, "call"),
    ("volatility_option", 12, 1.5, "put"),
)
WANTED = 2e-4
PILOT_PATHS, MOST_PATHS = 50_000, 1_000_000


def main() -> None:
    heading("Model", "Product", "Price", "Simulated", "Standard error", "Miss, in errors", "Target")
    for name, model in MODELS.items():
        for product, periods, moneyness, kind in CASES:
            terms, label = (model, 1, periods), f"{product}, {periods}"
            if moneyness:
                strike = moneyness * getattr(xlp, product.replace("option", "swap"))(*terms)
                terms, label = (*terms, strike, kind), f"{label}, {kind} at {strike:.4g}"
            price = getattr(xlp, product)(*terms)
            pilot = xlp.monte_carlo(product, *terms, paths=PILOT_PATHS).standard_error
            paths = 1.15 * PILOT_PATHS * (pilot / price / WANTED) ** 2
            runs = math.ceil(paths / MOST_PATHS)
            values, errors = np.transpose(
                [
                    xlp.monte_carlo(product, *terms, paths=paths // runs, seed=n + 1)
                    for n in range(runs)
                ]
            )
            value, error = values.mean(), math.sqrt(errors @ errors) / runs
            miss, is_met = (
                (value - price) / error,
                abs(value - price) < 4 * error <= 4 * WANTED * price,
            )
            figures = f"{price:.4f}", f"{value:.4f}", f"{error / price:.3%}", f"{miss:+.1f}"
            row(name, label, *figures, verdict("4 errors of 0.02%", is_met))
