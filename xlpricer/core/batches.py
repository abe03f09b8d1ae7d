"""Running array code over a batch in bounded memory, keeping track of which elements fail."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from xlpricer.core.arrays import Array, Floats, Indices, plain
from xlpricer.core.errors import InputError, XlpricerError
from xlpricer.core.limits import OutOfTimeError, checkpoint


def common_shape(values: Iterable[Any]) -> tuple[int, ...]:
    shapes = {value.shape for value in values if isinstance(value, np.ndarray)}
    try:
        return np.broadcast_shapes(*shapes) if shapes else ()
    except ValueError:
        listed = " and ".join(map(str, sorted(shapes)))
        raise InputError(
            f"the arguments have shapes {listed}: give arrays of one length, or a column and a row"
        ) from None


def flatten(values: Sequence[Floats]) -> tuple[tuple[int, ...], list[Array]]:
    """The common shape of `values`, and each of them as a vector of that size."""
    shape = common_shape(values)
    if not shape:
        return shape, list(np.array(values, dtype=float)[:, None])
    return shape, [np.broadcast_to(value, shape).reshape(-1) for value in values]


def chunks(rows: Indices, size: int) -> Iterator[Indices]:
    for first in range(0, len(rows), size):
        yield rows[first : first + size]


def groups(keys: Array) -> list[Indices]:
    """The positions of each distinct key."""
    if len(keys) < 2 or (keys == keys[0]).all():
        return [np.arange(len(keys))] if len(keys) else []
    order = np.argsort(keys, kind="stable")
    return np.split(order, np.flatnonzero(np.diff(keys[order])) + 1)


def distinct_rows(columns: Sequence[Array]) -> tuple[Indices, Indices]:
    """A position of each distinct row, and for every row the number of its kind."""
    size = len(columns[0])
    varying = [column for column in columns if size > 1 and (column != column[0]).any()]
    if not varying:
        return np.zeros(1, np.intp), np.zeros(size, np.intp)
    order = np.lexsort(varying)
    starts = np.zeros(size, bool)
    starts[0] = True
    for column in varying:
        starts[1:] |= np.diff(column[order]) != 0
    kinds = np.empty(size, np.intp)
    kinds[order] = np.cumsum(starts) - 1
    return order[starts], kinds


def fill(
    shape: tuple[int, ...], parts: Iterable[Indices], compute: Callable[[Indices], Floats]
) -> Floats:
    """Assemble a result from `compute(rows)` over `parts`.

    Every part runs even if an earlier one fails, so that one error lists all the bad elements.
    """
    result = np.empty(math.prod(shape))
    failures: dict[int, str] = {}
    kind: type[XlpricerError] | None = None
    for rows in parts:
        checkpoint()
        try:
            with np.errstate(all="ignore"):  # NaN and infinity are checked for, not warned of
                result[rows] = compute(rows)
        except OutOfTimeError:
            raise
        except XlpricerError as error:
            kind = kind or type(error)
            if error.batch_size == len(rows):
                failures.update({int(rows[i]): why for i, why in error.failures.items()})
            else:
                failures.update(dict.fromkeys(rows.tolist(), str(error)))
    if kind:
        raise kind.in_batch(failures, result.size) if shape else kind(failures[0])
    return plain(result.reshape(shape))


def each_element(compute: Callable[..., float], *values: Floats) -> Floats:
    """Broadcast a method that can only take one element at a time."""
    shape, columns = flatten(values)
    parts = chunks(np.arange(len(columns[0])), 1)
    return fill(shape, parts, lambda rows: compute(*(float(c[rows[0]]) for c in columns)))
