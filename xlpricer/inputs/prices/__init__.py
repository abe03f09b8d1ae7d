"""Prices from files and ranges, as people save them.

A source becomes a `Table` of cells, `layout` finds its dates and prices, `rows` reads them, and
`series` keeps those fit to use. Each step notes what it leaves out.
"""

from xlpricer.inputs.prices.options import NON_POSITIVE, Options
from xlpricer.inputs.prices.rows import PriceRows, read_dated_rows
from xlpricer.inputs.prices.series import PriceSeries, clean_prices, read_prices, read_series

__all__ = [
    "NON_POSITIVE",
    "Options",
    "PriceRows",
    "PriceSeries",
    "clean_prices",
    "read_dated_rows",
    "read_prices",
    "read_series",
]
