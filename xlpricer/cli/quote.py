"""`xlpricer quote`: from a price file to fair strikes, printed and in a live workbook."""

import argparse
import itertools
import json
import os
import sys
from pathlib import Path

from xlpricer.calibration.report import Calibration
from xlpricer.cli.price_options import add_price_arguments, calibration_from
from xlpricer.cli.progress import progress
from xlpricer.core.errors import InputError
from xlpricer.core.files import read_limited, write_whole
from xlpricer.templates import quote
from xlpricer.templates.fitting.term_structure import RETURNS_PER_YEAR, term_structure
from xlpricer.templates.toolkit.seal import is_untouched

DEFAULT_OUTPUT = "quote.xlsx"
_COLUMNS = (
    ("months", "months", "d"),
    ("forward", "forward", ".6g"),
    ("variance_swap", "variance", ".4f"),
    ("volatility_swap", "volatility", ".4f"),
    ("skewness_swap", "skewness", ".4e"),
    ("kurtosis_swap", "kurtosis", ".4e"),
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "-o", "--output", metavar="FILE", help=f"the workbook to write (default: {DEFAULT_OUTPUT})"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_price_arguments(parser)


def run(args: argparse.Namespace) -> int:
    output = _checked_output(args.output, args.prices)
    with progress() as report:
        report("Reading the prices")
        calibration = calibration_from(args)
        strikes = term_structure(calibration.model)
        report("Building the workbook")
        content, errors = quote.lay_out(calibration).finish(report)
        if args.output is None:
            _keep_edited_copy(output)
        write_whole(output, content)
    if args.json:
        extras = {"term_structure": strikes, "workbook": str(output)}
        print(json.dumps(calibration.as_dict() | extras, indent=2, allow_nan=False))
    else:
        print(_printable(f"{_text(calibration, strikes)}\n\nWrote {output}"))
    if errors:
        print(f"xlpricer: {output} has {len(errors)} error cells: {errors[0]}", file=sys.stderr)
    return 1 if errors else 0


def _checked_output(given: str | None, prices: str | None) -> Path:
    output = DEFAULT_OUTPUT if given is None else given
    try:
        same = prices is not None and os.path.samefile(output, prices)
    except OSError:  # one of them does not exist
        same = False
    if same:
        raise InputError(f"{output} is the price file itself: name another workbook with -o")
    if not output.lower().endswith(".xlsx"):
        raise InputError(f'-o is "{output}": give a file name that ends in .xlsx')
    return Path(output)


def _keep_edited_copy(output: Path) -> None:
    """Nobody asked for the default file to be replaced, so work saved in it is copied aside."""
    if output.is_file() and not is_untouched(output):
        names = (output.with_stem(f"{output.stem}-edited-{n}") for n in itertools.count(1))
        copy = next(name for name in names if not os.path.lexists(name))
        write_whole(copy, read_limited(output))
        print(f"xlpricer: {output} had been edited, and is kept as {copy}", file=sys.stderr)


def _text(calibration: Calibration, strikes: list[dict[str, float]]) -> str:
    table = [[header for _, header, _ in _COLUMNS]]
    table += [[format(row[key], style) for key, _, style in _COLUMNS] for row in strikes]
    return "\n".join(
        [
            quote.source_of(calibration),
            "",
            "Schwartz model, fitted by least squares",
            str(calibration),
            "",
            f"Forwards and fair swap strikes, on {RETURNS_PER_YEAR} log returns a year",
            *(f"{months:>6}" + "".join(f"{cell:>14}" for cell in rest) for months, *rest in table),
            "Variance and volatility are in points (400 and 20 mean 20%); the rest are unscaled.",
        ]
    )


def _printable(text: str) -> str:
    """Text that quotes a user's file, without the control codes that would steer a terminal."""
    return "".join(c if c.isprintable() or c == "\n" else repr(c)[1:-1] for c in text)
