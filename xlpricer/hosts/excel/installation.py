"""Adding the add-in to the current user's Excel, and taking it away."""

import hashlib
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path

from xlpricer.core.errors import XlpricerError
from xlpricer.core.files import write_whole
from xlpricer.hosts.excel import registry, settings
from xlpricer.hosts.excel.addin import build_addin
from xlpricer.hosts.excel.reference import reference_page

_RECORD = "installed.json"  # the digest of each file we wrote, so that a user's is never touched


def require_windows() -> None:
    if not registry.on_windows():
        raise XlpricerError(
            "the Excel add-in needs Windows: use --libreoffice for LibreOffice Calc, "
            "or xlwings Lite for Excel on a Mac or the web"
        )


def check_ready() -> None:
    """Raise, before any slow work, whatever would stop `install`."""
    require_windows()
    _require_closed()
    settings.for_this_python(metadata.version("xlwings"))


def install(templates: Mapping[str, bytes], addin: bytes | None = None) -> str:
    """Make Excel run this Python. `addin` is a ready-built one, which may have been signed."""
    check_ready()
    xlwings_version = metadata.version("xlwings")
    addin = addin or build_addin(xlwings_version)
    files = {f"templates/{name}": content for name, content in templates.items()}
    files["functions.html"] = reference_page().encode()
    with _explained("install"):
        kept = _replace_home_files(files)
        settings.startup_folder().mkdir(parents=True, exist_ok=True)
        write_whole(settings.addin_path(), addin)
        registry.write(settings.KEY, settings.for_this_python(xlwings_version))
    lines = [f"Installed {settings.addin_path()}.", *_kept_lines(kept)]
    return "\n".join([*lines, "Start Excel and type =XLP_ in a cell."])


def uninstall() -> str:
    require_windows()
    _require_closed()
    found = settings.addin_path().exists() or bool(settings.stored())
    with _explained("uninstall"):
        settings.addin_path().unlink(missing_ok=True)
        registry.delete(settings.KEY)
        registry.delete(settings.PROGRAM_KEY)
        kept = _replace_home_files({})
    outcome = "Removed the Excel add-in." if found else "The Excel add-in was not installed."
    return "\n".join([outcome, *_kept_lines(kept)])


def _require_closed() -> None:
    try:
        with suppress(FileNotFoundError):
            settings.addin_path().open("rb+").close()
    except PermissionError as error:
        raise XlpricerError(
            f"Excel has {settings.addin_path()} open, or it is read-only: "
            "close every Excel window and try again"
        ) from error


def _replace_home_files(files: Mapping[str, bytes]) -> list[Path]:
    """Put `files` in place of the earlier installation's. Returns those left as the user's."""
    home = settings.home_folder()
    earlier = _read_record(home)
    kept = []
    for name in sorted({*earlier, *files}):
        path = home / name
        ours = (earlier.get(name), _digest(files[name]) if name in files else None)
        if path.exists() and _digest(path.read_bytes()) not in ours:
            kept.append(path)
        elif name in files:
            path.parent.mkdir(parents=True, exist_ok=True)
            write_whole(path, files[name])
        else:
            path.unlink(missing_ok=True)
    if files:
        digests = {name: _digest(content) for name, content in files.items()}
        write_whole(home / _RECORD, json.dumps(digests, indent=1).encode())
    else:
        (home / _RECORD).unlink(missing_ok=True)
        for folder in (home / "templates", home):
            with suppress(OSError):  # not empty
                folder.rmdir()
    return kept


def _read_record(home: Path) -> dict[str, str]:
    try:
        return dict(json.loads((home / _RECORD).read_bytes()))
    except (OSError, ValueError, TypeError):
        return {}


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _kept_lines(kept: list[Path]) -> list[str]:
    return [f"Kept {path}, which you have changed." for path in kept]


@contextmanager
def _explained(action: str) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise XlpricerError(
            f"cannot {action} ({error}): close Excel, check that you may write there, and try again"
        ) from error
