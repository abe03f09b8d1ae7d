"""One simulation: its payoffs and its control variates."""

from contextlib import suppress
from operator import attrgetter

import numpy as np

from xlpricer.core import checks
from xlpricer.core.arrays import Array, Indices
from xlpricer.core.errors import NoMethodError
from xlpricer.core.limits import checkpoint
from xlpricer.engines.contracts import Contract
from xlpricer.engines.expectations import expected_sum
from xlpricer.engines.simulation.extremes import Extremes, with_unseen
from xlpricer.engines.simulation.paths import PathSums, simulate
from xlpricer.engines.simulation.plan import Plan, checked_work
from xlpricer.engines.simulation.tails import Known, Tails, check_bursts
from xlpricer.models.statistic import SQUARES, Statistic
from xlpricer.numerics.regression import ControlledMeans
from xlpricer.products.payoffs import Shape

_PAYOFFS_AT_ONCE = 8


class Run:
    """The elements `rows` of a batch, which differ at most in their strike."""

    def __init__(self, contract: Contract, plan: Plan, rows: Indices) -> None:
        self.arguments, self.tails = contract.argument[rows], Tails(contract.take(rows[:1]))
        single = contract.with_numbers([float(vector[rows[0]]) for vector in contract.numbers])
        self.payoff, self.model, self.sampling, argument, self.call = single
        self.discount, self.statistic = single.discount, SQUARES
        if self.payoff.statistic:
            self.statistic = self.payoff.statistic_at(argument)
        else:  # the price does not depend on who observes it
            self.sampling = self.sampling._replace(periods=1.0, continuous=True)
        self.paths, self.seed, substeps = (int(vector[rows[0]]) for vector in plan.numbers)
        self.method = (plan.scheme, substeps or None)
        self.scheme = self.model.scheme(self.sampling, *self.method)
        self.work = checked_work(self.scheme, self.paths, len(rows), int(self.statistic.order))

    def check_tails(self) -> None:
        self.tails.check_moments()
        check_bursts(self.scheme, self.paths)

    def statistics(self, with_controls: bool) -> Array:
        """Rows of values, standard errors and deviations per path."""
        controls = self._controls() if with_controls and self.scheme.KEEPS_MEANS else []
        count, tail_moment, seen = len(self.arguments), self.tails.tail_moment(), 0.0
        means, extremes = ControlledMeans(count, len(controls)), Extremes(len(controls))
        sample = self.paths, self.seed, self.statistic, *self.method
        for batch in simulate(self.model, self.sampling, *sample):
            level = self._level(batch)[None]
            centred = np.array([read(batch) - mean for read, mean in controls])
            centred = centred.reshape(len(controls), level.size)
            for first in range(0, count, _PAYOFFS_AT_ONCE):
                checkpoint()
                rows = slice(first, first + _PAYOFFS_AT_ONCE)
                paid = self.payoff.pays(level, self.arguments[rows, None], self.call)
                means.add_responses(rows, paid, centred)
            extremes.add(level, centred)
            means.add_controls(centred)
            seen += tail_moment.read(batch).sum() / self.paths
        self.tails.check_sample(self.paths, tail_moment, seen, means.largest_share[0])
        return self._checked(means, extremes)

    def _level(self, batch: PathSums) -> Array:
        if self.payoff.statistic is None:
            log_price = self.model.log_price + batch.growth
            return np.exp(log_price) if self.payoff.has_strike else log_price
        return self.payoff.level(batch.sums * (self.payoff.units / self.sampling.maturity))

    def _checked(self, means: ControlledMeans, extremes: Extremes) -> Array:
        value, error, slopes = means.estimates()
        excess = extremes.excess(self.payoff, self.arguments, self.call, slopes)
        if self.payoff.has_strike:
            value = np.clip(value, 0, np.inf if self.payoff.is_option else 1)
        results = np.array([value, with_unseen(error, excess / self.paths), means.deviation])
        results *= self.discount
        checks.finite_result(
            abs(results).sum(axis=0),
            "the simulated payoffs are too large for a number: check the inputs for extreme values",
        )
        return results

    def _controls(self) -> list[Known]:
        """Sums with a known mean, other than the one that the payoff itself averages."""
        payoff, sampling, growth = self.payoff, self.sampling, Statistic(1.0)
        is_first_power = payoff.shape is Shape.POWER and self.arguments[0] == 1
        is_mean = (payoff.shape is Shape.SWAP or is_first_power) and not payoff.root
        averaged = (self.statistic if payoff.statistic else growth) if is_mean else None
        controls: list[Known] = []
        with suppress(NoMethodError):  # a model may have fewer closed forms than these
            if averaged != growth:
                mean = expected_sum(self.model, growth, sampling._replace(returns="log"))
                controls.append(Known(attrgetter("growth"), mean))
            if not sampling.continuous and (mean := self.scheme.mean_variation()) is not None:
                controls.append(Known(attrgetter("variation"), mean))
            if averaged != SQUARES and self.tails.has_moment(8):  # or its slope would be erratic
                mean = expected_sum(self.model, SQUARES, sampling)
                controls.append(Known(attrgetter("squares"), mean))
        return controls
