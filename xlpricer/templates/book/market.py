"""The book's market: the date, rates, a model for each underlying, and the fixings."""

from xlpricer.market.calendars import schedule
from xlpricer.templates.book import sample
from xlpricer.templates.model_choice import MODEL_NAME, picked_model
from xlpricer.templates.toolkit import inputs
from xlpricer.templates.toolkit.area import Area
from xlpricer.templates.toolkit.book import Book
from xlpricer.templates.toolkit.inputs import Input, Output
from xlpricer.templates.toolkit.page import Page
from xlpricer.templates.toolkit.styles import DATE, MONEY, PERCENT
from xlpricer.templates.toolkit.tables import Array, Column, Each, Inputs, add_table, input_columns

UNDERLYING_ROWS, FIXING_ROWS, _CURVE_ROWS = 8, 2000, 30
_PRICE = "#,##0.000"
_INPUTS = (
    Input("valuation_date", "Valuation date", sample.VALUATION_DATE, inputs.ANY_DATE, "", DATE),
    Input("rate", "Interest rate", 0.04, inputs.RATE, "if there is no zero curve", PERCENT),
    Output(
        "Spot prices are of",
        '_xlfn.MAXIFS(fixing_dates,fixing_dates,"<="&valuation_date)',
        DATE,
        "the latest fixing by then",
        "spot_date",
    ),
)
_SPOT = "INDEX(fixings,MATCH(spot_date,fixing_dates,0),MATCH([name],fixing_names,0))"
_VOLATILITY = "[today],[kappa],[level],[sigma],[rho],rate,0,[spot]"
_MODEL = picked_model(
    "[model]", "[spot],[kappa],[level],[sigma],rate,[premium]", _VOLATILITY, _VOLATILITY
)
_UNREAD = "COUNTA(below_fixings,below_curve,below_holidays)>0"
_TOO_LONG = (
    f"Keep to {FIXING_ROWS:,} days of fixings, {_CURVE_ROWS} zero rates and {_CURVE_ROWS} holidays."
)
_PROBLEM = (
    f'IF(NOT(ISERROR([text])),"",IF({_UNREAD},"{_TOO_LONG}",'
    'IF(ISERROR([spot]),"It has no column, or no price by then, on Fixings.",XLP_WHY([text]))))'
)


def add_market(book: Book) -> None:
    page = book.page("Market", "Market: the date, rates and a model for each underlying")
    page.skip()
    page.fields("Date and rate", _INPUTS)
    _add_underlyings(page)
    _add_curve_and_holidays(page)


def _add_underlyings(page: Page) -> None:
    page.heading("Underlyings")
    page.note(
        "Each name heads a column on Fixings. The long-run level is μ under Schwartz and θ "
        "otherwise. Heston's today and θ are variances; Schobel-Zhu's are volatilities. "
        'A calendar is "weekdays", "every day" or a code from XLP_CALENDARS().'
    )
    columns = input_columns(
        sample.UNDERLYINGS,
        Column("name", "Underlying", Inputs((), inputs.SHORT_TEXT, "underlyings"), role="text"),
        Column("model", "Model", Inputs((), MODEL_NAME, "underlying_models"), role="text"),
        Column("calendar", "Calendar", Inputs((), inputs.SHORT_TEXT, "calendars"), role="text"),
        Column(
            "today", "Variance or vol. today", Inputs((), inputs.VOLATILITY, "underlying_todays")
        ),
        Column("kappa", "Reversion κ", Inputs((), inputs.SPEED, "underlying_kappas")),
        Column("level", "Long-run level", Inputs((), inputs.LEVEL, "underlying_levels")),
        Column("sigma", "Volatility σ", Inputs((), inputs.VOLATILITY, "underlying_sigmas")),
        Column("rho", "Correlation ρ", Inputs((), inputs.CORRELATION, "underlying_rhos")),
        Column("premium", "Risk premium", Inputs((), inputs.LEVEL, "underlying_premiums")),
    )
    columns.append(Column("spot", "Spot price", Each(f'IF([name]="","",{_SPOT})'), _PRICE))
    for key, header in (("values", "Value of its trades"), ("vegas", "Vega of its trades")):
        summed = f'IF([name]="","",SUM(IF(trade_underlyings=[name],trade_{key},0)))'
        total = Array([summed] * UNDERLYING_ROWS)
        columns.append(Column(key, header, total, MONEY, "result"))
    _add_models(page, add_table(page, columns, UNDERLYING_ROWS))


def _add_models(page: Page, underlyings: dict[str, Area]) -> None:
    text = f'IF([name]="","",IF({_UNREAD},NA(),{_MODEL}))'
    columns = [
        Column("label", "Underlying", Each('[name]&""'), role="text"),
        Column("text", "Model text", Each(text), role="text", span=7),
        Column("problem", "Problem", Each(_PROBLEM), role="problem", span=4),
    ]
    table = add_table(page, columns, UNDERLYING_ROWS, known=underlyings)
    page.name_area("models", table["text"])
    page.name_area("model_problems", table["problem"])


def _add_curve_and_holidays(page: Page) -> None:
    top = page.row
    page.heading("Zero curve, optional", right=2)
    columns = [
        Column("years", "Years", Inputs((), inputs.YEARS)),
        Column("rate", "Zero rate", Inputs((), inputs.RATE), PERCENT),
    ]
    curve = add_table(page, columns, _CURVE_ROWS)
    points = curve["years"].through(curve["rate"])
    page.name_area("zero_curve", points)
    page.name_area("below_curve", points.beneath())
    page.beside(top)
    page.heading("Further holidays", 4, 5)
    closed = Column("date", "Date", Inputs((), inputs.ANY_DATE, "holidays"), DATE)
    page.name_area("below_holidays", add_table(page, [closed], _CURVE_ROWS, 4)["date"].beneath())


def add_fixings(book: Book) -> None:
    widths = (96,) * (UNDERLYING_ROWS + 1) + (230,)
    page = book.bare_page(
        "Fixings", "Closing prices by date: simulated, until you replace them", widths
    )
    days = schedule(sample.FIRST_FIXING, sample.VALUATION_DATE, "NYSE")
    names = [row[0] for row in sample.UNDERLYINGS]
    columns = [Column("date", "Date", Inputs(days, None), DATE)]
    for name, prices in zip(names, sample.fixings(days), strict=True):
        columns.append(Column(name, name, Inputs(prices, None), _PRICE))
    add_table(page, columns, len(days), left=0, freeze=1)
    page.put(0, len(widths) - 1, "The sample fixings are simulated.", page.styles("unit"))
    whole = page.area(0, 0, FIXING_ROWS + 1, UNDERLYING_ROWS + 1)
    page.validate(page.area(1, 0, FIXING_ROWS), inputs.ANY_DATE)
    page.name_area("fixings", whole)
    page.name_area("below_fixings", whole.beneath())
    page.name_area("fixing_dates", whole.columns(0, 1))
    page.name_area("fixing_names", whole.rows(0, 1))
