"""A model's parameters: how they are declared, checked, batched and written."""

import dataclasses
import re
from abc import ABC
from collections.abc import Sequence
from functools import cache
from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from xlpricer.core import checks
from xlpricer.core.arrays import Floats
from xlpricer.core.batches import common_shape, flatten
from xlpricer.core.errors import InputError, WrongKindError, either, show
from xlpricer.models.dynamics import Dynamics
from xlpricer.models.parameter import Parameter, Role
from xlpricer.models.sampling import Sampling

REMARK = "check:"
_MATHEMATICS = {name: member for name, member in vars(Dynamics).items() if name[0] != "_"}


class Model(Dynamics, ABC):
    """A frozen dataclass of parameters, each a float or an array, `spot` and `rate` among them."""

    __dataclass_fields__: ClassVar[dict[str, Any]]
    SUMMARY: ClassVar[str] = ""  # of its worksheet function; none for one made from another model
    EXAMPLE: ClassVar[tuple[float, ...]]
    LAWS: ClassVar[tuple[str, ...]] = ("exact",)
    remark = ""  # a doubt about the fit that gave this model; a changed copy has none
    spot: Floats
    rate: Floats

    def __init_subclass__(cls) -> None:
        """A subclass that changes a finished model keeps none of that model's mathematics."""
        own = vars(cls)
        if dataclasses.is_dataclass(cls.__base__) and (
            cls.__annotations__ or own.keys() & _MATHEMATICS
        ):
            for name in _MATHEMATICS.keys() - own.keys():
                setattr(cls, name, _MATHEMATICS[name])

    @classmethod
    @cache
    def declared(cls) -> dict[str, Parameter]:
        return {
            field.name: getattr(field.type, "__metadata__", [Parameter(field.name)])[0]
            for field in dataclasses.fields(cls)
        }

    @classmethod
    @cache
    def defaults(cls) -> dict[str, Any]:
        """`dataclasses.MISSING` for a parameter that must be given."""
        return {field.name: field.default for field in dataclasses.fields(cls)}

    @classmethod
    def function_name(cls) -> str:
        return "XLP" + re.sub("([A-Z][a-z]+|[A-Z]+$)", r"_\1", cls.__name__).upper()

    @classmethod
    def example_formula(cls) -> str:
        return f"{cls.function_name()}({','.join(map(str, cls.EXAMPLE))})"

    def __post_init__(self) -> None:
        for name, parameter in self.declared().items():
            object.__setattr__(self, name, parameter.checked(name, getattr(self, name)))
        common_shape(self.numbers)

    def parameters(self) -> dict[str, Floats]:
        return dict(zip(self.declared(), self.numbers, strict=True))

    def with_role(self, role: Role) -> list[str]:
        return [name for name, parameter in self.declared().items() if role in parameter.role]

    @property
    def log_price(self) -> Floats:
        """Today's, of whatever the returns are measured on."""
        return np.log(self.spot)

    @property
    def numbers(self) -> tuple[Floats, ...]:
        return tuple(self.__dict__.values())[: -1 if self.remark else None]

    def with_numbers(self, numbers: Sequence[Floats]) -> Self:
        """A model of this class with other parameters, unchecked: for slices of a batch."""
        model = object.__new__(type(self))
        model.__dict__.update(zip(self.declared(), numbers, strict=True))
        return model

    def with_remark(self, remark: str) -> Self:
        model = self.with_numbers(self.numbers)
        model.__dict__.update({"remark": remark} if remark else {})
        return model

    def bumped(self, changes: dict[str, Floats]) -> Self:
        return self.with_numbers(list((self.parameters() | changes).values()))

    def take(self, index: Any) -> Self:
        """Index every parameter vector, as in `model.take(np.s_[:, None])`."""
        return self.with_numbers([vector[index] for vector in self.numbers])

    def texts(self) -> list[str]:
        """The model text of each element. Parameters at their default are left out."""
        columns = [
            ["" if x == default else f", {name}=" + repr(x).removesuffix(".0") for x in xs.tolist()]
            for (name, default), xs in zip(
                self.defaults().items(), flatten(self.numbers)[1], strict=True
            )
        ]
        name, remark = type(self).__name__, self.remark and f" {REMARK} {self.remark}"
        return [f"{name}({''.join(parts)[2:]}){remark}" for parts in zip(*columns, strict=True)]

    def __str__(self) -> str:
        return repr(self) if common_shape(self.numbers) else self.texts()[0]

    def check_sampling(self, sampling: Sampling) -> None:
        """Refuse a sampling that this model cannot describe."""
        if sampling.law not in self.LAWS:
            raise InputError(
                f'law is "{sampling.law}": that is for the Schwartz model, '
                f"so leave it out for {type(self).__name__}"
            )


MODELS: dict[str, type[Model]] = {}
_Class = TypeVar("_Class", bound=type[Model])


def register(cls: _Class) -> _Class:
    """Give a model its text, its worksheet function and its place in the conformance test."""
    MODELS[cls.__name__] = cls
    return cls


def constructed_models() -> list[type[Model]]:
    """Those that users make from their parameters."""
    return [cls for cls in MODELS.values() if cls.SUMMARY]


def checked_model(model: Any) -> Model:
    if not isinstance(model, Model):
        names = either([cls.__name__ for cls in constructed_models()])
        raise WrongKindError(
            f"model is {show(model)}: give a {names}, or read model text with parse_model"
        )
    return model


def parameter(model: Model, name: str | None = None) -> Any:
    """One parameter or, without a name, a dictionary of them all."""
    values = checked_model(model).parameters()
    return values if name is None else values[checks.keyword("name", name, list(values))]
