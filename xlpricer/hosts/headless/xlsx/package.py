"""The zip archive of a workbook, and the relationships between its parts."""

import copy
import posixpath
import re
import zipfile
from collections.abc import Iterator, Mapping
from io import BytesIO
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from defusedxml import ElementTree

from xlpricer.core.errors import LimitError
from xlpricer.core.limits import MAX_UNZIPPED_BYTES

MAX_TREE_ELEMENTS = 3_000_000  # a tree takes far more memory than its text
_ENCODING = re.compile(r"""\A(<\?xml[^>]*?encoding\s*=\s*["'])([\w.-]+)""")


class Package:
    def __init__(self, content: bytes) -> None:
        self._content = content
        self._archive = zipfile.ZipFile(BytesIO(content))
        members = self._archive.infolist()
        if sum(member.file_size for member in members) > MAX_UNZIPPED_BYTES:
            raise LimitError(
                f"the workbook unzips to more than {MAX_UNZIPPED_BYTES // 2**20} MB: "
                "keep only the sheets you need"
            )
        self._members = {_key(member.filename): member for member in members}
        if len(self._members) < len(members):
            raise ValueError("two parts have the same name")

    def __contains__(self, part: str) -> bool:
        return _key(part) in self._members

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def xml(self, part: str) -> bytes:
        """An XML part in UTF-8, so that it can be patched by byte offset."""
        if part not in self:
            raise ValueError(f"{part} is missing")
        content = self._bytes(self._members[_key(part)])
        declared = _ENCODING.match(content[:200].decode("latin-1"))
        encoding = declared[2] if declared else "utf-8"
        if content.startswith((b"\xff\xfe", b"\xfe\xff")):
            encoding = "utf-16"
        if encoding.lower() == "utf-8":
            return content
        return _ENCODING.sub(r"\1UTF-8", content.decode(encoding)).encode()

    def tree(self, part: str) -> Element:
        """A small part as a tree, its tags and attributes stripped of their namespaces."""
        content = self.xml(part)
        if content.count(b"<") > MAX_TREE_ELEMENTS:
            raise LimitError(f"{part} in the workbook is too large: keep only what you need")
        root: Element = ElementTree.fromstring(content, forbid_dtd=True)
        for element in root.iter():
            element.tag = element.tag.rpartition("}")[2]
            element.attrib = {key.rpartition("}")[2]: text for key, text in element.items()}
        return root

    def related(self, part: str, kind: str) -> dict[str, str]:
        """The parts of one kind, such as "worksheet", that `part` refers to, by id."""
        if relationships_part(part) not in self:
            return {}
        folder = "/" + posixpath.dirname(part)
        return {
            link.get("Id", ""): posixpath.normpath(
                posixpath.join(folder, link.get("Target", ""))
            ).lstrip("/")
            for link in self.tree(relationships_part(part))
            if link.get("Type", "").endswith(f"/{kind}") and link.get("TargetMode") != "External"
        }

    def only_related(self, part: str, kind: str) -> str | None:
        return next(iter(self.related(part, kind).values()), None)

    def with_parts(self, parts: Mapping[str, bytes]) -> bytes:
        """The archive with these parts replaced or added, and every other part as it was."""
        if not parts:
            return self._content
        replacements = {_key(part): content for part, content in parts.items()}
        output = BytesIO()
        with zipfile.ZipFile(output, "w") as archive:
            for key, member in self._members.items():
                archive.writestr(copy.copy(member), replacements.get(key) or self._bytes(member))
            for part, content in parts.items():
                if part not in self:
                    archive.writestr(zipfile.ZipInfo(part), content, zipfile.ZIP_DEFLATED)
        return output.getvalue()

    def _bytes(self, member: zipfile.ZipInfo) -> bytes:
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise ValueError(f"{member.filename} is compressed in a way that Excel cannot read")
        with self._archive.open(member) as stream:
            return stream.read(member.file_size + 1)  # bounded, even if the stated size is false


def relationships_part(part: str) -> str:
    folder, name = posixpath.split(part)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _key(part: str) -> str:
    return unquote(part).replace("\\", "/").lower()
