"""A user's folders and registry, for the installation's logic. test_setup.py has the real ones."""

import sys
from importlib import metadata
from types import SimpleNamespace

from xlpricer.hosts.excel import registry, settings

XLWINGS = metadata.version("xlwings")


def pretend_windows(folder, monkeypatch):
    keys = {}
    python = folder / "Python 3"
    python.mkdir()
    for name in ("python.exe", "pythonw.exe", *settings.dll_names(XLWINGS)):
        (python / name).touch()
    monkeypatch.setenv("APPDATA", str(folder / "Roaming"))
    monkeypatch.setenv("LOCALAPPDATA", str(folder / "Local"))
    monkeypatch.setattr(sys, "executable", str(python / "python.exe"))
    monkeypatch.setattr(settings.site, "ENABLE_USER_SITE", False)
    monkeypatch.setattr(registry, "on_windows", lambda: True)
    monkeypatch.setattr(registry, "read", lambda key: dict(keys.get(key, {})))
    monkeypatch.setattr(registry, "write", lambda key, values: keys.update({key: dict(values)}))
    monkeypatch.setattr(registry, "delete", lambda key: keys.pop(key, None))
    return SimpleNamespace(keys=keys, python=python, templates=settings.home_folder() / "templates")
