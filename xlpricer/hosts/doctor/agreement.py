"""Whether a cell from one host agrees with the same cell from another."""

import math
import re

from xlpricer.hosts.excel.wording import LONGEST_TEXT
from xlpricer.sheet.cells import Cell, split_error

_NUMBER = re.compile(r"(-?\d+(?:\.\d+)?(?:[eE][-+]?\d+)?)")


def agrees(found: Cell, expected: Cell, relative: float, absolute: float) -> bool:
    """Numbers inside text, as in a model, get the same tolerance. Errors need only their code."""
    found, expected = ("" if cell is None else cell for cell in (found, expected))
    if isinstance(found, bool) or isinstance(expected, bool):
        return found is expected
    if not isinstance(found, str) and not isinstance(expected, str):
        return math.isclose(found, expected, rel_tol=relative, abs_tol=absolute)
    if not isinstance(found, str) or not isinstance(expected, str):
        return False
    if error := split_error(expected):
        return found == error[0]
    ours, theirs = _NUMBER.split(found), _NUMBER.split(expected)
    if len(found) == LONGEST_TEXT and found.endswith("..."):  # clipped, as text in an array is
        return found[:100] == expected[:100]
    return ours[::2] == theirs[::2] and all(
        agrees(float(one), float(other), relative, absolute)
        for one, other in zip(ours[1::2], theirs[1::2], strict=True)
    )
