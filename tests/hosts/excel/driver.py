"""Runs in the installed Python under Wine, in Excel's place: a request a line, in JSON."""

import contextlib
import ctypes
import json
import sys

import pythoncom
from win32com.client import VARIANT

from xlpricer.core.errors import XlpricerError
from xlpricer.hosts.excel import client, settings

state = {}


def variant(value):
    """The VARIANT that VBA would pass, but for errors: pywin32 can send only their integer."""
    if not isinstance(value, dict):
        return VARIANT(pythoncom.VT_EMPTY, None) if value is None else value
    if "rows" in value:
        items = [[variant(cell) for cell in row] for row in value["rows"]]
    else:
        items = [variant(item) for item in value["items"]]
    return VARIANT(pythoncom.VT_ARRAY | pythoncom.VT_VARIANT, items)


def stored():
    return settings.stored()


def load(file):
    state["dll"] = file
    return bool(ctypes.windll.kernel32.LoadLibraryW(file))


def activate(command, mode):
    server = state.setdefault(command, client.Server(state["dll"], command))
    state["server"] = server
    try:
        server.start() if mode == client.START else server.stop()
    except XlpricerError as error:
        return str(error)
    return ""


def call_udf(module, name, arguments):
    return state["server"].call_udf(module, name, variant(arguments))


def crash():
    server = state["server"]._dispatch
    with contextlib.suppress(pythoncom.com_error):
        run = server.GetIDsOfNames("Exec")
        server.Invoke(run, 0, pythoncom.DISPATCH_METHOD, True, "import os; os._exit(1)")


def hold(file):
    """Keep a file open against writing, as Excel keeps an add-in."""
    import win32file

    share, opening = win32file.FILE_SHARE_READ, win32file.OPEN_EXISTING
    state["held"] = win32file.CreateFile(file, win32file.GENERIC_READ, share, None, opening, 0, 0)


for line in sys.stdin:
    action, *given = json.loads(line)
    try:
        reply = {"value": globals()[action](*given)}
    except Exception as error:
        reply = {"failure": repr(error)}
    print("reply", json.dumps(reply), flush=True)
