"""A user's folders and registry, for the installation's logic. test_setup.py has the real ones."""

import sys
import tempfile
from importlib import metadata
from types import SimpleNamespace

from xlpricer.hosts.excel import registry, settings

XLWINGS = metadata.version("xlwings")


def pretend_windows(folder, monkeypatch):
    keys, machine = {}, {}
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
    monkeypatch.setattr(registry, "read_machine", lambda key: machine.get(key, {}), raising=False)
    monkeypatch.setattr(registry, "write", lambda key, new: keys.setdefault(key, {}).update(new))
    monkeypatch.setattr(tempfile, "tempdir", str(folder))
    monkeypatch.setattr(registry, "delete", lambda key: keys.pop(key, None))
    templates = settings.home_folder() / "templates"
    return SimpleNamespace(keys=keys, machine=machine, python=python, templates=templates)
