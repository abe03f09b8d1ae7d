"""The arguments of the functions that take a pricer by name."""

from xlpricer.engines.registry import PRODUCTS
from xlpricer.sheet import kinds
from xlpricer.sheet.declaration import Argument
from xlpricer.sheet.functions.arguments import CONTRACT, KIND, RETURNS_KIND

NAMED_PRODUCT = (
    Argument(
        "product",
        'A pricer\'s name without XLP_, such as "variance_swap" or "volatility_option".',
        kinds.Keyword(list(PRODUCTS)),
    ),
    *CONTRACT,
    Argument(
        "strike", "An option's strike in points, or the x of rv_cdf. Swaps ignore it.", default=None
    ),
    KIND,
    RETURNS_KIND,
)
ORDER = Argument(
    "order",
    "The order of a moment or a moment swap, or the power of price_moment.",
    kinds.NON_ZERO,
    None,
)
