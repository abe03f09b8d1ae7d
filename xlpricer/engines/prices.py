"""Forwards, moments of the price and of its returns, and when moments explode."""

import numpy as np

from xlpricer.core import checks
from xlpricer.core.arrays import Array, Floats
from xlpricer.core.batches import common_shape
from xlpricer.core.errors import ExplosionError, InputError, require
from xlpricer.core.limits import MAX_ORDER, MAX_PERIODS, MAX_REAL_ORDER
from xlpricer.engines.batching import checked_contract, over_models
from xlpricer.engines.expectations import accurate, moment_sum
from xlpricer.models.base import Model, checked_model
from xlpricer.models.sampling import Sampling, checked_years


def forward(model: Model, maturity: Floats) -> Floats:
    """The risk-neutral expected price."""
    return price_moment(model, maturity, 1.0)


def price_moment(model: Model, maturity: Floats, power: Floats) -> Floats:
    """E[S^power] at `maturity`."""
    maturity, power = _checked_horizon(model, maturity), checked_power(power)

    def compute(part: Model, maturity: Array, power: Array) -> Array:
        explosion = part.explosion_time(power)
        require(
            maturity < explosion,
            "maturity is {maturity} but the price moment of power {power} explodes at {explosion} "
            "years: give a shorter maturity, or a power nearer 1",
            ExplosionError,
            maturity=maturity,
            power=power,
            explosion=explosion,
        )
        return part.price_moment(maturity, power)

    return accurate(over_models(model, compute, maturity, power), "price moment")


def log_price_moment(model: Model, maturity: Floats, order: Floats) -> Floats:
    """E[(ln S)^order] at `maturity`."""
    maturity, order = _checked_horizon(model, maturity), checks.whole("order", order, 0, MAX_ORDER)

    def compute(part: Model, maturity: Array, order: Array) -> Array:
        return part.log_price_moment(maturity, int(order[0]))

    moments = over_models(model, compute, maturity, order, keys=lambda _, __, order: order)
    return accurate(moments, "log-price moment")


def explosion_time(model: Model, power: Floats = 2.0) -> Floats:
    """The maturity from which E[S^power] is infinite, or infinity if there is none."""
    return over_models(
        checked_model(model), lambda part, power: part.explosion_time(power), checked_power(power)
    )


def largest_step(model: Model, periods: Floats, power: Floats = 2.0) -> Floats:
    """Zhang's (2.18): the step below which `periods` simple returns all have this moment.

    Infinity if every step will do.
    """
    periods = checks.whole("periods", periods, 1, MAX_PERIODS)
    return over_models(
        checked_model(model),
        lambda part, *rest: part.largest_step(*rest),
        periods,
        checked_power(power),
    )


def return_mean(
    model: Model, maturity: Floats, periods: Floats, period: Floats, returns: str = "log"
) -> Floats:
    """The mean of one return. The first `period` is 1."""
    return moment_sum(model, _one_period(model, maturity, periods, period, returns), 1.0)


def return_variance(
    model: Model, maturity: Floats, periods: Floats, period: Floats, returns: str = "log"
) -> Floats:
    """The variance of one return, as a decimal and not annualized."""
    sampling = _one_period(model, maturity, periods, period, returns)
    if (variance := model.return_variance(sampling)) is None:
        mean, square = moment_sum(model, sampling, 1.0), moment_sum(model, sampling, 2.0)
        # A drift that dwarfs the noise leaves the difference too few digits.
        variance = np.where(mean**2 <= (1 - 1e-6) * square, square - mean**2, np.nan)
    return accurate(variance + np.zeros(common_shape(model.numbers)), "variance")


def _one_period(
    model: Model, maturity: Floats, periods: Floats, period: Floats, returns: str
) -> Sampling:
    sampling = checked_contract(model, maturity, periods, returns)
    if sampling.continuous:
        raise InputError('periods is "continuous": give the number of returns, such as 252')
    period = checks.number("period", period)
    require(
        (period % 1 == 0) & (period >= 1) & (period <= sampling.periods),
        "period is {period}: give a whole number from 1 to periods, which is {periods}",
        period=period,
        periods=sampling.periods,
    )
    return sampling.with_numbers(sampling.step, 1.0, (period - 1) * sampling.step)


def _checked_horizon(model: Model, maturity: Floats) -> Floats:
    checked_model(model)
    maturity = checked_years("maturity", maturity)
    model.check_sampling(Sampling(maturity, 1.0))
    return maturity


def checked_power(power: Floats) -> Floats:
    power = checks.number("power", power)
    require(
        abs(power) <= MAX_REAL_ORDER,
        f"power is {{power}}: give a number from -{MAX_REAL_ORDER:g} to {MAX_REAL_ORDER:g}",
        power=power,
    )
    return power
