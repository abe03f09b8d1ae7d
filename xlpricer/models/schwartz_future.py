"""A futures contract under the Schwartz model: dF / F = sigma exp(-kappa (expiry - t)) dW."""

from dataclasses import dataclass, replace
from typing import Annotated

from xlpricer.core.arrays import Floats
from xlpricer.core.errors import require
from xlpricer.models import gaussian
from xlpricer.models.base import Model, checked_model, register
from xlpricer.models.gaussian import GaussianModel, IndependentReturns
from xlpricer.models.increments import Increments, Noise, steady_noise
from xlpricer.models.parameter import KAPPA, SPOT, Role
from xlpricer.models.reversion import reverted_time
from xlpricer.models.sampling import YEARS, Sampling
from xlpricer.numerics.elementary import exp, log

EXPIRY = replace(YEARS, help="Years until the contract delivers.", role=Role.COUNTDOWN)


@register
@dataclass(frozen=True)
class SchwartzFuture(GaussianModel):
    """The contract that delivers in `expiry` years. The other fields describe the spot.

    Its returns are independent, and their variance rises towards delivery.
    """

    spot: Annotated[Floats, SPOT]
    kappa: Annotated[Floats, KAPPA]
    mu: Annotated[Floats, gaussian.MU]
    sigma: Annotated[Floats, gaussian.SIGMA]
    expiry: Annotated[Floats, EXPIRY]
    rate: Annotated[Floats, gaussian.DISCOUNT_RATE] = 0.0
    risk_premium: Annotated[Floats, gaussian.RISK_PREMIUM] = 0.0

    EXAMPLE = (2, 1, 1, 0.4, 1.25)
    SCHEMES = {"accurate": IndependentReturns}
    variance_law = GaussianModel.independent_law

    def check_sampling(self, sampling: Sampling) -> None:
        super().check_sampling(sampling)
        end = sampling.start + sampling.maturity
        require(
            end <= self.expiry * (1 + 1e-12),
            "maturity is {end} years away but the future's expiry is {expiry}: "
            "end sooner, or choose a later contract",
            end=end,
            expiry=self.expiry,
        )

    @property
    def log_price(self) -> Floats:
        drift = self.initial_drift * reverted_time(self.kappa, self.expiry)
        return log(self.spot) + drift + self.variation(steady_noise, 0.0, self.expiry) / 2

    def variation(self, noise: Noise, start: Floats, length: Floats) -> Floats:
        twice = 2 * self.kappa
        at_the_end = self.sigma**2 * exp(-twice * (self.expiry - start - length))
        return at_the_end * noise(twice, start, length)

    def increments(self, noise: Noise, start: Floats, length: Floats) -> Increments:
        variance = self.variation(noise, start, length)
        return Increments(own_mean=-variance / 2, own_variance=variance)

    def log_price_shift(self, noise: Noise) -> Floats:
        once, twice = (
            noise(rate, 0.0, self.expiry) - reverted_time(rate, self.expiry)
            for rate in (self.kappa, 2 * self.kappa)
        )
        return self.sigma**2 * (twice - once) / 2

    def return_law(self, run: Sampling, index: Floats) -> tuple[Floats, Floats]:
        variance = self.variation(steady_noise, run.start + run.step * index, run.step)
        return -variance / 2, variance

    def quadratic_variation(self, sampling: Sampling) -> Floats:
        return self.variation(steady_noise, sampling.start, sampling.maturity)

    def squared_log_returns(self, run: Sampling) -> Floats:
        last, fourfold = self.return_law(run, run.periods - 1)[1], 4 * self.kappa
        count = reverted_time(fourfold, run.maturity) / reverted_time(fourfold, run.step)
        return self.quadratic_variation(run) + last**2 / 4 * count


def schwartz_future(model: Model, expiry: Floats) -> SchwartzFuture:
    """The futures contract on this spot that delivers in `expiry` years."""
    return checked_model(model).future(expiry)
