import functools
from datetime import date, datetime
from unittest import mock

import pytest

from tests.support.templates import Opened, built, named_cells, recalculated
from xlpricer.models.schwartz import Schwartz
from xlpricer.templates.book import sample
from xlpricer.templates.collection import draft_template
from xlpricer.trades.valuation import trade_value

pytestmark = pytest.mark.xdist_group("templates")

COUNT, FEW_ROWS = len(sample.TRADES), 60


@pytest.fixture(scope="module")
def shipped():
    return Opened(built("book.xlsx"))


@functools.cache
def short_book():
    """The same formulas on fewer rows, which are far quicker to edit and recalculate."""
    with mock.patch.object(sample, "ROWS", FEW_ROWS):
        return draft_template("book.xlsx")


def changed(change=None, **inputs):
    return recalculated(short_book(), change, **inputs)


def problems(book):
    cells = book.cells("Trades")
    header = next(cell for cell in cells if cell.value == "Problem")
    found = {row: header.offset(row=row + 1).value for row in range(len(book["trade_ids"]))}
    return {row: text for row, text in found.items() if text}


def crude_swap(book, start, end, strike, notional, **terms):
    rows = [row[:2] for row in book.book["Fixings"].values][1:]
    model = Schwartz(dict(rows)[book["valuation_date"]], 0.8, 4.3, 0.34, 0.04)
    contract = (book["valuation_date"], start, end, strike, notional)
    return trade_value("variance_swap", model, *contract, rows, "NYSE", **terms)


def test_values_are_the_python_ones_and_add_up(shipped):
    values = shipped["trade_values"]
    assert values[0] == pytest.approx(crude_swap(shipped, *sample.TRADES[0][3:7], cap=2.5))
    assert not any(values[COUNT:])
    assert shipped["total_value"] == pytest.approx(sum(values[:COUNT]))
    assert shipped["total_vega"] == pytest.approx(sum(shipped["trade_vegas"][:COUNT]))
    by_underlying = shipped.column("Market", "Value of its trades")
    assert sum(by_underlying) == pytest.approx(shipped["total_value"])
    assert not problems(shipped)


def test_the_thousandth_trade_joins_the_total(shipped):
    terms = (date(2025, 2, 3), date(2025, 11, 3), 30, -10_000)
    names = ("underlyings", "products", "starts", "ends", "strikes", "notionals")
    entries = zip(names, ("Crude", "variance_swap", *terms), strict=True)
    thousandth = {f"trade_{name}": {999: value} for name, value in entries}
    book = recalculated(built("book.xlsx"), **thousandth)
    assert book["total_value"] == pytest.approx(shipped["total_value"] + crude_swap(book, *terms))


def test_an_earlier_valuation_date_takes_that_days_spot():
    book = changed(valuation_date=datetime(2025, 4, 15))
    assert not book.errors
    expected = crude_swap(book, *sample.TRADES[3][3:7])
    assert book["trade_values"][3] == pytest.approx(expected)


def test_a_zero_curve_takes_the_place_of_the_flat_rate():
    flat = changed(rate=0.08)
    curve = changed(zero_curve={0: 0.1, 1: 0.08, 2: 5, 3: 0.08})
    assert curve["trade_values"][0] == pytest.approx(flat["trade_values"][0])


@pytest.mark.parametrize(
    ("inputs", "row", "reason"),
    [
        ({"trade_strikes": {1: -35}}, 1, "strike is -35"),
        ({"trade_notionals": {2: None}}, 2, "notional is"),
        ({"trade_underlyings": {4: "Copper"}}, 4, "Add this underlying"),
        ({"trade_ids": {50: "T99"}}, 50, "Add this underlying"),
        ({"fixings": {9 * 100 + 3: None}}, 9, "2025-05-28"),
        ({"underlying_rhos": {2: -70}}, 9, "rho is -70"),
    ],
)
def test_one_bad_trade_shows_its_reason_and_spoils_the_total(shipped, inputs, row, reason):
    book = changed(**inputs)
    assert list(problems(book)) == [row]
    assert reason in problems(book)[row]
    assert book.text("Trades").count(problems(book)[row]) == 2  # in its row and at the top
    assert book["total_value"].startswith("#")
    assert book["total_vega"].startswith("#")
    assert book["trade_values"][0] == pytest.approx(shipped["trade_values"][0])


def test_a_bad_trade_spoils_its_own_underlyings_total_alone(shipped):
    header = "Value of its trades"
    totals = changed(trade_strikes={1: -35}).column("Market", header)
    assert totals == ["#NUM!", *map(pytest.approx, shipped.column("Market", header)[1:])]


def test_a_trade_below_the_table_spoils_the_total():
    def append(book):
        book["Trades"]["B500"] = "T99"

    book = changed(append)
    assert book["total_value"] == "#N/A"
    assert f"holds {FEW_ROWS} trades" in book.text("Trades")


@pytest.mark.parametrize("name", ["fixings", "zero_curve", "holidays"])
def test_market_data_below_its_range_is_not_left_out(name):
    def append(book):
        named_cells(book, name)[-1].offset(row=1).value = 45000

    book = changed(append)
    assert book["total_value"].startswith("#")
    assert "Keep to 2,000 days" in problems(book)[0]
