"""Fixed arrays, and spills that appear, grow, shrink or are blocked."""

from io import BytesIO

import openpyxl
import pytest

import xlpricer
from tests.support.books import MODEL, SHEET, altered, as_excel_saves, book, column, parts
from xlpricer.hosts.headless import cached_values, recalculate


def dynamic(count, others=None):
    """B1 last spilled three rows, and will now spill `count`."""

    def prepare(workbook, sheet):
        bold = workbook.add_format({"bold": True})
        sheet.write_dynamic_array_formula("B1:B3", "=SEQUENCE(A1)*10", bold)

    cells = {"A1": count, "D1": "=SUM(_xlfn.ANCHORARRAY(B1))", "E1": "=SUM(B:B)", "F1": "=B3+B5"}
    return as_excel_saves(book(cells | (others or {}), prepare=prepare))


def column_b(content):
    return [value for cell, value in cached_values(content)["S"].items() if cell[0] == "B"]


def test_a_plain_formula_from_openpyxl_spills_and_stays_a_spill():
    workbook = openpyxl.Workbook()
    sheet = workbook.active
    sheet.title = "S"
    sheet["B1"], sheet["B3"] = f"={MODEL}", "=XLP_VARIANCE_OPTION(B1,1,51,E1:E20)"
    sheet["A1"] = "=B22"
    for row in range(1, 21):
        sheet.cell(row, 5, 40 + row)
    workbook.save(saved := BytesIO())
    first = recalculate(saved.getvalue())
    expected = xlpricer.variance_option(
        xlpricer.Schwartz(2, 3, 1, 0.05), 1, 51, list(range(41, 61))
    )
    read = openpyxl.load_workbook(BytesIO(first.content), data_only=True, read_only=True).active
    assert [row[1] for row in read.values][2:] == expected.tolist()
    assert read["A1"].value == expected[-1]
    assert recalculate(first.content).content == first.content
    shorter = recalculate(altered(first.content, "E1:E20", "E1:E2"))
    assert (len(column_b(shorter.content)), shorter.errors) == (3, [])
    members = parts(first.content)
    assert b"XLDAPR" in members["xl/metadata.xml"]
    assert b"metadata.xml" in members["[Content_Types].xml"]


@pytest.mark.parametrize(
    ("count", "reference", "read"), [(5, "B1:B5", 80), (2, "B1:B2", 0), (1, "B1", 0)]
)
def test_a_spill_grows_and_shrinks(count, reference, read):
    result = recalculate(dynamic(count))
    expected = [10 * row for row in range(1, count + 1)]
    assert column_b(result.content) == expected
    assert [result.values["S"][cell] for cell in ("D1", "E1", "F1")] == [sum(expected)] * 2 + [read]
    sheet = openpyxl.load_workbook(BytesIO(result.content)).active
    assert sheet["B1"].value.ref == reference
    assert sheet["B3"].font.b


def test_a_blocked_spill_overwrites_nothing_and_recovers():
    result = recalculate(dynamic(5, {"B5": 7}))
    assert (result.errors[0].code, result.errors[0].cell) == ("#SPILL!", "B1")
    assert "over B5" in result.errors[0].reason
    assert column_b(result.content) == ["#VALUE!", 7]
    freed = recalculate(altered(result.content, '<c r="B5">.*?</c>', ""))
    assert column_b(freed.content) == [10, 20, 30, 40, 50]


def test_spills_do_not_cross_each_other_merged_cells_or_the_edge():
    cells = {"B1": "={1;2}", "A2": "={3,4}", "E1": "={1;2}", "XFD1": "={1,2}"}
    result = recalculate(book(cells, prepare=lambda _, sheet: sheet.merge_range("E2:F2", "")))
    assert [(error.cell, error.code) for error in result.errors] == [
        ("E1", "#SPILL!"), ("XFD1", "#SPILL!"), ("A2", "#SPILL!"),
    ]  # fmt: skip


def test_spills_that_follow_from_spills():
    cells = {"A1": "=_xlfn.ANCHORARRAY(B1)+1", "B1": "=SEQUENCE(COUNT(C1:C9))", "C1": "={1;1;1}"}
    assert recalculate(book(cells)).values["S"]["A3"] == 4


def test_a_spill_that_never_settles_is_an_error():
    result = recalculate(book({"A1": "=SEQUENCE(COUNT(B1:B99)+1)", "B1": "=_xlfn.ANCHORARRAY(A1)"}))
    assert {error.cell for error in result.errors} == {"A1", "B1"}


def test_a_long_spill():
    assert recalculate(book({"A1": "=SEQUENCE(12000)", "B1": "=A12000"})).values["S"]["B1"] == 12000


def test_a_fixed_array_repeats_pads_and_warns_when_cut_short():
    cells = {
        **column("A", [1, 2, 3]),
        "B1:C2": "={7,8}",
        "D1:D4": "=A1:A3",
        "E1:E2": "=A1:A3",
        "F2:F3": "=ROW()*10+ROW(A1:A2)",
    }
    result = recalculate(book(cells))
    found = result.values["S"]
    assert [found[cell] for cell in ("B2", "C2", "D3", "D4", "F2", "F3")] == [
        7,
        8,
        3,
        "#N/A",
        21,
        32,
    ]
    assert "E3" not in found
    (warning,) = result.warnings
    assert warning.startswith("S!E1 returns 3 by 1 values but shows only 2 by 1")


def test_an_ordinary_formula_saved_by_excel_does_not_spill():
    result = recalculate(as_excel_saves(book({"A1": f"=XLP_FORWARD({MODEL},{{1;2}})"})))
    assert list(result.values["S"]) == ["A1"]
    assert len(result.warnings) == 1
    assert b't="array"' not in parts(result.content)[SHEET]
