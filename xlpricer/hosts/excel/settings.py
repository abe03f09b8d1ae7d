"""Where the add-in lives, and the settings from which it learns what to run."""

import ctypes
import os
import site
import sys
from pathlib import Path

from xlpricer.core.errors import XlpricerError
from xlpricer.hosts.excel import registry

ADDIN_FILE = "xlpricer.xlam"
# VBA's GetSetting("xlpricer", "Installation", ...) reads here, and so does installer/setup.nsi.
PROGRAM_KEY = r"Software\VB and VBA Program Settings\xlpricer"
KEY = PROGRAM_KEY + r"\Installation"

_SERVE = "from xlpricer.hosts.excel.bridge import serve; serve('$(CLSID)')"


def startup_folder() -> Path:
    """Excel opens whatever is here, and trusts the place unless told otherwise."""
    return Path(os.environ["APPDATA"], "Microsoft", "Excel", "XLSTART")


def addin_path() -> Path:
    return startup_folder() / ADDIN_FILE


def home_folder() -> Path:
    """Holds the templates and the function reference that the ribbon opens."""
    return Path(os.environ["LOCALAPPDATA"], "xlpricer")


def dll_names(xlwings_version: str) -> list[str]:
    return [f"xlwings{bits}-{xlwings_version}.dll" for bits in (32, 64)]


def stored() -> dict[str, str]:
    return registry.read(KEY)


def for_this_python(xlwings_version: str) -> dict[str, str]:
    if "WindowsApps" in Path(sys.base_prefix).parts:
        raise XlpricerError(
            "this Python comes from the Microsoft Store, which hides its files and settings from "
            "Excel: use the xlpricer setup program, or Python from python.org"
        )
    folder = Path(sys.executable).parent
    programs = _reachable(folder)
    # Both forms keep the current folder and PYTHONPATH off the import path.
    flags = "-E -P" if _in_user_site() else "-I"
    return {
        "Prefix": sys.prefix,
        "Python": f"{programs / 'python.exe'}",
        "Command": f'"{programs / "pythonw.exe"}" {flags} -c "{_SERVE}"',
        "Server": "",  # the COM class of the latest `xlpricer serve`
        "Doctor": f'"{programs / "python.exe"}" {flags} -m xlpricer doctor --wait',
        "Libraries": str(_reachable(_dll_folder(folder, xlwings_version))),
        "Home": str(_in_code_page(home_folder()) or home_folder()),
    }


def _in_user_site() -> bool:
    return bool(site.ENABLE_USER_SITE) and os.path.isdir(site.getusersitepackages())


def _dll_folder(programs: Path, xlwings_version: str) -> Path:
    names = dll_names(xlwings_version)
    for folder in (programs, Path(sys.prefix), Path(site.getuserbase())):
        if all((folder / name).is_file() for name in names):
            return folder
    raise XlpricerError(
        f"{' and '.join(names)} are not in {sys.prefix}: "
        f"run pip install --force-reinstall --only-binary xlwings xlwings=={xlwings_version}"
    )


def _reachable(folder: Path) -> Path:
    usable = _in_code_page(folder)
    if usable is None or "$(" in str(usable):  # the DLL would expand that as a macro
        raise XlpricerError(
            f"xlwings cannot start a program in {folder}: "
            "install in a folder whose name has only letters of this computer's language"
        )
    return usable


def _in_code_page(folder: Path) -> Path | None:
    """The DLL takes its command in the system's code page. A short name may get round that."""
    if _encodable(folder):
        return folder
    name = ctypes.create_unicode_buffer(1024)
    vars(ctypes)["windll"].kernel32.GetShortPathNameW(str(folder), name, len(name))
    return Path(name.value) if name.value and _encodable(name.value) else None


def _encodable(path: Path | str) -> bool:
    try:
        return str(path).isascii() or bool(str(path).encode("mbcs"))
    except UnicodeEncodeError:
        return False
