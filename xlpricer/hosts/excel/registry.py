"""The current user's part of the Windows registry."""

import importlib
import sys
from collections.abc import Mapping
from contextlib import suppress
from typing import Any


def on_windows() -> bool:
    return sys.platform == "win32"


def read(key: str) -> dict[str, Any]:
    """The values under `key`; none if it does not exist."""
    winreg = _winreg()
    try:
        with winreg.OpenKey(winreg.HKEY_CURRENT_USER, key) as handle:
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
