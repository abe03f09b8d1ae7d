"""One simulation: its payoffs and its control variates."""

import math
from operator import attrgetter

import numpy as np

from xlpricer.core import checks
from xlpricer.core.arrays import Array, Indices
from xlpricer.core.limits import checkpoint
from xlpricer.core.units import POINTS
from xlpricer.engines.expectations import moment_sum
from xlpricer.engines.registry import LOG_PRICE, MOMENT, VARIANCE, VOLATILITY, Contract
from xlpricer.engines.simulation.plan import Plan, checked_work
from xlpricer.engines.simulation.tails import Known, Tails, check_bursts
from xlpricer.models.paths import PathSums, scheme_for, simulate
from xlpricer.numerics.regression import ControlledMeans

_PAYOFFS_AT_ONCE = 8


class Run:
    """The elements `rows` of a batch, which differ at most in their strike."""

    def __init__(self, contract: Contract, plan: Plan, rows: Indices) -> None:
        self.terms = contract.term[rows]
        self.vectors = contract.take(rows[:1])
        self.tails = Tails(self.vectors)
        single = contract.with_numbers([float(vector[0]) for vector in self.vectors.numbers])
        self.product, self.model, self.sampling, self.term, self.kind = single
        if self.product.underlying == LOG_PRICE:  # the price does not depend on who observes it
            self.sampling = self.sampling._replace(periods=1.0, continuous=True)
        self.order = int(self.term) if self.product.underlying == MOMENT else 2
        self.paths, self.seed, substeps = (int(vector[rows[0]]) for vector in plan.numbers)
        self.method = (plan.scheme, substeps or None)
        self.scheme = scheme_for(self.model, self.sampling, *self.method)
        self.work = checked_work(self.scheme, self.paths, len(rows), self.order)

    def check_tails(self) -> None:
        self.tails.check_moments()
        check_bursts(self.scheme, self.paths)

    def statistics(self, with_controls: bool) -> Array:
        """Rows of values, standard errors and deviations per path."""
        controls = self._controls() if with_controls and self.scheme.KEEPS_MEANS else []
        count, witness, seen = len(self.terms), self.tails.witness(), 0.0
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
            seen += witness.read(batch).sum() / self.paths
        self.tails.check_sample(self.paths, witness, seen, means.largest_share[0])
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
        return results

    def _controls(self) -> list[Known]:
        """Sums with a known mean, other than the one that the product itself averages."""
        model, sampling, underlying = self.model, self.sampling, self.product.underlying
        is_power = not self.product.has_level
        averages_squares = is_power and (underlying, self.term) in ((VARIANCE, 1), (MOMENT, 2))
        averages_growth = self.term == 1 and self.product.term == "order" and underlying != VARIANCE
        controls: list[Known] = []
        if not averages_growth:
            growth = moment_sum(model, sampling._replace(returns="log"), 1.0)
            controls.append(Known(attrgetter("growth"), growth))
        if not sampling.continuous:
            controls.append(Known(attrgetter("variation"), self.scheme.mean_variation()))
        if not averages_squares and self.tails.has_moment(8):  # or its slope would be erratic
            controls.append(Known(attrgetter("squares"), moment_sum(model, sampling, 2.0)))
        return controls
