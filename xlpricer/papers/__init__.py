"""The formulas of Bunchak, Rakwongwan and Sutthimat for the Schwartz model, by name."""

from xlpricer.papers.constant import (
    constant_moment,
    constant_variance_swap,
    constant_volatility_swap,
    driftless_variance_swap,
    driftless_volatility_swap,
    fixed_alpha_moment_vega,
)
from xlpricer.papers.dufresne import (
    dufresne_variance_option,
    dufresne_volatility_option,
    fixed_alpha_vega,
)
from xlpricer.papers.laguerre import (
    laguerre_beta,
    laguerre_coefficient,
    laguerre_error,
    laguerre_error_bound,
    laguerre_moment,
    laguerre_pdf,
    laguerre_variance_swap,
    laguerre_volatility_swap,
)

__all__ = [
    "constant_moment",
    "constant_variance_swap",
    "constant_volatility_swap",
    "driftless_variance_swap",
    "driftless_volatility_swap",
    "dufresne_variance_option",
    "dufresne_volatility_option",
    "fixed_alpha_moment_vega",
    "fixed_alpha_vega",
    "laguerre_beta",
    "laguerre_coefficient",
    "laguerre_error",
    "laguerre_error_bound",
    "laguerre_moment",
    "laguerre_pdf",
    "laguerre_variance_swap",
    "laguerre_volatility_swap",
]
