import argparse
import shutil
import sys
import tempfile
from importlib import metadata
from pathlib import Path

from installer import licences, runtime
from installer.tools import HERE, ROOT, BuildError, run
from xlpricer.core.errors import XlpricerError
from xlpricer.core.files import replacing, write_whole
from xlpricer.hosts.excel.addin import build_addin
from xlpricer.hosts.excel.settings import ADDIN_FILE
from xlpricer.version import __version__


def main() -> None:
    parser = argparse.ArgumentParser(
        prog="python -m installer", description="Build the Windows setup program and the add-in."
    )
    parser.add_argument("-o", "--output", type=Path, default=ROOT / "dist", metavar="DIR")
    parser.add_argument(
        "--python-zip",
        type=Path,
        metavar="FILE",
        help=f"python.org's 64-bit embeddable zip of Python {runtime.PYTHON_VERSION}",
    )
    parser.add_argument("--quick", action="store_true", help="compress less, for a trial build")
    args = parser.parse_args()
    try:
        print(build(args.output, args.python_zip, args.quick))
    except (BuildError, XlpricerError) as error:
        sys.exit(f"installer: {error}")


def build(output: Path, python_zip: Path | None, quick: bool) -> Path:
    if shutil.which("makensis") is None:
        raise BuildError("makensis is not on the PATH: install NSIS (apt-get install nsis)")
    templates = sorted((ROOT / "workbooks").glob("[!~]*.xlsx"))
    if not templates:
        raise BuildError("workbooks/ holds no templates: run xlpricer workbooks")
    output.mkdir(parents=True, exist_ok=True)
    setup = output / f"xlpricer-{__version__}-setup.exe"
    with tempfile.TemporaryDirectory() as folder:
        stage = Path(folder)
        python = stage / "python"
        runtime.unpack_python(python, python_zip)
        packages = runtime.install_packages(python)
        (stage / "licences.txt").write_text(licences.notices(python, packages), "utf-8-sig")
        (xlwings,) = metadata.distributions(name="xlwings", path=[str(packages)])
        addin = build_addin(xlwings.version)
        (python / "excel").mkdir()
        (python / "excel" / ADDIN_FILE).write_bytes(addin)
        for template in templates:
            shutil.copy(template, python / "excel")
        with replacing(setup) as scratch:
            _compile(stage, scratch, xlwings.version, quick)
    write_whole(output / ADDIN_FILE, addin)
    return setup


def _compile(stage: Path, setup: Path, xlwings_version: str, quick: bool) -> None:
    size = sum(path.stat().st_size for path in stage.rglob("*") if path.is_file())
    definitions = {
        "VERSION": __version__,
        "XLWINGS": xlwings_version,
        "STAGE": stage,
        "OUTPUT": setup,
        "KILOBYTES": size // 1024,
        "COMPRESSOR": "zlib" if quick else "lzma",
    }
    options = [f"-D{name}={value}" for name, value in definitions.items()]
    run("Compressing", "makensis", "-V2", "-WX", *options, HERE / "setup.nsi")


if __name__ == "__main__":
    main()
