"""Prices that are already in cells or in Python."""

import datetime
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from tests.inputs.prices.saved import DAYS, PAIRS, PRICES, SERIALS, assert_clean
from xlpricer.core.errors import InputError
from xlpricer.inputs.prices import clean_prices, read_dated_rows, read_prices

INDEX = pd.DatetimeIndex(DAYS)
BY_SERIAL = [[float(serial), price] for serial, price in zip(SERIALS, PRICES, strict=True)]
DATED = {
    "pairs": PAIRS,
    "serials": BY_SERIAL,
    "serials, newest first": [["Date", "Price"], *BY_SERIAL[::-1], [None, None]],
    "serials, unsorted": sorted(BY_SERIAL, key=lambda row: row[1]),
    "serials second": [row[::-1] for row in BY_SERIAL],
    "serials with a volume": [
        ["Volume", "Date", "Close"],
        *([45000 + 7 * day % 13, day, price] for day, price in BY_SERIAL),
    ],
    "two rows": [DAYS, PRICES],
    "two rows of serials": [["Date", *SERIALS], ["Price", *PRICES]],
    "array": np.array(BY_SERIAL),
    "two arrays": (np.array(DAYS, "datetime64[ns]"), np.array(PRICES)),
    "dictionary": dict(PAIRS),
    "dictionary of columns": {"date": DAYS, "close": PRICES, "open": PRICES[::-1]},
    "iterator": zip(DAYS, PRICES, strict=True),
    "Series": pd.Series(PRICES, INDEX),
    "Series in a time zone": pd.Series(PRICES, INDEX.tz_localize("Asia/Tokyo"), name=0),
    "Series of periods": pd.Series(PRICES, INDEX.to_period("D"), dtype="Float64"),
    "Series by text": pd.Series(PRICES, list(map(str, DAYS))),
    "DataFrame": pd.DataFrame(PAIRS),
    "DataFrame with levels": pd.DataFrame({("Close", "CL"): PRICES, ("Low", "CL"): 1.0}, INDEX),
}
UNDATED = {
    "list": PRICES,
    "row": [["Price", *PRICES]],
    "column": [["Price"], *([price] for price in PRICES), [None], [""]],
    "array": np.array(PRICES),
    "decimals": [Decimal(str(price)) for price in PRICES],
    "Series": pd.Series(PRICES),
    "the end of a long Series": pd.Series(PRICES, range(45000, 45060)),
}


@pytest.mark.parametrize("name", DATED)
def test_dated(name):
    assert_clean(DATED[name])


@pytest.mark.parametrize("name", UNDATED)
def test_undated(name):
    assert_clean(UNDATED[name], dated=False)


def test_prices_the_size_of_serials_stay_prices():
    prices = [45000.0, 45210.0, 44870.0, 45100.0, 45330.0]
    assert read_prices([prices]).prices.tolist() == prices
    assert read_prices(list(zip(SERIALS, prices, strict=False))).prices.tolist() == prices


@pytest.mark.parametrize(
    "dates",
    [
        SERIALS[:15],
        ["Date", *SERIALS[::-1]],
        [*SERIALS[:30], SERIALS[3], *SERIALS[30:]],
        [[serial, None] for serial in SERIALS[:4]],
        [serial + 0.6875 for serial in SERIALS],
        [int(f"{day:%Y%m%d}") for day in DAYS],
        list(range(45474, 45530, 7)),
        [45322, 45351, 45382, 45412, 45443],
    ],
)
def test_dates_alone_are_no_prices(dates):
    with pytest.raises(InputError, match="has dates but no prices"):
        read_prices(dates)


@pytest.mark.parametrize(
    "prices",
    [
        [45000, 45210, 45870, 46100, 46330],
        [45000, 45001, 45000, 45001, 45002, 45001, 45002],
        [100, 101, 102, 103],
    ],
)
def test_whole_prices_are_no_dates(prices):
    assert read_prices(prices).prices.tolist() == prices


def test_whole_prices_to_the_left_of_their_serials():
    prices = [round(40 * price) for price in PRICES]
    series = read_prices(list(zip(prices, SERIALS, strict=True)))
    assert (series.prices.tolist(), series.days.tolist()) == (prices, DAYS)


@pytest.mark.parametrize("dates", [["050103", "050104", "050105"], [100104, 100105, 100106]])
def test_six_digit_dates_are_no_serials(dates):
    with pytest.raises(InputError, match=r"row 2 of prices .* not a date"):
        read_prices([("Date", "Price"), *zip(dates, PRICES, strict=False)])


@pytest.mark.parametrize("missing", [None, "", np.nan, pd.NA])
def test_missing_values_are_noted(missing):
    series = read_prices([60, 61, missing, 62])
    assert series.prices.tolist() == [60, 61, 62]
    assert series.notes == ("skipped 1 blank or missing price: row 3",)


@pytest.mark.parametrize("bad", [True, np.inf, 1j, "x", DAYS[0], 10**400], ids=type)
def test_other_things_are_not_prices(bad):
    with pytest.raises(InputError, match=r"row 3 of prices is .* not a number"):
        read_prices([60, 61, bad, 62, 63])


def test_a_spoilt_first_price_beside_a_serial_is_no_header():
    with pytest.raises(InputError, match='row 1 of prices is "abc"'):
        read_prices([[42005, "abc"], *BY_SERIAL])


def test_zeros_from_references_to_blank_cells_are_named():
    with pytest.raises(InputError, match="the date in row 61 of prices is 0"):
        read_prices(BY_SERIAL + [[0.0, 0.0]] * 100)


def test_a_horizontal_range_is_described_in_columns():
    with pytest.raises(InputError, match="column 2 of prices"):
        read_prices([DAYS[:5], [60, -1, 61, 62, 63]])


def test_weekends_left_blank_do_not_hide_the_prices():
    days = np.datetime64("2015-01-03") + np.arange(2100).astype("m8[D]")
    rows = [(day, 60.0 if np.is_busday(day) else None) for day in days]
    assert len(read_prices(rows)) == 1500


def test_a_time_column_joins_the_dates():
    times = ["09:30", datetime.time(10), 10.5 / 24, "110000", "11:30 AM"]
    rows = [["Date", "Time", "Price"], *([DAYS[0], time, 60] for time in times)]
    assert set(np.diff(read_prices(rows).dates).tolist()) == {datetime.timedelta(minutes=30)}


def test_dated_rows_keep_what_a_series_drops():
    rows = [["Date", "Fixing"], [42012, None], [42011, "disrupted"], [42010, -1], [42010, 60]]
    found = read_dated_rows(rows)
    assert found.days.astype(str).tolist() == ["2015-01-06"] * 2 + ["2015-01-07", "2015-01-08"]
    np.testing.assert_array_equal(found.prices, [60, -1, np.nan, np.nan])
    assert (found.cells[2], found.place(2)) == ("disrupted", "row 3 of fixings")


@pytest.mark.parametrize("date", [DAYS[0], 42006, "2 Jan 2015"])
def test_one_fixing(date):
    found = read_dated_rows([[date, 60.5]])
    assert (found.days.tolist(), found.prices.tolist()) == ([DAYS[0]], [60.5])


def test_a_function_without_options_is_not_told_to_use_them():
    with pytest.raises(InputError, match=r"ambiguous: write it as 2024-03-15"):
        clean_prices([["01/02/2024", 60], ["02/02/2024", 61]])
