"""Broadcasting a product over models, samplings and strikes."""

from collections.abc import Callable
from typing import Any

import numpy as np

from xlpricer.core.arrays import Array, Floats, Indices
from xlpricer.core.batches import chunks, common_shape, distinct_rows, fill, flatten, groups
from xlpricer.models.base import Model, checked_model
from xlpricer.models.sampling import Sampling, checked_sampling

_ROWS_AT_ONCE = 1024


def checked_contract(
    model: Any, maturity: Any, periods: Any, returns: Any = "log", law: Any = "exact"
) -> Sampling:
    """The sampling of a contract that starts today, once it is known to suit the model."""
    checked_model(model)
    sampling = checked_sampling(maturity, periods, returns, law)
    common_shape(model.numbers + sampling.numbers)
    model.check_sampling(sampling)
    return sampling


def over_models(
    model: Model,
    compute: Callable[..., Array],
    *values: Floats,
    keys: Callable[..., Array] | None = None,
) -> Floats:
    """Call `compute(model, *values)` on vectors, in parts that agree in `keys(model, *values)`."""
    count = len(model.numbers)
    shape, vectors = flatten(model.numbers + values)

    def unpack(parts: list[Array]) -> list[Any]:
        return [model.with_numbers(parts[:count]), *parts[count:]]

    def compute_rows(rows: Indices) -> Array:
        return compute(*unpack([vector[rows] for vector in vectors] if shape else vectors))

    size = len(vectors[0])
    sets = groups(keys(*unpack(vectors))) if keys and size > 1 else [np.arange(size)]
    return fill(
        shape, (part for rows in sets for part in chunks(rows, _ROWS_AT_ONCE)), compute_rows
    )


def over_samplings(
    model: Model,
    sampling: Sampling,
    compute: Callable[..., Array],
    *values: Floats,
    keys: Callable[..., Array],
) -> Floats:
    """The same, calling `compute(model, sampling, *values)`."""

    def with_sampling(function: Callable[..., Array]) -> Callable[..., Array]:
        return lambda part, *rest: function(part, sampling.with_numbers(*rest[:3]), *rest[3:])

    return over_models(
        model, with_sampling(compute), *sampling.numbers, *values, keys=with_sampling(keys)
    )


def over_laws(
    model: Model, sampling: Sampling, query: Callable[..., Array], *values: Floats
) -> Floats:
    """Call `query(law, which, *values)` on the law of the sum of squared returns.

    Elements with the same model and sampling, such as a ladder of strikes, share one law.
    """
    if not common_shape(model.numbers + sampling.numbers):
        return _over_one_law(model, sampling, query, values)

    def compute(part: Model, terms: Sampling, *rest: Array) -> Array:
        first, which = distinct_rows([*part.numbers, *terms.numbers])
        if len(which) > 1:
            part, terms = part.take(first), terms.take(first)
        return query(part.variance_law(terms), which, *rest)

    return over_samplings(
        model, sampling, compute, *values, keys=lambda part, terms, *_: part.law_groups(terms)
    )


def _over_one_law(
    model: Model, sampling: Sampling, query: Callable[..., Array], values: tuple[Floats, ...]
) -> Floats:
    with np.errstate(all="ignore"):
        law = model.single_law(sampling)
    shape, vectors = flatten(values)

    def compute(rows: Indices) -> Array:
        return query(law, np.zeros(len(rows), np.intp), *(vector[rows] for vector in vectors))

    return fill(shape, chunks(np.arange(len(vectors[0])), _ROWS_AT_ONCE), compute)
