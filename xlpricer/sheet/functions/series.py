"""The formulas of Bunchak et al. by name. The general pricers give the same prices faster."""

from xlpricer import papers as series
from xlpricer.papers.dufresne import VEGA_PRODUCTS
from xlpricer.papers.laguerre import BOUND_FORMS
from xlpricer.sheet import kinds
from xlpricer.sheet.declaration import Argument, Function
from xlpricer.sheet.functions.arguments import KIND, LAW, MATURITY, SCHWARTZ


def _optional(name: str, text: str) -> Argument:
    return Argument(name, text, kinds.NON_ZERO, None)


_PERIODS = Argument("periods", "Number of returns: the paper's N - 1.", kinds.PERIODS)
_CONTRACT = (Argument("model", "A Schwartz model.", kinds.MODEL), MATURITY, _PERIODS)
_ORDER = Argument("order", "Any number above 0, up to 100.")
_TERMS = _optional("terms", "How many terms to sum: the paper's K + 1. Blank sums to convergence.")
_FREE_BETA = _optional("beta", "The Laguerre scale, in variance points. Blank chooses one.")
_BETA = _optional("beta", "The Laguerre scale, in variance points. Blank is the largest weight.")
_MU0 = _optional("mu0", "The second Laguerre parameter. Blank is half the periods.")
_LAGUERRE = (
    LAW,
    _TERMS,
    _optional(
        "beta",
        "The Laguerre scale, in variance points. Blank is the largest weight if terms is given, "
        "and otherwise one that converges well.",
    ),
    _MU0,
)
_TRUNCATION = (
    *_CONTRACT,
    Argument("terms", "How many terms are summed: the paper's K + 1."),
    Argument("order", "Which moment; 0.5 is the volatility swap.", kinds.NON_ZERO, 0.5),
    LAW,
    _BETA,
    _MU0,
)
_DRIFTLESS = (
    Argument("return_sd", "The standard deviation of one log return, as a decimal."),
    MATURITY,
    _PERIODS,
)
_BASIS = (
    _optional("a", "The Laguerre index of (60). Blank is 0, or a faster one if terms is blank."),
    Argument("b", "The power of the strike in (60).", default=0.0),
    _optional("unit", "Points per unit of the series' variable; the paper has 1. Blank chooses."),
)
_OPTION = (KIND, LAW, _TERMS, _FREE_BETA, _MU0, *_BASIS)
_TABLE_1 = 'XLP_SCHWARTZ(2,0.5,0.6,0.05),1,251,4,0.5,"independent"'

FUNCTIONS = (
    Function(
        "XLP_LAGUERRE_PDF",
        "The density of realized variance by the Laguerre series of Bunchak et al., Theorem 1.",
        (*_CONTRACT, Argument("x", "Realized variance in variance points."), *_LAGUERRE),
        series.laguerre_pdf,
        f'=XLP_LAGUERRE_PDF({SCHWARTZ},1,51,51.7,"independent")',
    ),
    Function(
        "XLP_LAGUERRE_MOMENT",
        "E[RV^order] by the Laguerre series of Bunchak et al., Theorem 2.",
        (*_CONTRACT, _ORDER, *_LAGUERRE),
        series.laguerre_moment,
        f'=XLP_LAGUERRE_MOMENT({SCHWARTZ},1,51,1.5,"independent")',
    ),
    Function(
        "XLP_LAGUERRE_VOLATILITY_SWAP",
        "The fair volatility strike by the series of Bunchak et al., Theorem 4. "
        "With 4 terms it is the paper's approximation.",
        (*_CONTRACT, *_LAGUERRE),
        series.laguerre_volatility_swap,
        f'=XLP_LAGUERRE_VOLATILITY_SWAP({SCHWARTZ},1,51,"independent")',
    ),
    Function(
        "XLP_LAGUERRE_VARIANCE_SWAP",
        "The fair variance strike by the series of Bunchak et al., Theorem 5.",
        (*_CONTRACT, *_LAGUERRE),
        series.laguerre_variance_swap,
        f'=XLP_LAGUERRE_VARIANCE_SWAP({SCHWARTZ},1,51,"independent",2)',
    ),
    Function(
        "XLP_LAGUERRE_ERROR",
        "The truncation error of the Laguerre series: the moment less its first terms, with its "
        "sign. Table 1 of Bunchak et al. shows its size.",
        _TRUNCATION,
        series.laguerre_error,
        f"=XLP_LAGUERRE_ERROR({_TABLE_1})",
    ),
    Function(
        "XLP_LAGUERRE_ERROR_BOUND",
        "An upper bound on the size of XLP_LAGUERRE_ERROR, after Bunchak et al., Theorem 3.",
        (
            *_TRUNCATION,
            Argument(
                "form",
                '"sharp", or "paper" for Theorem 3 itself, which is far larger.',
                kinds.Keyword(BOUND_FORMS),
                "sharp",
            ),
        ),
        series.laguerre_error_bound,
        f"=XLP_LAGUERRE_ERROR_BOUND({_TABLE_1})",
    ),
    Function(
        "XLP_LAGUERRE_COEFFICIENT",
        "The coefficient c_k of the Laguerre series: Bunchak et al. (15)-(17).",
        (*_CONTRACT, Argument("k", "Which coefficient; the first is 0."), LAW, _BETA, _MU0),
        series.laguerre_coefficient,
        f'=XLP_LAGUERRE_COEFFICIENT({SCHWARTZ},1,51,2,"independent")',
    ),
    Function(
        "XLP_LAGUERRE_BETA",
        "The beta of Bunchak et al.: the largest chi-square weight, in variance points.",
        (*_CONTRACT, LAW),
        series.laguerre_beta,
        f'=XLP_LAGUERRE_BETA({SCHWARTZ},1,51,"independent")',
    ),
    Function(
        "XLP_CONSTANT_VOLATILITY_SWAP",
        "The fair volatility strike under the constant law: Bunchak et al., Theorems 6 and 7.",
        _CONTRACT,
        series.constant_volatility_swap,
        f"=XLP_CONSTANT_VOLATILITY_SWAP({SCHWARTZ},1,51)",
    ),
    Function(
        "XLP_CONSTANT_VARIANCE_SWAP",
        "The fair variance strike under the constant law: Bunchak et al., Theorems 8 and 9.",
        _CONTRACT,
        series.constant_variance_swap,
        f"=XLP_CONSTANT_VARIANCE_SWAP({SCHWARTZ},1,51)",
    ),
    Function(
        "XLP_CONSTANT_MOMENT",
        "E[RV^order] under the constant law: Bunchak et al. (64)-(66).",
        (*_CONTRACT, _ORDER),
        series.constant_moment,
        f"=XLP_CONSTANT_MOMENT({SCHWARTZ},1,51,1.5)",
    ),
    Function(
        "XLP_DRIFTLESS_VOLATILITY_SWAP",
        "The fair volatility strike for independent normal returns of mean zero and one variance: "
        "Bunchak et al., Corollary 1.",
        _DRIFTLESS,
        series.driftless_volatility_swap,
        "=XLP_DRIFTLESS_VOLATILITY_SWAP(0.0126,1,252)",
    ),
    Function(
        "XLP_DRIFTLESS_VARIANCE_SWAP",
        "The fair variance strike for independent normal returns of mean zero and one variance: "
        "Bunchak et al., Corollary 2.",
        _DRIFTLESS,
        series.driftless_variance_swap,
        "=XLP_DRIFTLESS_VARIANCE_SWAP(0.0126,1,252)",
    ),
    Function(
        "XLP_DUFRESNE_VOLATILITY_OPTION",
        "An option on realized volatility by Dufresne's series: Bunchak et al., Theorems 10, 12.",
        (*_CONTRACT, Argument("strike", "In volatility points."), *_OPTION),
        series.dufresne_volatility_option,
        f'=XLP_DUFRESNE_VOLATILITY_OPTION({SCHWARTZ},1,51,7,"call","constant")',
    ),
    Function(
        "XLP_DUFRESNE_VARIANCE_OPTION",
        "An option on realized variance by Dufresne's series: Bunchak et al., Theorems 11, 13.",
        (*_CONTRACT, Argument("strike", "In variance points."), *_OPTION),
        series.dufresne_variance_option,
        f'=XLP_DUFRESNE_VARIANCE_OPTION({SCHWARTZ},1,51,50,"call","independent")',
    ),
    Function(
        "XLP_FIXED_ALPHA_VEGA",
        "The vega of Bunchak et al., Corollaries 3 to 6: constant law, with alpha = mu - sigma^2 / "
        "(2 kappa) held fixed. XLP_VEGA gives the total derivative.",
        (
            Argument(
                "product",
                '"variance_swap", "volatility_swap", "variance_option" or "volatility_option".',
                kinds.Keyword(VEGA_PRODUCTS),
            ),
            *_CONTRACT,
            Argument("strike", "In points; for options only.", default=None),
            KIND,
            _TERMS,
            *_BASIS,
        ),
        series.fixed_alpha_vega,
        f'=XLP_FIXED_ALPHA_VEGA("volatility_swap",{SCHWARTZ},1,51)',
    ),
    Function(
        "XLP_FIXED_ALPHA_MOMENT_VEGA",
        "The derivative of XLP_CONSTANT_MOMENT in sigma with alpha = mu - sigma^2 / (2 kappa) held "
        "fixed: Bunchak et al., Theorems 14 and 15.",
        (*_CONTRACT, _ORDER),
        series.fixed_alpha_moment_vega,
        f"=XLP_FIXED_ALPHA_MOMENT_VEGA({SCHWARTZ},1,51,1.5)",
    ),
)
