"""Reading a model's parameters by name."""

from typing import Any

from xlpricer.core import checks
from xlpricer.models.base import Model, checked_model


def parameter(model: Model, name: str | None = None) -> Any:
    """One parameter or, without a name, a dictionary of them all."""
    values = checked_model(model).parameters()
    return values if name is None else values[checks.keyword("name", name, list(values))]
