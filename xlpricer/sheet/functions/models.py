"""Models, forwards and moments of the price."""

from collections.abc import Callable
from typing import Any

import numpy as np

from xlpricer.engines import prices
from xlpricer.models.heston import Heston
from xlpricer.models.parameters import parameter
from xlpricer.models.schobel_zhu import SchobelZhu
from xlpricer.models.schwartz import Schwartz
from xlpricer.models.schwartz_future import schwartz_future
from xlpricer.sheet import kinds
from xlpricer.sheet.declaration import Argument, Function, Table
from xlpricer.sheet.functions.arguments import HESTON, MATURITY, MODEL, SCHOBEL_ZHU, SCHWARTZ

_KAPPA = Argument("kappa", "Speed of mean reversion, per year.")
_RATE = Argument("rate", "Interest rate, continuously compounded: 0.05 for 5%.", default=0.0)
_MARKET = (
    Argument("rho", "Correlation of the price with its volatility, from -1 to 1."),
    _RATE,
    Argument("dividend", "Dividend yield, continuously compounded.", default=0.0),
    Argument("spot", "Today's price.", kinds.NON_ZERO, 1.0),
)
_POWER = Argument("power", "The power of the price.", kinds.NON_ZERO, 2.0)
_EXPLOSIVE = "XLP_SCHOBEL_ZHU(0.2,0.3,0.2,0.8,-0.3)"


def _infinity_as(word: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """A cell cannot hold infinity. Excel ranks text above every number, so comparisons hold."""
    return lambda **named: [word if x == np.inf else x for x in np.ravel(function(**named))]


def _parameter(model: Any, name: str | None) -> Any:
    found = parameter(model, name)
    return Table(list(found.items())) if name is None else found


FUNCTIONS = (
    Function(
        "XLP_SCHWARTZ",
        "Schwartz's one-factor commodity model, in which the log price reverts to a mean.",
        (
            Argument("spot", "Today's price."),
            _KAPPA,
            Argument("mu", "Long-run level of the log price."),
            Argument("sigma", "Volatility: 0.2 for 20%."),
            Argument(
                "rate", "Interest rate, continuously compounded. It only discounts.", default=0.0
            ),
            Argument("risk_premium", "Prices use the mean mu - risk_premium.", default=0.0),
        ),
        Schwartz,
        "=" + SCHWARTZ,
    ),
    Function(
        "XLP_SCHOBEL_ZHU",
        "The Schobel-Zhu model, which is Zhang's mean-reverting Gaussian volatility.",
        (
            Argument("vol0", "Today's volatility: 0.2 for 20%."),
            _KAPPA,
            Argument("theta", "Long-run volatility."),
            Argument("sigma", "Volatility of the volatility."),
            *_MARKET,
        ),
        SchobelZhu,
        "=" + SCHOBEL_ZHU,
    ),
    Function(
        "XLP_HESTON",
        "Heston's stochastic volatility model. The Feller condition need not hold.",
        (
            Argument("var0", "Today's variance: 0.04 for 20% volatility."),
            _KAPPA,
            Argument("theta", "Long-run variance."),
            Argument("sigma", "Volatility of the variance."),
            *_MARKET,
        ),
        Heston,
        "=" + HESTON,
    ),
    Function(
        "XLP_SCHWARTZ_FUTURE",
        "A futures contract under a Schwartz model, as a model for any pricer. "
        "Its volatility rises towards delivery.",
        (
            Argument("model", "The Schwartz model of the spot price.", kinds.MODEL),
            Argument("expiry", "Years until the contract delivers."),
        ),
        schwartz_future,
        f"=XLP_SCHWARTZ_FUTURE({SCHWARTZ},1.25)",
    ),
    Function(
        "XLP_PARAMETER",
        "One parameter of a model or, without a name, the table of them all.",
        (MODEL, Argument("name", 'The parameter, such as "kappa".', kinds.TEXT, None)),
        _parameter,
        f'=XLP_PARAMETER({SCHWARTZ},"kappa")',
    ),
    Function(
        "XLP_FORWARD",
        "The forward price: the risk-neutral expected price.",
        (MODEL, MATURITY),
        prices.forward,
        f"=XLP_FORWARD({SCHWARTZ},1)",
    ),
    Function(
        "XLP_PRICE_MOMENT",
        "The expected value of a power of the price, E[S^power].",
        (MODEL, MATURITY, Argument("power", "The power of the price: any real number.")),
        prices.price_moment,
        f"=XLP_PRICE_MOMENT({SCHOBEL_ZHU},1,2)",
    ),
    Function(
        "XLP_LOG_PRICE_MOMENT",
        "A moment of the log price, E[(ln S)^order].",
        (MODEL, MATURITY, Argument("order", "A whole number from 0 to 20.")),
        prices.log_price_moment,
        f"=XLP_LOG_PRICE_MOMENT({HESTON},1,2)",
    ),
    Function(
        "XLP_EXPLOSION_TIME",
        'The maturity in years from which E[S^power] is infinite, or "never".',
        (MODEL, _POWER),
        _infinity_as("never", prices.explosion_time),
        f"=XLP_EXPLOSION_TIME({_EXPLOSIVE})",
    ),
    Function(
        "XLP_LARGEST_STEP",
        "The sampling step in years below which a swap on simple returns has a finite strike "
        '(Zhang, 2.18), or "unlimited".',
        (MODEL, Argument("periods", "Number of returns."), _POWER),
        _infinity_as("unlimited", prices.largest_step),
        f"=XLP_LARGEST_STEP({_EXPLOSIVE},4)",
    ),
)
