"""The private Windows Python, assembled on any platform."""

import shutil
import tarfile
import tempfile
import zipfile
from io import BytesIO
from pathlib import Path, PurePosixPath

from installer.tools import HERE, ROOT, BuildError, pip

PYTHON_VERSION = "3.13"
_STEM = "python" + PYTHON_VERSION.replace(".", "")
_FOR_WINDOWS = (
    "--no-deps", "--no-compile", "--only-binary=:all:", "--ignore-requires-python",
    "--platform=win_amd64", f"--python-version={PYTHON_VERSION}",
)  # fmt: skip

# xlwings PRO, with the reader that only it uses, is not open source, and adodbapi is LGPL.
NOT_OURS_TO_SHIP = (
    "xlwings/pro", "xlwings/xlwingslib.*", "xlwings-*/licenses/LICENSE_PRO.txt",
    "adodbapi", "pywin32-*/licenses/adodbapi",
)  # fmt: skip
_UNUSED = (
    "bin",
    "isapi",
    "pythonwin",
    "PyWin32.chm",
    "win32/Demos",
    "win32comext/mapi",
    "**/tests",
    "**/test",
)


def unpack_python(folder: Path, python_zip: Path | None) -> None:
    folder.mkdir()
    try:
        with zipfile.ZipFile(python_zip or _pinned_python()) as archive:
            for member in archive.infolist():
                if not member.is_dir():  # the distribution is flat, but a copy may wrap it
                    (folder / PurePosixPath(member.filename).name).write_bytes(archive.read(member))
    except (OSError, zipfile.BadZipFile) as error:
        raise BuildError(f"cannot unpack {python_zip or 'Python'} ({error})") from error
    if not (folder / f"{_STEM}.zip").is_file():
        raise BuildError(f"{python_zip} is not the embeddable zip of Python {PYTHON_VERSION}")
    # This file is the whole import path. `site` runs pywin32's own path file.
    (folder / f"{_STEM}._pth").write_text(f"{_STEM}.zip\n.\nLib\\site-packages\nimport site\n")


def _pinned_python() -> BytesIO:
    with tempfile.TemporaryDirectory() as folder:
        options = ("--no-deps", "--ignore-requires-python", "--require-hashes", "--dest", folder)
        pip("Fetching Python", "download", *options, "-r", HERE / "python.txt")
        (source,) = Path(folder).iterdir()
        with tarfile.open(source) as archive:
            (name,) = (name for name in archive.getnames() if name.endswith("/data.zip"))
            return BytesIO((archive.extractfile(name) or BytesIO()).read())


def install_packages(python: Path) -> Path:
    """Install xlpricer and its pinned dependencies, and return their folder."""
    packages = python / "Lib" / "site-packages"
    install = ("install", *_FOR_WINDOWS, "--target", packages)
    pip("Fetching the dependencies", *install, "--require-hashes", "-r", HERE / "requirements.txt")
    with tempfile.TemporaryDirectory() as folder:
        pip("Building xlpricer", "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
        (wheel,) = Path(folder).iterdir()
        with zipfile.ZipFile(wheel) as archive:  # pip would record this machine's path
            archive.extractall(packages)
    for dll in packages.glob("xlwings*.dll"):
        shutil.move(dll, python)
    for pattern in (*NOT_OURS_TO_SHIP, *_UNUSED):
        for path in list(packages.glob(pattern)):
            if path.is_dir():
                shutil.rmtree(path)
            else:
                path.unlink(missing_ok=True)
    return packages
