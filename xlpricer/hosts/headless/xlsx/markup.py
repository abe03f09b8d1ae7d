"""XML elements that know their place in the bytes, so that edits leave the rest untouched."""

import re
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field
from typing import TypeAlias
from xml.parsers import expat
from xml.sax.saxutils import escape, quoteattr

Edit: TypeAlias = tuple[int, int, bytes]  # the bytes from start to end, and what replaces them
MAX_DEPTH = 100
MAX_DESCENDANTS = 2_500_000  # of one element that is asked for
_CHUNK = 2**18
_START_TAG = re.compile(rb"""<[^>"']*(?:(?:"[^"]*"|'[^']*')[^>"']*)*>""")
_ESCAPED = re.compile(r"_x([0-9A-Fa-f]{4})_")
_UNWRITABLE = re.compile(r"[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


@dataclass(slots=True)
class Node:
    tag: str  # with any namespace prefix
    name: str
    attributes: dict[str, str]
    start: int
    closing: int = 0  # where the end tag starts
    text: str = ""
    children: list["Node"] = field(default_factory=list)

    @property
    def prefix(self) -> str:
        return self.tag.removesuffix(self.name)

    def child(self, name: str) -> "Node | None":
        for child in self.children:
            if child.name == name:
                return child
        return None

    def content_start(self, xml: bytes) -> int:
        tag = _START_TAG.match(xml, self.start)
        assert tag is not None
        return tag.end()

    def is_empty_tag(self, xml: bytes) -> bool:
        return xml[self.content_start(xml) - 2] == ord("/")

    def end(self, xml: bytes) -> int:
        return (
            self.content_start(xml) if self.is_empty_tag(xml) else xml.index(b">", self.closing) + 1
        )

    def source(self, xml: bytes) -> bytes:
        return xml[self.start : self.end(xml)]

    def appending(self, xml: bytes, content: bytes) -> Edit:
        """The edit that puts `content` after the last child."""
        if not self.is_empty_tag(xml):
            return self.closing, self.closing, content
        end = self.content_start(xml)
        return end - 2, end, b">" + content + f"</{self.tag}>".encode()


class _Scanner:
    def __init__(self, wanted: Collection[str], hollow: Collection[str]) -> None:
        self.wanted, self.hollow = wanted, hollow
        self.open: list[Node | None] = []
        self.found: list[Node] = []
        self.descendants = 0
        self.parser = expat.ParserCreate()
        self.parser.buffer_text, self.parser.buffer_size = True, _CHUNK
        self.parser.StartDoctypeDeclHandler = self.refuse_doctype
        self.parser.StartElementHandler = self.start
        self.parser.EndElementHandler = self.end
        self.parser.CharacterDataHandler = self.characters

    def refuse_doctype(self, *_: object) -> None:
        """Without a document type there are no entities to expand or to fetch."""
        raise ValueError("it declares an XML document type, which no spreadsheet writes")

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        name = tag.rpartition(":")[2]
        parent = self.open[-1] if self.open else None
        node = None
        if parent is not None and parent.name not in self.hollow:
            node = Node(tag, name, attributes, self.parser.CurrentByteIndex)
            parent.children.append(node)
            self.descendants += 1
        elif name in self.wanted or name in self.hollow:
            node = Node(tag, name, attributes, self.parser.CurrentByteIndex)
            self.descendants = 0
        self.open.append(node)
        if len(self.open) > MAX_DEPTH or self.descendants > MAX_DESCENDANTS:
            raise ValueError("its XML is nested too deeply or too widely")

    def end(self, _: str) -> None:
        if (node := self.open.pop()) is not None:
            node.closing = self.parser.CurrentByteIndex
            parent = self.open[-1] if self.open else None
            if parent is None or parent.name in self.hollow:
                self.found.append(node)

    def characters(self, text: str) -> None:
        if (
            (node := self.open[-1]) is not None
            and not node.children
            and node.name not in self.hollow
        ):
            node.text += text


def scan(xml: bytes, wanted: Collection[str] = (), hollow: Collection[str] = ()) -> Iterator[Node]:
    """The elements of these names as each ends. The `hollow` ones come without their children."""
    scanner = _Scanner(wanted, hollow)
    for start in range(0, len(xml) + 1, _CHUNK):
        scanner.parser.Parse(xml[start : start + _CHUNK], start + _CHUNK > len(xml))
        yield from scanner.found
        scanner.found.clear()


def edited(xml: bytes, edits: Iterable[Edit]) -> bytes:
    """Apply edits that do not overlap. Insertions at one place keep their order."""
    pieces, done = [], 0
    for start, end, replacement in sorted(edits, key=lambda edit: edit[:2]):
        pieces += [xml[done:start], replacement]
        done = end
    return b"".join([*pieces, xml[done:]])


def start_tag(tag: str, attributes: dict[str, str]) -> bytes:
    listed = "".join(f" {key}={quoteattr(text)}" for key, text in attributes.items())
    return f"<{tag}{listed}>".encode()


def element(tag: str, attributes: dict[str, str], content: bytes) -> bytes:
    opening = start_tag(tag, attributes)
    return opening + content + f"</{tag}>".encode() if content else opening[:-1] + b"/>"


def read_text(text: str) -> str:
    """Undo Excel's `_x000D_` spelling of the characters that XML cannot hold."""
    if "_x" not in text:
        return text
    units = _ESCAPED.sub(lambda match: chr(int(match[1], 16)), text)
    return units.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


def text_bytes(text: str) -> bytes:
    return escape(_UNWRITABLE.sub(lambda match: f"_x{ord(match[0]):04X}_", text)).encode()
