import inspect

import numpy as np
import pytest

import xlpricer as xl
from xlpricer import udfs
from xlpricer.sheet.functions.series import FUNCTIONS

MODEL = xl.Schwartz(2, 3, 1, 0.05)
TEXT = str(MODEL)


@pytest.mark.parametrize("function", FUNCTIONS, ids=lambda function: function.name)
def test_each_function_has_a_python_twin_with_the_same_arguments(function):
    twin = getattr(xl, function.name.removeprefix("XLP_").lower())
    parameters = inspect.signature(twin).parameters.values()
    assert [p.name for p in parameters] == [a.name for a in function.arguments]
    defaults = [p.default for p in parameters if p.default is not p.empty]
    assert defaults == [a.default for a in function.arguments if a.optional]


def test_a_column_of_terms_against_a_row_of_models_gives_table_1():
    models = [xl.Schwartz(2, 0.5, 0.6, sigma) for sigma in (0.05, 0.1)]
    grid = udfs.XLP_LAGUERRE_ERROR([[*map(str, models)]], 1, 251, [[1], [4]], None, "independent")
    expected = [
        [xl.laguerre_error(m, 1, 251, n, law="independent") for m in models] for n in (1, 4)
    ]
    assert np.array(grid) == pytest.approx(np.array(expected), rel=1e-9, abs=0)


def test_blank_and_zero_mean_the_default_and_a_bad_cell_spoils_only_itself():
    whole = xl.volatility_swap(MODEL, 1, 51)
    blank, zero, one, bad = udfs.XLP_LAGUERRE_VOLATILITY_SWAP(TEXT, 1, 51, 0, [None, 0, 1, -1])[0]
    assert [blank, zero] == pytest.approx([whole, whole], rel=1e-9)
    assert one == xl.laguerre_volatility_swap(MODEL, 1, 51, terms=1)
    assert bad.startswith("#NUM! terms is -1")
    diverges, good = udfs.XLP_LAGUERRE_VOLATILITY_SWAP(TEXT, 1, 51, None, None, [0.1, 1])[0]
    assert diverges.startswith("#NUM! beta is 0.1")
    assert good == pytest.approx(whole, rel=1e-9)


def test_a_vega_needs_a_strike_only_for_an_option():
    swap, option = udfs.XLP_FIXED_ALPHA_VEGA(["Volatility Swap", "variance_option"], TEXT, 1, 51)[0]
    assert swap == pytest.approx(66.839, abs=5e-4)
    assert option.startswith("#VALUE! strike is blank")
