import dataclasses

import numpy as np
import pytest

import xlpricer as xlp
from xlpricer import udfs
from xlpricer.core import limits
from xlpricer.sheet.catalogue import CATALOGUE
from xlpricer.sheet.evaluation import BATCH, evaluate

MODEL = "Schwartz(spot=2, kappa=3, mu=1, sigma=0.05)"
SCHWARTZ = xlp.Schwartz(2, 3, 1, 0.05)
HESTON = xlp.Heston(0.04, 2, 0.04, 0.3, -0.7)


def test_the_first_example():
    assert udfs.XLP_SCHWARTZ(2, 3, 1, 0.05) == MODEL
    assert udfs.XLP_VOLATILITY_SWAP(MODEL, 1, 51) == pytest.approx(7.177715, abs=5e-7)


def test_a_column_against_a_row_gives_a_grid():
    grid = udfs.XLP_VARIANCE_SWAP(MODEL, [[1], [2]], [4, 12, 52])
    assert grid == [
        [pytest.approx(xlp.variance_swap(SCHWARTZ, t, n)) for n in (4, 12, 52)] for t in (1, 2)
    ]


def test_models_keywords_and_continuous_mix_in_one_call():
    cells = udfs.XLP_VARIANCE_SWAP(
        [[MODEL], [str(HESTON)], [MODEL], [str(HESTON)]],
        1,
        [[4], [" Continuous"], [4], [4]],
        [[0], [None], ["SIMPLE "], [""]],
    )
    expected = [
        (SCHWARTZ, 4, "log"),
        (HESTON, "continuous", "log"),
        (SCHWARTZ, 4, "simple"),
        (HESTON, 4, "log"),
    ]
    assert cells == [
        [pytest.approx(xlp.variance_swap(model, 1, *rest))] for model, *rest in expected
    ]


def test_each_bad_element_has_its_own_reason():
    models = udfs.XLP_SCHWARTZ(
        2, [[3], [-1], [3], [3], [3]], 1, [[0.05], [0.05], [20], [0.05], [0.05]]
    )
    cells = [
        cell for (cell,) in udfs.XLP_VOLATILITY_SWAP(models, 1, [[51], [51], [51], [0.004], [51]])
    ]
    assert cells[0] == cells[4] == pytest.approx(7.177715, abs=5e-7)
    assert cells[1].startswith("#NUM! kappa is -1: ")
    assert cells[2] == "#NUM! sigma is 20: write 20% as 0.2"
    assert (
        cells[3]
        == "#NUM! periods is 0.004: give the number of returns, such as 252, not the time step"
    )
    assert udfs.XLP_WHY([[cells[0]], [cells[2]]]) == [[""], ["sigma is 20: write 20% as 0.2"]]


def test_a_batch_is_one_call_of_the_core_and_keeps_its_order():
    sizes = []

    def counted(**named):
        sizes.append(len(named["maturity"]))
        return xlp.forward(**named)

    maturities = np.linspace(0, 3, BATCH + 10)
    maturities[BATCH + 3] = -1
    function = dataclasses.replace(CATALOGUE["XLP_FORWARD"], compute=counted)
    (cells,) = evaluate(function, [MODEL, maturities.tolist()])
    assert sizes == [BATCH, 10, 9]
    assert cells.pop(BATCH + 3).startswith("#NUM! maturity is -1")
    assert cells == pytest.approx(xlp.forward(SCHWARTZ, maturities[maturities >= 0]))


def test_a_shorter_range_gives_not_available_as_in_excel():
    ((first,), _, (third,)) = udfs.XLP_VARIANCE_SWAP(MODEL, [[1], [2]], [[4], [4], [4]])
    assert first == pytest.approx(xlp.variance_swap(SCHWARTZ, 1, 4))
    assert third.startswith("#N/A maturity is 2 by 1 cells")


def test_parameters_by_name_and_as_a_table():
    assert udfs.XLP_PARAMETER(MODEL, ["Kappa", "risk premium"]) == [[3, 0]]
    assert udfs.XLP_PARAMETER(MODEL, 0)[:2] == [["spot", 2], ["kappa", 3]]
    assert "give single values" in udfs.XLP_PARAMETER([MODEL, MODEL])[0][0]
    assert 'name is "rho": use "spot"' in udfs.XLP_PARAMETER(MODEL, "rho")


@pytest.mark.parametrize(
    ("cell", "reason"),
    [
        (udfs.XLP_HESTON(0.04, 2, 0.04, 0.3, -70), "rho is -70: "),
        (udfs.XLP_HESTON(400, 2, 0.04, 0.3, 0), "var0 is 400: "),
        (udfs.XLP_HESTON(0.04, 2, 0.04, 0.3, 0, 5), "rate is 5: write 5% as 0.05"),
        (udfs.XLP_SCHOBEL_ZHU(20, 2, 0.2, 0.3, 0), "vol0 is 20: write 20% as 0.2"),
        (udfs.XLP_SCHWARTZ(70, 2, 75, 0.3), "mu is 75 and spot is 70: give mu as the logarithm"),
        (udfs.XLP_VARIANCE_SWAP(MODEL, 252, 252), "maturity is 252: give years"),
        (udfs.XLP_VARIANCE_SWAP(MODEL, 1, 25.5), "periods is 25.5: give a whole number"),
        (udfs.XLP_VARIANCE_SWAP(MODEL, 1, "daily"), 'periods is "daily": give a number of returns'),
        (udfs.XLP_VARIANCE_SWAP(MODEL, 1, 4, "logs"), 'returns is "logs": use "log" or "simple"'),
        (udfs.XLP_VARIANCE_SWAP(0.2, 1, 4), "model is 0.2: give the result of XLP_SCHWARTZ"),
        (udfs.XLP_RV_QUANTILE(MODEL, 1, 4, 95), "probability is 95: "),
    ],
)
def test_the_usual_slips(cell, reason):
    assert reason in cell


def test_a_count_that_misses_a_whole_number_by_rounding_is_taken():
    assert udfs.XLP_VARIANCE_SWAP(MODEL, 1, 0.1 * 3 * 10) == udfs.XLP_VARIANCE_SWAP(MODEL, 1, 3)


def test_a_formula_out_of_time_is_an_error_and_python_has_no_such_limit(monkeypatch):
    monkeypatch.setattr(limits, "FORMULA_SECONDS", -1.0)
    assert udfs.XLP_VOLATILITY_SWAP(MODEL, 1, [4, 12]).startswith("#NUM! the formula needs more")
    assert xlp.volatility_swap(SCHWARTZ, 1, 4) > 0


def test_a_fault_of_our_own_is_not_a_traceback():
    broken = dataclasses.replace(CATALOGUE["XLP_FORWARD"], compute=lambda **_: 1 / 0)
    assert evaluate(broken, [MODEL, 1]).startswith("#VALUE! internal error in XLP_FORWARD")


def test_python_raises_value_errors_that_locate_the_element():
    with pytest.raises(
        ValueError, match=r"sigma is 20: write 20% as 0.2 \(element 1; 1 of 3 fail\)"
    ):
        xlp.Schwartz(2, 3, 1, [0.2, 20, 0.3])
    with pytest.raises(xlp.InputError, match=r"shapes \(2,\) and \(3,\)"):
        xlp.variance_swap(SCHWARTZ, [1, 2], [1, 2, 3])
    with pytest.raises(xlp.InputError, match=r"shapes \(2,\) and \(3,\)"):
        xlp.variance_option(SCHWARTZ, [1, 2], 4, [1, 2, 3])
    with pytest.raises(xlp.InputError, match=r"shapes \(2,\) and \(3,\)"):
        xlp.rv_cdf(SCHWARTZ, [1, 2], 4, [1, 2, 3])


def test_a_model_keeps_its_own_copy_of_an_array():
    sigmas = np.array([0.1, 0.2])
    model = xlp.Schwartz(2, 3, 1, sigmas)
    sigmas[0] = 20
    assert model.sigma[0] == 0.1
    assert xlp.volatility_swap(dataclasses.replace(model, sigma=[]), 1, 4).shape == (0,)
