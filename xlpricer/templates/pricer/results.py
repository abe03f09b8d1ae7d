"""The pricer's strikes, greeks, charts and option ladder."""

from xlpricer.templates.pricer.terms import CONTRACT
from xlpricer.templates.pricer.workings import IS_SCHWARTZ, OTHER_GREEKS, SCHWARTZ_GREEKS, Workings
from xlpricer.templates.toolkit import inputs
from xlpricer.templates.toolkit.area import Area
from xlpricer.templates.toolkit.charts import Axis, Chart, Series, add_charts
from xlpricer.templates.toolkit.inputs import Output
from xlpricer.templates.toolkit.page import Page, first_reason
from xlpricer.templates.toolkit.styles import FOUR, PERCENT, SCIENTIFIC, TWO
from xlpricer.templates.toolkit.tables import Array, Column, Each, Inputs, add_table

_LEFT, _GREEKS_LEFT, _CHART_ROWS = 6, 12, 14
_DISTANCES = (-2, -1.5, -1, -0.5, 0, 0.5, 1, 1.5, 2)
_VARIANCE, _VOLATILITY = "variance points", "volatility points"


def _priced(label: str, name: str, arguments: str, number_format: str, unit: str) -> Output:
    formula = f"XLP_{name.upper()}({CONTRACT},{arguments})"
    return Output(label, formula, number_format, unit, name)


_STRIKES = (
    _priced("Variance swap", "variance_swap", "returns", FOUR, _VARIANCE),
    _priced("Volatility swap", "volatility_swap", "returns", FOUR, _VOLATILITY),
    _priced("Skewness swap", "skewness_swap", "returns", SCIENTIFIC, "Σ return³ a year"),
    _priced("Kurtosis swap", "kurtosis_swap", "returns", SCIENTIFIC, "Σ return⁴ a year"),
    _priced("Moment swap", "moment_swap", "order,returns", SCIENTIFIC, "Σ returnⁿ a year"),
    _priced("Variance option", "variance_option", "strike^2,kind,returns", FOUR, _VARIANCE),
    _priced("Volatility option", "volatility_option", "strike,kind,returns", FOUR, _VOLATILITY),
    Output("Forward price", "XLP_FORWARD(model,maturity)", FOUR, "in the price's units", "forward"),
    Output("Convexity", "SQRT(variance_swap)-volatility_swap", FOUR, "√variance − volatility"),
    Output(
        "Std. deviation of volatility",
        "SQRT(MAX(variance_swap-volatility_swap^2,0))",
        FOUR,
        _VOLATILITY,
        "volatility_spread",
    ),
)


def add_reason(page: Page, behind: Workings) -> None:
    """A line that is empty until something fails."""
    tables = (
        behind.schwartz_greeks["name"],
        behind.other_greeks["name"],
        behind.density["density"],
    )
    cells = ["model", *(o.name for o in _STRIKES if o.name), *(t.far_cell() for t in tables)]
    page.live_note(first_reason(cells), "alert")


def add_results(page: Page, behind: Workings) -> None:
    top = page.row
    page.fields("Fair strikes and prices", _STRIKES, _LEFT)
    page.beside(top)
    _add_greeks(page, behind)
    top = page.row
    page.skip(_CHART_ROWS)
    ladder = _add_ladder(page)
    page.beside(top)
    add_charts(page, _charts(behind.density, ladder), _LEFT, rows=_CHART_ROWS)


def _add_greeks(page: Page, behind: Workings) -> None:
    def picked(key: str) -> Each:
        schwartz = [behind.schwartz_greeks[key].far_cell(row) for row in range(SCHWARTZ_GREEKS)]
        schwartz += ['""'] * (OTHER_GREEKS - SCHWARTZ_GREEKS)
        other = behind.other_greeks[key]
        return Each(
            [f"IF({IS_SCHWARTZ},{cell},{other.far_cell(row)})" for row, cell in enumerate(schwartz)]
        )

    page.heading("Greeks", _GREEKS_LEFT)
    heading = '"Greeks of the "&SUBSTITUTE(greeks_of,"_"," ")'
    page.formula(page.row - 1, _GREEKS_LEFT, heading, page.styles("heading"))
    columns = [
        Column("name", "Parameter", picked("name"), role="text", span=2),
        Column("derivative", "Derivative", picked("derivative"), FOUR),
        Column("change", "% per +1%", picked("change"), FOUR),
    ]
    table = add_table(page, columns, OTHER_GREEKS, _GREEKS_LEFT)
    first = table["derivative"].cell()
    page.highlight(
        table["derivative"], f"AND({first}<>0,ABS({first})<0.01)", {"num_format": "0.000E+00"}
    )


def _add_ladder(page: Page) -> dict[str, Area]:
    page.heading("Option ladder: discounted prices per point", _LEFT)
    distances = Inputs(_DISTANCES, inputs.between(-10, 10), "ladder_distances")
    columns = [
        Column("distance", "Std. devs", distances, "0.0", group="From the money"),
        Column(
            "gap",
            "Per cent",
            Each("[volatility]/volatility_swap-1"),
            "0.0%",
            group="From the money",
        ),
    ]
    strikes = {"volatility": "volatility_swap*EXP([distance]*spread)", "variance": "[volatility]^2"}
    for scale, strike in strikes.items():
        group = f"{scale.capitalize()} options"
        prices = Array(
            f'XLP_{scale.upper()}_OPTION({CONTRACT},[{scale}],{{"call","put"}},returns)', 2
        )
        columns += [
            Column(scale, "Strike", Each(strike), TWO, group=group),
            Column(f"{scale}_call", "Call", prices, FOUR, group=group),
            Column(f"{scale}_put", "Put", None, FOUR, group=group),
        ]
    above = Array(f"XLP_RV_SURVIVAL({CONTRACT},[variance],returns)")
    columns += [
        Column("above", "Above", above, PERCENT, group="Chance of ending"),
        Column("below", "Below", Each("1-[above]"), PERCENT, group="Chance of ending"),
    ]
    return add_table(page, columns, len(_DISTANCES), _LEFT)


def _charts(density: dict[str, Area], ladder: dict[str, Area]) -> list[Chart]:
    options = [
        Series("Call", ladder["volatility"], ladder["volatility_call"]),
        Series("Put", ladder["volatility"], ladder["volatility_put"], 1),
    ]
    return [
        Chart(
            "Density of realized variance",
            Axis("Variance points", "#,##0"),
            Axis("Density", "0.000"),
            [Series("Density", density["x"], density["density"])],
        ),
        Chart(
            "Volatility options",
            Axis("Strike (volatility points)", "0.0"),
            Axis("Price (volatility points)", "0.0"),
            options,
        ),
    ]
