"""Prices in mpmath, by methods that the package does not use, to differentiate in tests.

Each takes a dictionary of the model's parameters and the maturity. They stay analytic a little
beyond the bounds of the parameters, so a central difference serves there too.
"""

from types import SimpleNamespace

import mpmath as mp


def derivatives(price, model, maturity, digits=60):
    with mp.workdps(digits):
        step = mp.mpf(10) ** -(digits // 4)
        point = {k: mp.mpf(v) for k, v in (model.parameters() | {"maturity": maturity}).items()}

        def at(name, shift):
            return price(SimpleNamespace(**point | {name: point[name] + shift}))

        return {name: float((at(name, step) - at(name, -step)) / (2 * step)) for name in point}


def _schwartz_returns(p, periods):
    """The mean and covariance of the log returns, from those of the log prices."""
    times = [p.maturity * i / periods for i in range(periods + 1)]
    alpha = p.mu - p.risk_premium - p.sigma**2 / (2 * p.kappa)
    means = mp.matrix([(mp.log(p.spot) - alpha) * mp.exp(-p.kappa * t) for t in times])
    covariance = mp.matrix(
        [[mp.exp(-p.kappa * abs(s - t)) - mp.exp(-p.kappa * (s + t)) for s in times] for t in times]
    ) * (p.sigma**2 / (2 * p.kappa))
    difference = mp.matrix(
        [[(j == i + 1) - (j == i) for j in range(periods + 1)] for i in range(periods)]
    )
    return difference * means, difference * covariance * difference.T


def schwartz_transform(p, periods):
    """The Laplace transform of realized variance, from the eigenvalues of the covariance."""
    means, covariance = _schwartz_returns(p, periods)
    weights, vectors = mp.eigsy(covariance)
    shifts, scale = vectors.T * means, 10**4 / p.maturity

    def transform(s):
        return mp.fprod(
            mp.exp(-s * scale * m**2 / (1 + 2 * s * scale * w)) / mp.sqrt(1 + 2 * s * scale * w)
            for w, m in zip(weights, shifts, strict=True)
        )

    return transform


def heston_transform(p):
    """The same in the continuous limit: the bond price of Cox, Ingersoll and Ross."""

    def transform(s):
        s = s * 10**4 / p.maturity
        root = mp.sqrt(p.kappa**2 + 2 * p.sigma**2 * s)
        decay = mp.exp(-root * p.maturity)
        below = ((root + p.kappa) + (root - p.kappa) * decay) / (2 * root)
        level = (p.kappa - root) * p.maturity / 2 - mp.log(below)
        slope = s * (1 - decay) / (root * below)
        return mp.exp(2 * p.kappa * p.theta / p.sigma**2 * level - slope * p.var0)

    return transform


def mean_root(transform):
    """By the trapezoidal rule in log s, with its geometric tails summed."""
    step, first, last = mp.mpf(1) / 3, -90, 60
    nodes = [mp.exp(step * k) for k in range(first, last + 1)]
    terms = [(1 - transform(s)) / mp.sqrt(s) for s in nodes]
    tails = (terms[0] + terms[-1]) / mp.expm1(step / 2)
    return step * (mp.fsum(terms) + tails) / (2 * mp.sqrt(mp.pi))


def put(p, transform, strike):
    undiscounted = mp.invertlaplace(lambda s: transform(s) / s**2, strike, degree=40)
    return mp.exp(-p.rate * p.maturity) * undiscounted


def future_variance_swap(p, periods):
    times = [p.maturity * i / periods for i in range(periods + 1)]
    clock = [p.sigma**2 * mp.exp(2 * p.kappa * (t - p.expiry)) / (2 * p.kappa) for t in times]
    variances = [clock[i + 1] - clock[i] for i in range(periods)]
    return 10**4 / p.maturity * mp.fsum(v + v**2 / 4 for v in variances)


def log_moment_swap(p, periods, order):
    """Heston or Schobel-Zhu, by the Taylor series of the generator on monomials x^i v^j."""
    power, state = (1, p.var0) if hasattr(p, "var0") else (2, p.vol0)

    def generate(polynomial):
        image = {}
        for (i, j), c in polynomial.items():
            for key, factor in (
                ((i - 1, j), i * (p.rate - p.dividend)),
                ((i - 1, j + power), -i / 2),
                ((i - 2, j + power), i * (i - 1) / 2),
                ((i, j - 1), j * p.kappa * p.theta),
                ((i, j), -j * p.kappa),
                ((i - 1, j), i * j * p.rho * p.sigma),
                ((i, j - power), j * (j - 1) * p.sigma**2 / 2),
            ):
                if factor:
                    image[key] = image.get(key, 0) + c * factor
        return image

    def expect(polynomial):
        total, term = dict(polynomial), polynomial
        for n in range(1, 26):
            term = {key: c * p.maturity / periods / n for key, c in generate(term).items()}
            total = {key: total.get(key, 0) + term.get(key, 0) for key in total | term}
        return {(i, j): c for (i, j), c in total.items() if i == 0}

    moment, total = {(order, 0): mp.mpf(1)}, 0
    for _ in range(periods):
        moment = expect(moment)
        total += mp.fsum(c * state**j for (_, j), c in moment.items())
    return total / p.maturity


def heston_simple_variance_swap(p, periods):
    """Zhu and Lian's sum, from Heston's own form of the second moment."""
    step, pull = p.maturity / periods, p.kappa - 2 * p.rho * p.sigma
    root = mp.sqrt(pull**2 - 2 * p.sigma**2)
    ratio, decay = (pull - root) / (pull + root), mp.exp(-root * step)
    slope = (pull - root) / p.sigma**2 * (1 - decay) / (1 - ratio * decay)
    shape = 2 * p.kappa * p.theta / p.sigma**2
    level = shape * ((pull - root) * step / 2 - mp.log((1 - ratio * decay) / (1 - ratio)))
    growth, total = mp.exp((p.rate - p.dividend) * step), 0
    for i in range(periods):
        kept = mp.exp(-p.kappa * i * step)
        spread = 1 - slope * p.sigma**2 * (1 - kept) / (2 * p.kappa)
        second = mp.exp(level + slope * p.var0 * kept / spread) / spread**shape
        total += growth**2 * second - 2 * growth + 1
    return mp.re(total) * 10**4 / p.maturity
