"""Past each limit the refusal comes at once, in a process with little memory and time."""

import os
import subprocess
import sys
import zipfile

import pytest

from xlpricer.core.limits import MAX_FILE_BYTES, MAX_UNZIPPED_BYTES

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the caps are Linux's")

CAPPED = """
import resource, sys
from xlpricer.cli import main
from xlpricer.udfs import *
import xlpricer.cli.calc, xlpricer.cli.quote

used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 90 * 2**20,) * 2)
resource.setrlimit(resource.RLIMIT_CPU, (int(resource.getrusage(0).ru_utime) + 10,) * 2)
m, h = XLP_SCHWARTZ(2, 3, 1, 0.3), XLP_HESTON(0.04, 2, 0.04, 0.3, -0.7)
sys.stderr = sys.stdout
"""
FORMULAS = {
    "XLP_VARIANCE_SWAP(m, 1, 1e12, 'simple')": "periods is 1e+12: give at most 10,000,000",
    "XLP_MOMENT_SWAP(h, 1, 252, 1e6)": "order is 1000000: give a whole number from 1 to 20",
    "XLP_RV_MOMENT(m, 1, 252, 1e6)": "order is 1000000: ",
    "XLP_LAGUERRE_MOMENT(m, 1, 12, 0.5, None, 1e9)": "terms is 1000000000: ",
    "XLP_LAGUERRE_MOMENT(m, 1, 1e6, 0.5)": "periods is 1000000: ",
    "XLP_MONTE_CARLO('variance_swap', m, 1, 4, None, None, None, 1e12)": "paths is 1e+12: ",
    "XLP_MONTE_CARLO('variance_swap', h, 1, 1e6, None, None, None, 1e6)": "paths",
    "XLP_MONTE_CARLO_HISTOGRAM(m, 1, 4, 1e9)": "bins is 1000000000: ",
    "XLP_FORWARD([[m]] * 10**4, [1.0] * 10**4)": "at most 2,097,152",
    "XLP_FORWARD(m, [[1.0] * 10**4] * 10**4)": "maturity has 100,000,000 cells",
}


def capped(statements):
    environment = os.environ | {"OPENBLAS_NUM_THREADS": "1"}
    script = CAPPED + "\n".join(statements)
    return subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True, env=environment
    ).stdout.splitlines()


def test_formulas():
    lines = capped(f"print(repr({formula}))" for formula in FORMULAS)
    for line, reason in zip(lines, FORMULAS.values(), strict=True):
        assert line.startswith("'#NUM! ")
        assert reason in line


def test_files(tmp_path):
    large, bomb = tmp_path / "large.xlsx", tmp_path / "bomb.xlsx"
    with open(large, "wb") as file:
        file.truncate(MAX_FILE_BYTES + 1)
    with (
        zipfile.ZipFile(bomb, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open("xl/workbook.xml", "w") as part,
    ):
        for _ in range(MAX_UNZIPPED_BYTES // 2**20 + 1):
            part.write(bytes(2**20))
    lines = capped(
        f"main([{command!r}, {str(path)!r}])"
        for path in (large, bomb)
        for command in ("quote", "calc")
    )
    reasons = ["larger than 100 MB"] * 2 + ["above the limit of 500 MB"] * 2
    for line, reason in zip(lines, reasons, strict=True):
        assert reason in line
