"""Inputs and formulas that several of the paper's examples share."""

from xlpricer.templates.toolkit import inputs
from xlpricer.templates.toolkit.inputs import Input

PAPER_LAW = '"independent"'
PAPER_PATHS = 100_000
PRICE_COUNT = inputs.whole(2, 2001)


def mu_input(name: str, value: float) -> Input:
    return Input(name, "Long-run level μ", value, inputs.LEVEL, "of the log price")


def kappa_input(name: str, value: float) -> Input:
    return Input(name, "Mean reversion κ", value, inputs.SPEED, "per year")


def sigma_input(name: str, value: float) -> Input:
    return Input(name, "Volatility σ", value, inputs.VOLATILITY, "0.2 is 20% a year")


def prices_input(name: str, value: int) -> Input:
    return Input(name, "Prices N", value, PRICE_COUNT, "one more than the returns")


def contract(kappa: str, mu: str, sigma: str, prices: str) -> str:
    """The first three arguments of a pricer."""
    return f"XLP_SCHWARTZ(spot,{kappa},{mu},{sigma}),maturity,{prices}-1"


def plain_simulation(
    product: str, terms: str, paths: str, strike: str = '""', seed: str = "seed"
) -> str:
    """A value and its standard error. As in the paper, no control variate narrows the error."""
    return (
        f'XLP_MONTE_CARLO({product},{terms},{strike},"call","log",{paths},{seed},'
        '"exact","","accurate","","off")'
    )
