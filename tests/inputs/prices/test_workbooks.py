import re
import zipfile

import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

from tests.inputs.prices.saved import DAYS, PAIRS, PRICES, SERIALS, assert_clean, workbook
from xlpricer.core.errors import InputError
from xlpricer.inputs.prices import read_prices


@pytest.mark.parametrize(
    "rows",
    [
        [["Date", "Price"], *PAIRS],
        [[], [None, "Zinc"], [], [None, "Date", "Price"], *([None, *pair] for pair in PAIRS)],
        list(zip(SERIALS, PRICES, strict=True)),
        [[f"{day:%d/%m/%Y}", str(price)] for day, price in PAIRS],
        [["Date", *DAYS], ["Price", *PRICES]],
    ],
    ids=["plain", "offset", "serials", "text", "horizontal"],
)
def test_sheet(rows, tmp_path):
    assert_clean(workbook(tmp_path / "a.xlsx", Data=rows))


def test_dates_from_1904_and_a_misleading_extension(tmp_path):
    assert_clean(workbook(tmp_path / "a.csv", CALENDAR_MAC_1904, Data=PAIRS))


def test_a_wrong_stated_size_cuts_nothing_off(tmp_path):
    with (
        zipfile.ZipFile(workbook(tmp_path / "a.xlsx", Data=PAIRS)) as whole,
        zipfile.ZipFile(tmp_path / "b.xlsx", "w") as altered,
    ):
        for name in whole.namelist():
            content = re.sub(rb'dimension ref="[^"]*"', b'dimension ref="A1:B9"', whole.read(name))
            altered.writestr(name, content)
    assert_clean(tmp_path / "b.xlsx")


def test_the_only_sheet_with_dated_prices_is_taken(tmp_path):
    cover, figures = [["Released", DAYS[0]], ["Series", 1]], [[price] for price in PRICES]
    path = workbook(tmp_path / "a.xlsx", Cover=cover, Figures=figures, Data=PAIRS, Empty=[])
    assert assert_clean(path).notes == ('read sheet "Data" of a.xlsx',)


def test_two_sheets_of_prices_need_a_choice(tmp_path):
    path = workbook(tmp_path / "a.xlsx", WTI=PAIRS[:30], Brent=PAIRS)
    with pytest.raises(InputError, match=r'"WTI" and "Brent".*sheet="WTI" to read_prices'):
        read_prices(path)
    assert_clean(path, sheet="brent")
    assert_clean(path, sheet=2)
    with pytest.raises(InputError, match=r'sheet is "Gas": the sheets of a.xlsx are "WTI" and'):
        read_prices(path, sheet="Gas")


def test_formulas_that_were_never_calculated_are_not_taken_for_holidays(tmp_path):
    rows = [*PAIRS[:-1], [DAYS[-1], "=B59+1"]]
    with pytest.raises(InputError, match=r"row 60 of a.xlsx .* no saved value"):
        read_prices(workbook(tmp_path / "a.xlsx", Data=rows))
