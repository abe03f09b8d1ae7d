"""A futures contract under the Schwartz model: dF / F = sigma exp(-kappa (expiry - t)) dW."""

from dataclasses import dataclass

from xlpricer.core.arrays import Floats
from xlpricer.core.errors import WrongKindError, require
from xlpricer.models.gaussian import GaussianModel
from xlpricer.models.reversion import reverted_time
from xlpricer.models.sampling import Sampling, checked_years
from xlpricer.models.schwartz import Schwartz
from xlpricer.numerics.elementary import exp, log


@dataclass(frozen=True)
class SchwartzFuture(GaussianModel):
    """The contract that delivers in `expiry` years. The other fields describe the spot.

    Its returns are independent, and their variance rises towards delivery.
    """

    spot: Floats
    kappa: Floats
    mu: Floats
    sigma: Floats
    expiry: Floats
    rate: Floats = 0.0
    risk_premium: Floats = 0.0

    BOUNDS = GaussianModel.BOUNDS | {"expiry": (0.0, 100.0)}

    def _check(self) -> None:
        super()._check()
        checked_years("expiry", self.expiry)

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

    def _variance(self, end: Floats, length: Floats) -> Floats:
        """Of the log return over the `length` years up to `end`."""
        twice = 2 * self.kappa
        return self.sigma**2 * exp(-twice * (self.expiry - end)) * reverted_time(twice, length)

    def log_price_law(self, time: Floats) -> tuple[Floats, Floats]:
        drift = self.initial_drift * reverted_time(self.kappa, self.expiry)
        log_future = log(self.spot) + drift + self._variance(self.expiry, self.expiry) / 2
        variance = self._variance(time, time)
        return log_future - variance / 2, variance

    def return_law(self, sampling: Sampling, index: Floats) -> tuple[Floats, Floats]:
        variance = self._variance(sampling.start + sampling.step * (index + 1), sampling.step)
        return -variance / 2, variance

    def quadratic_variation(self, sampling: Sampling) -> Floats:
        return self._variance(sampling.start + sampling.maturity, sampling.maturity)

    def squared_log_returns(self, sampling: Sampling) -> Floats:
        last = self.return_law(sampling, sampling.periods - 1)[1]
        fourfold = 4 * self.kappa
        count = reverted_time(fourfold, sampling.maturity) / reverted_time(fourfold, sampling.step)
        return self.quadratic_variation(sampling) + last**2 / 4 * count


def schwartz_future(model: Schwartz, expiry: Floats) -> SchwartzFuture:
    """The futures contract on this spot that delivers in `expiry` years."""
    if not isinstance(model, Schwartz):
        raise WrongKindError(
            f"model is a {type(model).__name__}: give a Schwartz model of the spot"
        )
    return SchwartzFuture(expiry=expiry, **model.parameters())
