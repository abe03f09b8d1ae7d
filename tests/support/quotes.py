"""The workbooks that `xlpricer quote` writes for prices with and without dates."""

from xlpricer.calibration.price_history import calibration_report
from xlpricer.calibration.sample import sample_prices
from xlpricer.templates import quote

QUOTES = {
    "quote.xlsx": lambda: quote.lay_out(calibration_report(sample_prices())),
    "undated quote": lambda: quote.lay_out(calibration_report(sample_prices().prices[:300], 252)),
}
