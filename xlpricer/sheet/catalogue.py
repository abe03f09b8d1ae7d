"""Every worksheet function, by topic and by name."""

from xlpricer.sheet.declaration import Function
from xlpricer.sheet.functions import (
    calibration,
    chain_report,
    distribution,
    fits,
    futures,
    greeks,
    history,
    models,
    options,
    realized,
    replication,
    series,
    simulation,
    swaps,
    trades,
    vanillas,
    why,
)

TOPICS: dict[str, tuple[Function, ...]] = {
    "Models": models.FUNCTIONS,
    "Calibration": calibration.FUNCTIONS + history.FUNCTIONS + fits.FUNCTIONS + futures.FITS,
    "Swaps and options": swaps.FUNCTIONS,
    "European and VIX options": vanillas.FUNCTIONS,
    "Distribution": distribution.FUNCTIONS,
    "Greeks": greeks.FUNCTIONS,
    "Simulation": simulation.FUNCTIONS,
    "Series of Bunchak et al.": series.FUNCTIONS,
    "Fixings and settlement": realized.FUNCTIONS + futures.SERIES,
    "Dated trades": trades.FUNCTIONS,
    "The option market": options.FUNCTIONS + chain_report.FUNCTIONS + replication.FUNCTIONS,
    "Errors": why.FUNCTIONS,
}

CATALOGUE: dict[str, Function] = {
    function.name: function for functions in TOPICS.values() for function in functions
}
