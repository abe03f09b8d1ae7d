"""Run xlpricer from a checkout, in an environment that this script sets up in `.venv`.

python run.py quote [PRICES]    any xlpricer command
python run.py test [OPTIONS]    the tests; options go to pytest
python run.py lint              ruff, mypy and import-linter
python run.py bench [NAMES]     the benchmarks, beside the peers
"""

import hashlib
import os
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PROGRAMS = ENVIRONMENT / ("Scripts" if os.name == "nt" else "bin")
PYTHON = str(PROGRAMS / "python")
TASKS = {
    "test": [[PYTHON, "-m", "pytest", "-n", "auto", "--dist", "loadgroup"]],
    "lint": [
        [PYTHON, "-m", "ruff", "check"],
        [PYTHON, "-m", "ruff", "format", "--check"],
        [PYTHON, "-m", "mypy"],
        [str(PROGRAMS / "lint-imports")],
    ],
    "bench": [[PYTHON, "-m", "benchmarks"]],
}
NEEDS = {
    "package": ["."],
    "test": [".[test]"],
    "lint": [".[lint]"],
    "bench": [".", "--requirement", "benchmarks/requirements.txt"],
}


def prepare(task: str) -> None:
    """Install what `task` needs, unless that was done for this very pyproject.toml."""
    stamp = ENVIRONMENT / f"installed-{task}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()
    if stamp.is_file() and stamp.read_text() == wanted:
        return
    print(f"Setting up {ENVIRONMENT}; this happens once.", file=sys.stderr)
    venv.create(ENVIRONMENT, with_pip=True)
    install = [PYTHON, "-m", "pip", "install", "--quiet", "--editable", *NEEDS[task]]
    if subprocess.call(install, cwd=ROOT, stdout=sys.stderr):
        sys.exit("The installation failed: see pip's message above, and check your network.")
    stamp.write_text(wanted)


def main(words: list[str]) -> int:
    if sys.version_info < (3, 11):  # noqa: UP036 - this script is what an older Python meets first
        sys.exit("xlpricer needs Python 3.11 or later.")
    if not words or words[0] not in TASKS:
        prepare("package")
        return subprocess.call([PYTHON, "-m", "xlpricer", *words])
    prepare(words[0])
    return max(subprocess.call([*command, *words[1:]], cwd=ROOT) for command in TASKS[words[0]])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
