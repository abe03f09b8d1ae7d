"""What Heston's and Schobel and Zhu's models share: a price driven by one affine state."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from xlpricer.core import checks
from xlpricer.core.arrays import Array, Floats, Indices
from xlpricer.core.batches import chunks
from xlpricer.core.errors import ExplosionError, require
from xlpricer.models.base import NUMERICAL_NOISE, Model
from xlpricer.models.sampling import Sampling
from xlpricer.models.volatility_laws import IntegratedVariance, discrete_law
from xlpricer.numerics import riccati
from xlpricer.numerics.differences import central_moments
from xlpricer.numerics.law import Law, PointLaw
from xlpricer.numerics.lognormal import shifted_moment
from xlpricer.numerics.polynomial_process import PolynomialProcess, Term, monomials
from xlpricer.numerics.roots import last_true
from xlpricer.numerics.sums import sum_rule

_MATRIX_ENTRIES_AT_ONCE = 2**18


class StochasticVolatility(Model):
    """dS / S = (rate - dividend) dt + sqrt(variance) dW, with variance = state^STATE_POWER."""

    STATE_POWER: ClassVar[int]
    BOUNDS = Model.BOUNDS | {"rho": (-1.0, 1.0), "dividend": (-1.0, 1.0)}
    theta: Floats
    rho: Floats
    dividend: Floats

    def _check(self) -> None:
        checks.non_negative("sigma", self.sigma)
        checks.non_negative("theta", self.theta)
        checks.decimal_below("dividend", self.dividend, 1.0)
        require(
            abs(self.rho) <= 1,
            "rho is {rho}: give a correlation from -1 to 1, and write -70% as -0.7",
            rho=self.rho,
        )

    @property
    @abstractmethod
    def initial_state(self) -> Floats: ...

    @abstractmethod
    def state_range(self, times: Array, reach: float) -> tuple[float, float]:
        """Where the state lies at these times, but for a probability of about exp(-reach^2)."""

    @abstractmethod
    def stretch(self, variance: float) -> tuple[float, float]:
        """The centre and width of the collocation grid, given the average variance."""

    @abstractmethod
    def log_transform(self, pull: Array, source: Array, time: Array, start: Array) -> Array:
        """log E[exp(source * integral of variance)] over `time` years from `start`.

        Within those years the state reverts at the rate `pull`, which carries the correlation.
        """

    def time_to_explode(self, pull: Array, source: Array, start: Array | float) -> Array:
        """The `time` at which `log_transform` becomes infinite.

        The Gaussian model's variance solves Heston's equation at twice the kappa and sigma.
        """
        power = self.STATE_POWER
        noise = (power * self.sigma) ** 2
        spread = noise * -np.expm1(-power * self.kappa * start) / (2 * power * self.kappa)
        return riccati.time_to_reach(noise, power * pull, source, spread)

    def tilted(self, power: Array) -> tuple[Array, Array]:
        """The pull and the source that give E[S^power]: Zhang (A.3)."""
        return self.kappa - self.rho * self.sigma * power, power * (power - 1) / 2

    def price_moment(self, maturity: Array, power: Array) -> Array:
        convexity = self.log_transform(*self.tilted(power), maturity, 0 * maturity).real
        growth = np.log(self.spot) + (self.rate - self.dividend) * maturity
        return np.exp(power * growth + convexity)

    def explosion_time(self, power: Array) -> Array:
        return self.time_to_explode(*self.tilted(power), 0.0)

    def largest_step(self, periods: Array, power: Array) -> Array:
        """Zhang (2.18), for any power."""

        def is_finite(step: Array) -> Array:
            return step < self.time_to_explode(*self.tilted(power), (periods - 1) * step)

        return last_true(is_finite, np.full(len(power), 1e-100), np.full(len(power), 1e100))

    def check_return_moment(self, sampling: Sampling, power: float) -> None:
        """Refuse a sampling whose last simple return has no moment of this power."""
        powers = np.full(len(sampling.step), float(power))
        last_start = sampling.start + sampling.maturity - sampling.step
        limit = self.time_to_explode(*self.tilted(powers), last_start)
        require(
            sampling.step < limit,
            "periods is {periods}, a step of {step} years, but moment {power} of the last simple "
            "return explodes after {limit} years: sample more often, or use log returns",
            ExplosionError,
            periods=sampling.periods,
            step=sampling.step,
            power=power,
            limit=limit,
        )

    def simple_return_moments(self, sampling: Sampling, order: int) -> Array:
        self.check_return_moment(sampling, order)
        index, counts = sum_rule(int(sampling.periods[0]))

        def excess_moments(rows: Indices, powers: Array) -> Array:
            """The sum over the periods of E[W^power] - 1, for W = growth over its mean."""
            model, part = self.take(np.s_[rows, None, None]), sampling.take(np.s_[rows, None, None])
            start = part.start + part.step * index
            exponent = model.log_transform(*model.tilted(powers[..., None]), part.step, start)
            return np.expm1(exponent) @ counts

        def is_finite(rows: Indices, powers: Array) -> Array:
            model, part = self.take(np.s_[rows, None]), sampling.take(np.s_[rows, None])
            last_start = part.start + part.maturity - part.step
            return part.step < model.time_to_explode(*model.tilted(powers), last_start)

        central = central_moments(excess_moments, is_finite, sampling.periods, order)
        return shifted_moment((self.rate - self.dividend) * sampling.step, central)

    def _by_polynomials(
        self, order: int, compute: Callable[[PolynomialProcess, Indices], Array]
    ) -> Array:
        size = len(monomials(order, self.STATE_POWER))
        result = np.empty(len(self.kappa))
        for rows in chunks(np.arange(len(result)), max(1, _MATRIX_ENTRIES_AT_ONCE // size**2)):
            model, half = self.take(rows), np.full(len(rows), 0.5)
            terms = [
                Term(model.rate - model.dividend, 0, 1, 0),
                Term(-half, self.STATE_POWER, 1, 0),
                Term(half, self.STATE_POWER, 2, 0),
                Term(model.kappa * model.theta, 0, 0, 1),
                Term(-model.kappa, 1, 0, 1),
                Term(model.rho * model.sigma, 1, 1, 1),
                Term(model.sigma**2 / 2, 2 - self.STATE_POWER, 0, 2),
            ]
            result[rows] = compute(PolynomialProcess(terms, order, self.STATE_POWER), rows)
        return result

    def log_price_moment(self, maturity: Array, order: int) -> Array:
        def compute(process: PolynomialProcess, rows: Indices) -> Array:
            binomial = np.zeros((len(rows), len(process.basis)))
            for k in range(order + 1):
                log_spot = np.log(self.spot[rows])
                binomial[:, process.basis[k, 0]] = math.comb(order, k) * log_spot ** (order - k)
            expected = process.expect(binomial, maturity[rows])
            return process.value(expected, self.initial_state[rows], np.zeros(len(rows)))

        return self._by_polynomials(order, compute)

    def log_return_moments(self, sampling: Sampling, order: int) -> Array:
        def compute(process: PolynomialProcess, rows: Indices) -> Array:
            part = sampling.take(rows)
            power = np.zeros((len(rows), len(process.basis)))
            power[:, process.basis[order, 0]] = 1
            one = process.expect(power, part.step)
            total = process.sum_over_steps(one, part.step, int(part.periods[0]))
            return process.value(total, self.initial_state[rows], part.start)

        return self._by_polynomials(order, compute)

    def squares_moment(self, sampling: Sampling, order: int) -> Array:
        """E[(sum of squared log returns)^order]. Vectors, with `periods` all equal."""

        def compute(process: PolynomialProcess, rows: Indices) -> Array:
            part = sampling.take(rows)
            polynomial = process.moment_of_squares(part.step, int(part.periods[0]))
            return process.value(polynomial, self.initial_state[rows], part.start)

        return self._by_polynomials(2 * order, compute)

    def law_groups(self, sampling: Sampling) -> Array:
        if sampling.continuous:
            return ((self.sigma == 0) | (self.quadratic_variation(sampling) == 0)).astype(float)
        return super().law_groups(sampling)

    def law_noise(self, sampling: Sampling) -> float:
        return 0.0 if sampling.continuous else NUMERICAL_NOISE

    def variance_law(self, sampling: Sampling) -> Law:
        if not sampling.continuous:
            return discrete_law(self.take(np.s_[:1]), sampling.take(np.s_[:1]))
        if self.law_groups(sampling)[0]:
            return PointLaw(self.quadratic_variation(sampling))
        return IntegratedVariance(self, sampling)
