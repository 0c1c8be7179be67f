"""The pages of the quick estimates: a Rayleigh stock, and a production plan."""

import numpy as np
import pandas as pd

from spareopt.core.wording import counted
from spareopt.life_data.estimates.rayleigh import renewal_curve, stock_a_unit
from spareopt.model.results.forecasts import ProductionResult, RayleighResult
from spareopt.report.formats import show
from spareopt.report.page import Chart, Fact, Listing, Mark, Notes, Page, Section, Series, Style

_RAYLEIGH_STYLES: dict[str, Style] = {
    "spares": "count",
    "chance": "probability",
    "stated_chance": "probability",
    "reliability": "percent",
    "shortage_cost": "money",
}
_SHOWN = ("part", "mtbf", "estimate", "spares", "expected_failures", "renewal_spares", "stated_chance")
_RAYLEIGH_ASSUMPTIONS = (
    "Each life is taken to follow the Rayleigh law (Weibull shape 2) with the stated mean, from new.",
    "The estimate is a reconstruction of the published method from Rice's formula, and a rough guide only.",
)
_FARTHEST_CHARTED = 2.0
_PRODUCTION_STYLES: dict[str, Style] = {"share": "percent", "cost": "money"}
_PRODUCTION_ASSUMPTIONS = (
    "Machines start work at the beginning of the year that they are built in, and serve whole years.",
    "The figures are expected values, with no safety stock.",
    "A year's share is of the machines built that year, or in the last year of building once it has ended.",
)


def rayleigh_page(result: RayleighResult) -> Page:
    level, unit = f"{100 * result.confidence:g}%", result.time_unit
    estimate = "has exploded" if result.spares is None else f"is {counted(result.spares, 'spare')}"
    each = " for each part" if len(result.parts) > 1 else ""
    decision = (
        f"For {show(result.horizon)} {unit} the Rayleigh estimate {estimate}. Renewal theory expects "
        f"{show(result.expected_failures)} failures, and needs {counted(result.renewal_spares, 'spare')} "
        f"for {level}{each}."
    )
    ratio = result.shortage_cost_ratio
    falls = f"Reliability falls to {100 * result.reliability_level:g}% at"
    facts = [
        Fact("Spares by the estimate", result.spares, "count"),
        Fact("Estimate", result.estimate, "number"),
        Fact("Expected failures", result.expected_failures, "number"),
        Fact(f"Spares for {level}", result.renewal_spares, "count", "by renewal theory"),
        Fact("Chance the estimate suffices", result.chance, "probability"),
        Fact("Reliability at the horizon", result.reliability, "percent"),
        Fact(falls, result.time_to_reliability, "number", unit),
        Fact("Implied cost of a shortage", ratio, "number", "times that of a spare unused"),
        Fact("In money", result.shortage_cost, "money"),
    ]
    stated = "stated_chance" in result.parts
    note = f"Times are in {unit}." + " Stated figures are under the table's own life or demand." * stated
    sections: list[Section] = [
        Listing("Parts", result.parts, _RAYLEIGH_STYLES, note, 20 * stated, _SHOWN),
        _rayleigh_chart(result),
        Notes("Assumptions", _RAYLEIGH_ASSUMPTIONS),
    ]
    return Page("The Rayleigh estimate", decision, facts, sections, result.parts, "Estimates")


def _rayleigh_chart(result: RayleighResult) -> Chart:
    lives = result.horizon / result.parts["mtbf"].to_numpy()
    charted = lives <= _FARTHEST_CHARTED
    grid = np.linspace(0, max(1.25, lives[charted].max(initial=0)), 41)
    names = result.parts["part"][charted].tolist()
    mark: Mark = "highlight" if len(lives) == 1 else "points"
    series = [
        Series("Rayleigh estimate", grid, stock_a_unit(grid)),
        Series("Expected failures", grid, renewal_curve(grid), "dashed"),
        Series("At the horizon", lives[charted], stock_a_unit(lives[charted]), mark, names),
    ]
    note = "" if charted.all() else f"Horizons of over {_FARTHEST_CHARTED:g} mean lives are off the chart."
    return Chart("The estimate against renewal theory", "Time, in mean lives", "A unit", series, note=note)


def production_page(result: ProductionResult) -> Page:
    years, measure, limit = result.years, result.measure, show(result.max_share, "percent")
    peak, over = years.loc[years[measure].idxmax()], years[years["over_limit"]]
    amount = _PRODUCTION_STYLES.get(measure, "number")
    listed = ", ".join(map(str, over["year"]))
    which = {0: "No year exceeds", 1: f"Year {listed} exceeds"}.get(len(over), f"Years {listed} exceed")
    decision = (
        f"Spares peak in year {peak['year']}, at a {measure} of {show(peak[measure], amount)}. "
        f"{which} the limit of {limit} of the machines' {measure}."
    )
    facts = [
        Fact("Peak year", int(peak["year"]), "count"),
        Fact(f"Peak {measure}", float(peak[measure]), amount),
        Fact("Highest share", float(years["share"].max()), "percent", f"limit {limit}"),
        Fact("Years over the limit", len(over), "count"),
        Fact(f"Total {measure}", float(years[measure].sum()), amount),
    ]
    shares = [
        Series("Share", years["year"], 100 * years["share"]),
        Series("Limit", years["year"], [100 * result.max_share] * len(years), "dashed"),
        Series("Over the limit", over["year"], 100 * over["share"], "highlight"),
    ]
    output = [Series("Spares", years["year"], years[measure], "bars")]
    by_part = result.parts["units"].to_numpy().reshape(-1, len(years))
    names = result.parts[["part"]].iloc[:: len(years)].reset_index(drop=True)
    wide = names.join(pd.DataFrame(by_part, columns=[f"year {year}" for year in years["year"]]))
    sections: list[Section] = [
        Chart("Spares to make", "Year", measure.capitalize(), output),
        Chart("Spares as a share of the machines built", "Year", f"Per cent by {measure}", shares),
        Listing("Years", years, _PRODUCTION_STYLES, terminal_rows=40),
        Listing("One machine, by year of service", result.service_years, _PRODUCTION_STYLES, terminal_rows=0),
        Listing("Units to make, by part", wide, terminal_rows=0),
        Notes("Assumptions", _PRODUCTION_ASSUMPTIONS, in_terminal=False),
    ]
    return Page("Yearly production of spares", decision, facts, sections, years, "Years")
