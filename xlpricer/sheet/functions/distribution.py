"""The distributions of realized variance, of single returns and of chi-square sums."""

from xlpricer.engines import chisq, distribution, prices
from xlpricer.sheet import kinds
from xlpricer.sheet.declaration import Argument, Function
from xlpricer.sheet.functions.arguments import (
    CONTRACT,
    LAW,
    MATURITY,
    MODEL,
    RETURNS_KIND,
    SCHWARTZ,
)

_AT_LEVEL = (*CONTRACT, Argument("x", "Realized variance in variance points."), RETURNS_KIND, LAW)
_ONE_RETURN = (
    MODEL,
    MATURITY,
    Argument("periods", "Number of returns."),
    Argument("period", "Which return, from 1 to periods."),
    RETURNS_KIND,
)
_CHI_SQUARES = (
    Argument("x", "Where to evaluate."),
    Argument("weights", "A row or column of positive weights.", kinds.NUMBERS),
    Argument(
        "dof", "Degrees of freedom: one value, or one per weight.", kinds.NON_ZERO_NUMBERS, 1.0
    ),
    Argument("noncentrality", "One value, or one per weight.", kinds.NUMBERS, 0.0),
)

FUNCTIONS = (
    Function(
        "XLP_RV_PDF",
        "The probability density of realized variance, per variance point.",
        _AT_LEVEL,
        distribution.rv_pdf,
        f"=XLP_RV_PDF({SCHWARTZ},1,51,51.7)",
    ),
    Function(
        "XLP_RV_CDF",
        "The probability that realized variance is at most x.",
        _AT_LEVEL,
        distribution.rv_cdf,
        f"=XLP_RV_CDF({SCHWARTZ},1,51,51.7)",
    ),
    Function(
        "XLP_RV_SURVIVAL",
        "The probability that realized variance exceeds x. Far out it keeps the digits that "
        "1 - XLP_RV_CDF loses.",
        _AT_LEVEL,
        distribution.rv_survival,
        f"=XLP_RV_SURVIVAL({SCHWARTZ},1,51,100)",
    ),
    Function(
        "XLP_RV_QUANTILE",
        "The level, in variance points, that realized variance stays below with this probability.",
        (*CONTRACT, Argument("probability", "Between 0 and 1."), RETURNS_KIND, LAW),
        distribution.rv_quantile,
        f"=XLP_RV_QUANTILE({SCHWARTZ},1,51,0.95)",
    ),
    Function(
        "XLP_RV_MOMENT",
        "A moment of realized variance in variance points, E[RV^order].",
        (*CONTRACT, Argument("order", "Any number above 0, up to 100."), RETURNS_KIND, LAW),
        distribution.rv_moment,
        f"=XLP_RV_MOMENT({SCHWARTZ},1,51,1.5)",
    ),
    Function(
        "XLP_RETURN_MEAN",
        "The mean of one return, as a decimal.",
        _ONE_RETURN,
        prices.return_mean,
        f"=XLP_RETURN_MEAN({SCHWARTZ},1,51,1)",
    ),
    Function(
        "XLP_RETURN_VARIANCE",
        "The variance of one return, as a decimal and not annualized.",
        _ONE_RETURN,
        prices.return_variance,
        f"=XLP_RETURN_VARIANCE({SCHWARTZ},1,51,51)",
    ),
    Function(
        "XLP_CHISQ_SUM_CDF",
        "The distribution function of a weighted sum of independent noncentral chi-squares.",
        _CHI_SQUARES,
        chisq.chisq_sum_cdf,
        "=XLP_CHISQ_SUM_CDF(20,{6,3,1})",
    ),
    Function(
        "XLP_CHISQ_SUM_PDF",
        "The density of a weighted sum of independent noncentral chi-squares.",
        _CHI_SQUARES,
        chisq.chisq_sum_pdf,
        "=XLP_CHISQ_SUM_PDF(60,{7,3},{1,1},{6,2})",
    ),
)
