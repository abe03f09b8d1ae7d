"""The workbook metadata by which Excel tells a spilling formula from a fixed array formula."""

import posixpath

from xlpricer.hosts.headless.xlsx.package import Package, relationships_part
from xlpricer.hosts.headless.xlsx.patching import with_child
from xlpricer.hosts.headless.xlsx.reading import workbook_part

_CONTENT_TYPES = "[Content_Types].xml"
_CONTENT_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheetMetadata+xml"
_RELATIONSHIP = "http://schemas.openxmlformats.org/officeDocument/2006/relationships/sheetMetadata"
_METADATA = (
    b'<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
    b'<metadata xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main" '
    b'xmlns:xda="http://schemas.microsoft.com/office/spreadsheetml/2017/dynamicarray">'
    b'<metadataTypes count="1"><metadataType name="XLDAPR" minSupportedVersion="120000" '
    b'copy="1" pasteAll="1" pasteValues="1" merge="1" splitFirst="1" rowColShift="1" '
    b'clearFormats="1" clearComments="1" assign="1" coerce="1" cellMeta="1"/></metadataTypes>'
    b'<futureMetadata name="XLDAPR" count="1"><bk><extLst>'
    b'<ext uri="{bdbb8cdc-fa1e-496e-a857-3c3f30c029c3}">'
    b'<xda:dynamicArrayProperties fDynamic="1" fCollapsed="0"/></ext></extLst></bk>'
    b'</futureMetadata><cellMetadata count="1"><bk><rc t="1" v="0"/></bk></cellMetadata>'
    b"</metadata>"
)


def spill_mark(package: Package) -> tuple[dict[str, str], dict[str, bytes]]:
    """The attribute that marks a cell's formula as spilling, and the parts that it needs.

    There is no attribute if the workbook has metadata of other kinds only.
    """
    workbook = workbook_part(package)
    if existing := package.only_related(workbook, "sheetMetadata"):
        metadata = package.tree(existing)
        kinds = {
            str(i): kind.get("name") for i, kind in enumerate(metadata.iter("metadataType"), 1)
        }
        for index, block in enumerate(metadata.findall("cellMetadata/bk"), 1):
            if any(kinds.get(record.get("t", "")) == "XLDAPR" for record in block):
                return {"cm": str(index)}, {}
        return {}, {}
    part = posixpath.join(posixpath.dirname(workbook), "metadata.xml")
    links = relationships_part(workbook)
    link = {"Id": "rIdSpillMetadata", "Type": _RELATIONSHIP, "Target": "metadata.xml"}
    override = {"PartName": f"/{part}", "ContentType": _CONTENT_TYPE}
    return {"cm": "1"}, {
        part: _METADATA,
        links: with_child(package.xml(links), "Relationships", "Relationship", link),
        _CONTENT_TYPES: with_child(package.xml(_CONTENT_TYPES), "Types", "Override", override),
    }
