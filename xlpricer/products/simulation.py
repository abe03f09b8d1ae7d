"""Monte Carlo estimates of every product: a check that shares no method with its pricer."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from xlpricer import checks
from xlpricer.arrays import Array, Floats, Indices, plain
from xlpricer.errors import LimitError, XlpricerError
from xlpricer.models.base import Model
from xlpricer.numerics.batches import distinct_rows, fill, flatten, groups
from xlpricer.products.registry import Contract, named_contract
from xlpricer.products.simulation_plan import (
    DEFAULT_PATHS,
    DEFAULT_SEED,
    MAX_WORK,
    Plan,
    checked_plan,
)
from xlpricer.products.simulation_run import Run

CONTROLS = ("on", "off")
_MOST_RUNS = 2000


class Estimate(NamedTuple):
    value: Floats
    standard_error: Floats


def monte_carlo(
    product: str,
    model: Model,
    maturity: Floats,
    periods: Floats | str,
    strike: Floats | None = None,
    kind: str = "call",
    returns: str = "log",
    paths: Floats = DEFAULT_PATHS,
    seed: Floats = DEFAULT_SEED,
    law: str = "exact",
    order: Floats | None = None,
    scheme: str = "accurate",
    substeps: Floats | None = None,
    controls: str | bool = "on",
) -> Estimate:
    """The simulated value of the pricer named `product`, in its units, and the standard error.

    Each element of a batch gets the number it would get alone. Strikes share their paths.
    """
    contract = named_contract(product, model, maturity, periods, strike, kind, returns, law, order)
    plan = checked_plan(paths, seed, scheme, substeps)
    if not isinstance(controls, bool):
        controls = checks.keyword("controls", controls, CONTROLS) == "on"
    value, error, _ = _statistics(contract, plan, controls)
    return Estimate(value, error)


def monte_carlo_stdev(
    product: str,
    model: Model,
    maturity: Floats,
    periods: Floats | str,
    strike: Floats | None = None,
    kind: str = "call",
    returns: str = "log",
    paths: Floats = DEFAULT_PATHS,
    seed: Floats = DEFAULT_SEED,
    law: str = "exact",
    order: Floats | None = None,
    scheme: str = "accurate",
    substeps: Floats | None = None,
) -> Floats:
    """The standard deviation of one path's payoff, which Zhang's tables call a standard error."""
    contract = named_contract(product, model, maturity, periods, strike, kind, returns, law, order)
    return _statistics(contract, checked_plan(paths, seed, scheme, substeps), False)[2]


def _statistics(contract: Contract, plan: Plan, controls: bool) -> list[Floats]:
    """The value, its standard error and the deviation per path."""
    shape, (*vectors, paths, seed, substeps) = flatten(contract.numbers + plan.numbers)
    contract, plan = contract.with_numbers(vectors), Plan(paths, seed, substeps, plan.scheme)
    results = np.empty((3, len(paths)))
    runs: list[tuple[Indices, Run]] = []

    def prepare(rows: Indices) -> float:
        runs.append((rows, Run(contract, plan, rows)))
        return 0.0

    # Every refusal comes before any simulation, since a sheet tries the other elements again.
    fill(shape, _sharing_paths(contract, plan), prepare)
    if sum(run.work for _, run in runs) > MAX_WORK:
        raise _too_many(len(runs))
    pending: Iterator[Run] = (run for _, run in runs)

    def compute(rows: Indices) -> Array:
        results[:, rows] = next(pending).statistics(controls)
        return results[0, rows]

    fill(shape, (rows for rows, _ in runs), compute)
    return [plain(values.reshape(shape)) for values in results]


def _sharing_paths(contract: Contract, plan: Plan) -> list[Indices]:
    if not len(contract.term):
        return []
    # Levels alone leave the paths, the controls and the moments needed as they are.
    numbers = contract.numbers[:-1] if contract.product.has_level else contract.numbers
    first, kinds = distinct_rows([*numbers, *plan.numbers])
    if len(first) > _MOST_RUNS:
        raise _too_many(len(first))
    return groups(kinds)


def _too_many(count: int) -> XlpricerError:
    return LimitError(
        f"the arguments ask for {count:,} simulations, which together would take too long: "
        "give fewer paths, or split the range across several formulas"
    )
