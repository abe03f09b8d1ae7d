"""Every `XLP_*` function as an xlwings UDF.

They can also be called directly, on any platform, with plain cell values. A failure is returned as
text such as `#NUM! sigma is 20: write 20% as 0.2`.
"""

import inspect
from collections.abc import Callable
from typing import Any

import xlwings as xw

from xlpricer.sheet.catalogue import CATALOGUE
from xlpricer.sheet.declaration import Function
from xlpricer.sheet.evaluation import evaluate

CATEGORY = "xlpricer"


def _udf(function: Function) -> Callable[..., Any]:
    parameters = [
        inspect.Parameter(
            argument.name,
            inspect.Parameter.POSITIONAL_OR_KEYWORD,
            default=None if argument.optional else inspect.Parameter.empty,
        )
        for argument in function.arguments
    ]
    signature = inspect.Signature(parameters)

    def call(*cells: Any, **named: Any) -> Any:
        if named:
            given = signature.bind_partial(*cells, **named).arguments
            cells = tuple(given.get(name) for name in signature.parameters)
        return evaluate(function, cells)

    udf: Any = call
    udf.__name__ = udf.__qualname__ = function.name
    udf.__doc__, udf.__signature__ = function.summary, signature
    udf.__annotations__ = {}  # xlwings would read type hints as converters
    udf = xw.func(category=CATEGORY)(udf)
    for argument in function.arguments:
        # Without these options rows look like columns, and error cells like blanks.
        udf = xw.arg(argument.name, doc=argument.description, ndim=2, err_to_str=True)(udf)
    return udf


globals().update({name: _udf(function) for name, function in CATALOGUE.items()})
__all__ = list(CATALOGUE)
