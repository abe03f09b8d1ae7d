"""Simulated and real histories of futures, and their likelihood without a filter."""

import csv

import numpy as np


def real_rows(folder, name):
    with open(folder / name, encoding="utf-8") as file:
        return list(csv.reader(file))


def real_expiries(folder, symbol):
    return [row[3] for row in real_rows(folder, "nymex_expiries.csv") if row[0] == symbol]


def shocks(kappa, short, long, rho, time):
    """The covariance of the deviation and the level after `time`."""
    both = rho * short * long * (1 - np.exp(-kappa * time)) / kappa
    own = short**2 * (1 - np.exp(-2 * kappa * time)) / (2 * kappa)
    return np.array([[own, both], [both, long**2 * time]])


def intercept(shape, drift, premium, years):
    variance = shocks(*shape, years).sum(axis=(0, 1))
    return drift * years - premium * (1 - np.exp(-shape[0] * years)) / shape[0] + variance / 2


def simulated_curves(shape, drift, premium, years, step, error, seed):
    """Prices at a table of maturities, and the last deviation and level."""
    random, state, states = np.random.default_rng(seed), np.array([0.1, 4.0]), []
    for shock in random.multivariate_normal([0, 0], shocks(*shape, step), len(years)):
        states.append(state := state * [np.exp(-shape[0] * step), 1] + shock)
    deviation, level = np.array(states).T[..., None]
    logs = level + deviation * np.exp(-shape[0] * years) + intercept(shape, drift, premium, years)
    return np.exp(logs + random.normal(0, error, years.shape)), state


def dense_likelihood(logs, years, steps, shape, levels, error_covariance):
    """Of all the prices as one normal vector, and the mean of the last state given them."""
    (drift, premium, trend), kappa = levels, shape[0]
    rows = np.nonzero(seen := ~np.isnan(logs))[0]
    # Two further variables are the last deviation, and the last level.
    times = np.r_[steps.cumsum()[rows], [steps.sum()] * 2]
    short, long = np.r_[np.exp(-kappa * years[seen]), 1, 0], np.r_[np.ones(len(rows)), 0, 1]
    early = np.minimum.outer(times, times)
    (own, both), (_, walk) = shocks(*shape, early)
    decayed = short[:, None] * np.exp(-kappa * (times[:, None] - early))
    covariance = (own + 100 * np.exp(-2 * kappa * early)) * decayed * decayed.T
    covariance += both * (decayed * long + (decayed * long).T) + (walk + 100) * np.outer(long, long)
    means = long * (logs[seen][0] + trend * times)
    surprise = logs[seen] - means[:-2] - intercept(shape, drift, premium, years[seen])
    spread = covariance[:-2, :-2] + error_covariance
    pulls = np.linalg.solve(spread, surprise)
    total = np.linalg.slogdet(2 * np.pi * spread)[1] + surprise @ pulls
    return -total / 2, means[-2:] + covariance[-2:, :-2] @ pulls
