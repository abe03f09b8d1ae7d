"""Building xlpricer.xlam, which needs neither Excel nor Windows, and reading one back."""

import hashlib
import re
import tempfile
import zipfile
from importlib import resources
from io import BytesIO
from pathlib import Path

from pyopenvba import ExcelFile

from xlpricer.core.limits import MAX_CELLS
from xlpricer.hosts.excel import wrappers
from xlpricer.hosts.excel.settings import ADDIN_FILE
from xlpricer.hosts.excel.wording import CATEGORY
from xlpricer.sheet.catalogue import CATALOGUE
from xlpricer.version import __version__

_SOURCES = resources.files(__package__) / "vba"
_RIBBON_PART = "customUI/customUI.xml"
_RIBBON_LINK = (
    f'<Relationship Id="rIdRibbon" Target="{_RIBBON_PART}" '
    'Type="http://schemas.microsoft.com/office/2006/relationships/ui/extensibility"/>'
)
_PROPERTIES = (
    '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n<cp:coreProperties '
    'xmlns:cp="http://schemas.openxmlformats.org/package/2006/metadata/core-properties" '
    'xmlns:dc="http://purl.org/dc/elements/1.1/"><dc:title>xlpricer</dc:title>'
    "<dc:description>Variance, volatility and moment derivatives</dc:description>"
    "</cp:coreProperties>"
)


def build_addin(xlwings_version: str) -> bytes:
    """The add-in for one version of xlwings, whose DLL is named after it. It holds no path."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / ADDIN_FILE
        with ExcelFile.create_new(path) as book:
            project = book.vba_project()
            for name, source in vba_modules(xlwings_version).items():
                source = source.replace("\n", "\r\n")
                if name in book.module_names():
                    book.set_module(name, source)
                else:
                    project.add_module(name, source)
            project.delete_module("Module1")
            book.save()
        return _with_ribbon(path)


def vba_modules(xlwings_version: str) -> dict[str, str]:
    """The source of each module. `XlpBuild` lets `doctor` tell whether an add-in is current."""
    fields = {
        "xlwings": xlwings_version,
        "version": __version__,
        "max_cells": str(MAX_CELLS),
        "category": CATEGORY,
    }
    modules = {
        Path(file.name).stem: re.sub(
            r"\{\{(\w+)\}\}", lambda found: fields[found[1]], file.read_text("ascii")
        )
        for file in sorted(_SOURCES.iterdir(), key=lambda file: file.name)
        if file.name.endswith((".bas", ".cls"))
    }
    modules["XlpFunctions"] = wrappers.functions_module(CATALOGUE.values())
    modules["XlpHelp"] = wrappers.help_module(CATALOGUE.values())
    digest = hashlib.sha256("".join(modules.values()).encode()).hexdigest()[:16]
    modules["XlpBuild"] = (
        "Option Explicit\nOption Private Module\n\n"
        f'Public Const XLPRICER_VERSION As String = "{__version__}"\n'
        f'Public Const XLPRICER_XLWINGS As String = "{xlwings_version}"\n'
        f'Public Const XLPRICER_DIGEST As String = "{digest}"\n'
    )
    return modules


def read_modules(path: Path) -> dict[str, str]:
    with ExcelFile(path) as book:
        return dict(book.vba_modules())


def text_constants(modules: dict[str, str]) -> dict[str, str]:
    return dict(re.findall(r'Public Const (\w+) As String = "(.*)"', "\n".join(modules.values())))


def _with_ribbon(path: Path) -> bytes:
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    end = b"</Relationships>"
    parts["_rels/.rels"] = parts["_rels/.rels"].replace(end, _RIBBON_LINK.encode() + end)
    parts["docProps/core.xml"] = _PROPERTIES.encode()
    parts[_RIBBON_PART] = (_SOURCES / "ribbon.xml").read_bytes()
    content = BytesIO()
    with zipfile.ZipFile(content, "w") as archive:
        for name, part in parts.items():
            archive.writestr(zipfile.ZipInfo(name), part, zipfile.ZIP_DEFLATED)
    return content.getvalue()
