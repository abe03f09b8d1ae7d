"""Black's formula, and what an option chain implies without a model."""

from xlpricer.market.black import black, implied_volatility
from xlpricer.sheet.declaration import Argument, Function
from xlpricer.sheet.functions.arguments import KIND, MATURITY

_OPTION = (
    Argument("forward", "The forward or futures price for the option's expiry."),
    Argument("strike", "The strike, in the units of the forward."),
    MATURITY,
)
_RATE = Argument("rate", "Interest rate, continuously compounded: 0.05 for 5%.", default=0.0)

FUNCTIONS = (
    Function.of(
        black,
        "Black's price of a European option on a forward.",
        '100,110,0.5,0.2,"call",0.04',
        (*_OPTION, Argument("volatility", "Black's volatility: 0.2 for 20%."), KIND, _RATE),
    ),
    Function.of(
        implied_volatility,
        "The Black volatility that a European option's price implies, as a decimal.",
        '2.17,100,110,0.5,"call",0.04',
        (Argument("price", "The option's price today."), *_OPTION, KIND, _RATE),
    ),
)
