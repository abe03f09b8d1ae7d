"""The file that a user can send to the maintainers."""

import os
import platform
import re
import tempfile
from collections.abc import Iterable
from datetime import UTC, datetime
from importlib import metadata
from pathlib import Path

from xlpricer.core.files import write_whole
from xlpricer.version import __version__

_PACKAGES = ("xlwings", "pywin32", "numpy", "scipy", "pandas")


def default_path() -> Path:
    return Path(tempfile.gettempdir(), "xlpricer-report.txt")


def write_report(path: Path, lines: Iterable[str]) -> None:
    heading = [
        f"xlpricer {__version__} doctor, {datetime.now(UTC):%Y-%m-%d %H:%M} UTC",
        f"{platform.platform()}, {platform.machine()}",
        ", ".join(f"{name} {_version(name)}" for name in _PACKAGES),
        "",
    ]
    text = _without_home("\n".join([*heading, *lines, ""]))
    write_whole(path, text.replace("\n", os.linesep).encode(errors="backslashreplace"))


def _version(package: str) -> str:
    try:
        return metadata.version(package)
    except metadata.PackageNotFoundError:
        return "absent"


def _without_home(text: str) -> str:
    """The home folder is usually named after its user."""
    home = Path.home()
    return re.sub(rf"{re.escape(str(home))}(?!\w)", "~", text, flags=re.I) if home.name else text
