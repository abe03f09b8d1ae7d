import dataclasses

import numpy as np
import pytest

import xlpricer
from xlpricer import udfs
from xlpricer.calibration import least_squares
from xlpricer.calibration.fits import fit_futures, fit_futures_report, fit_variance

YEARS = np.array([1 / 12, 0.25, 0.5, 1, 1.5, 2, 3, 5])
START = xlpricer.Schwartz(80, 1, 4.4, 0.35)
HESTON = xlpricer.Heston(0.04, 1, 0.04, 0.4, -0.7)


def futures(kappa, premium):
    """Schwartz (1997), equation 7."""
    kept, alpha = np.exp(-kappa * YEARS), 4.4 - 0.35**2 / (2 * kappa) - premium
    convexity = 0.35**2 / (4 * kappa) * (1 - kept**2)
    return np.c_[YEARS, np.exp(kept * np.log(80) + (1 - kept) * alpha + convexity)]


def strikes(model, returns="log"):
    return np.c_[YEARS, xlpricer.variance_swap(model, YEARS, np.round(252 * YEARS), returns)]


@pytest.mark.parametrize(("kappa", "premium"), [(0.1, 0.5), (0.8, 0.2), (3, -0.3), (15, 0.1)])
def test_a_futures_curve_gives_back_kappa_and_the_premium(kappa, premium):
    quotes = [["Years", "Price"], *futures(kappa, premium).tolist()]
    found = xlpricer.parse_model(udfs.XLP_FIT_FUTURES(str(START), quotes))
    expected = dataclasses.replace(START, kappa=kappa, risk_premium=premium)
    assert found.numbers == pytest.approx(expected.numbers, rel=1e-6)


def test_the_report_shows_the_residuals_of_the_fitted_model():
    quotes = futures(0.8, 0.2).round(1).tolist()
    model = udfs.XLP_FIT_FUTURES(str(START), quotes)
    status, rms, _, kappa, premium, _, *rows = udfs.XLP_FIT_FUTURES_REPORT(str(START), quotes)
    assert status[:2] == ["status", "ok"]
    assert kappa[:2] == ["kappa", udfs.XLP_PARAMETER(model, "kappa")]
    assert abs(premium[1] - 0.2) < 4 * premium[2] < 0.01
    assert [row[:2] for row in rows] == quotes
    for years, quote, fitted, residual, _ in rows:
        assert fitted == pytest.approx(udfs.XLP_FORWARD(model, years))
        assert residual == pytest.approx(fitted - quote)
    assert rms[1] == pytest.approx(np.sqrt(np.mean([row[3] ** 2 for row in rows])))


def test_standard_errors_match_the_scatter_of_refits():
    rng, fits = np.random.default_rng(0), []
    for _ in range(40):
        quotes = futures(0.8, 0.2)
        quotes[:, 1] *= np.exp(rng.normal(0, 0.002, len(YEARS)))
        fits.append(fit_futures_report(START, quotes))
    for name in ("kappa", "risk_premium"):
        claimed = np.sqrt(np.mean([fit.standard_errors[name] ** 2 for fit in fits]))
        assert np.std([fit.values[name] for fit in fits]) == pytest.approx(claimed, rel=0.35)


@pytest.mark.parametrize(
    ("start", "truth", "returns"),
    [
        (HESTON, {"var0": 0.02, "kappa": 2.5, "theta": 0.07}, "log"),
        (HESTON, {"theta": 0.09}, "simple"),
        (xlpricer.SchobelZhu(0.2, 4, 0.2, 0.1, -0.6), {"vol0": 0.3, "theta": 0.15}, "log"),
        (START, {"sigma": 0.6}, "log"),
        (xlpricer.schwartz_future(START, 5), {"sigma": 0.6, "kappa": 0.3}, "log"),
    ],
)
def test_variance_strikes_give_back_the_parameters(start, truth, returns):
    expected = dataclasses.replace(start, **truth)
    quotes = strikes(expected, returns).tolist()
    found = udfs.XLP_FIT_VARIANCE(str(start), quotes, ", ".join(truth), None, returns)
    assert xlpricer.parse_model(found).numbers == pytest.approx(expected.numbers, rel=1e-6)


def test_strikes_may_be_quoted_in_volatility_points():
    quotes = strikes(dataclasses.replace(HESTON, theta=0.09)) ** [1, 0.5]
    assert fit_variance(HESTON, quotes, ["theta"], "volatility").theta == pytest.approx(0.09)


@pytest.mark.parametrize(
    ("quotes", "parameters", "reason"),
    [
        (futures(0.8, 0.2), "mu, risk_premium", "do not determine mu and risk_premium"),
        (futures(0.8, 0.2), "risk_premium, rate", "do not determine rate"),
        (futures(0.8, 0.2)[[3, 3, 3]], None, "do not determine kappa"),
        (np.c_[YEARS, 80 + YEARS**2], None, "kappa"),
        (futures(0.8, 0.2)[:1], None, "quotes has only 1"),
        (futures(0.8, 0.2) * [365, 1], None, "head the column with its unit"),
        (futures(0.8, 0.2) * [1, -1], None, "above zero"),
        (futures(0.8, 0.2) * [1, 100], "kappa", "misses a quote"),
        (futures(0.8, 0.2), "kappa, theta", 'parameters is "theta": use "spot"'),
    ],
)
def test_futures_refusals(quotes, parameters, reason):
    assert reason in udfs.XLP_FIT_FUTURES(str(START), quotes.tolist(), parameters)


@pytest.mark.parametrize(
    ("quotes", "parameters", "reason"),
    [
        (np.c_[YEARS, 0 * YEARS + 400], "var0, kappa, theta", "do not determine kappa"),
        (strikes(HESTON) * [1, 0.8], "theta, rho", "rho"),
        (strikes(HESTON) * [1, 1e-4], "theta", "give variance points"),
    ],
)
def test_variance_refusals(quotes, parameters, reason):
    found = udfs.XLP_FIT_VARIANCE(str(HESTON), quotes.tolist(), parameters)
    assert found.startswith("#NUM!")
    assert reason in found


def test_a_search_that_runs_out_of_steps_is_refused(monkeypatch):
    monkeypatch.setattr(least_squares, "_MOST_STEPS", 2)
    with pytest.raises(xlpricer.ConvergenceError, match="did not converge"):
        fit_futures(START, futures(0.6, 0.2))


def test_the_report_explains_a_refusal_and_warns_of_a_poor_fit():
    quotes = futures(0.8, 0.2)
    report = udfs.XLP_FIT_FUTURES_REPORT(str(START), quotes.tolist(), "mu, risk_premium")
    assert report[0][1] == "refused"
    quotes[3, 1] *= 1.15
    _, verdict, reasons, *_ = udfs.XLP_FIT_FUTURES_REPORT(str(START), quotes.tolist())[0]
    assert verdict == "warning"
    assert "misses a quote" in reasons


def test_volatilities_left_in_the_default_units_are_refused():
    quotes = [[0.25, 21], [0.5, 22], [1, 22.5]]
    usual, quiet = (udfs.XLP_HESTON(level, 2, level, 0.3, -0.7) for level in (0.04, 0.003))
    assert 'set units to "volatility"' in udfs.XLP_FIT_VARIANCE(usual, quotes, "var0, theta")
    assert udfs.XLP_FIT_VARIANCE(quiet, quotes, "var0, theta").startswith("Heston(var0=0.002")
