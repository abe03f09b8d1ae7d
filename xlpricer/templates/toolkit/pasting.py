"""Paste Values for a whole sheet of a calculated workbook."""

import re

from xlpricer.hosts.headless.xlsx.package import Package

# As XlsxWriter and the recalculation write an ordinary formula.
_CALCULATED = re.compile(rb"(<c [^>]*)><f>[^<]*</f>(?:<v(?: [^>]*)?/>|<v[^>]*>([^<]*)</v>)</c>")


def with_values_pasted(content: bytes, sheet_number: int) -> bytes:
    package, part = Package(content), f"xl/worksheets/sheet{sheet_number}.xml"
    return package.with_parts({part: _CALCULATED.sub(_constant, package.xml(part))})


def _constant(cell: re.Match[bytes]) -> bytes:
    start, value = cell.groups()
    if not value:  # as a constant, empty text would be read as a blank, and so as 0
        return start + b'><f>""</f><v></v></c>'
    if b' t="str"' in start:
        text = b'><is><t xml:space="preserve">' + value + b"</t></is></c>"
        return start.replace(b' t="str"', b' t="inlineStr"') + text
    return start + b"><v>" + value + b"</v></c>"
