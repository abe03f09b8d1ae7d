"""Letting several public functions share one list of arguments."""

import functools
import inspect
from collections.abc import Callable
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Built = TypeVar("_Built")
_Result = TypeVar("_Result")


def with_arguments_of(
    build: Callable[_Arguments, _Built],
) -> Callable[[Callable[[_Built], _Result]], Callable[_Arguments, _Result]]:
    """Turn a function of what `build` returns into a function of what `build` takes."""

    def decorate(compute: Callable[[_Built], _Result]) -> Callable[_Arguments, _Result]:
        @functools.wraps(compute, assigned=("__module__", "__name__", "__qualname__", "__doc__"))
        def call(*args: _Arguments.args, **named: _Arguments.kwargs) -> _Result:
            return compute(build(*args, **named))

        result = inspect.signature(compute).return_annotation
        call.__signature__ = inspect.signature(build).replace(return_annotation=result)  # type: ignore[attr-defined]
        return call

    return decorate
