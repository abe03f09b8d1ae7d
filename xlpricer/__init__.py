"""Variance, volatility and moment derivatives.

Each worksheet function `XLP_NAME` is `xlpricer.name` here. Models are frozen dataclasses, and
their fields and every numeric argument may be arrays, which broadcast.
"""

from xlpricer.errors import (
    ConvergenceError,
    ExplosionError,
    InputError,
    LimitError,
    NoMethodError,
    XlpricerError,
)
from xlpricer.models.heston import Heston
from xlpricer.models.parameters import parameter
from xlpricer.models.schobel_zhu import SchobelZhu
from xlpricer.models.schwartz import Schwartz
from xlpricer.models.schwartz_future import SchwartzFuture, schwartz_future
from xlpricer.models.text import parse_model
from xlpricer.products.chisq import chisq_sum_cdf, chisq_sum_pdf
from xlpricer.products.distribution import rv_cdf, rv_moment, rv_pdf, rv_quantile, rv_survival
from xlpricer.products.options import variance_option, volatility_option
from xlpricer.products.prices import (
    explosion_time,
    forward,
    largest_step,
    log_price_moment,
    price_moment,
    return_mean,
    return_variance,
)
from xlpricer.products.swaps import (
    kurtosis_swap,
    moment_swap,
    skewness_swap,
    variance_swap,
    volatility_swap,
)
from xlpricer.version import __version__
