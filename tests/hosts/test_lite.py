"""The xlwings Lite plugin, with stand-ins for Lite's decorators, which are not open source."""

import inspect
import runpy
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
import xlwings as xw
from packaging.requirements import Requirement

import xlpricer
from xlpricer.hosts import lite
from xlpricer.sheet.catalogue import CATALOGUE

PROJECT = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]
MODEL = xlpricer.Schwartz(2, 3, 1, 0.05)


def test_the_entry_point_registers_every_function(monkeypatch):
    assert PROJECT["entry-points"]["xlwings_lite"] == {"xlpricer": lite.__name__}
    functions, options = [], []
    monkeypatch.setattr(xw, "func", lambda **_: lambda udf: functions.append(udf) or udf)
    monkeypatch.setattr(xw, "arg", lambda _, **given: lambda udf: options.append(given) or udf)
    runpy.run_path(lite.__file__, run_name=lite.__name__)
    assert [udf.__name__ for udf in functions] == list(CATALOGUE)
    assert all(udf.__module__ == lite.__name__ and udf.__doc__ for udf in functions)
    assert len(options) == sum(len(inspect.signature(udf).parameters) for udf in functions)
    assert all(given["ndim"] == 2 and given["err_to_str"] and given["doc"] for given in options)


def test_errors_are_bare_codes_and_why_has_the_latest_reason():
    forward = pytest.approx(xlpricer.forward(MODEL, 1))
    assert lite.XLP_FORWARD([[str(MODEL)]], [[1], [-1]]) == [[forward], ["#NUM!"]]
    assert lite.XLP_SCHWARTZ([[2]], [[3]], [[1]], [[20]], None, None) == [["#NUM!"]]
    assert lite.XLP_FORWARD([["#NUM!"]], [[1]]) == [["#NUM!"]]
    [[reason, nothing]] = lite.XLP_WHY([["#NUM!", 5]])
    assert reason.startswith("Latest #NUM! from any XLP_ formula: sigma is 20")
    assert nothing == ""


def test_it_prices_without_what_pyodide_lacks():
    requirements = map(Requirement, PROJECT["dependencies"])
    browser = {"sys_platform": "emscripten"}
    absent = [r.name for r in requirements if r.marker and not r.marker.evaluate(browser)]
    assert "formualizer" in absent
    script = f"""
import subprocess, sys, threading
import xlwings
sys.modules.update(dict.fromkeys({absent}))
threading.Thread.start = subprocess.Popen.__init__ = None
from xlpricer.hosts import lite
print(lite.XLP_VOLATILITY_SWAP([[{str(MODEL)!r}]], [[1]], [[51]])[0][0])
print(lite.XLP_MONTE_CARLO("volatility_swap", {str(MODEL)!r}, 1, 51)[0][0])
"""
    printed = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert printed.stderr == ""
    exact, simulated = map(float, printed.stdout.split())
    assert exact == pytest.approx(7.177715, abs=1e-6)
    assert simulated == pytest.approx(exact, abs=0.05)
