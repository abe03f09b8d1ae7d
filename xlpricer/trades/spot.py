"""Catching a model whose spot is not the price that the fixings show."""

import numpy as np

from xlpricer.core.arrays import Array, Indices
from xlpricer.core.batches import fill
from xlpricer.core.errors import require
from xlpricer.engines.expectations import expected_sum
from xlpricer.models.base import Model
from xlpricer.models.parameter import Role
from xlpricer.models.sampling import Sampling
from xlpricer.models.statistic import SQUARES
from xlpricer.trades.seasoned import Seasoned

WIDEST_RATIO = 3.0  # leaves room for scenarios that halve or double the spot
_NEAR_A_POWER_OF_TEN = 0.1  # in decades


def check_spot(model: Model, contracts: Seasoned, last_price: Array) -> None:
    """Refuse a gross mismatch, if the remaining variance depends on the spot."""
    decades = abs(np.log10(model.spot / last_price))
    far = np.flatnonzero((decades > np.log10(WIDEST_RATIO)) & (contracts.remaining > 0))

    def check(rows: Indices) -> float:
        given, part = model.take(rows), contracts.take(rows)
        matched = given.bumped(dict.fromkeys(given.with_role(Role.SPOT), last_price[rows]))
        daily = Sampling(part.remaining * part.step, part.remaining, part.waiting * part.step)
        own, at_fixing = (expected_sum(each, SQUARES, daily) for each in (given, matched))
        # A model that is wholly in cents is at rest at its own spot, and its returns are right.
        is_in_other_units = (own < at_fixing) & (
            abs(decades[rows] - decades[rows].round()) < _NEAR_A_POWER_OF_TEN
        )
        require(
            (abs(own - at_fixing) <= 1e-12 * own) | is_in_other_units,
            "model has a spot of {spot} but the last fixing is {fixing}, and the value depends on "
            "the spot: give it in the units of the fixings, or check underlying",
            spot=given.spot,
            fixing=last_price[rows],
        )
        return 0.0

    fill(decades.shape, [far] if len(far) else [], check)
