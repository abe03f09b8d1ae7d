"""Starting Excel as a user does. Automation would skip XLSTART and enable every macro."""

import os
import subprocess
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import xlwings as xw

from xlpricer.core.errors import XlpricerError
from xlpricer.hosts.excel import registry

_PROGRAM_KEY = r"SOFTWARE\Microsoft\Windows\CurrentVersion\App Paths\excel.exe"
_START_SECONDS = 180


@contextmanager
def started_excel(workbook: Path) -> Iterator[Any]:
    """The `Application` of a new Excel that has `workbook` open."""
    program = registry.read(_PROGRAM_KEY).get("") or registry.read_machine(_PROGRAM_KEY).get("")
    if not program:
        raise XlpricerError("Windows lists no excel.exe")
    # /x asks for a process of its own, apart from the one that has the user's workbooks.
    process = subprocess.Popen([os.path.expandvars(program.strip('"')), "/x", str(workbook)])
    excel = _attached(process, workbook.name)
    try:
        excel.DisplayAlerts = False
        yield excel
    finally:
        with suppress(Exception):  # Excel may have crashed
            # The user may have opened something here meanwhile, and must be asked about it.
            try:
                excel.Workbooks(workbook.name).Close(False)
            finally:
                excel.DisplayAlerts = True
                excel.Quit()


def _attached(process: "subprocess.Popen[bytes]", name: str) -> Any:
    for _ in range(_START_SECONDS):
        if process.poll() is not None:
            raise XlpricerError(f"it ended at once, with status {process.returncode}")
        with suppress(Exception):  # it has no window yet, or is busy; COM's errors share no base
            excel = xw.apps[process.pid].api
            if excel.Workbooks(name) is not None and excel.Ready:
                return excel
        time.sleep(1)
    raise XlpricerError(f"it had not opened a workbook after {_START_SECONDS} seconds")
