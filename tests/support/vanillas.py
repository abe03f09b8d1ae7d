"""European calls on a forward of 1 and their fair variances, by code that shares none with ours."""

import math

import numpy as np
from scipy.special import ndtr


def black_calls(forward, strikes, variance):
    d1 = np.log(forward / strikes) / np.sqrt(variance) + np.sqrt(variance) / 2
    return forward * ndtr(d1) - strikes * ndtr(d1 - np.sqrt(variance))


def merton(maturity, sigma, jump_rate=0.0, mean=0.0, sd=0.0):
    """A Poisson mixture of Black prices. The log contract is worth -2 E[ln price] / maturity."""
    gain, count = math.expm1(mean + sd**2 / 2), jump_rate * maturity

    def calls(strikes):
        total = 0.0
        for n in range(30):
            forward = math.exp(-count * gain) * (1 + gain) ** n
            chance = math.exp(-count) * count**n / math.factorial(n)
            total += chance * black_calls(forward, strikes, sigma**2 * maturity + n * sd**2)
        return total

    return calls, sigma**2 + 2 * jump_rate * (gain - mean)


def heston(maturity, var0, kappa, theta, sigma, rho):
    """Lewis's integral along Im = 1/2, by the trapezoidal rule."""
    u = np.arange(0, 60 / math.sqrt(theta * maturity), 0.1)
    pull = kappa - rho * sigma * (0.5 + 1j * u)
    root = np.sqrt(pull**2 + sigma**2 * (u**2 + 0.25))
    ratio, decay = (pull - root) / (pull + root), np.exp(-root * maturity)
    level = (pull - root) * maturity - 2 * np.log((1 - ratio * decay) / (1 - ratio))
    slope = (pull - root) * (1 - decay) / (1 - ratio * decay)
    terms = 0.1 * np.exp((kappa * theta * level + var0 * slope) / sigma**2) / (u**2 + 0.25)
    terms[0] /= 2

    def calls(strikes):
        integral = (np.exp(-1j * np.outer(np.log(strikes), u)) @ terms).real
        return 1 - np.sqrt(strikes) / np.pi * integral

    return calls, theta - (var0 - theta) * math.expm1(-kappa * maturity) / (kappa * maturity)
