import pytest

from tests.hosts.excel.outside import LocalMachine
from tests.hosts.excel.simulated import SimulatedExcel
from tests.hosts.excel.windows import pretend_windows
from xlpricer.hosts.excel import bridge
from xlpricer.hosts.excel.addin import build_addin
from xlpricer.hosts.excel.reasons import Reasons


@pytest.fixture(scope="session")
def addin(tmp_path_factory):
    path = tmp_path_factory.mktemp("addin") / "xlpricer.xlam"
    path.write_bytes(build_addin("1.2.3"))
    return path


@pytest.fixture
def excel(addin, monkeypatch):
    monkeypatch.setattr(bridge, "_reasons", Reasons())
    return SimulatedExcel(addin, LocalMachine(), monkeypatch)


@pytest.fixture
def windows(tmp_path, monkeypatch):
    return pretend_windows(tmp_path, monkeypatch)
