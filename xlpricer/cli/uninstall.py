"""`xlpricer uninstall`."""

import argparse


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--libreoffice", action="store_true", help="remove from LibreOffice Calc, not from Excel"
    )


def run(args: argparse.Namespace) -> int:
    if args.libreoffice:
        from xlpricer.hosts import libreoffice

        print(libreoffice.uninstall())
    else:
        from xlpricer.hosts.excel import installation

        print(installation.uninstall())
    return 0
