"""The family of errors that xlpricer raises, and checks that know which elements failed."""

from collections.abc import Mapping, Sequence
from contextvars import ContextVar
from typing import Any, Self

import numpy as np

LONGEST_QUOTE = 60
# How many rows `batches.attempt` is computing together. One row takes the blame for any failure.
batch_rows: ContextVar[int] = ContextVar("batch_rows", default=1)


def claim_rows(size: int) -> None:
    """Hold an array that can fail by element to one element for each row of the running batch.

    It applies whether or not anything fails, so a failure can never land on another row.
    """
    if size != 1 and batch_rows.get() not in (1, size):
        raise AssertionError(f"{size} values were checked in a batch of {batch_rows.get()} rows")


class XlpricerError(ValueError):
    """Base of every error. `code` is the Excel error that a cell shows for it.

    When only part of a batch is at fault, `failures` maps each flat position among `batch_size`
    elements to its own reason, so that a sheet can price the rest.
    """

    code = "#NUM!"
    failures: Mapping[int, str] = {}
    batch_size = 0

    @classmethod
    def in_batch(cls, failures: Mapping[int, str], batch_size: int) -> Self:
        claim_rows(batch_size)
        first = min(failures)
        where = f" (element {first}; {len(failures)} of {batch_size} fail)"
        error = cls(failures[first] + (where if batch_size > 1 else ""))
        error.failures, error.batch_size = failures, batch_size
        return error


class InputError(XlpricerError):
    """A value lies outside what the argument allows."""


class WrongKindError(InputError):
    """An argument is not the kind of thing asked for, such as text for a number."""

    code = "#VALUE!"


class LimitError(InputError):
    """The request is larger than a documented limit."""


class NoMethodError(XlpricerError):
    """This combination of model and contract has no pricing method."""


class ExplosionError(XlpricerError):
    """The expectation asked for is infinite."""


class ConvergenceError(XlpricerError):
    """A numerical method could not reach its stated accuracy."""


class FitWarning(UserWarning):
    """A fit gave a model, but there is a serious reason to doubt it."""


def show(value: Any) -> str:
    """A value as a message quotes it."""
    if value is None:
        return "blank"
    if isinstance(value, bool | np.bool_):
        return "TRUE" if value else "FALSE"
    if isinstance(value, float | np.floating):
        return f"{value:.12g}"
    text = str(value)
    if len(text) > LONGEST_QUOTE:
        text = text[:LONGEST_QUOTE] + "..."
    return f'"{text}"' if isinstance(value, str) else text


def either(choices: Sequence[str]) -> str:
    """Alternatives as a message lists them: "a, b or c"."""
    *others, last = choices
    return f"{', '.join(others)} or {last}" if others else last


def require(ok: Any, message: str, error: type[XlpricerError] = InputError, **values: Any) -> None:
    """Raise `error` unless `ok` holds everywhere.

    `message` is a template over `values`, which broadcast against `ok`. Users' text goes in
    `values`, never into the template.
    """
    if ok is True:
        return
    claim_rows((ok := np.asarray(ok)).size)
    if ok.all():
        return
    ok, *columns = np.broadcast_arrays(ok, *values.values())

    def reason(position: int) -> str:
        shown = (show(column.flat[position]) for column in columns)
        return message.format(**dict(zip(values, shown, strict=True)))

    if ok.ndim == 0:
        raise error(reason(0))
    raise error.in_batch({i: reason(i) for i in np.flatnonzero(~ok).tolist()}, ok.size)
