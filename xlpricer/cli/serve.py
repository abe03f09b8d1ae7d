"""`xlpricer serve`."""

import argparse
from functools import partial

from xlpricer.hosts.excel import standalone


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """It takes none."""


def run(args: argparse.Namespace) -> int:
    standalone.serve(partial(print, flush=True))
    return 0
