"""Fits to a futures curve and to quoted variance strikes."""

from xlpricer.calibration import fits
from xlpricer.sheet import kinds
from xlpricer.sheet.declaration import Argument, Function, Result
from xlpricer.sheet.functions.arguments import HESTON, RETURNS_KIND
from xlpricer.sheet.functions.trades import PERIODS_PER_YEAR
from xlpricer.sheet.trade_kinds import DATE, TERM_QUOTES

_MODEL = Argument("model", "The model to start from. Its other parameters are kept.", kinds.MODEL)
_NAMES = "The parameters to fit, separated by commas."
_FORMS = "years, the unit in the heading, a tenor, a date or a code such as CLZ25"
_TODAY = Argument("valuation_date", "Needed if quotes has dates or contract codes.", DATE, None)
_FUTURES = (
    _MODEL,
    Argument("quotes", f"Rows of expiry ({_FORMS}) and futures price.", TERM_QUOTES),
    Argument("parameters", _NAMES, kinds.TEXT, fits.FUTURES_PARAMETERS),
    _TODAY,
)
_VARIANCE = (
    _MODEL,
    Argument("quotes", f"Rows of maturity ({_FORMS}) and swap strike.", TERM_QUOTES),
    Argument("parameters", _NAMES, kinds.TEXT),
    Argument(
        "units",
        'How the strikes are quoted: in "variance" points (400) or "volatility" points (20).',
        kinds.Keyword(fits.UNITS),
        "variance",
    ),
    RETURNS_KIND,
    PERIODS_PER_YEAR,
    _TODAY,
)
_CURVE = "(XLP_SCHWARTZ(80,1,4.3,0.35),{0.25,78.1;0.5,76.4;1,73.8;2,70.6;3,69})"
_STRIKES = f'({HESTON},{{0.25,300;0.5,335;1,380;2,425;3,447}},"var0, kappa, theta")'
_REPORT = "its status, parameters, standard errors and residuals."

FUNCTIONS = (
    Function(
        "XLP_FIT_FUTURES",
        "A model fitted to a futures curve, which makes its prices risk-neutral.",
        _FUTURES,
        lambda **named: fits.fit_futures_report(**named).model,
        "=XLP_FIT_FUTURES" + _CURVE,
        vectorised=False,
    ),
    Function(
        "XLP_FIT_FUTURES_REPORT",
        f"The table of a fit to a futures curve: {_REPORT} "
        "It also shows each contract's implied volatility.",
        _FUTURES,
        lambda **named: fits.fit_futures_report(**named).rows(),
        "=XLP_FIT_FUTURES_REPORT" + _CURVE,
        Result.TABLE,
    ),
    Function(
        "XLP_FIT_VARIANCE",
        "A model with chosen parameters fitted to quoted variance swap strikes.",
        _VARIANCE,
        lambda **named: fits.fit_variance_report(**named).model,
        "=XLP_FIT_VARIANCE" + _STRIKES,
        vectorised=False,
    ),
    Function(
        "XLP_FIT_VARIANCE_REPORT",
        f"The table of a fit to variance swap strikes: {_REPORT}",
        _VARIANCE,
        lambda **named: fits.fit_variance_report(**named).rows(),
        "=XLP_FIT_VARIANCE_REPORT" + _STRIKES,
        Result.TABLE,
    ),
)
