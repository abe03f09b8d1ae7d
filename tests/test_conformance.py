"""Every registered model against every payoff. A new one of either joins by being registered."""

import pytest

from tests.support import conformance
from xlpricer import scale_volatility
from xlpricer.models.base import MODELS
from xlpricer.models.sampling import Sampling
from xlpricer.products.payoffs import PAYOFFS, traded_names

EXAMPLES = {name: conformance.example(cls) for name, cls in MODELS.items()}
# The factors change on a fixing and between two, and also within the dated trade.
FACTORS = [[0.022, 1.5], [1 / 6, 0.7], [0.3, 1.3], [1, 0.9]]
EXAMPLES |= {
    f"scaled {name}": scale_volatility(EXAMPLES[name], FACTORS)
    for name in ("Schwartz", "SchwartzFuture", "SchwartzSmith", "SchobelZhu")
}
every_model = pytest.mark.parametrize("model", EXAMPLES.values(), ids=EXAMPLES)
every_payoff = pytest.mark.parametrize("payoff", PAYOFFS.values(), ids=PAYOFFS)


def exact_periods(model, payoff):
    """A sampling at which the price has all its digits."""
    return "continuous" if payoff.needs_law and model.law_noise(Sampling(1.0, 6.0)) else 6


@every_model
@every_payoff
@pytest.mark.parametrize(("periods", "returns"), conformance.SAMPLINGS)
def test_the_closed_form_agrees_with_simulation(model, payoff, periods, returns):
    conformance.check_against_simulation(model, payoff, periods, returns)


@every_model
def test_text_reads_back(model):
    conformance.check_text(model)


@every_model
@every_payoff
def test_greeks_are_the_slopes_of_the_price(model, payoff):
    conformance.check_greeks(model, payoff, exact_periods(model, payoff))


@every_model
@pytest.mark.parametrize("name", traded_names())
def test_a_dated_trade_agrees_with_simulated_paths(model, name):
    conformance.check_dated_trade(model, PAYOFFS[name])


@every_model
@every_payoff
def test_a_bad_row_spoils_only_itself(model, payoff):
    conformance.check_batch_with_a_bad_row(model, payoff, 6)
