"""The licences of everything in the installer, refusing any that is not known to be permissive."""

import re
from importlib import metadata
from pathlib import Path

from installer.tools import BuildError

_PERMISSIVE = re.compile(r"\b(MIT|0?BSD|Apache|PSFL?|Python Software Foundation|Zlib|CC0)\b")
_COPYLEFT = re.compile(r"GPL|General Public|\b(MPL|EPL)\b|Mozilla|PolyForm|Proprietary")
_NOTICE_FILE = re.compile(r"licen[cs]e|copying|notice|authors", re.IGNORECASE)
_RULE = "=" * 79
_INTRODUCTION = """\
xlpricer's setup program installs the software below, each under its own licence.
It was made with NSIS (https://nsis.sourceforge.io), which is under the zlib/libpng licence.
"""


def notices(python: Path, packages: Path) -> str:
    sections = [_INTRODUCTION, _section("Python", python, [python / "LICENSE.txt"])]
    for package in sorted(metadata.distributions(path=[str(packages)]), key=lambda p: p.name):
        if package.name == "xlpricer":
            continue
        title = f"{package.name} {package.version}: {declared_licence(package)}"
        listed = (packages / name for name in package.files or () if _is_notice(name))
        files = [path for path in listed if path.is_file()]
        if not files:
            raise BuildError(f"{package.name} comes with no licence text, so it cannot be shipped")
        sections.append(_section(title, packages, files))
    return "\n".join(sections)


def declared_licence(package: metadata.Distribution) -> str:
    def field(name: str) -> list[str]:
        return package.metadata.get_all(name) or []

    classifiers = [c.rpartition(" :: ")[2] for c in field("Classifier") if c.startswith("License")]
    first_lines = [text.partition("\n")[0] for text in field("License")]
    declared = ", ".join(field("License-Expression") or classifiers or first_lines)
    if _COPYLEFT.search(declared) or not _PERMISSIVE.search(declared):
        raise BuildError(
            f"{package.name} is under {declared or 'no licence'}: it cannot be shipped"
        )
    return declared


def _is_notice(name: metadata.PackagePath) -> bool:
    is_code = name.suffix in (".py", ".bas", ".pyi")
    return not is_code and bool(_NOTICE_FILE.search(name.name) or "licenses" in name.parts)


def _section(title: str, folder: Path, files: list[Path]) -> str:
    texts = (
        f"--- {path.relative_to(folder).as_posix()}\n\n{path.read_text('utf-8', 'replace')}"
        for path in files
    )
    return "\n".join([_RULE, title, _RULE, *texts])
