"""One simulation: its payoffs, its control variates and whether it can be trusted."""

import math
from collections.abc import Callable
from operator import attrgetter

import numpy as np

from xlpricer import checks
from xlpricer.arrays import Array, Indices
from xlpricer.errors import ConvergenceError, ExplosionError, require, show
from xlpricer.limits import checkpoint
from xlpricer.models.paths import PathSums, scheme_for, simulate
from xlpricer.numerics.regression import ControlledMeans
from xlpricer.products.expectations import POINTS, moment_sum
from xlpricer.products.registry import LOG_PRICE, MOMENT, VARIANCE, VOLATILITY, Contract
from xlpricer.products.simulation_plan import Plan, checked_work

_PAYOFFS_AT_ONCE = 8
# Among this many paths, one that makes up such a share of the total means a tail barely sampled.
_MANY_PATHS, _LARGEST_SHARE = 1000, 0.25

Control = tuple[Callable[[PathSums], Array], float]


class Run:
    """The elements `rows` of a batch, which differ at most in their strike."""

    def __init__(self, contract: Contract, plan: Plan, rows: Indices) -> None:
        self.terms = contract.term[rows]
        self.vectors = contract.take(rows[:1])
        single = contract.with_numbers([float(vector[0]) for vector in self.vectors.numbers])
        self.product, self.model, self.sampling, self.term, self.kind = single
        if self.product.underlying == LOG_PRICE:  # the price does not depend on who observes it
            self.sampling = self.sampling._replace(periods=1.0, continuous=True)
        self.order = int(self.term) if self.product.underlying == MOMENT else 2
        self.paths, self.seed, substeps = (int(vector[rows[0]]) for vector in plan.numbers)
        self.method = (plan.scheme, substeps or None)
        self.scheme = scheme_for(self.model, self.sampling, *self.method)
        self.work = checked_work(self.scheme, self.paths, len(rows), self.order)
        self._check_moments()

    def statistics(self, with_controls: bool) -> Array:
        """Rows of values, standard errors and deviations per path."""
        controls = self._controls() if with_controls and self.scheme.KEEPS_MEANS else []
        count = len(self.terms)
        means = ControlledMeans(count + 1, len(controls))  # the last is the underlying itself
        for batch in simulate(
            self.model, self.sampling, self.paths, self.seed, self.order, *self.method
        ):
            underlying = self._underlying(batch)
            centred = np.array([read(batch) - mean for read, mean in controls])
            centred = centred.reshape(len(controls), len(underlying))
            for first in range(0, count, _PAYOFFS_AT_ONCE):
                checkpoint()
                rows = slice(first, min(first + _PAYOFFS_AT_ONCE, count))
                means.add_responses(rows, self._payoffs(underlying, self.terms[rows]), centred)
            means.add_responses(slice(count, None), underlying[None], centred)
            means.add_controls(centred)
        return self._checked(means)

    def _underlying(self, batch: PathSums) -> Array:
        underlying = self.product.underlying
        if underlying == LOG_PRICE:
            return self.vectors.model.log_price_moment(np.zeros(1), 1) + batch.growth
        if underlying == MOMENT:
            return batch.sums / self.sampling.maturity
        variance = batch.squares * (POINTS / self.sampling.maturity)
        return np.sqrt(variance) if underlying == VOLATILITY else variance

    def _payoffs(self, underlying: Array, terms: Array) -> Array:
        payoffs = self.product.payoff(underlying[None], terms[:, None]).astype(float, copy=False)
        if self.product.is_option:
            return np.maximum(payoffs if self.kind == "call" else -payoffs, 0)
        return payoffs

    def _checked(self, means: ControlledMeans) -> Array:
        value, error, deviation = (column[:-1] for column in (*means.estimates(), means.deviation))
        if self.product.has_level:
            # Where no path crosses the level the sample shows no error. One more path might have.
            spread = means.deviation[-1]
            error = np.maximum(
                error, (spread if self.product.is_option else spread > 0) / self.paths
            )
            value = np.clip(value, 0, np.inf if self.product.is_option else 1)
        results = np.array([value, error, deviation])
        if self.product.is_option:
            results *= math.exp(-self.model.rate * self.sampling.maturity)
        checks.finite_result(
            abs(results).sum(axis=0),
            "the simulated payoffs are too large for a number: check the inputs for extreme values",
        )
        if not self.product.has_level and self.paths >= _MANY_PATHS:
            require(
                means.largest_share[:-1] <= _LARGEST_SHARE,
                "paths is {paths}, and one of them dominates the average, so the standard error "
                "cannot be trusted: give more paths, or use the pricer itself",
                ConvergenceError,
                paths=self.paths,
            )
        return results

    def _controls(self) -> list[Control]:
        """Sums with a known mean, other than the one that the product itself averages."""
        model, sampling, underlying = self.model, self.sampling, self.product.underlying
        is_power = not self.product.has_level
        averages_squares = is_power and (underlying, self.term) in ((VARIANCE, 1), (MOMENT, 2))
        averages_growth = self.term == 1 and self.product.term == "order" and underlying != VARIANCE
        controls: list[Control] = []
        if not averages_growth:
            growth = moment_sum(model, sampling._replace(returns="log"), 1.0)
            controls.append((attrgetter("growth"), growth))
        if not sampling.continuous:
            controls.append((attrgetter("variation"), self.scheme.mean_variation()))
        if not averages_squares and self._has_moment(8):  # or its slope would be erratic
            controls.append((attrgetter("squares"), moment_sum(model, sampling, 2.0)))
        return controls

    def _growth_power(self) -> float:
        """The power of a large price move at which the payoff grows."""
        product = self.product
        if product.has_level:
            is_call = product.is_option and self.kind == "call"
            return is_call * (2.0 if product.underlying == VARIANCE else 1.0)
        if product.underlying == LOG_PRICE:
            return 0.0 if product.term == "order" else self.term
        return self.term * (2 if product.underlying == VARIANCE else 1)

    def _has_moment(self, power: float) -> bool:
        """Whether what the product pays on has this moment. Log returns have them all."""
        model, sampling, powers = self.vectors.model, self.sampling, np.array([float(power)])
        if self.product.underlying == LOG_PRICE:
            return bool(sampling.maturity < model.explosion_time(powers)[0])
        if sampling.returns == "log" or sampling.continuous or power <= 1:
            return True
        return bool(sampling.step < model.largest_step(self.vectors.sampling.periods, powers)[0])

    def _check_moments(self) -> None:
        power = self._growth_power()
        if self._has_moment(2 * power):
            return
        if self.product.underlying == LOG_PRICE:
            found, subject = f"maturity is {show(self.sampling.maturity)}", "the price"
            cure = "give a shorter maturity"
        else:
            found, subject = f"periods is {show(self.sampling.periods)}", "a simple return"
            cure = "sample more often, or use log returns"
        if not self._has_moment(power):
            raise ExplosionError(
                f"{found}, where moment {power:g} of {subject} explodes, "
                f"so the expected payoff is infinite: {cure}"
            )
        raise ExplosionError(
            f"{found}, where moment {2 * power:g} of {subject} explodes, so a simulation has no "
            f"standard error: {cure}, or call the pricer itself"
        )
