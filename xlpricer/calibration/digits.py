"""How many digits of an estimate are kept."""

from collections.abc import Mapping


def rounded(value: float, digits: int = 4) -> float:
    """Further digits are the search's noise, differ between machines, and lengthen model text."""
    return float(f"{value:.{digits}g}")


def rounded_errors(errors: Mapping[str, float | None]) -> dict[str, float | None]:
    return {name: error and rounded(error, 3) for name, error in errors.items()}
