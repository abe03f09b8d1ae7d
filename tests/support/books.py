"""Small workbooks, and ways to alter their XML as other programs would have written it."""

import re
import zipfile
from io import BytesIO

import xlsxwriter

MODEL = "XLP_SCHWARTZ(2,3,1,0.05)"
SHEET = "xl/worksheets/sheet1.xml"


def book(cells, names=None, prepare=None, **options):
    """`cells` maps "A1" or "Other!A1" to a value or a formula, and "A1:B2" to an array formula."""
    output = BytesIO()
    with xlsxwriter.Workbook(output, {"in_memory": True, **options}) as workbook:
        workbook.add_worksheet("S")
        for place, value in cells.items():
            name, _, cell = place.rpartition("!")
            sheet = workbook.get_worksheet_by_name(name or "S") or workbook.add_worksheet(name)
            if ":" in cell:
                sheet.write_array_formula(cell, value)
            else:
                sheet.write(cell, value)
        for name, formula in (names or {}).items():
            workbook.define_name(name, formula)
        if prepare:
            prepare(workbook, workbook.get_worksheet_by_name("S"))
    return output.getvalue()


def column(letter, values, first=1):
    return {f"{letter}{row}": value for row, value in enumerate(values, first)}


def parts(content):
    with zipfile.ZipFile(BytesIO(content)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(members):
    output = BytesIO()
    with zipfile.ZipFile(output, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return output.getvalue()


def altered(content, pattern, replacement, part=SHEET):
    members = parts(content)
    text, count = re.subn(pattern, replacement, members[part].decode(), flags=re.DOTALL)
    assert count, f"{pattern} is not in {part}"
    return zipped({**members, part: text.encode()})


def as_excel_saves(content):
    """A spreadsheet has calculated the formulas, so it asks for no calculation on loading."""
    return altered(content, ' fullCalcOnLoad="1"', "", "xl/workbook.xml")
