"""What is kept of a file, the XML that other programs write, and files that are refused."""

import random
import re
from io import BytesIO

import openpyxl
import pytest

from tests.support.books import SHEET, altered, book, column, parts, zipped
from xlpricer.core.errors import InputError, LimitError
from xlpricer.hosts.headless import cached_values, recalculate
from xlpricer.hosts.headless.xlsx import package

CHART = "xl/charts/chart1.xml"
SMALL = {"A1": 2, "B1": "text", "C1": "=A1*2", "A2": '=B1&"!"', "B2": "={5;6}"}
SMALL_VALUES = {"A1": 2, "B1": "text", "C1": 4, "A2": "text!", "B2": 5, "B3": 6}


def decorated():
    def prepare(workbook, sheet):
        sheet.write_formula("C1", '="Title "&A1', workbook.add_format({"italic": True}))
        sheet.data_validation("A1", {"validate": "decimal", "criteria": ">", "value": 0})
        sheet.write_comment("A1", "A note")
        sheet.insert_checkbox("D1", True)
        chart = workbook.add_chart({"type": "scatter"})
        chart.add_series(
            {"name": "=S!$C$1", "categories": "=S!$A$1:$A$3", "values": "=S!$B$1:$B$3"}
        )
        sheet.insert_chart("E1", chart)

    return book({**column("A", [1, 2, 3]), "B1:B3": "=A1:A3*1.5"}, prepare=prepare)


def test_only_cached_values_change():
    content = decorated()
    before, after = parts(content), parts(recalculate(content).content)
    assert list(before) == list(after)
    assert {name for name in before if before[name] != after[name]} == {SHEET, CHART}
    cached = re.compile(rb'<v>[^<]*</v>| t="str"')
    assert cached.sub(b"", before[SHEET]) == cached.sub(b"", after[SHEET])


def test_charts_follow_the_new_values():
    chart = parts(recalculate(decorated()).content)[CHART].decode()
    assert re.findall("<c:v>(.*?)</c:v>", chart) == ["Title 1", "1", "2", "3", "1.5", "3", "4.5"]


def test_a_second_recalculation_returns_the_same_bytes():
    first = recalculate(decorated())
    second = recalculate(first.content)
    assert (second.content, second.changed) == (first.content, [])


def test_text_booleans_and_every_digit_survive_the_file():
    text = " <a&b> _x0041_ \x01 é😀 "
    content = recalculate(
        book({"A1": text, "B1": "=A1", "C1": "=1=1", "D1": "=0.1+0.2", "E1": '=""'})
    ).content
    assert cached_values(content)["S"] == {
        "A1": text,
        "B1": text,
        "C1": True,
        "D1": 0.1 + 0.2,
        "E1": "",
    }
    sheet = openpyxl.load_workbook(BytesIO(content), data_only=True).active
    assert (sheet["C1"].value, sheet["D1"].value) == (True, 0.1 + 0.2)


def prefixed(xml):
    return re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace('xmlns="', 'xmlns:x="').encode()


@pytest.mark.parametrize(
    "rewrite",
    [
        prefixed,
        lambda xml: re.sub(r' r="\w+"', "", xml).encode(),
        lambda xml: xml.replace("><", ">\n  <").encode(),
        lambda xml: xml.replace('"', "'").replace(">" + "B1&amp;'!'", '>B1&amp;"!"').encode(),
        lambda xml: xml.replace("UTF-8", "UTF-16").encode("utf-16"),
        lambda xml: xml.encode("utf-8-sig"),
        lambda xml: xml.replace(
            't="s"><v>0</v>', 't="inlineStr"><is><r><t>te</t></r><r><t>xt</t></r></is>'
        ).encode(),
        lambda xml: xml.replace("</sheetData>", '<row r="3"/></sheetData>').encode(),
        lambda xml: xml.replace(
            "</sheetData>", '<row r="3"><c r="C3"/></row><row r="9"/></sheetData>'
        ).encode(),
    ],
    ids=[
        "prefixes",
        "no positions",
        "indented",
        "apostrophes",
        "UTF-16",
        "BOM",
        "inline text",
        "empty row",
        "later cells",
    ],
)
def test_other_spellings_of_a_sheet(rewrite):
    members = parts(book(SMALL))
    members[SHEET] = rewrite(members[SHEET].decode())
    assert cached_values(recalculate(zipped(members)).content)["S"] == SMALL_VALUES


ENTITIES = '?><!DOCTYPE a [<!ENTITY b "bbbbbbbb"><!ENTITY c "&b;&b;&b;&b;">]>'


@pytest.mark.parametrize(
    ("pattern", "replacement", "part", "message"),
    [
        (r"\?>", ENTITIES, SHEET, "document type"),
        (r"\?>", ENTITIES, "xl/workbook.xml", "cannot be read"),
        (r"\?>", ENTITIES, "xl/sharedStrings.xml", "document type"),
        ("<sheetData>", "<a>" * 200, SHEET, "nested too deeply"),
        (
            "<f>A1",
            '<f t="array" ref="C1:XFD1048576">A1',
            SHEET,
            "more than 1,048,576 formula cells",
        ),
        (
            "</sheetData>",
            '<row r="999999"><c r="XFD999999"><v>1</v></c></row></sheetData>',
            SHEET,
            "stray cells",
        ),
        ('r="C1"', 'r="A1"', SHEET, "out of order"),
        ("</worksheet>", "", SHEET, "cannot be read"),
    ],
    ids=lambda text: text[:20],
)
def test_damaged_and_oversized_workbooks_are_refused(pattern, replacement, part, message):
    with pytest.raises(InputError, match=message):
        recalculate(altered(book(SMALL), pattern, replacement, part))


def test_the_unzipped_size_is_limited(monkeypatch):
    monkeypatch.setattr(package, "MAX_UNZIPPED_BYTES", 1000)
    with pytest.raises(LimitError, match="unzips to"):
        recalculate(book(SMALL))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "not an .xlsx"),
        (b"date,price\n", "not an .xlsx"),
        (b"\xd0\xcf\x11\xe0" + bytes(600), "password"),
        (zipped({"mimetype": "ods"}), "not an .xlsx"),
        (book(SMALL)[:-200], "cannot be read"),
    ],
    ids=["empty", "csv", "xls", "ods", "truncated"],
)
def test_other_files_are_named(content, message):
    with pytest.raises(InputError, match=message):
        recalculate(content)


def test_corrupted_xml_is_calculated_or_refused():
    members, generator, refused = parts(decorated()), random.Random(1), 0
    for _ in range(300):
        name = generator.choice([SHEET, SHEET, CHART, "xl/workbook.xml"])
        xml = bytearray(members[name])
        xml[generator.randrange(len(xml))] = generator.choice(b'09AZ:$!"(,-#[ ')
        try:
            recalculate(zipped({**members, name: bytes(xml)}))
        except InputError:
            refused += 1
    assert 0 < refused < 300
