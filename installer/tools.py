"""Running the programs that the build needs."""

import subprocess
import sys
from pathlib import Path

HERE = Path(__file__).resolve().parent
ROOT = HERE.parent


class BuildError(Exception):
    pass


def run(step: str, *command: str | Path) -> None:
    print(step, file=sys.stderr)
    done = subprocess.run(command, capture_output=True, text=True, errors="replace")
    if done.returncode:
        raise BuildError(f"{step} failed:\n{done.stdout}{done.stderr}")


def pip(step: str, *arguments: str | Path) -> None:
    run(step, sys.executable, "-m", "pip", "--disable-pip-version-check", *arguments)
