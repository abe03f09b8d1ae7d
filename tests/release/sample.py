"""A broad seeded sample of worksheet calls. Run against a release, it records what they gave.

PYTHONPATH=RELEASE_CHECKOUT python tests/release/sample.py > tests/release/outputs.jsonl
"""

import json
import math
import random
import sys

import numpy as np

from xlpricer import udfs

MODELS = ("Schwartz", "SchwartzFuture", "Heston", "SchobelZhu")
SWAPS = ("variance_swap", "volatility_swap", "skewness_swap", "kurtosis_swap", "moment_swap")
TRADES = (*SWAPS, "variance_option", "volatility_option")
NAMED = (*TRADES, "rv_cdf", "rv_survival", "rv_moment")
ON_THE_PRICE = ("forward", "price_moment", "log_price_moment")
MONDAY = 45292  # 2024-01-01


def stream_fingerprint():
    """NumPy may change its generators between releases, and every simulated number with them."""
    draw = np.random.Generator(np.random.SFC64(0))
    samples = draw.standard_normal(999), draw.standard_gamma([0.3, 9] * 99), draw.poisson([2, 70])
    return float(sum(map(np.sum, samples)))


class Sample:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.pick = self.random.choice

    def between(self, low, high):
        return float(f"{low * (high / low) ** self.random.random():.3g}")

    def model(self, name, volatility):
        kappa, rate = self.between(0.05, 8), self.pick([0, 0.04, -0.01])
        if name.startswith("Schwartz"):
            own = f"spot=80, mu={self.between(4.1, 4.7)}, sigma={volatility}"
            own += f", risk_premium={self.pick([0, 0.1])}" + ", expiry=3" * ("Future" in name)
        else:
            later = round(volatility * self.between(0.7, 1.4), 2)
            own = f"vol0={volatility}, theta={later}, sigma={self.between(0.03, 0.3)}"
            if name == "Heston":
                own = f"var0={volatility**2:.3g}, theta={later**2:.3g}"
                own += f", sigma={self.between(0.1, 0.7)}"
            own += f", rho={self.pick([-0.8, -0.3, 0, 0.5])}, dividend=0.01, spot=80"
        return f"{name}({own}, kappa={kappa}, rate={rate})"

    def undated(self, name):
        volatility = self.between(0.15, 0.6)
        model, maturity = self.model(name, volatility), self.between(0.1, 2.5)
        periods = self.pick([1, 6, 26, 252, 1500, "continuous"])
        returns = self.pick(["log", "log", "simple"])
        law = self.pick(["exact", "exact", "independent", "constant"])
        law = law if name == "Schwartz" and (returns == "log" or periods != 1500) else "exact"
        terms, kind = (model, maturity, periods), self.pick(["call", "put"])
        roots = [round(100 * volatility * share) for share in (0.8, 1, 1.3)]
        squares, order = [root**2 for root in roots], self.pick([1, 2, 3, 5])
        yield "VARIANCE_SWAP", *terms, returns, law
        yield "VOLATILITY_SWAP", *terms, returns, law
        yield "MOMENT_SWAP", *terms, [1, 2, 3, 4, 7, 21], returns
        yield self.pick(["SKEWNESS_SWAP", "KURTOSIS_SWAP"]), *terms, returns
        yield "VARIANCE_OPTION", *terms, [*squares, -1], kind, returns, law
        yield "VOLATILITY_OPTION", *terms, roots, kind, returns, law
        yield self.pick(["RV_PDF", "RV_CDF", "RV_SURVIVAL"]), *terms, squares, returns, law
        yield "RV_QUANTILE", *terms, 0.9, returns, law
        yield "RV_MOMENT", *terms, [0.5, 2], returns, law
        yield self.pick(["RETURN_MEAN", "RETURN_VARIANCE"]), *terms, [1, 6], returns
        yield "FORWARD", model, [0, maturity, 4]
        yield "PRICE_MOMENT", model, maturity, [-3, 0.5, 2, 30]
        yield "LOG_PRICE_MOMENT", model, maturity, [0, 1, 2, 9]
        yield "EXPLOSION_TIME", model, [-8, 2, 25]
        yield "LARGEST_STEP", model, 12, [2, 25]
        for product in self.random.sample(NAMED + ON_THE_PRICE, 5):
            strike = (roots if "volatility" in product else squares)[1]
            few = self.pick([4, 12, "continuous"])
            named = product, model, maturity, few, strike, kind, returns
            own_law = law if product in NAMED and product not in SWAPS[2:] else None
            scheme = self.pick([None, None, "euler"]) if name in MODELS[2:] else None
            seeded = *named, 3000, self.pick([0, 7]), own_law, order, scheme
            yield "MONTE_CARLO", *seeded, None, self.pick(["on", "on", "off"])
            if product == "volatility_swap":
                yield "MONTE_CARLO_STDEV", *seeded, 3
                yield "MONTE_CARLO_HISTOGRAM", model, maturity, few, 3, returns, 3000
            is_quick = few == "continuous" or (name in MODELS[:2] and returns == "log")
            yield "GREEKS" if is_quick else "VEGA", *named, own_law, order

    def dated(self, name):
        volatility = self.between(0.15, 0.6)
        model = self.model(name.removesuffix("Future"), volatility)
        days = [MONDAY + n for n in range(70) if n % 7 < 5]
        moves = [self.random.gauss(0, volatility / 16) for _ in range(9)]
        closes = [round(80 * math.exp(sum(moves[:n]) - sum(moves)), 2) for n in range(10)]
        closes[4] = self.pick([closes[4], "disrupted"])
        fixings = [list(row) for row in zip(days, closes, strict=False)]
        for product in self.random.sample(TRADES, 3):
            on_moment = product in SWAPS[2:]
            first, last = self.pick([(0, 30), (2, 45), (9, 35), (20, 49), (1, 8)])
            strike = 1e-4 if on_moment else round(100 * volatility)
            terms = days[first], days[last], strike, self.pick([1e5, -2e4]), fixings, None
            terms += self.pick(["call", "put"]), None if on_moment else self.pick([None, 1.2]), None
            order, returns = 5 * (product == "moment_swap"), self.pick(["log"] * 3 + ["simple"])
            expiry = MONDAY + 120 if name.endswith("Future") else None
            function = (
                "GREEKS" if on_moment or (name in MODELS[:2] and returns == "log") else "VALUE"
            )
            for each in (function, "REPORT"):
                yield f"TRADE_{each}", product, model, days[9], *terms, expiry, order, returns
            if last < 9:
                yield "TRADE_SETTLEMENT", product, *terms, order, returns
        yield "REALIZED_MOMENT", fixings, [1, 2, 3, 6], self.pick(["log", "simple"])

    def fits(self, name):
        if name == "Schwartz":
            times = [0.1, 0.3, 0.6, 1, 2]
            prices = udfs.XLP_FORWARD(self.model(name, 0.3), times)[0]
            quotes = [[time, round(price, 2)] for time, price in zip(times, prices, strict=True)]
            yield "FIT_FUTURES", self.model(name, 0.3), quotes
            terms = self.model(name, 0.3), 1, 26
            yield "LAGUERRE_VOLATILITY_SWAP", *terms, self.pick(["exact", "independent"])
            yield "CONSTANT_MOMENT", *terms, [0.5, 2]
            yield "DUFRESNE_VARIANCE_OPTION", *terms, 900, "call", "constant"
        elif name in MODELS[2:]:
            quotes = [[0.25, 820], [0.5, 860], [1, 900], [2, 930]]
            level = "var0" if name == "Heston" else "vol0"
            yield "FIT_VARIANCE", self.model(name, 0.3), quotes, f"{level}, kappa, theta"


def main(rounds=8, seed=0):
    sample = Sample(seed)
    print(json.dumps(stream_fingerprint()))
    for name in MODELS * rounds:
        for function, *cells in (*sample.undated(name), *sample.dated(name), *sample.fits(name)):
            result = getattr(udfs, f"XLP_{function}")(*cells)
            print(json.dumps([f"XLP_{function}", cells, result], separators=(",", ":")))


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
