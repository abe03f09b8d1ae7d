"""Arguments that several worksheet functions share."""

from xlpricer.engines.options import KINDS
from xlpricer.models.sampling import LAWS, RETURNS
from xlpricer.sheet import kinds
from xlpricer.sheet.declaration import Argument

MODEL = Argument(
    "model", "Model text, from XLP_SCHWARTZ, XLP_SCHOBEL_ZHU, XLP_HESTON or a fit.", kinds.MODEL
)
MATURITY = Argument("maturity", "Time to maturity in years.")
PERIODS = Argument(
    "periods", 'Number of returns (252 returns is 253 prices), or "continuous".', kinds.PERIODS
)
RETURNS_KIND = Argument("returns", '"log" or "simple".', kinds.Keyword(RETURNS), "log")
LAW = Argument(
    "law",
    'Schwartz only: "exact", or the approximations of Bunchak et al., "independent" or "constant".',
    kinds.Keyword(LAWS),
    "exact",
)
KIND = Argument("kind", '"call" or "put".', kinds.Keyword(KINDS), "call")
CONTRACT = (MODEL, MATURITY, PERIODS)

# Models for the examples.
SCHWARTZ = "XLP_SCHWARTZ(2,3,1,0.05)"
SCHOBEL_ZHU = "XLP_SCHOBEL_ZHU(0.2,4,0.2,0.1,-0.64,0.0953)"
HESTON = "XLP_HESTON(0.04,2,0.04,0.3,-0.7)"
