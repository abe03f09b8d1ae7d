"""Swaps and options that start today."""

from xlpricer.engines import options, swaps
from xlpricer.sheet.declaration import Argument, Function
from xlpricer.sheet.functions.arguments import (
    CONTRACT,
    HESTON,
    KIND,
    LAW,
    RETURNS_KIND,
    SCHOBEL_ZHU,
    SCHWARTZ,
)

FUNCTIONS = (
    Function(
        "XLP_VARIANCE_SWAP",
        "The fair strike of a variance swap, in variance points (400 is 20% volatility).",
        (*CONTRACT, RETURNS_KIND, LAW),
        swaps.variance_swap,
        f'=XLP_VARIANCE_SWAP({SCHOBEL_ZHU},1,4,"simple")',
    ),
    Function(
        "XLP_VOLATILITY_SWAP",
        "The fair strike of a volatility swap, in volatility points (20 is 20%).",
        (*CONTRACT, RETURNS_KIND, LAW),
        swaps.volatility_swap,
        f"=XLP_VOLATILITY_SWAP({SCHWARTZ},1,51)",
    ),
    Function(
        "XLP_SKEWNESS_SWAP",
        "The fair strike of a skewness swap: the expected sum of cubed returns per year, unscaled.",
        (*CONTRACT, RETURNS_KIND),
        swaps.skewness_swap,
        f"=XLP_SKEWNESS_SWAP({HESTON},1,252)",
    ),
    Function(
        "XLP_KURTOSIS_SWAP",
        "The fair strike of a kurtosis swap: the expected sum of return^4 per year, unscaled.",
        (*CONTRACT, RETURNS_KIND),
        swaps.kurtosis_swap,
        f"=XLP_KURTOSIS_SWAP({HESTON},1,252)",
    ),
    Function(
        "XLP_MOMENT_SWAP",
        "The fair strike of a moment swap: the expected sum of return^order per year, unscaled.",
        (*CONTRACT, Argument("order", "A whole number from 1 to 20."), RETURNS_KIND),
        swaps.moment_swap,
        f"=XLP_MOMENT_SWAP({SCHWARTZ},1,51,6)",
    ),
    Function(
        "XLP_VARIANCE_OPTION",
        "The discounted price of an option on realized variance, per variance point.",
        (
            *CONTRACT,
            Argument("strike", "Strike in variance points: 400 for 20%."),
            KIND,
            RETURNS_KIND,
            LAW,
        ),
        options.variance_option,
        f"=XLP_VARIANCE_OPTION({SCHWARTZ},1,51,51.7)",
    ),
    Function(
        "XLP_VOLATILITY_OPTION",
        "The discounted price of an option on realized volatility, per volatility point.",
        (
            *CONTRACT,
            Argument("strike", "Strike in volatility points: 20 for 20%."),
            KIND,
            RETURNS_KIND,
            LAW,
        ),
        options.volatility_option,
        f'=XLP_VOLATILITY_OPTION({SCHWARTZ},1,51,7.19,"put")',
    ),
)
