"""The moments of a price driven by one affine state, as under Heston and Schobel-Zhu."""

import math
from abc import abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from xlpricer.core.arrays import Array, Floats, Indices
from xlpricer.core.batches import chunks
from xlpricer.core.errors import ExplosionError, require
from xlpricer.models.no_jumps import NoJumps
from xlpricer.models.sampling import Sampling
from xlpricer.numerics import riccati
from xlpricer.numerics.differences import central_moments
from xlpricer.numerics.lognormal import shifted_moment
from xlpricer.numerics.polynomial_process import GeneratorTerm, PolynomialProcess, monomials
from xlpricer.numerics.sums import sum_rule

_MATRIX_ENTRIES_AT_ONCE = 2**18


class AffineVolatility(NoJumps):
    """dS / S = (rate - dividend) dt + sqrt(variance) dW, with variance = state^STATE_POWER."""

    STATE_POWER: ClassVar[int]
    kappa: Floats
    theta: Floats
    sigma: Floats
    rho: Floats
    dividend: Floats

    @property
    @abstractmethod
    def initial_state(self) -> Floats: ...

    @abstractmethod
    def state_moments(self, time: Floats) -> tuple[Floats, Floats]:
        """The state's mean and variance."""

    @abstractmethod
    def log_transform(self, speed: Array, loading: Array, length: Array, start: Array) -> Array:
        """log E[exp(loading * integrated variance)] over `length` years from `start`.

        Within those years the state reverts at `speed`, its kappa under another measure.
        """

    def time_to_explode(self, speed: Array, loading: Array, start: Floats) -> Array:
        """The `length` at which `log_transform` becomes infinite.

        The Gaussian model's variance solves Heston's equation at twice the kappa and sigma.
        """
        power = self.STATE_POWER
        quadratic = (power * self.sigma) ** 2
        spread = quadratic * -np.expm1(-power * self.kappa * start) / (2 * power * self.kappa)
        return riccati.time_to_reach(quadratic, power * speed, loading, spread)

    def tilted(self, power: Array) -> tuple[Array, Array]:
        """The speed and the loading that give E[S^power]: Zhang (A.3)."""
        return self.kappa - self.rho * self.sigma * power, power * (power - 1) / 2

    def log_mgf(self, u: Array, start: Array, length: Array) -> Array:
        carry = (self.rate - self.dividend) * length
        return u * carry + self.log_transform(*self.tilted(u), length, start)

    def explosion_time(self, power: Array, start: Floats) -> Array:
        return self.time_to_explode(*self.tilted(power), start)

    def check_return_moment(self, run: Sampling, power: float) -> None:
        """Refuse a run whose last simple return has no moment of this power."""
        powers = np.full(len(run.step), float(power))
        last_start = run.start + run.maturity - run.step
        limit = self.explosion_time(powers, last_start)
        require(
            run.step < limit,
            "periods is {periods}, a step of {step} years, but moment {power} of the last simple "
            "return explodes after {limit} years: sample more often, or use log returns",
            ExplosionError,
            periods=run.periods,
            step=run.step,
            power=power,
            limit=limit,
        )

    def simple_moments(self, run: Sampling, order: int) -> Array:
        self.check_return_moment(run, order)
        index, counts = sum_rule(int(run.periods[0]))

        def excess_moments(rows: Indices, powers: Array) -> Array:
            """The sum over the periods of E[W^power] - 1, for W = growth over its mean."""
            model, part = self.take(np.s_[rows, None, None]), run.take(np.s_[rows, None, None])
            start = part.start + part.step * index
            exponent = model.log_transform(*model.tilted(powers[..., None]), part.step, start)
            return np.expm1(exponent) @ counts

        def is_finite(rows: Indices, powers: Array) -> Array:
            model, part = self.take(np.s_[rows, None]), run.take(np.s_[rows, None])
            last_start = part.start + part.maturity - part.step
            return part.step < model.explosion_time(powers, last_start)

        central = central_moments(excess_moments, is_finite, run.periods, order)
        return shifted_moment((self.rate - self.dividend) * run.step, central)

    def _by_polynomials(
        self, order: int, compute: Callable[[PolynomialProcess, Indices], Array]
    ) -> Array:
        size = len(monomials(order, self.STATE_POWER))
        result = np.empty(len(self.kappa))
        for rows in chunks(np.arange(len(result)), max(1, _MATRIX_ENTRIES_AT_ONCE // size**2)):
            model, half = self.take(rows), np.full(len(rows), 0.5)
            generator = [
                GeneratorTerm(model.rate - model.dividend, 0, 1, 0),
                GeneratorTerm(-half, self.STATE_POWER, 1, 0),
                GeneratorTerm(half, self.STATE_POWER, 2, 0),
                GeneratorTerm(model.kappa * model.theta, 0, 0, 1),
                GeneratorTerm(-model.kappa, 1, 0, 1),
                GeneratorTerm(model.rho * model.sigma, 1, 1, 1),
                GeneratorTerm(model.sigma**2 / 2, 2 - self.STATE_POWER, 0, 2),
            ]
            result[rows] = compute(PolynomialProcess(generator, order, self.STATE_POWER), rows)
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

    def log_return_moments(self, run: Sampling, order: int) -> Array:
        def compute(process: PolynomialProcess, rows: Indices) -> Array:
            part = run.take(rows)
            power = np.zeros((len(rows), len(process.basis)))
            power[:, process.basis[order, 0]] = 1
            one = process.expect(power, part.step)
            total = process.sum_over_steps(one, part.step, int(part.periods[0]))
            return process.value(total, self.initial_state[rows], part.start)

        return self._by_polynomials(order, compute)

    def squares_moment(self, sampling: Sampling, order: int) -> Array:
        """E[(sum of squared log returns)^order]. Vectors that agree in `sampling.counts`."""

        def compute(process: PolynomialProcess, rows: Indices) -> Array:
            part = sampling.take(rows)
            runs = [(run.step, int(run.periods[0])) for run in part.runs()]
            return process.value(
                process.moment_of_squares(runs), self.initial_state[rows], part.start
            )

        return self._by_polynomials(2 * order, compute)
