"""Whatever depends on a cell that cannot be calculated is an error too, and is listed."""

import random
from pathlib import Path

import pytest

from tests.support.books import MODEL, SHEET, as_excel_saves, book, column, parts
from xlpricer.hosts.headless import cached_values, calculation, recalculate
from xlpricer.hosts.headless.areas import Area, cell_name

CASES = Path(__file__).with_name("cases")
UNKNOWN = "=INDEX(MMULT({6,4},{10;15}),1,1)"


def reasons(result):
    return {error.cell: error.reason for error in result.errors}


@pytest.mark.parametrize(
    ("name", "failed"),
    [
        ("spill_blanked", dict.fromkeys(["D1", "D2", "D3", "F1", "F2"], "BYROW")),
        ("irr_skips_error", dict.fromkeys(["A5", "C1", "C2"], "zero") | {"E5": "MM", "G1": "MM"}),
        ("iferror_downstream", dict.fromkeys(["A1", "A2", "B1", "B2", "B3"], "MMULT")),
        ("switched_off_circle", dict.fromkeys(["A1", "A2", "A3"], "IF that are not taken")),
        ("vlookup_nearly_sorted", {"D1": "unsorted"}),
    ],
)
def test_layouts_that_gave_plausible_wrong_numbers(name, failed):
    result = recalculate((CASES / f"{name}.xlsx").read_bytes())
    why, saved = reasons(result), cached_values(result.content)["S"]
    assert why.keys() == failed.keys()
    assert all(word in why[cell] and saved[cell][0] == "#" for cell, word in failed.items())
    assert not result.complete


def beside_a_table(formula, value):
    """A3 holds `value`. The formula is in Other!C2, and Other!D2 would absorb its error."""

    def add_table(_, sheet):
        sheet.add_table("A1:B5", {"name": "Flows", "columns": [{"header": "x"}, {"header": "y"}]})

    cells = column("A", [-100, value, 30, 40], 2) | column("B", [1, 2, 3, 4], 2)
    cells |= {"Other!A3": 1, "Other!C2": f"={formula}", "Other!D2": "=IFERROR(C2,0)"}
    names = {
        "flows_x": "=S!$A$2:$A$5",
        "guarded": "=IFERROR(S!$A$3,0)",
        "moving": "=OFFSET(S!$B$2,0,-1,4,1)",
        "first": "=S!$A$2",
        "last": "=S!$A$5",
    }
    return recalculate(book(cells, names, add_table))


@pytest.mark.parametrize(
    "formula",
    [
        "IFERROR(S!A3,0)",
        "ISNUMBER(S!A3)",
        "ERROR.TYPE(S!A3)=5",
        "COUNT(S!A:A)",
        "COUNT(S!3:3)",
        "COUNT(S:Other!A3)",
        'COUNTIF(S!A2:A5,">0")',
        'SUMIF(S!A2:A5,">0",S!B2:B5)',
        'IFERROR(SUMIF(S!B2:B5,">0",S!A2),0)',
        "AGGREGATE(9,6,S!A2:A5)",
        "MATCH(40,S!A2:A5,0)",
        "COUNT(flows_x)",
        "guarded",
        "COUNT(Flows[x])",
        "COUNT(moving)",
        "COUNT(first:last)",
        "COUNT(S!A2:INDEX(S!B2:B5,4))",
        "COUNT(OFFSET(S!B2,1,-1))",
        "COUNT(OFFSET(IF(TRUE,S!B2,S!B4),1,-1))",
        "COUNT(OFFSET(CHOOSE(2,S!B4,S!B2),3/2,-1))",
        "COUNT(OFFSET(INDEX(S!B2:B5,2),0,-1))",
        "COUNT(OFFSET(S!B:B,0,-1))",
        "COUNT(INDEX(S!A1:A2,2):INDEX(S!A4:A5,2))",
        'COUNT(INDIRECT("S!A:A"))',
        'COUNT(INDIRECT("S!3:3"))',
        'COUNT(INDIRECT("S!A"&3))',
        'COUNT(OFFSET(INDIRECT("S!B2"),1,-1))',
        "_xlfn.LET(_xlpm.n,1,COUNT(OFFSET(S!B2,_xlpm.n,-1)))",
        "LEN(XLP_WHY(S!A3))",
        f"COUNT(XLP_FORWARD({MODEL},S!A3))",
    ],
)
def test_every_way_of_reading_a_cell_passes_the_failure_on(formula):
    result = beside_a_table(formula, UNKNOWN)
    why = reasons(result)
    assert why.keys() == {"A3", "C2", "D2"}
    assert why["A3"] == why["C2"] == why["D2"]
    assert "S!A3" in why["D2"]
    assert parts(result.content)["xl/worksheets/sheet2.xml"].count(b'ca="1"') == 2


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        ("SUM(S!A4:B5)", 77),
        ("SUM(Flows[y])", 10),
        ("ROWS(flows_x)+ROW(S!A3)", 7),
        ("SUM(OFFSET(S!B2,2,-1,2))", 70),
        ('INDIRECT("S!A"&4)+INDIRECT("A3")', 31),
        ('IFERROR(INDIRECT("Gone!A3"),7)', 7),
        ("IFERROR(1/0,7)", 7),
    ],
)
def test_what_does_not_read_the_cell_is_calculated(formula, expected):
    result = beside_a_table(formula, UNKNOWN)
    assert reasons(result).keys() == {"A3"}
    assert result.values["Other"]["D2"] == expected


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("AGGREGATE(14,6,S!B2:B5,1)", "these arguments"),
        ('TEXT(0.5,"# ?/?")', "the format"),
        ("SUM(OFFSET(S!A2,{0;1},0))", "use INDEX"),
        ('SUM(INDIRECT("flows_x"))', "INDIRECT"),
        ('SUM(INDIRECT("Flows[x]"))', "INDIRECT"),
        ('INDIRECT("S!R2C1",FALSE)', "INDIRECT"),
        ('INDIRECT("[other.xlsx]S!A2")', "INDIRECT"),
        ("SUM(S!A2:_xlfn.XLOOKUP(4,S!B4:B5,S!A4:A5))", "a reference made by"),
        ("OFFSET(_xlfn.SWITCH(1,1,S!A2),1,0)", "a reference made by"),
        ('CELL("filename")', "CELL"),
        ("_xlfn.SHEET()", "SHEET"),
        ("VLOOKUP(40,S!A2:B5,2)", "unsorted"),
        ("VLOOKUP(40,S!A2:B5,2,S!B2)", "unsorted"),
        ("SUM(VLOOKUP({30,40},S!A2:B5,2,TRUE))", "unsorted"),
        ("HLOOKUP(2,{1,3,2;4,5,6},2)", "unsorted"),
        ("MATCH(40,S!A2:A5)", "unsorted"),
        ("MATCH(40,S!A2:A5,-1)", "unsorted"),
        ("LOOKUP(40,S!A2:A5,S!B2:B5)", "unsorted"),
        ("_xlfn.XLOOKUP(2.5,S!B1:B5,S!A1:A5,0,-1)", "header"),
    ],
)
def test_a_limit_met_while_calculating_is_not_an_error_to_be_caught(formula, cause):
    result = beside_a_table(f"IFERROR({formula},0)", 50)
    assert cause in reasons(result)["C2"]
    assert reasons(result)["D2"] == reasons(result)["C2"]
    assert not result.complete


@pytest.mark.parametrize(
    "formula",
    [
        "VLOOKUP(0,S!B1:B5,1)",
        "VLOOKUP(41,S!A2:B5,2,FALSE)",
        "VLOOKUP(41,S!A2:B5,2,S!Z1)",
        "MATCH(9,{3,2,1},-1)",
        "_xlfn.XLOOKUP(9,S!B2:B5,S!A2:A5,,1)",
        'IF(TRUE,NA(),TEXT(0.5,"# ?/?"))',
    ],
)
def test_a_lookup_that_truly_finds_nothing_can_be_caught(formula):
    result = beside_a_table(f'_xlfn.IFNA({formula},"none")', 50)
    assert (result.values["Other"]["C2"], result.errors) == ("none", [])


@pytest.mark.parametrize(
    "formula",
    ["IRR(S!A2:A5)", "MIRR(S!A2:A5,0.1,0.1)", "NETWORKDAYS(1,50,S!A3:A5)", "WORKDAY(1,9,S!A3:A5)"],
)
def test_an_error_among_cash_flows_or_holidays_is_passed_on(formula):
    assert beside_a_table(formula, "=1/0").values["Other"]["C2"] == "#DIV/0!"
    assert beside_a_table(formula, 50).errors == []


def test_a_spill_that_fails_through_its_input_keeps_its_cells_and_its_size_is_unknown():
    def prepare(_, sheet):
        sheet.write_dynamic_array_formula("B1:B3", "=SEQUENCE(IFERROR(A1,1))")

    cells = {"A1": UNKNOWN, "C1": "=ROWS(_xlfn.ANCHORARRAY(B1))", "C2": "=B3", "C3": "=B9+1"}
    result = recalculate(as_excel_saves(book(cells, prepare=prepare)))
    assert reasons(result).keys() == {"A1", "B1", "B2", "B3", "C1", "C2", "C3"}
    assert "spill from S!B1" in reasons(result)["C3"]
    assert b'ref="B1:B3"' in parts(result.content)[SHEET]


def test_a_formula_never_calculated_may_spill_as_far_as_the_cells_are_empty():
    cells = {"B2": "=MMULT({1;2},{3,4})", "B6": 5, "E2": 7, "C9": "=B2+1"}
    readers = ["=C3", "=SUM(B3:B5)", "=B7", "=F3", "=A3", "=C10"]
    result = recalculate(book(cells | column("H", readers)))
    assert reasons(result).keys() == {"B2", "C9", "H1", "H2"}


def test_a_spill_blocked_by_one_of_unknown_size_is_unknown():
    def prepare(_, sheet):
        sheet.write_dynamic_array_formula("B1:B3", "=MMULT({1;2},{3})")

    result = recalculate(book({"A3": "={1,2}", "A5": "=IFERROR(A3,0)"}, prepare=prepare))
    assert "MMULT" in reasons(result)["A5"]


def test_a_spill_beyond_our_own_limit_is_not_an_error_to_be_caught(monkeypatch):
    monkeypatch.setattr(calculation, "MAX_CALCULATED_CELLS", 10)
    result = recalculate(book({"A1": "=SEQUENCE(20)", "B1": "=COUNT(A2:A20)"}))
    assert "ask for fewer" in reasons(result)["B1"]


def test_keys_that_are_in_order_once_a_spill_has_settled_are_not_refused():
    cells = {"A1": "={1;2;3}", "B1": "=IFERROR(_xlfn.XLOOKUP(9,A1:A3,A1:A3,,1),5)"}
    assert recalculate(book(cells)).values["S"]["B1"] == 5


def test_keys_that_a_computed_reference_reaches_are_judged_once_they_are_ready():
    lookup = '=IFERROR(_xlfn.XLOOKUP(9,INDIRECT("C2:C"&3),C2:C3,,1),5)'
    assert recalculate(book({"A1": lookup, "C2": "=C3/2", "C3": "=2+2"})).values["S"]["A1"] == 5


def test_why_shows_the_reason_but_nothing_is_calculated_from_it():
    result = recalculate(book({"A1": UNKNOWN, "B1": "=XLP_WHY(A1)", "C1": '=IF(B1="",1,2)'}))
    assert "MMULT" in result.values["S"]["B1"]
    assert reasons(result).keys() == {"A1", "C1"}


@pytest.mark.parametrize("seed", range(5))
def test_the_failed_cells_are_those_that_a_search_of_every_cell_finds(seed):
    draw, cells, failed = random.Random(seed), {}, set()
    for position in Area("S", 1, 1, 40, 12).positions():
        row = position[0]
        if row == 1 or draw.random() < 0.01:
            is_unknown = draw.random() < 0.1 or position == (1, 1)
            cells[cell_name(position)] = UNKNOWN if is_unknown else 1
        else:
            top, left = draw.randrange(1, row), draw.randint(1, 12)
            bottom = min(top + draw.choice([0, 0, 2, 17]), row - 1)
            read = Area("S", top, left, bottom, left + draw.choice([0, 0, 1, 6]))
            direct = draw.random() < 0.7
            reference = read.name if direct else f'INDIRECT("{read.name}")'
            cells[cell_name(position)] = f"=COUNT({reference})"
            is_unknown = any(cell_name(each) in failed for each in read.positions())
        if is_unknown:
            failed.add(cell_name(position))
    assert 1 < len(failed) < len(cells)
    assert reasons(recalculate(as_excel_saves(book(cells)))).keys() == failed
