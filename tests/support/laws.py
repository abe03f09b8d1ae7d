from xlpricer.engines.expectations import expectation, expected_sum
from xlpricer.models.sampling import Sampling
from xlpricer.models.statistic import SQUARES, Statistic
from xlpricer.products.payoffs import VOLATILITY_SWAP


def law_of(model, maturity, periods, start=0.0, **words):
    return model.law(SQUARES, Sampling(float(maturity), float(periods), float(start), **words))


def moment_sum(model, sampling, order):
    return expected_sum(model, Statistic(float(order)), sampling)


def mean_root(model, sampling):
    """E[sqrt(sum of squared returns)]."""
    return expectation(VOLATILITY_SWAP, model, sampling, 1.0, True, 1.0)
