"""Zhang (2014): his tables, his formula, and the region where he found complex numbers."""

import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.integrate import solve_ivp

import xlpricer as xlp
from tests.support import precise
from xlpricer import udfs

BASE = xlp.SchobelZhu(0.2, 4, 0.2, 0.1, -0.64, 0.0953)
WILD = xlp.SchobelZhu(0.2, 0.3, 0.2, 0.8, -0.3, 0.0953)
PERIODS = [4, 12, 52, 252]


def strikes(model, periods=PERIODS):
    return xlp.variance_swap(model, 1, periods, "simple")


def riccati_odes(model, gamma, time):
    """C, D and E from (A.3) to (A.5), or the time at which E runs away."""
    _, kappa, theta, sigma, rho, rate, _, _ = model.numbers

    def slopes(_, y):
        _, d, e = y
        return [
            sigma**2 * e + sigma**2 * d**2 / 2 + gamma * rate + kappa * theta * d,
            2 * sigma**2 * d * e + (rho * gamma * sigma - kappa) * d + 2 * kappa * theta * e,
            2 * sigma**2 * e**2 + 2 * (rho * gamma * sigma - kappa) * e + gamma * (gamma - 1) / 2,
        ]

    def runaway(_, y):
        return y[2] - 1e9

    runaway.terminal = True
    path = solve_ivp(slopes, (0, time), [0, 0, 0], "DOP853", rtol=1e-12, atol=1e-14, events=runaway)
    return path.y[:, -1], path.t[-1]


def test_table_1():
    printed = [446.6086, 421.9536, 415.8955, 413.3882, 411.4388]
    assert strikes(BASE, [4, 12, 26, 52, 252]) == pytest.approx(printed, abs=5e-5)
    assert strikes(BASE, "continuous") == pytest.approx(410.9380, abs=5e-5)


def test_table_2_from_both_models():
    printed = [85.9348, 69.0009, 62.7607, 61.2996]
    twin = xlp.Heston(0.04, 8, 0.1**2 / 8, 0.2, -0.64, 0.0953)
    assert strikes(replace(BASE, theta=0)) == pytest.approx(printed, abs=5e-5)
    assert strikes(twin) == pytest.approx(strikes(replace(BASE, theta=0)), rel=1e-12)


def test_table_3_as_it_should_read():
    true = [483.6141, 460.7507, 452.1258, 450.0859]
    assert strikes(replace(BASE, kappa=0.0134)) == pytest.approx(true, abs=5e-5)


def test_table_4_real_parts():
    assert strikes(replace(BASE, kappa=0.005)) == pytest.approx(
        [483.90, 461.03, 452.40, 450.36], abs=5e-3
    )


@pytest.mark.parametrize("model", [BASE, WILD, replace(BASE, kappa=0.005)], ids=str)
@pytest.mark.parametrize("periods", [1, 4, 52])
def test_his_formula_with_d_corrected(model, periods):
    printed = precise.moment_swap(model, 1, periods, 2, "simple") * 1e4
    assert strikes(model, periods) == pytest.approx(printed, rel=1e-12)


@pytest.mark.parametrize(("rho", "sign"), [(-0.3, 1), (0.95, -1)], ids=["case 2.1", "case 2.2"])
@pytest.mark.parametrize("nudge", [-0.1, -1e-9, -1e-15, 0, 1e-15, 1e-9, 0.1])
def test_all_three_cases_and_their_boundary_solve_his_equations(rho, sign, nudge):
    model = replace(WILD, rho=rho, kappa=(2 * rho + sign * math.sqrt(2)) * 0.8 * (1 + nudge))
    (c, d, e), _ = riccati_odes(model, 2, 0.5)
    moment = xlp.price_moment(model, 0.5, 2)
    assert isinstance(moment, float)
    assert moment == pytest.approx(math.exp(c + 0.2 * d + 0.04 * e), rel=1e-10)


@pytest.mark.parametrize(
    ("model", "power"), [(WILD, 2), (WILD, -3), (replace(WILD, rho=0.95, kappa=0.1), 2)], ids=str
)
def test_explosion_time_is_where_the_equations_run_away(model, power):
    time = xlp.explosion_time(model, power)
    assert time == pytest.approx(riccati_odes(model, power, 100)[1], rel=1e-7)
    assert xlp.price_moment(model, 0.99 * time, power) > 1
    with pytest.raises(xlp.ExplosionError, match=f"explodes at {time:.12g} years"):
        xlp.price_moment(model, 1.01 * time, power)


@pytest.mark.parametrize("periods", [2, 4, 50])
def test_largest_step_is_the_root_of_his_2_18(periods):
    step = xlp.largest_step(WILD, periods)
    bound = WILD.kappa / (WILD.sigma**2 * -math.expm1(-2 * WILD.kappa * (periods - 1) * step))
    assert riccati_odes(WILD, 2, step)[0][2] == pytest.approx(bound, rel=1e-9)
    assert xlp.variance_swap(WILD, 0.98 * periods * step, periods, "simple") > 0
    with pytest.raises(xlp.ExplosionError, match=r"explodes after [\d.]+ years"):
        xlp.variance_swap(WILD, 1.001 * periods * step, periods, "simple")


def test_a_model_that_never_explodes():
    assert xlp.explosion_time(BASE) == xlp.largest_step(BASE, 4) == np.inf
    assert udfs.XLP_EXPLOSION_TIME(str(BASE)) == "never"
    assert udfs.XLP_LARGEST_STEP("Schwartz(spot=2, kappa=3, mu=1, sigma=0.05)", 4) == "unlimited"


def test_an_explosion_spoils_only_its_own_cell():
    ((coarse, fine),) = udfs.XLP_VARIANCE_SWAP(str(WILD), 5, [1, 252], "simple")
    assert coarse.startswith("#NUM! periods is 1, a step of 5 years")
    assert fine == pytest.approx(xlp.variance_swap(WILD, 5, 252, "simple"))
