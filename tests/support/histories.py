"""Prices with stochastic volatility, by Euler steps that share nothing with the package."""

import numpy as np

HESTON = {"kappa": 3, "theta": 0.04, "sigma": 0.4, "rho": -0.6}
BATES = HESTON | {"kappa": 8, "sigma": 0.6, "jump_rate": 4, "jump_mean": -0.04, "jump_sd": 0.06}
SVCJ = BATES | {"kappa": 5, "sigma": 0.4, "var_jump": 0.06}
_SUBSTEPS = 4


def simulated(parameters, days, count=1, seed=0):
    """Daily prices, a row for each history, and the last variance of each."""
    kappa, theta, sigma, rho, rate, mean, sd, rise = (parameters.get(name, 0) for name in SVCJ)
    random, step, shape = (
        np.random.RandomState(seed),
        1 / 252 / _SUBSTEPS,
        (days * _SUBSTEPS, count),
    )
    shocks, own = random.standard_normal((2, *shape)) * np.sqrt(step)
    jumps = random.random_sample(shape) < rate * step
    rises = jumps * random.exponential(rise, shape) + kappa * theta * step
    variance, path = np.full(count, theta + rate * rise / kappa), np.empty(shape)
    for index in range(len(path)):
        path[index] = now = np.maximum(variance, 0)
        variance = (
            variance - kappa * step * now + sigma * np.sqrt(now) * shocks[index] + rises[index]
        )
    moves = np.sqrt(path) * (rho * shocks + np.sqrt(1 - rho**2) * own)
    moves += jumps * random.normal(mean, sd, shape) - rate * mean * step
    logs = np.r_[np.zeros((1, count)), moves.cumsum(axis=0)][::_SUBSTEPS]
    return 100 * np.exp(logs.T), variance


def dated(prices, first="2005-01-03"):
    """Rows of a date and a price, at 252 a year."""
    weekdays = np.rint(np.arange(len(prices)) * 260.89 / 252).astype(int)
    return [*map(list, zip(np.busday_offset(first, weekdays).tolist(), prices, strict=True))]


def seasonal(prices, amplitude=0.4):
    """The same prices with a wave in their volatility, which peaks on the first date each year."""
    factors = np.exp(amplitude * np.cos(2 * np.pi * np.arange(len(prices)) / 252))
    return 100 * np.exp(np.cumsum(np.diff(np.log(prices), prepend=np.log(100)) * factors))
