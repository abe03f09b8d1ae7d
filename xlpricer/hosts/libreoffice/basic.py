"""The Basic module that gives Calc a function for each entry in the catalogue."""

from importlib import resources
from pathlib import Path
from xml.sax.saxutils import escape

from xlpricer.core.limits import MAX_CELLS
from xlpricer.hosts.epoch import uses_dates
from xlpricer.sheet.catalogue import CATALOGUE
from xlpricer.sheet.declaration import Function

MODULE = "xlpricer"
MARK = "REM Written by xlpricer install --libreoffice. Changes here will be lost."


def module_file(uno_python: Path) -> bytes:
    source = [
        MARK,
        resources.files(__package__).joinpath("common.bas").read_text(encoding="utf-8"),
        _constant("XlpricerPython", f'"{uno_python.as_uri()}"'),
        _constant("XlpricerMaxCells", str(MAX_CELLS)),
        *map(_wrapper, CATALOGUE.values()),
    ]
    return (
        '<?xml version="1.0" encoding="UTF-8"?>\n'
        '<!DOCTYPE script:module PUBLIC "-//OpenOffice.org//DTD OfficeDocument 1.0//EN" '
        '"module.dtd">\n'
        '<script:module xmlns:script="http://openoffice.org/2000/script" '
        f'script:name="{MODULE}" script:language="StarBasic">'
        + escape("\n".join(source))
        + "</script:module>"
    ).encode()


def _constant(name: str, value: str) -> str:
    return f"Private Function {name}()\n    {name} = {value}\nEnd Function\n"


def _wrapper(function: Function) -> str:
    """Calc drops arguments that a function does not declare, so one more is there to notice."""
    names = [*(f"the_{argument.name}" for argument in function.arguments), "one_too_many"]
    call = f'XlpricerCall("{function.name}", {uses_dates(function)}, Array({", ".join(names)}))'
    lines = [
        f"REM {function.signature}",
        f"Function {function.name}({', '.join(f'Optional {name}' for name in names)})",
        *(f"    If IsMissing({name}) Then {name} = Empty" for name in names),
        f"    {function.name} = {call}",
        "End Function\n",
    ]
    return "\n".join(lines)
