"""The Windows registry: the current user's part, unless a name says otherwise."""

import importlib
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any


def on_windows() -> bool:
    return sys.platform == "win32"


def read(key: str) -> dict[str, Any]:
    """The values under `key`; none if it does not exist."""
    return _read(_winreg().HKEY_CURRENT_USER, key)


def read_machine(key: str) -> dict[str, Any]:
    return _read(_winreg().HKEY_LOCAL_MACHINE, key)


def _read(hive: int, key: str) -> dict[str, Any]:
    winreg = _winreg()
    try:
        with winreg.OpenKey(hive, key, access=winreg.KEY_READ | winreg.KEY_WOW64_64KEY) as handle:
            count = winreg.QueryInfoKey(handle)[1]
            return dict(winreg.EnumValue(handle, index)[:2] for index in range(count))
    except OSError:
        return {}


def write(key: str, values: Mapping[str, str]) -> None:
    winreg = _winreg()
    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, key) as handle:
        for name, value in values.items():
            winreg.SetValueEx(handle, name, 0, winreg.REG_SZ, value)


def delete(key: str) -> None:
    winreg = _winreg()
    with suppress(FileNotFoundError):
        winreg.DeleteKey(winreg.HKEY_CURRENT_USER, key)


def _winreg() -> Any:
    return importlib.import_module("winreg")
