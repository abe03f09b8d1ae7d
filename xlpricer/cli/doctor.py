"""`xlpricer doctor`."""

import argparse
from collections.abc import Callable, Iterator
from contextlib import suppress

from xlpricer.cli.progress import progress
from xlpricer.hosts.doctor.findings import Finding, Status, fault, fine, note
from xlpricer.hosts.doctor.python import check_python
from xlpricer.hosts.excel import registry


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--excel",
        action="store_true",
        help="also recalculate the templates in Excel and compare them with their stored values",
    )
    parser.add_argument("--wait", action="store_true", help="keep the window open until Enter")


def run(args: argparse.Namespace) -> int:
    faults = 0
    with progress() as report:
        for finding in _findings(args.excel, report):
            report("")
            print(finding, flush=True)
            faults += finding.status is Status.FAULT
    print(f"\nFaults found: {faults or 'none'}.")
    if args.wait:
        with suppress(EOFError):
            input("Press Enter to close.")
    return 1 if faults else 0


def _findings(in_excel: bool, report: Callable[[str], None]) -> Iterator[Finding]:
    basics = list(check_python())
    yield from basics
    if any(finding.status is Status.FAULT for finding in basics):
        return  # the other checks need those libraries
    if not registry.on_windows():
        cure = "use LibreOffice Calc, or xlwings Lite on a Mac or the web"
        yield (fault if in_excel else note)("Excel", "the add-in needs Windows", cure)
        yield _check_libreoffice()
        return
    from xlpricer.hosts.doctor.addin import check_addin

    yield from check_addin()
    if in_excel:
        from xlpricer.hosts.doctor.trial import check_in_excel

        yield from check_in_excel(report)


def _check_libreoffice() -> Finding:
    from xlpricer.hosts import libreoffice

    if libreoffice.is_installed():
        return fine("LibreOffice", "the functions are installed")
    return note("LibreOffice", "the functions are not installed", "xlpricer install --libreoffice")
