"""What models with normal log returns share."""

from abc import abstractmethod
from collections.abc import Callable
from functools import partial

import numpy as np

from xlpricer.core.arrays import Array, Floats
from xlpricer.core.errors import require
from xlpricer.models.base import Model
from xlpricer.models.sampling import Sampling
from xlpricer.numerics.chisq_sum import ChiSquareSum
from xlpricer.numerics.discrete.bromwich import Transform
from xlpricer.numerics.discrete.independent import IndependentTransform
from xlpricer.numerics.discrete.operator import Resolution
from xlpricer.numerics.discrete.refined_law import RefinedLaw
from xlpricer.numerics.elementary import exp, log, normal_moment
from xlpricer.numerics.law import Law, PointLaw
from xlpricer.numerics.lognormal import expm1_moment
from xlpricer.numerics.sums import sum_rule

SMALLEST_SIGMA = 1e-8
# A gap in log price this wide, closed this fast, is a price typed in place of its logarithm.
_ABSURD_GAP, _ABSURD_DRIFT = 25.0, 15.0


class GaussianModel(Model):
    """Schwartz's one-factor dynamics, seen through the spot or through a futures contract."""

    mu: Floats
    risk_premium: Floats

    def _check(self) -> None:
        require(
            self.sigma >= SMALLEST_SIGMA,
            "sigma is {sigma}: give a volatility above zero, such as 0.2",
            sigma=self.sigma,
        )
        gap = abs(self.mu - log(self.spot))
        require(
            (gap < _ABSURD_GAP) | (self.kappa * gap < _ABSURD_DRIFT),
            "mu is {mu} and spot is {spot}: give mu as the logarithm of the long-run price",
            mu=self.mu,
            spot=self.spot,
        )
        premium = abs(self.risk_premium)
        require(
            (premium < _ABSURD_GAP) | (self.kappa * premium < _ABSURD_DRIFT),
            "risk_premium is {premium}: give it in units of log price, such as 0.1",
            premium=self.risk_premium,
        )

    @property
    def initial_drift(self) -> Floats:
        """Today's pricing drift of the log spot, kappa (alpha - ln spot), even as kappa -> 0."""
        return self.kappa * (self.mu - self.risk_premium - log(self.spot)) - self.sigma**2 / 2

    @abstractmethod
    def log_price_law(self, time: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of the log price."""

    @abstractmethod
    def return_law(self, sampling: Sampling, index: Floats) -> tuple[Floats, Floats]:
        """The mean and variance of a log return. The first has index 0."""

    def price_moment(self, maturity: Array, power: Array) -> Array:
        mean, variance = self.log_price_law(maturity)
        return np.exp(power * mean + power**2 * variance / 2)

    def log_price_moment(self, maturity: Array, order: int) -> Array:
        return normal_moment(*self.log_price_law(maturity), order)

    def return_variance(self, sampling: Sampling) -> Floats:
        mean, variance = self.return_law(sampling, 0.0)
        if sampling.returns == "log":
            return variance
        return exp(2 * mean + variance) * np.expm1(variance)

    def _return_laws(self, sampling: Sampling) -> tuple[Array, Array, Array]:
        """Means and variances, a row per element, and how many returns each column stands for."""
        index, counts = sum_rule(int(sampling.periods[0]))
        column = np.s_[:, None]
        means, variances = self.take(column).return_law(sampling.take(column), index)
        return means, np.broadcast_to(variances, means.shape), counts

    def log_return_moments(self, sampling: Sampling, order: int) -> Array:
        means, variances, counts = self._return_laws(sampling)
        return normal_moment(means, variances, order) @ counts

    def simple_return_moments(self, sampling: Sampling, order: int) -> Array:
        means, variances, counts = self._return_laws(sampling)
        return expm1_moment(means, variances, order) @ counts

    def variance_law(self, sampling: Sampling) -> Law:
        """The law if the returns are independent."""
        if sampling.continuous:
            return PointLaw(self.quadratic_variation(sampling))
        means, variances, counts = self._return_laws(sampling)
        if sampling.returns == "log":
            return ChiSquareSum(variances, counts, counts * means**2)
        return self._simple_law(
            sampling, partial(IndependentTransform, means[0], variances[0], counts)
        )

    def _simple_law(
        self, sampling: Sampling, transform_at: Callable[[Resolution], Transform]
    ) -> Law:
        mean = self.simple_return_moments(sampling, 2)[0]
        return RefinedLaw(transform_at, mean, int(sampling.periods[0]))
