"""A standard error means what it says, for every payoff and far into the tails."""

import numpy as np
import pytest

import xlpricer as xlp
from xlpricer.core.batches import survivors
from xlpricer.engines.contracts import named_contract
from xlpricer.products.payoffs import PAYOFFS

SEEDS = np.arange(1, 101)
SKEWED = xlp.Heston(0.01, 2, 0.04, 1, -0.8), 5 / 252, 5
GAUSSIAN = xlp.Schwartz(80, 2, 4.3, 0.5), 0.25, 6


def misses(name, contract, argument, kind="call", paths=2000, seeds=SEEDS):
    """In standard errors, for each seed that is not refused."""
    true = named_contract(name, *contract, argument, kind, "log", "exact", None).price()

    def simulate(rows):
        return xlp.monte_carlo(name, *contract, argument, kind, paths=paths, seed=seeds[rows])

    kept, (value, error), _ = survivors(simulate, np.arange(len(seeds)))
    assert len(kept) >= 0.8 * len(seeds)
    return abs(value - true) / error


@pytest.mark.parametrize("contract", [SKEWED, GAUSSIAN], ids=["skewed", "gaussian"])
@pytest.mark.parametrize("name", PAYOFFS)
def test_coverage_over_seeds(name, contract):
    payoff, ordinary, extreme = PAYOFFS[name], 3.0, []
    if payoff.has_strike:
        ordinary, *extreme = payoff.level(xlp.rv_quantile(*contract, [0.5, 0.001, 0.99, 0.9995]))
    for argument in (ordinary, *extreme):
        for kind in ("call", "put")[: 1 + payoff.is_option]:
            found = misses(name, contract, argument, kind)
            assert (found > 2).sum() <= 12
            assert (found > 4).sum() <= 1
            if argument == ordinary:  # nor is the error inflated
                assert np.median(found) > 0.15


def test_a_call_that_few_paths_reach():
    found = misses("variance_option", SKEWED, 2000, paths=20_000, seeds=np.arange(1, 201))
    assert found.max() < 4


def test_the_tail_bins_of_a_histogram():
    edges = xlp.rv_quantile(*GAUSSIAN, [0.99, 0.998, 0.9995, 0.9999])
    true = np.diff(xlp.rv_cdf(*GAUSSIAN, edges)) / np.diff(edges)
    for seed in SEEDS:
        *_, density, error = xlp.monte_carlo_histogram(*GAUSSIAN, edges, paths=2000, seed=seed)
        assert (abs(density - true) < 4 * error).all()
