"""Schwartz's one-factor model: dS = kappa (mu - risk_premium - ln S) S dt + sigma S dW."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from xlpricer.core.arrays import Array, Floats
from xlpricer.models.gaussian import GaussianModel
from xlpricer.models.reversion import reverted_time, sum_over_steps
from xlpricer.models.sampling import LAWS, Sampling
from xlpricer.numerics.ar1_squares import Ar1Squares
from xlpricer.numerics.chisq_sum import ChiSquareSum
from xlpricer.numerics.discrete.diffusion import Coefficients, Diffusion, survey_times
from xlpricer.numerics.discrete.operator import OperatorTransform
from xlpricer.numerics.elementary import exp, log
from xlpricer.numerics.law import Law


@dataclass(frozen=True)
class Schwartz(GaussianModel):
    """A commodity whose log price reverts to a mean. `rate` only discounts."""

    spot: Floats
    kappa: Floats
    mu: Floats
    sigma: Floats
    rate: Floats = 0.0
    risk_premium: Floats = 0.0

    LAWS = LAWS

    def log_price_variance(self, time: Floats) -> Floats:
        return self.sigma**2 * reverted_time(2 * self.kappa, time)

    def log_price_law(self, time: Floats) -> tuple[Floats, Floats]:
        mean = log(self.spot) + self.initial_drift * reverted_time(self.kappa, time)
        return mean, self.log_price_variance(time)

    def return_law(self, sampling: Sampling, index: Floats) -> tuple[Floats, Floats]:
        """Bunchak et al. (7) and (8). Under the constant law every variance is the last one."""
        step, start = sampling.step, sampling.start
        span = reverted_time(self.kappa, step)
        mean = self.initial_drift * span * exp(-self.kappa * (start + step * index))
        if sampling.law == "constant":
            index = sampling.periods - 1
        carried = (self.kappa * span) ** 2 * self.log_price_variance(start + step * index)
        return mean, self.log_price_variance(step) + carried

    def quadratic_variation(self, sampling: Sampling) -> Floats:
        return self.sigma**2 * sampling.maturity

    def _squared_means_and_first_variance(self, sampling: Sampling) -> tuple[Floats, Floats]:
        """The means fall geometrically, so the sum of their squares is a closed form."""
        first_mean, variance = self.return_law(sampling, 0.0)
        twice = 2 * self.kappa
        whole, one = reverted_time(twice, sampling.maturity), reverted_time(twice, sampling.step)
        return first_mean**2 * whole / one, variance

    def squared_log_returns(self, sampling: Sampling) -> Floats:
        step, periods, twice = sampling.step, sampling.periods, 2 * self.kappa
        means, variance = self._squared_means_and_first_variance(sampling)
        if sampling.law == "constant":
            return means + periods * variance
        growth = self.sigma**2 * exp(-twice * sampling.start) * sum_over_steps(twice, step, periods)
        return (
            means
            + periods * variance
            + (self.kappa * reverted_time(self.kappa, step)) ** 2 * growth
        )

    def law_groups(self, sampling: Sampling) -> Array:
        if sampling.returns == "log" and sampling.law != "independent":
            return np.zeros(len(sampling.periods))
        return super().law_groups(sampling)

    def variance_law(self, sampling: Sampling) -> Law:
        simple = sampling.returns == "simple"
        if (
            sampling.continuous
            or sampling.law == "independent"
            or (simple and sampling.law != "exact")
        ):
            return super().variance_law(sampling)
        if simple:
            return self._simple_law(sampling, partial(OperatorTransform, self._diffusion(sampling)))
        if sampling.law == "constant":
            means, variance = self._squared_means_and_first_variance(sampling)
            return ChiSquareSum(variance[:, None], sampling.periods[:, None], means[:, None])
        return self._exact_law(sampling)

    def single_law(self, sampling: Sampling) -> Law:
        if (sampling.returns, sampling.law, sampling.continuous) == ("log", "exact", False):
            return self._exact_law(sampling)  # on floats, at a tenth of the cost
        return super().single_law(sampling)

    def _exact_law(self, sampling: Sampling) -> Law:
        return Ar1Squares(
            sampling.periods,
            self.kappa * reverted_time(self.kappa, sampling.step),
            self.log_price_variance(sampling.step),
            self.return_law(sampling, 0.0)[0],
            self.log_price_variance(sampling.start),
            self.squared_log_returns(sampling),
        )

    def _diffusion(self, sampling: Sampling) -> Diffusion:
        """The first element's dynamics, with the change in log price since today as the state."""
        model, terms = self.take(0), sampling.take(0)
        kappa, variance = model.kappa, model.sigma**2
        times = survey_times(terms.start + terms.maturity)
        path = model.initial_drift * reverted_time(kappa, times)
        spread = np.sqrt(2 * model.log_price_variance(times))
        means, variances = model.return_law(terms, np.array([0, terms.periods - 1]))
        carry, deviation = means.mean(), np.sqrt(variances.max())

        def coefficients(state: Array) -> Coefficients:
            drift, noise = model.initial_drift - kappa * state, np.full(len(state), variance)
            return Coefficients(drift, noise, drift - carry / terms.step, noise, noise)

        def return_range(reach: float) -> tuple[float, float]:
            margin = deviation * np.sqrt(2 * (reach**2 + np.log(terms.periods)))
            return means.min() - margin, means.max() + margin

        return Diffusion(
            coefficients,
            0.0,
            terms.start,
            terms.step,
            int(terms.periods),
            True,
            carry,
            lambda reach: ((path - reach * spread).min(), (path + reach * spread).max()),
            return_range,
            centre=0.0,
            width=100 * (spread[-1] + abs(path[-1])),
            widest_panel=4 / (deviation + abs(means[0] - means[1])),
            least_deviation=np.sqrt(model.log_price_variance(terms.step)),
        )
