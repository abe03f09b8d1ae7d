import numpy as np
import pytest

from xlpricer.engines.simulation import histogram, run
from xlpricer.models.base import Model
from xlpricer.trades import risk


@pytest.fixture(autouse=True)
def uncorrected(monkeypatch):
    """Switch off the corrections of the release's wrong results, so that all else is compared."""
    monkeypatch.setattr(risk, "vega", risk.parallel_vega)  # it was not the market's vega
    monkeypatch.setattr(Model, "with_remark", lambda model, _: model)  # a doubt was not shown
    # Standard errors made no allowance for rare paths, beyond a floor.
    monkeypatch.setattr(histogram, "with_unseen", np.maximum)
    monkeypatch.setattr(run, "with_unseen", lambda error, _: error)
