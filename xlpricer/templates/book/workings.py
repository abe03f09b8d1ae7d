"""The one formula that values the book, and its arguments."""

from xlpricer.templates.book import sample
from xlpricer.templates.toolkit.area import Area
from xlpricer.templates.toolkit.book import Book
from xlpricer.templates.toolkit.styles import DATE, FADED, FOUR, MONEY, WHOLE
from xlpricer.templates.toolkit.tables import Array, Column, Each, add_table

# What XLP_TRADE_REPORT gives for each trade: a key, a header and a number format.
REPORT = (
    ("value", "Value", MONEY),
    ("vega", "Vega", MONEY),
    ("realized", "Realized so far", FOUR),
    ("fair", "Fair strike", FOUR),
    ("elapsed", "Returns fixed", WHOLE),
    ("scheduled", "Returns in all", WHOLE),
    ("discount", "Discount factor", FOUR),
)
_ENTRIES = (
    "ids",
    "underlyings",
    "products",
    "starts",
    "ends",
    "strikes",
    "notionals",
    "kinds",
    "caps",
    "expiries",
    "orders",
    "payments",
)
_STAND_IN = "Schwartz(spot=1, kappa=1, mu=0, sigma=0.2)"
_REPORT = (
    "XLP_TRADE_REPORT([product],[model],valuation_date,[start],[end],[strike],[notional],fixings,"
    '[calendar],trade_kinds,trade_caps,[underlying],trade_expiries,trade_orders,"log",zero_curve,'
    'holidays,252,"",trade_payments)'
)
_PROBLEM = (
    'IF(NOT(ISERROR([value])),"",IF(ISNA([place]),"Add this underlying to Market.",'
    'IF(ISERROR([model]),"Its model on Market fails. "&INDEX(model_problems,[place]),[reason])))'
)


def add_workings(book: Book) -> dict[str, Area]:
    widths = (60, 80, 60, 560, 80, 120, *(84,) * 4, *(100,) * len(REPORT), 300, 300)
    page = book.page("Workings", "Workings: the formula that values every trade", widths)
    page.note(
        "Row by row, the trades as the formula reads them. An empty row of Trades is given a "
        "stand-in trade here, so that it is no error, and is left out of every total."
    )
    used = "&".join(f"trade_{entry}" for entry in _ENTRIES)
    model = f'IF([used],INDEX(models,[place]),"{_STAND_IN}")'
    calendar = 'IF([used],INDEX(calendars,[place])&"","weekdays")'
    columns = [
        Column("used", "In use", Array(f'({used})<>""'), role="word"),
        Column("underlying", "Underlying", Array('trade_underlyings&""'), role="text"),
        Column(
            "place",
            "Row on Market",
            Each("IF([used],MATCH([underlying],underlyings,0),0)"),
            role="word",
        ),
        Column("model", "Model text", Each(model), role="text"),
        Column("calendar", "Calendar", Each(calendar), role="text"),
        Column("product", "Product", _entered("products", '"variance_swap"'), role="text"),
        Column("start", "Start", _entered("starts", "valuation_date+10"), DATE),
        Column("end", "End", _entered("ends", "valuation_date+40"), DATE),
        Column("strike", "Strike", _entered("strikes", "20")),
        Column("notional", "Notional", _entered("notionals", "1"), WHOLE),
    ]
    for index, (key, header, number_format) in enumerate(REPORT):
        columns.append(
            Column(key, header, None if index else Array(_REPORT, len(REPORT)), number_format)
        )
    columns += [
        Column("reason", "Reason", Array("XLP_WHY([value])"), role="problem"),
        Column("problem", "Problem", Each(_PROBLEM), role="problem"),
    ]
    table = add_table(page, columns, sample.ROWS, freeze=0)
    page.highlight(table["used"].through(table["problem"]), f"NOT(${table['used'].cell()})", FADED)
    return table


def _entered(entry: str, stand_in: str) -> Array:
    """A column of Trades. A missing entry stays blank, to be refused, and does not become 0."""
    return Array(f'IF([used],IF(trade_{entry}="","",trade_{entry}),{stand_in})')
