"""Where the engine would be wrong, calc is right, refuses, or says that it differs."""

import pytest

from tests.support.books import MODEL, altered, as_excel_saves, book, column
from xlpricer.hosts.headless import recalculate

# Each value in B waits on the one below it.
CELLS = column("A", [1, 2, 3, 4]) | column("B", ["=B2+10", "=B3+10", "=B4+10", "=5+5"])
CELLS |= column("C", ["2020-03-04", "1,234.5", "555-1234", "=1/0", 5]) | {"Long!A9": 1}
CELLS |= column("Long!A", [1, 0, 1])


def outcome(formula, prepare=None):
    """The value of the formula, with the reason if that is an error."""
    result = recalculate(book(CELLS | {"Out!A1": f"={formula}"}, prepare=prepare))
    reasons = [error.reason for error in result.errors if error.sheet == "Out"]
    return result.values["Out"]["A1"], "".join(reasons)


def hide_row_2(_, sheet):
    sheet.set_row(1, options={"hidden": True})


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ('SUMIF(S!A1:A4,">0",S!B1)', 100),
        ('AVERAGEIF(S!A1:A4,">1",S!B1:B2)', 20),
        ('SUMIF(OFFSET(S!A1,0,0,4),">0",S!B1)', 100),
        ('SUMIF(S!A1:A4,">0",OFFSET(S!A1,0,1))', 100),
        ('SUMIF(S!A:A,">1",S!B1)', 60),
        ('SUMIF(S!A2:A3,">0",S!B:B)', 70),
        ('SUMIF(S!A1:A4,">1",_xlfn.XLOOKUP(30,S!A2:B2,S!A1:B4))', 60),
        ('SUMIF(S!A1:A4,">0",S!C1)', "#DIV/0!"),
        ('AVERAGEIF(S!C1:C5,"<>0")', "#DIV/0!"),
        ('SUMIF(S!C1:C5,"<>#DIV/0!")', 5),
        ("IFERROR(SUMPRODUCT(S!B:B,Long!A:A),0)", 60),
        ("IFERROR(SUMPRODUCT((Long!A:A=1)*S!A:A),0)", 4),
        ("CEILING(-2.5,2)+FLOOR(-2.5,2)", -6),
        ("SUM(CEILING(2.5,{1,2}))", 7),
        ("IPMT(0.05,1,10,1000,0,S!Z1)", -50),
        ('VALUE("5%")', 0.05),
        ("IFERROR(VALUE(S!C3),7)+IFERROR(S!C3*2,1)", 8),
        ("SUBTOTAL(109,OFFSET(S!A1,0,0,4))", 10),
    ],
)
def test_value(formula, expected):
    assert outcome(formula)[0] == expected


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("SUBTOTAL(103,S!A2)", "hidden rows"),
        ("SUBTOTAL(109,OFFSET(S!A1,0,0,4))", "hidden rows"),
        ("SUBTOTAL(109,S!A1:INDEX(S!A:A,4))", "hidden rows"),
        ('AGGREGATE(9,5,INDIRECT("S!A1:A4"))', "hidden rows"),
        ("IPMT(0.05,3,10,1000,0,1)", "start of each period"),
        ("SUM(PPMT(0.05,{2,3},10,1000,0,S!A1))", "start of each period"),
        ("CEILING(-2.5,-2)", "step"),
        ("CEILING(2,0)", "step"),
        ("FLOOR(-2.5,-2)", "step"),
        ("VALUE(S!C2)", "commas"),
        ("S!C2*2", '"1,234.5"'),
        ("1+YEAR(S!C1)", '"2020-03-04"'),
        ('ISNUMBER(MONTH("4 Mar 2020"))', '"4 Mar 2020"'),
        ('COUNTIF(S!C1:C5,"#DIV/0!")', "criterion"),
        ("_xlfn.CEILING.MATH(-2.5,2,1)", "these arguments"),
        ("_xlfn.LET(_xlpm.r,B1,SUM(_xlpm.r:B3))", "these arguments"),
    ],
)
def test_refusal_that_iferror_cannot_hide(formula, cause):
    assert cause in outcome(f"IFERROR({formula},0)", hide_row_2)[1]


def test_a_visible_cell_has_its_subtotal():
    assert outcome("SUBTOTAL(109,S!A3)", hide_row_2) == (3, "")


def saved_with(values):
    """A workbook in which a spreadsheet saved each cell's (formula, value)."""

    def prepare(_, sheet):
        for cell, (formula, value) in values.items():
            sheet.write_formula(cell, formula, None, value)

    return as_excel_saves(book({"A1": 10000}, prepare=prepare))


def test_only_the_first_cell_to_differ_from_the_saved_values_is_named():
    content = saved_with(
        {
            "B1": ("=DATE(A1,1,1)", "#NUM!"),  # as Excel saves it
            "B2": ("=IFERROR(B1,0)", 0),
            "B3": ("=SUM(B1:B2)", "#NUM!"),
            "C1": ("=A1/3", 3333.33333333333),
            "C2": ("=A1>0", 1),
            "D1": (f"=XLP_FORWARD({MODEL},1)", "#NAME?"),
            "D2": ("=IFERROR(D1,0)", 0),
            "D3": ("=OFFSET(C1,0,1)", "#NAME?"),
            "E1": ("=TODAY()", 40000),
            "E2": ("=E1+1", 40001),
            "F1": ("=MMULT({2},{3})", 6),
        }
    )
    (warning,) = recalculate(content).warnings
    assert warning.startswith("S!B1 was saved as #NUM! and is 2958466 here")


def test_values_that_no_spreadsheet_calculated_are_not_compared():
    assert recalculate(book({"A1": "=1+1"})).warnings == []
    unsaved = altered(as_excel_saves(book({"A1": "=1+1"})), "<v>0</v>", "")
    assert recalculate(unsaved).warnings == []
