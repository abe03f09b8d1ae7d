"""How the precision of an estimate is stated: its digits and its standard error."""

from collections.abc import Iterable, Mapping

NORMAL_AT_95_PERCENT = 1.959964


def rounded(value: float, digits: int = 4) -> float:
    """Further digits are the search's noise, differ between machines, and lengthen model text."""
    return float(f"{value:.{digits}g}")


def rounded_errors(errors: Mapping[str, float | None]) -> dict[str, float | None]:
    return {name: error and rounded(error, 3) for name, error in errors.items()}


def covering_error(estimate: float, interval: Iterable[float]) -> float:
    """The least standard error for which estimate +- 1.96 of it holds a 95% interval."""
    return max(abs(end - estimate) for end in interval) / NORMAL_AT_95_PERCENT
