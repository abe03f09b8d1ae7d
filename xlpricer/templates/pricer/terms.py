"""The pricer's inputs, and the model that they make."""

from xlpricer.models.heston import Heston
from xlpricer.models.sampling import RETURNS
from xlpricer.products.payoffs import KINDS
from xlpricer.templates.model_choice import MODEL_NAME, picked_model
from xlpricer.templates.toolkit import inputs
from xlpricer.templates.toolkit.inputs import Input, Rule
from xlpricer.templates.toolkit.page import Page
from xlpricer.templates.toolkit.styles import FADED, PERCENT, TWO

CONTRACT = "model,maturity,periods"
GREEK_PRODUCTS = (
    "variance_swap",
    "volatility_swap",
    "skewness_swap",
    "kurtosis_swap",
    "variance_option",
    "volatility_option",
)
_PERIODS = Rule(
    'a whole number of returns, such as 252, or "continuous"',
    {
        "validate": "custom",
        "value": '=IF(ISNUMBER(periods),AND(periods>=1,periods=INT(periods)),periods="continuous")',
    },
)
_VARIANCE = inputs.allowed_by(Heston.declared()["var0"], " (0.04 for 20% volatility)")
_PER_YEAR, _DECIMAL, _UNIT_RANGE = "per year", "0.2 is 20%", "from −1 to 1"
_PARAMETERS = {
    "Schwartz": (
        Input("kappa", "Mean reversion κ", 1.5, inputs.SPEED, _PER_YEAR),
        Input("mu", "Long-run level μ", 4.3, inputs.LEVEL, "of the log price"),
        Input("sigma", "Volatility σ", 0.3, inputs.VOLATILITY, _DECIMAL),
        Input("risk_premium", "Risk premium", 0, inputs.LEVEL, "taken off μ"),
    ),
    "Schobel-Zhu": (
        Input("sz_vol", "Volatility today", 0.3, inputs.VOLATILITY, _DECIMAL),
        Input("sz_kappa", "Mean reversion κ", 4, inputs.SPEED, _PER_YEAR),
        Input("sz_theta", "Long-run volatility θ", 0.3, inputs.VOLATILITY, _DECIMAL),
        Input("sz_sigma", "Volatility of volatility σ", 0.15, inputs.VOLATILITY, "per √year"),
        Input("sz_rho", "Correlation ρ", -0.6, inputs.CORRELATION, _UNIT_RANGE),
    ),
    "Heston": (
        Input("heston_var", "Variance today", 0.09, _VARIANCE, "0.04 is 20% volatility"),
        Input("heston_kappa", "Mean reversion κ", 3, inputs.SPEED, _PER_YEAR),
        Input("heston_theta", "Long-run variance θ", 0.09, _VARIANCE, "0.04 is 20% volatility"),
        Input("heston_sigma", "Volatility of variance σ", 0.4, inputs.VOLATILITY, "per √year"),
        Input("heston_rho", "Correlation ρ", -0.7, inputs.CORRELATION, _UNIT_RANGE),
    ),
}
_TERMS = (
    Input("model_name", "Model", "Schwartz", MODEL_NAME, "pick from the list"),
    inputs.MATURITY,
    Input("periods", "Returns to maturity", 252, _PERIODS, 'or "continuous"'),
    Input("returns", "Kind of return", "log", inputs.one_of(*RETURNS), "log or simple"),
    Input("strike", "Option strike", 30, inputs.POSITIVE, "volatility points", TWO),
    Input("kind", "Option kind", "call", inputs.one_of(*KINDS), "call or put"),
    Input("order", "Order of moment swap", 6, inputs.whole(1, 20), "power of the return"),
    Input(
        "greeks_of",
        "Greeks of",
        "variance_swap",
        inputs.one_of(*GREEK_PRODUCTS),
        "pick from the list",
    ),
)
_MARKET = (
    Input("spot", "Spot price", 70, inputs.POSITIVE, "in the price's units", TWO),
    Input("rate", "Interest rate", 0.04, inputs.RATE, "continuous", PERCENT),
    Input("dividend", "Dividend yield", 0, inputs.RATE, "not under Schwartz", PERCENT),
)


def _names(model: str) -> str:
    return ",".join(field.name for field in _PARAMETERS[model])


MODEL = picked_model(
    "model_name",
    schwartz="spot,kappa,mu,sigma,rate,risk_premium",
    schobel_zhu=f"{_names('Schobel-Zhu')},rate,dividend,spot",
    heston=f"{_names('Heston')},rate,dividend,spot",
)


def add_terms(page: Page) -> None:
    page.fields("Terms", _TERMS, width=4)
    page.fields("Market", _MARKET, width=4)
    for model, parameters in _PARAMETERS.items():
        block = page.area(page.row, 1, len(parameters) + 1, 4)
        page.fields(model, parameters, width=4)
        page.highlight(block, f'model_name<>"{model}"', FADED)
