"""Models from the examples of Bunchak et al., and seeded ones across the usual range."""

import numpy as np

from xlpricer import Schwartz

LAWS = ("exact", "independent", "constant")
EXAMPLE_1 = Schwartz(2, 0.5, 0.6, 0.1)
EXAMPLE_3 = Schwartz(2, 0.5, 0.6, 0.05)
EXAMPLE_4 = Schwartz(2, 3, 1, 0.05)


def contracts(seed, count):
    """(model, maturity, periods, law), taking the laws in turn."""
    random = np.random.default_rng(seed)
    for index in range(count):
        low, high = np.log([0.05, 0.08, 0.1, 2]), np.log([6, 0.8, 2, 300])
        kappa, sigma, maturity, periods = np.exp(random.uniform(low, high))
        model = Schwartz(2, kappa, np.log(2) + random.uniform(-0.3, 0.3), sigma, rate=0.03)
        yield model, maturity, int(periods), LAWS[index % 3]


def fixed_alpha_slope(price, model):
    """The derivative in sigma by differences, moving mu so that alpha stays put."""

    def at(bump):
        sigma = model.sigma * (1 + bump)
        mu = model.mu + (sigma**2 - model.sigma**2) / (2 * model.kappa)
        return price(Schwartz(model.spot, model.kappa, mu, sigma, model.rate))

    h = 5e-4
    return (8 * (at(h) - at(-h)) - (at(2 * h) - at(-2 * h))) / (12 * h * model.sigma)
