"""Type names for numbers that may be one value or a batch."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

# A Python float or a float array. Formulas serve both, and single values stay floats because
# NumPy costs twenty times as much per operation. No static type describes that usefully.
Floats: TypeAlias = Any
Array: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.intp]


def plain(values: Floats) -> Floats:
    """A Python float for a single value; an array stays as it is."""
    return values if isinstance(values, np.ndarray) and values.ndim else float(values)
