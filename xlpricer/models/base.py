"""What every model offers to the products."""

import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np

from xlpricer.core import checks
from xlpricer.core.arrays import Array, Floats
from xlpricer.core.batches import common_shape, distinct_rows, flatten
from xlpricer.core.errors import InputError, WrongKindError, require, show
from xlpricer.models.sampling import Sampling
from xlpricer.numerics.law import Law

MAX_VOLATILITY = 5.0  # anything above is taken for a percentage
MAX_KAPPA = 10_000.0
SMALLEST_KAPPA = 1e-12
NUMERICAL_NOISE = 1e-6


class Model(ABC):
    """A frozen dataclass of parameters, each a float or an array.

    The methods trust their arguments: products check them first. Those that say "vectors" need
    every parameter and argument as a vector of one length, as `products.batching` gives.
    """

    __dataclass_fields__: ClassVar[dict[str, Any]]
    # The range of each bounded parameter, for bumps and fits to stay inside.
    BOUNDS: ClassVar[dict[str, tuple[float, float]]] = {
        "spot": (0.0, np.inf),
        "kappa": (SMALLEST_KAPPA, MAX_KAPPA),
        "sigma": (0.0, MAX_VOLATILITY),
        "rate": (-1.0, 1.0),
    }
    LAWS: ClassVar[tuple[str, ...]] = ("exact",)
    spot: Floats
    kappa: Floats
    sigma: Floats
    rate: Floats

    def __post_init__(self) -> None:
        for name, value in self.parameters().items():
            object.__setattr__(self, name, checks.number(name, value))
        common_shape(self.numbers)
        checks.positive("spot", self.spot, "give today's price, above zero")
        require(
            self.kappa >= SMALLEST_KAPPA,
            "kappa is {kappa}: give a speed of reversion above zero (1e-6 for almost none)",
            kappa=self.kappa,
        )
        require(
            self.kappa <= MAX_KAPPA,
            f"kappa is {{kappa}}: give a speed of reversion per year, at most {MAX_KAPPA:,.0f}",
            kappa=self.kappa,
        )
        checks.decimal_below("sigma", self.sigma, MAX_VOLATILITY)
        checks.decimal_below("rate", self.rate, 1.0)
        self._check()

    def parameters(self) -> dict[str, Floats]:
        return {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}

    @property
    def numbers(self) -> tuple[Floats, ...]:
        return tuple(self.__dict__.values())

    def with_numbers(self, numbers: Sequence[Floats]) -> Self:
        """A model of this class with other parameters, unchecked: for slices of a batch."""
        model = object.__new__(type(self))
        model.__dict__.update(zip(self.__dict__, numbers, strict=True))
        return model

    def texts(self) -> list[str]:
        """The model text of each element. Parameters at their default are left out."""
        columns = []
        for field, values in zip(dataclasses.fields(self), flatten(self.numbers)[1], strict=True):
            label, default = f", {field.name}=", field.default
            columns.append(
                [
                    "" if x == default else label + repr(x).removesuffix(".0")
                    for x in values.tolist()
                ]
            )
        name = type(self).__name__
        return [f"{name}({''.join(parts)[2:]})" for parts in zip(*columns, strict=True)]

    def __str__(self) -> str:
        return repr(self) if common_shape(self.numbers) else self.texts()[0]

    def check_sampling(self, sampling: Sampling) -> None:
        """Refuse a sampling that this model cannot describe."""
        if sampling.law not in self.LAWS:
            raise InputError(
                f'law is "{sampling.law}": that is for the Schwartz model, '
                f"so leave it out for {type(self).__name__}"
            )

    @abstractmethod
    def _check(self) -> None:
        """Refuse values of the parameters that only this class has."""

    @abstractmethod
    def price_moment(self, maturity: Array, power: Array) -> Array:
        """E[S^power] at `maturity`; infinite after the explosion time. Vectors."""

    @abstractmethod
    def log_price_moment(self, maturity: Array, order: int) -> Array:
        """E[(ln S)^order] at `maturity`. Vectors."""

    def explosion_time(self, power: Array) -> Array:
        """When E[S^power] becomes infinite; infinity if it never does. Vectors."""
        return np.full(len(power), np.inf)

    def largest_step(self, periods: Array, power: Array) -> Array:
        """The longest step at which all of `periods` returns have this moment. Vectors."""
        return np.full(len(power), np.inf)

    @abstractmethod
    def quadratic_variation(self, sampling: Sampling) -> Floats:
        """The expected sum of squared returns in the continuous limit."""

    @abstractmethod
    def log_return_moments(self, sampling: Sampling, order: int) -> Array:
        """The sum over the periods of E[log return^order]. Vectors, with `periods` all equal."""

    @abstractmethod
    def simple_return_moments(self, sampling: Sampling, order: int) -> Array:
        """The same for simple returns. Raises where the moment is infinite."""

    def squared_log_returns(self, sampling: Sampling) -> Floats | None:
        """`log_return_moments` of order 2 in closed form, for floats too, or None."""
        return None

    def return_variance(self, sampling: Sampling) -> Floats | None:
        """The variance of the first return in closed form, or None."""
        return None

    @abstractmethod
    def variance_law(self, sampling: Sampling) -> Law:
        """The law of the sum of squared returns. Vectors, all from one of `law_groups`."""

    def single_law(self, sampling: Sampling) -> Law:
        """`variance_law` for floats."""
        vectors = flatten(self.numbers + sampling.numbers)[1]
        return self.with_numbers(vectors[:-3]).variance_law(sampling.with_numbers(*vectors[-3:]))

    def law_groups(self, sampling: Sampling) -> Array:
        """A key per element. Those with one key can go to `variance_law` together. Vectors."""
        if self.law_noise(sampling):  # such laws are built one at a time
            return distinct_rows([*self.numbers, *sampling.numbers])[1]
        return sampling.periods

    def law_noise(self, sampling: Sampling) -> float:
        """How far nonlinear prices may jitter between nearby parameters, beyond rounding error."""
        return NUMERICAL_NOISE if sampling.returns == "simple" and not sampling.continuous else 0.0

    def take(self, index: Any) -> Self:
        """Index every parameter vector, as in `model.take(np.s_[:, None])`."""
        return self.with_numbers([vector[index] for vector in self.numbers])


def checked_model(model: Any) -> Model:
    if not isinstance(model, Model):
        raise WrongKindError(
            f"model is {show(model)}: give a Schwartz, SchobelZhu or Heston, "
            "or read model text with parse_model"
        )
    return model
