"""Transforms and option prices by slow methods that share no code with the package."""

import mpmath as mp
import numpy as np
from scipy.integrate import solve_ivp


def jump_parameters(model):
    names = "jump_rate", "jump_mean", "jump_sd", "var_jump", "jump_slope"
    return [getattr(model, name, 0.0) for name in names]


def log_mgf_by_ode(model, u, start, length):
    """The Riccati equations of Duffie, Pan and Singleton (2000), integrated numerically."""
    rate, mean, sd, rise, slope = jump_parameters(model)

    def jump(u, b):
        return np.exp(u * mean + (u * sd) ** 2 / 2) / (1 - rise * (b + slope * u)) - 1

    def change(_, state, u):
        b, drift = state[0], model.rate - model.dividend - rate * jump(1, 0)
        speed = model.kappa - model.rho * model.sigma * u
        return [
            (model.sigma * b) ** 2 / 2 - speed * b + u * (u - 1) / 2,
            model.kappa * model.theta * b + rate * jump(u, b) + u * drift,
        ]

    state = np.zeros(2, complex)
    for power, time in ((u, length), (0, start)):
        run = solve_ivp(change, (0, time), state, "DOP853", args=(power,), rtol=1e-13, atol=1e-15)
        state = run.y[:, -1]
    return state[0] * model.var0 + state[1]


def _precise_cumulant(model, maturity, z):
    """Of ln(price / forward), with the jumps' integral over time in its textbook form."""
    rate, mean, sd, rise, slope = map(mp.mpf, jump_parameters(model))
    sigma, loading = mp.mpf(model.sigma), z * (z - 1)
    speed = model.kappa - model.rho * sigma * z
    root = mp.sqrt(speed**2 - sigma**2 * loading)
    ratio, decay = (speed - root) / (speed + root), mp.exp(-root * maturity)
    b = (speed - root) / sigma**2 * (1 - decay) / (1 - ratio * decay)
    level = (speed - root) * maturity - 2 * mp.log((1 - ratio * decay) / (1 - ratio))
    pole = 1 - rise * slope * z
    plus, minus = pole * (root + speed) - rise * loading, pole * (root - speed) + rise * loading
    logs = mp.log((1 - ratio * decay) / (1 - ratio)) + mp.log(1 - rise * b / pole)
    stayed = (root + speed) * maturity / plus + 2 * rise * loading / (plus * minus) * logs
    growth = mp.exp(mean + sd**2 / 2) / (1 - rise * slope) - 1
    jumps = mp.exp(z * mean + (z * sd) ** 2 / 2) * stayed - maturity * (1 + z * growth)
    return model.var0 * b + model.kappa * model.theta * level / sigma**2 + rate * jumps


def precise_outer_option(model, maturity, k):
    """Over the forward, by the trapezoidal rule in 30 digits, well inside the saddle point."""
    with mp.workdps(30):

        def integrand(z):
            exponent = _precise_cumulant(model, mp.mpf(maturity), z) - (z - 1) * k
            return mp.exp(exponent) / (z * (z - 1)) / mp.pi

        alphas = 0.5 + np.sign(k) * np.geomspace(0.6, 3000, 80)
        with np.errstate(all="ignore"):
            alphas = alphas[model.explosion_time(alphas, 0.0) > maturity]
        saddle = min(alphas, key=lambda alpha: abs(integrand(mp.mpc(alpha, 1e-9))))
        pole = float(k > 0)
        alpha, step = pole + 0.7 * (saddle - pole), abs(saddle - pole) / 30
        terms = [integrand(mp.mpc(alpha, 0)) / 2]
        while abs(terms[-1]) > 1e-15 * abs(integrand(mp.mpc(saddle, 1e-9))) and len(terms) < 5000:
            terms += [integrand(mp.mpc(alpha, step * (len(terms) + n))) for n in range(50)]
        return float(step * mp.fsum(terms).real)
