"""The sheet of trades, with each one's value and vega, and the totals."""

from xlpricer.products.payoffs import KINDS, traded_names
from xlpricer.products.terms import HIGHEST_CAP
from xlpricer.templates.book import sample
from xlpricer.templates.book.workings import REPORT
from xlpricer.templates.toolkit import inputs
from xlpricer.templates.toolkit.area import Area
from xlpricer.templates.toolkit.inputs import Output, Rule
from xlpricer.templates.toolkit.page import Page
from xlpricer.templates.toolkit.styles import CAUTION, DATE, GENERAL, MONEY
from xlpricer.templates.toolkit.tables import Array, Column, Inputs, add_table, input_columns

WIDTHS = (52, 82, 124, 82, 82, 60, 88, 44, 40, 82, 48, 82, 92, 76, 72, 72, 60, 60, 68, 420)
_UNDERLYING = Rule("an underlying from Market", {"validate": "list", "source": "=underlyings"})
_TERMS, _OPTIONAL = "Terms", "Where they apply"
_TOTALS_ROWS = 5


def _entry(
    name: str,
    header: str,
    rule: Rule,
    group: str = _TERMS,
    number_format: str = GENERAL,
    role: str = "number",
) -> Column:
    return Column(name, header, Inputs((), rule, f"trade_{name}"), number_format, role, group)


_ENTRIES = (
    _entry("ids", "Trade", inputs.SHORT_TEXT, role="text"),
    _entry("underlyings", "Underlying", _UNDERLYING, role="text"),
    _entry("products", "Product", inputs.one_of(*traded_names()), role="text"),
    _entry("starts", "Start", inputs.ANY_DATE, number_format=DATE),
    _entry("ends", "End", inputs.ANY_DATE, number_format=DATE),
    _entry("strikes", "Strike", inputs.ANY_NUMBER),
    _entry("notionals", "Notional", inputs.ANY_NUMBER, number_format=MONEY),
    _entry("kinds", "Kind", inputs.one_of(*KINDS), _OPTIONAL, role="word"),
    _entry(
        "caps", "Cap", inputs.between(1, HIGHEST_CAP, ", as a multiple of the strike"), _OPTIONAL
    ),
    _entry("expiries", "Future's expiry", inputs.ANY_DATE, _OPTIONAL, number_format=DATE),
    _entry("orders", "Order", inputs.whole(1, 20), _OPTIONAL),
    _entry("payments", "Paid on", inputs.ANY_DATE, _OPTIONAL, number_format=DATE),
)


def add_trades(page: Page, workings: dict[str, Area]) -> None:
    page.note(
        "The sample trades are invented and their fixings simulated. Strikes are in volatility "
        "points and notionals are vega notionals, except for moment swaps; a negative notional "
        "is short. Vega is money per point of each trade's remaining volatility."
    )
    top = page.row
    page.skip(_TOTALS_ROWS)
    table = add_table(page, _columns(workings), sample.ROWS, freeze=2)
    page.name_area("trade_values", table["value"])
    page.name_area("trade_vegas", table["vega"])
    row = table["ids"].through(table["problem"])
    page.highlight(row, f"ISERROR(${table['value'].cell()})", CAUTION)
    beyond = row.columns(0, len(_ENTRIES)).beneath()
    page.beside(top)
    _add_totals(page, table, f"COUNTA({beyond})>0")


def _columns(workings: dict[str, Area]) -> list[Column]:
    def shown(key: str) -> Array:
        return Array(f'IF({workings["used"].qualified},{workings[key].qualified},"")')

    columns = input_columns(sample.TRADES, *_ENTRIES)
    for key, header, number_format in REPORT:
        role = "result" if key in ("value", "vega") else "number"
        columns.append(Column(key, header, shown(key), number_format, role, "Valuation"))
    problem = Array(workings["problem"].qualified)
    return [*columns, Column("problem", "Problem", problem, role="problem")]


def _add_totals(page: Page, table: dict[str, Area], overflow: str) -> None:
    totals = [
        Output("Valuation date", "valuation_date", DATE, "set on Market"),
        Output("Total value", f"IF({overflow},NA(),SUM(trade_values))", MONEY, name="total_value"),
        Output("Total vega", f"IF({overflow},NA(),SUM(trade_vegas))", MONEY, name="total_vega"),
    ]
    page.fields("Totals", totals, width=5)
    page.skip(-1)
    first = f'MATCH("?*",{table["problem"]},0)'
    problem = f'"Row "&({first}+{table["problem"].top})&": "&INDEX({table["problem"]},{first})'
    full = f"The book holds {sample.ROWS:,} trades: move those below its last row to another copy."
    page.live_note(f'IF({overflow},"{full}",IFERROR({problem},""))', "alert")
