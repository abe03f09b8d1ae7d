"""`xlpricer doctor`: each fault is found, and comes with its cure."""

import sys
from contextlib import nullcontext
from io import BytesIO
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import MagicMock

import pytest
import xlsxwriter
import xlwings as xw

from tests.hosts.excel.windows import XLWINGS
from xlpricer.cli import main
from xlpricer.core.errors import XlpricerError
from xlpricer.hosts import libreoffice
from xlpricer.hosts.doctor.agreement import agrees
from xlpricer.hosts.excel import bridge, client, installation, settings
from xlpricer.hosts.excel.addin import build_addin
from xlpricer.hosts.excel.values import COM_ERROR_BASE

OFFICE = r"Microsoft\Office\16.0"


@pytest.fixture
def installed(windows, monkeypatch):
    content = BytesIO()
    with xlsxwriter.Workbook(content) as book:
        sheet = book.add_worksheet("Prices")
        sheet.write("B2", "strike")
        sheet.write_formula("C2", "=XLP_FORWARD(A1,1)", None, 2.5)
    installation.install({"pricer.xlsx": content.getvalue()})
    windows.server = MagicMock()
    windows.server.call_udf = lambda module, name, request: bridge.call(*request)[0][0]
    monkeypatch.setattr(client, "Server", lambda dll, command: windows.server)
    return windows


def doctor(capsys, *options):
    status = main(["doctor", *options])
    printed = capsys.readouterr().out
    assert status == ("FAULT" in printed)
    assert printed.count("Cure:") >= printed.count("FAULT")
    return printed


def test_a_sound_installation_has_no_fault(installed, capsys):
    printed = doctor(capsys)
    assert "ok     COM server" in printed
    assert printed.endswith("Faults found: none.\n")
    installed.server.stop.assert_called_once()


def setting(key, **values):
    return lambda windows: windows.keys.setdefault(key, {}).update(values)


FAULTS = {
    "is missing": lambda _: settings.addin_path().unlink(),
    "is damaged": lambda _: settings.addin_path().write_bytes(b"PK"),
    "with xlwings 0.1, and": lambda _: settings.addin_path().write_bytes(build_addin("0.1")),
    "which Python": lambda windows: windows.keys.clear(),
    "which is gone": lambda windows: (windows.python / "pythonw.exe").unlink(),
    "not this Python": setting(settings.KEY, Prefix="elsewhere"),
    "lacks xlwings32": lambda windows: (windows.python / f"xlwings32-{XLWINGS}.dll").unlink(),
    "Unblock": lambda _: Path(f"{settings.addin_path()}:Zone.Identifier").write_text("ZoneId=3"),
    "Disabled Items": setting(
        rf"Software\{OFFICE}\Excel\Resiliency\DisabledItems",
        A1=b"\1\0\0\0" + "c:\\XLPRICER.xlam".encode("utf-16-le"),
    ),
    "Trust Center": setting(rf"Software\{OFFICE}\Excel\Security", DisableAllAddins=1),
    "a policy sets this": setting(rf"Software\Policies\{OFFICE}\Common", vbaoff=1),
    "let Excel start": lambda windows: setattr(
        windows.server.start, "side_effect", XlpricerError("Could not create Python process.")
    ),
    "came as 7.0": lambda windows: setattr(windows.server, "call_udf", lambda *_: 7.0),
}


@pytest.mark.parametrize("words", FAULTS)
def test_each_fault_is_named_alone(installed, capsys, words):
    FAULTS[words](installed)
    printed = doctor(capsys)
    assert words in printed
    assert printed.endswith("Faults found: 1.\n")


def test_an_xlwings_addin_of_another_version_is_noted(installed, capsys, monkeypatch):
    theirs = Path(xw.__file__).parent / "addin" / "xlwings.xlam"
    (settings.startup_folder() / theirs.name).write_bytes(theirs.read_bytes())
    assert "xlwings addin install" not in doctor(capsys)
    monkeypatch.setattr("importlib.metadata.version", lambda _: "9.9")
    assert f"it is version {XLWINGS} and the package here is 9.9" in doctor(capsys)


def test_a_broken_library_is_named(monkeypatch, capsys):
    monkeypatch.setitem(sys.modules, "xlrd", None)
    assert "FAULT  Libraries: xlrd does not import" in doctor(capsys)


@pytest.mark.skipif(sys.platform == "win32", reason="Excel may be present")
def test_without_windows_only_the_trial_is_a_fault(monkeypatch, capsys):
    monkeypatch.setattr(libreoffice, "is_installed", lambda: False)
    assert "FAULT" not in doctor(capsys)
    assert "FAULT  Excel: the add-in needs Windows" in doctor(capsys, "--excel")


class StandInExcel(nullcontext):
    """Shows the stored values until told to calculate."""

    def __init__(self, calculated):
        super().__init__()
        self.api, self.books = MagicMock(), MagicMock()
        typed = self.books[0].sheets[0].api.Range()
        typed.Value2 = ((7.1777149,), (COM_ERROR_BASE + 2036,), ("sigma is 20: ...",))
        self.used = SimpleNamespace(Row=2, Column=2, Value2=None)
        self.books.open().sheets["Prices"].api.UsedRange = self.used
        self.books.open.side_effect = self._open
        self.api.CalculateFull = lambda: setattr(self.used, "Value2", (("strike", calculated),))

    def _open(self, path, update_links):
        assert Path(path).parent != settings.home_folder() / "templates"
        self.used.Value2 = (("strike", 2.5),)
        return self.books.open.return_value


@pytest.mark.parametrize(
    ("calculated", "verdict"),
    [
        (2.5 + 1e-9, "ok     pricer.xlsx: all 2 cells agree"),
        (2.5001, "1 of 2 cells differ: Prices!C2 is 2.5001, not 2.5"),
        (COM_ERROR_BASE + 2029, "Prices!C2 is #NAME?, not 2.5"),
    ],
)
def test_the_trial_recalculates_and_compares(installed, monkeypatch, capsys, calculated, verdict):
    excel = StandInExcel(calculated)
    monkeypatch.setattr(xw, "App", lambda **_: excel)
    printed = doctor(capsys, "--excel")
    assert "gives a strike, an error and its reason" in printed
    assert verdict in printed
    excel.api.Workbooks.Open.assert_called_once_with(str(settings.addin_path()))


@pytest.mark.parametrize(
    ("found", "expected", "verdict"),
    [
        ("Heston(var0=0.04000000001)", "Heston(var0=0.04)", True),
        ("Heston(var0=0.041)", "Heston(var0=0.04)", False),
        ("Heston(var0=0.04)", "Heston(var0=0.04, rho=1)", False),
        ("#NUM!", "#NUM! sigma is 20", True),
        ("#N/A", "#NUM! sigma is 20", False),
        (None, "", True),
        (None, 0.0, False),
        (True, 1.0, False),
    ],
)
def test_agreement(found, expected, verdict):
    assert agrees(found, expected, 1e-6, 1e-9) is verdict
