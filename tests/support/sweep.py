"""Seeded contracts over the documented range, each with its values from mpmath."""

import itertools
import math
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import mpmath as mp
import numpy as np

import xlpricer as xlp
from tests.support import precise
from tests.support.laws import law_of
from xlpricer.models.base import Model
from xlpricer.numerics.saddle import crossings

# A name, our method, and the reference value.
Case = tuple[str, Callable[[], float], float]
EXPLOSIONS = "Infinite moments, reported as such"
TAILS = (1e-12, 1e-4, 0.3, 0.7, 1 - 1e-4, 1 - 1e-12)


class Draw:
    """Parameters spread evenly in their logarithm, with a third of them at an end of the range."""

    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)

    def between(self, low: float, high: float) -> float:
        return low * (high / low) ** float(np.clip(self.rng.uniform(-0.25, 1.25), 0, 1))

    def contract(self, name: str) -> tuple[Model, float, int]:
        kappa, sigma = self.between(1e-6, 50), self.between(0.005, 3)
        market = (float(np.clip(self.rng.uniform(-1.3, 1.3), -1, 1)), 0.05, 0.01)
        level = self.between(0.05, 1), self.between(0.05, 1)
        model = {
            "Schwartz": xlp.Schwartz(50, kappa, math.log(50) + self.rng.uniform(-1, 1), sigma),
            "Heston": xlp.Heston(level[0] ** 2, kappa, level[1] ** 2, sigma, *market),
            "SchobelZhu": xlp.SchobelZhu(level[0], kappa, level[1], sigma, *market),
        }[name]
        return model, self.between(1 / 52, 10), round(self.between(1, 100_000))


def or_infinity(pricer: Callable[..., float], *arguments: object) -> float:
    try:
        return pricer(*arguments)
    except xlp.ExplosionError:
        return math.inf


def swap_cases(model: Model, maturity: float, periods: int, orders=(2, 3, 4, 6)) -> Iterator[Case]:
    step = maturity / periods
    for returns, order in itertools.product(("log", "simple"), orders):
        ours = partial(or_infinity, xlp.moment_swap, model, maturity, periods, order, returns)
        if returns == "simple" and precise.explodes(model, order, step, maturity - step):
            yield EXPLOSIONS, ours, math.inf
        elif math.isfinite(value := precise.moment_swap(model, maturity, periods, order, returns)):
            yield (
                f"{type(model).__name__}: {'variance' if order == 2 else 'moment'} swaps",
                ours,
                value,
            )


def price_cases(model: Model, maturity: float) -> Iterator[Case]:
    for power in (-1, 1, 2.5):
        ours = partial(or_infinity, xlp.price_moment, model, maturity, power)
        if power != 1 and precise.explodes(model, power, maturity):
            yield EXPLOSIONS, ours, math.inf
            continue
        with mp.workdps(200):  # the printed forms are 0 / 0 at a power of exactly 1
            growth = precise.growth_moment(model, power + mp.mpf(10) ** -90, mp.mpf(maturity))
            value = float(mp.re(growth(0))) * model.spot**power
        if math.isfinite(value):
            yield "Forwards and price moments", ours, value


def law_cases(model: Model, maturity: float, periods, law="exact", tails=TAILS) -> Iterator[Case]:
    model = replace(model, rate=0)  # the reference options are undiscounted
    terms, scale = (model, maturity, periods), 1e4 / maturity
    if periods == "continuous":
        family, reference = (
            "Continuous stochastic volatility",
            precise.ContinuousLaw(model, maturity),
        )
        ours = law_of(model, maturity, 1, continuous=True)
    else:
        family, reference = "Schwartz", precise.SchwartzLaw(*terms, law)
        ours = law_of(*terms, law=law)

    def inverted(x: float, kernel: Callable, power: float = 1.0, lean: float = -0.4) -> float:
        left = np.array([x == 0 or x >= reference.mean])
        with np.errstate(all="ignore"):  # our vertex is as good as any: the integral ignores it
            found = crossings(ours, np.zeros(1, int), np.array([x / scale]), left, power)
        vertex, width = found.point[found.chosen[0]], found.width[found.chosen[0]]
        return reference.invert(x, kernel, vertex / scale, width / scale, lean)

    def call(function: Callable, *rest: object) -> Callable[[], float]:
        return lambda: function(*terms, *rest, law=law)

    yield f"{family}: volatility swap", call(xlp.volatility_swap), reference.volatility_swap()
    for order in (0.7, 2.5, 10.0):
        moment = inverted(0, lambda s, p=order: mp.gamma(p + 1) * (-s) ** (-p - 1), order + 1, 0.4)
        yield f"{family}: moment of realized variance", call(xlp.rv_moment, order), moment
    for probability in tails:
        x = xlp.rv_quantile(*terms, probability, law=law)
        upper = x >= reference.mean
        tail, density = abs(inverted(x, lambda s: 1 / s)), inverted(x, lambda s: 1)
        yield f"{family}: density", call(xlp.rv_pdf, x), density
        yield f"{family}: tail", call(xlp.rv_survival if upper else xlp.rv_cdf, x), tail
        miss = tail - (1 - probability) if upper else probability - tail
        yield f"{family}: quantile", lambda x=x: x, x + miss / density
        option = inverted(x, lambda s: s**-2)
        kind = "call" if upper else "put"
        yield f"{family}: variance option", call(xlp.variance_option, x, kind), option
        root = call(xlp.volatility_option, math.sqrt(x), kind)
        if upper:
            yield f"{family}: volatility option", root, inverted(x, lambda s, x=x: _root_call(s, x))
        elif periods != "continuous" and periods >= 100:  # else it decays too slowly on a ray
            yield (
                f"{family}: volatility option",
                root,
                inverted(x, lambda s, x=x: _root_put(s, x), lean=0),
            )


def _root_call(s: mp.mpc, level: float) -> mp.mpc:
    return mp.sqrt(mp.pi) / 2 * mp.exp(-s * level) * mp.erfc(mp.sqrt(-s * level)) / (-s) ** 1.5


def _root_put(s: mp.mpc, level: float) -> mp.mpc:
    return mp.sqrt(mp.pi) / 2 * mp.exp(-s * level) * mp.erfi(mp.sqrt(s * level)) / s**1.5


def sweep(contracts: int, seed: int = 1) -> dict[str, list[tuple[float, str]]]:
    """For each pricer, every case's relative error (infinite if refused) and its contract."""
    draw, errors = Draw(seed), defaultdict(list)
    for index in range(contracts):
        for name in ("Schwartz", "Heston", "SchobelZhu"):
            contract = draw.contract(name)
            cases = [*swap_cases(*contract), *price_cases(*contract[:2])]
            if name == "Schwartz":
                law = ("exact", "exact", "constant", "independent")[index % 4]
                law = "exact" if law == "independent" and contract[2] > 60 else law
                cases += law_cases(*contract, law)
            elif index % 3 == 0:
                cases += law_cases(*contract[:2], "continuous")
            for pricer, ours, value in cases:
                try:
                    error = 0.0 if (found := ours()) == value else abs(found / value - 1)
                except xlp.XlpricerError:
                    error = math.inf
                errors[pricer].append((error, f"{contract[0]}, {contract[1]}, {contract[2]}"))
    return errors
