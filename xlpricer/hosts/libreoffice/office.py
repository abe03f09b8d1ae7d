"""Finding LibreOffice and its user profile."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from xlpricer.core.errors import XlpricerError

START_SECONDS = 180


class OfficeError(XlpricerError):
    """LibreOffice is absent, running, or not as the installation needs it."""


def find_office() -> Path | None:
    usual = (
        "/Applications/LibreOffice.app/Contents/MacOS",
        os.path.join(os.environ.get("PROGRAMFILES", "/opt"), "LibreOffice", "program"),
    )
    places = os.pathsep.join([os.environ.get("PATH", ""), *usual])
    found = shutil.which("soffice", path=places) or shutil.which("libreoffice", path=places)
    return Path(found).resolve() if found else None


def usable_office() -> Path:
    office = find_office()
    if office is None or office.name == "snap":
        raise OfficeError(
            "LibreOffice was not found: install it from your system's packages or libreoffice.org "
            "(a Snap or Flatpak cannot start xlpricer), and put soffice on the PATH"
        )
    if office.with_name("libuno_sal.so.3").exists() and not office.with_name("libsclo.so").exists():
        raise OfficeError("LibreOffice has no Calc: install it, as the package libreoffice-calc")
    return office


def uno_python(office: Path) -> Path:
    """The Python that can talk to LibreOffice: its own or, on Linux, the system's."""
    folder = office.parent
    own = (folder / "python.exe", folder / "python", folder.parent / "Resources" / "python")
    for python in filter(Path.is_file, (*own, Path("/usr/bin/python3"))):
        if not subprocess.run(
            [python, "-c", "import uno"], capture_output=True, cwd=folder
        ).returncode:
            return python
    raise OfficeError(
        "LibreOffice's Python support is missing: install it, as the package python3-uno "
        "(Debian, Ubuntu) or libreoffice-pyuno (Fedora)"
    )


def default_profile() -> Path:
    if sys.platform == "win32":
        settings, name = Path(os.environ["APPDATA"]), "LibreOffice/4"
    elif sys.platform == "darwin":
        settings, name = Path.home() / "Library" / "Application Support", "LibreOffice/4"
    else:
        settings = Path(os.environ.get("XDG_CONFIG_HOME") or Path.home() / ".config")
        name = "libreoffice/4"
    office = find_office()
    if office and (bootstrap := office.with_name("bootstraprc")).is_file():
        text = bootstrap.read_text(encoding="utf-8", errors="replace")
        if stated := re.search(r"^UserInstallation=\$SYSUSERCONFIG/(.+)$", text, re.MULTILINE):
            name = stated[1].strip()
    return settings / name


def check_closed(profile: Path) -> None:
    """A running LibreOffice would write its own list of macros over ours as it closes."""
    if (lock := profile / ".lock").exists():
        raise OfficeError(
            "LibreOffice is running: close it, with its Quickstarter, and try again. "
            f"If it is not running, delete {lock}"
        )


def create_profile(office: Path, profile: Path) -> None:
    """LibreOffice's first start would overwrite the macro library, so let it happen now."""
    command = [
        str(office),
        f"-env:UserInstallation={profile.as_uri()}",
        "--headless",
        "--terminate_after_init",
    ]
    try:
        subprocess.run(command, capture_output=True, timeout=START_SECONDS, check=True)
    except (OSError, subprocess.SubprocessError) as error:
        raise OfficeError(
            f"LibreOffice could not set up {profile} ({error}): start it once, close it, "
            "and try again"
        ) from error
