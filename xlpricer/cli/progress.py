"""Progress for long commands."""

import shutil
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress() -> Iterator[Callable[[str], None]]:
    """A callback that shows one status line on a terminal, and nothing in a pipe or a log."""
    width = shutil.get_terminal_size().columns - 1

    def report(status: str) -> None:
        if sys.stderr.isatty():
            print(f"\r{status:<{width}.{width}}\r", end="", file=sys.stderr, flush=True)

    try:
        yield report
    finally:
        report("")
