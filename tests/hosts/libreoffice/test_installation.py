"""Installing into a profile, and leaving no trace."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from tests.support.hosts import need_program
from xlpricer.core.errors import XlpricerError
from xlpricer.hosts import libreoffice
from xlpricer.hosts.libreoffice import installation, office
from xlpricer.sheet.catalogue import CATALOGUE

LIBRARY = (
    '<library:library xmlns:library="http://openoffice.org/2000/library" library:name="Standard"'
)
INDEX = f'{LIBRARY}>\n <library:element library:name="Mine"/>\n</library:library>'


def files_in(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


@pytest.fixture
def library(tmp_path, monkeypatch):
    """The macro library of a profile in use, with LibreOffice itself stood in for."""
    monkeypatch.setattr(office, "usable_office", lambda: tmp_path / "soffice")
    monkeypatch.setattr(office, "uno_python", lambda _: Path(sys.executable))
    monkeypatch.setattr(installation, "WORKER", ("-c", ""))
    folder = tmp_path / "user" / "basic" / "Standard"
    folder.mkdir(parents=True)
    (folder / "script.xlb").write_text(INDEX)
    (folder / "Mine.xba").write_text("Sub Main\nEnd Sub")
    return folder


def test_reinstall_changes_nothing_and_uninstall_restores_every_byte(tmp_path, library):
    original = files_in(tmp_path)
    assert not libreoffice.is_installed(tmp_path)
    libreoffice.install(tmp_path)
    installed = files_in(tmp_path)
    assert libreoffice.is_installed(tmp_path)
    assert all(f"Function {name}(" in (library / "xlpricer.xba").read_text() for name in CATALOGUE)
    libreoffice.install(tmp_path)
    assert files_in(tmp_path) == installed
    assert "Removed" in libreoffice.uninstall(tmp_path)
    assert files_in(tmp_path) == original
    assert "not installed" in libreoffice.uninstall(tmp_path)


def test_a_library_with_no_modules(tmp_path, library):
    (library / "script.xlb").write_text(f"{LIBRARY}/>")
    libreoffice.install(tmp_path)
    assert (library / "script.xlb").read_text() == INDEX.replace("Mine", "xlpricer")


def test_the_users_module_of_our_name_is_left_alone(tmp_path, library):
    (library / "Mine.xba").rename(library / "XLPricer.xba")
    (library / "script.xlb").write_text(INDEX.replace("Mine", "XLPricer"))
    original = files_in(tmp_path)
    with pytest.raises(XlpricerError, match="module of your own"):
        libreoffice.install(tmp_path)
    libreoffice.uninstall(tmp_path)
    assert files_in(tmp_path) == original


@pytest.mark.parametrize("action", [libreoffice.install, libreoffice.uninstall])
def test_a_running_office_is_refused(tmp_path, library, action):
    libreoffice.install(tmp_path)
    (tmp_path / ".lock").touch()
    with pytest.raises(XlpricerError, match="LibreOffice is running: close it"):
        action(tmp_path)
    assert libreoffice.is_installed(tmp_path)


def test_an_interpreter_that_cannot_import_us_is_refused(tmp_path, library, monkeypatch):
    monkeypatch.setattr(installation, "WORKER", ("-c", "import no_such_module"))
    with pytest.raises(XlpricerError, match=r"cannot start xlpricer.*no_such_module"):
        libreoffice.install(tmp_path)
    assert not libreoffice.is_installed(tmp_path)


def test_an_absent_office_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(office, "find_office", lambda: None)
    with pytest.raises(XlpricerError, match="LibreOffice was not found"):
        libreoffice.install(tmp_path)
    assert not files_in(tmp_path)


@pytest.mark.libreoffice
@pytest.mark.skipif(sys.platform != "linux", reason="only on Linux does HOME place the profile")
def test_the_commands_use_the_profile_that_calc_itself_does(tmp_path):
    soffice = need_program("soffice")
    environment = {**os.environ, "HOME": str(tmp_path)}
    environment.pop("XDG_CONFIG_HOME", None)

    def run(*command):
        subprocess.run(command, env=environment, cwd=tmp_path, check=True, timeout=300)

    run(sys.executable, "-m", "xlpricer", "install", "--libreoffice")
    (worker,) = tmp_path.rglob("worker.json")
    assert json.loads(worker.read_text())[0] == sys.executable
    (tmp_path / "in.csv").write_text("=XLP_SCHWARTZ(2;3;1;0.05)\n")
    run(soffice, "--headless", "--convert-to", "csv", "--outdir", "out", "in.csv")
    assert "Schwartz(spot=2" in (tmp_path / "out" / "in.csv").read_text()
    run(sys.executable, "-m", "xlpricer", "uninstall", "--libreoffice")
    assert not list(tmp_path.rglob("*xlpricer*"))
