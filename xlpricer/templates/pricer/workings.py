"""What the pricer's page draws on: the chosen model, the greeks and the density."""

from dataclasses import dataclass

from xlpricer.templates.pricer.terms import CONTRACT, MODEL
from xlpricer.templates.toolkit.area import Area
from xlpricer.templates.toolkit.book import Book
from xlpricer.templates.toolkit.inputs import Output
from xlpricer.templates.toolkit.page import Page
from xlpricer.templates.toolkit.styles import FOUR, SCIENTIFIC, SIX, TWO
from xlpricer.templates.toolkit.tables import Array, Column, Each, add_table

SCHWARTZ_GREEKS, OTHER_GREEKS = 7, 9
IS_SCHWARTZ = 'model_name="Schwartz"'
_POINTS = 51
_GREEKS = f"XLP_GREEKS(greeks_of,{CONTRACT},greek_strike,kind,returns)"
# Realized volatility is close to lognormal, which places the grids under any model.
_GRID = (
    Output("Relative spread", "volatility_spread/volatility_swap", FOUR, "of volatility", "spread"),
    Output("Density from", "(volatility_swap*EXP(-4*spread))^2", TWO, "variance points", "lowest"),
    Output("Density to", "(volatility_swap*EXP(3.5*spread))^2", TWO, "variance points", "highest"),
    Output(
        "Strike for the greeks",
        'IF(greeks_of="variance_option",strike^2,strike)',
        TWO,
        "in the option's points",
        "greek_strike",
    ),
)


@dataclass(frozen=True)
class Workings:
    schwartz_greeks: dict[str, Area]
    other_greeks: dict[str, Area]
    density: dict[str, Area]


def add_workings(book: Book) -> Workings:
    page = book.page("Workings", "Workings: the model, greeks and density behind the pricer")
    page.heading("Model")
    # Made in this very cell, so that XLP_WHY finds the reason for a bad parameter here.
    page.name_area("model", page.area(page.row, 1))
    page.live_note(MODEL, "paragraph")
    page.skip()
    page.fields("Grids and strikes", _GRID)
    # The models differ in their number of parameters, and an array formula has one size.
    page.heading("Greeks")
    top = page.row
    schwartz = _add_greeks(page, "Schwartz", f'IF({IS_SCHWARTZ},{_GREEKS},"")', SCHWARTZ_GREEKS, 1)
    page.beside(top)
    other = _add_greeks(page, "Other models", f'IF({IS_SCHWARTZ},"",{_GREEKS})', OTHER_GREEKS, 5)
    page.below()
    page.heading("Density of realized variance")
    levels = [f"lowest+(highest-lowest)*{point}/{_POINTS - 1}" for point in range(_POINTS)]
    columns = [
        Column("x", "Variance", Each(levels), TWO),
        Column("density", "Density", Array(f"XLP_RV_PDF({CONTRACT},[x],returns)"), SIX),
    ]
    return Workings(schwartz, other, add_table(page, columns, _POINTS))


def _add_greeks(page: Page, group: str, formula: str, rows: int, left: int) -> dict[str, Area]:
    columns = [
        Column("name", "Parameter", Array(formula, 3), role="text", group=group),
        Column("derivative", "Derivative", None, SCIENTIFIC, group=group),
        Column("change", "Change (%)", None, FOUR, group=group),
    ]
    return add_table(page, columns, rows, left)
