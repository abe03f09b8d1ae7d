"""Model-free fair variance from an option chain."""

from xlpricer.market import replication
from xlpricer.sheet import kinds
from xlpricer.sheet.declaration import Argument, Function, Result
from xlpricer.sheet.trade_kinds import QUOTES

_MARKET = (
    Argument(
        "chain",
        "Rows of strike, call, put; or strike, call bid, call ask, put bid, put ask; or as headed.",
        QUOTES,
    ),
    Argument("maturity", "Years until the options expire."),
    Argument("rate", "Interest rate, continuously compounded: 0.05 for 5%."),
)
_REPLICATION = (
    *_MARKET,
    Argument("method", '"cboe" or "demeterfi".', kinds.Keyword(replication.METHODS), "cboe"),
    Argument("forward", "The forward price, in place of the chain's own.", kinds.NON_ZERO, None),
)
_EXAMPLE = "({80,20.2,0.05;90,10.9,0.7;100,4.1,3.85;110,1,10.65;120,0.16,19.7},0.25,0.04)"

FUNCTIONS = (
    Function(
        "XLP_REPLICATE",
        "The model-free fair variance from an option chain, in variance points.",
        _REPLICATION,
        replication.replicate,
        "=XLP_REPLICATE" + _EXAMPLE,
    ),
    Function(
        "XLP_REPLICATION_WEIGHTS",
        "The table of options that replicate one variance point, and what each contributes.",
        _REPLICATION,
        lambda **named: replication.replication_weights(**named).rows(),
        "=XLP_REPLICATION_WEIGHTS" + _EXAMPLE,
        Result.TABLE,
    ),
    Function(
        "XLP_IMPLIED_FORWARD",
        "The forward price that an option chain implies by put-call parity.",
        _MARKET,
        replication.implied_forward,
        "=XLP_IMPLIED_FORWARD" + _EXAMPLE,
    ),
)
