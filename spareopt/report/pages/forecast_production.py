"""The page of a production plan."""

import pandas as pd

from spareopt.model.results.forecasts import ProductionResult
from spareopt.report.formats import show
from spareopt.report.page import Chart, Fact, Listing, Notes, Page, Series, Style

_STYLES: dict[str, Style] = {"share": "percent", "cost": "money"}
_ASSUMPTIONS = (
    "Machines start work at the beginning of the year that they are built in, and serve whole years.",
    "The figures are expected values, with no safety stock.",
    "A year's share is of the machines built that year, or in the last year of building once it has ended.",
)


def production_page(result: ProductionResult) -> Page:
    years, measure, limit = result.years, result.measure, show(result.max_share, "percent")
    peak, over = years.loc[years[measure].idxmax()], years[years["over_limit"]]
    amount = _STYLES.get(measure, "number")
    verdict = f"No year exceeds the limit of {limit} of the machines' {measure}."
    if len(over):
        which = f"Year {over['year'].iloc[0]} exceeds"
        if len(over) > 1:
            which = f"Years {', '.join(map(str, over['year']))} exceed"
        verdict = f"{which} the limit of {limit} of the machines' {measure}."
    decision = (
        f"Spares peak in year {peak['year']}, at a {measure} of {show(peak[measure], amount)}. {verdict}"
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
    ]
    if len(over):
        shares.append(Series("Over the limit", over["year"], 100 * over["share"], "highlight"))
    output = [Series("Spares", years["year"], years[measure], "bars")]
    by_part = result.parts["units"].to_numpy().reshape(-1, len(years))
    names = result.parts[["part"]].iloc[:: len(years)].reset_index(drop=True)
    wide = names.join(pd.DataFrame(by_part, columns=[f"year {year}" for year in years["year"]]))
    sections: list[Listing | Chart | Notes] = [
        Chart("Spares to make", "Year", measure.capitalize(), output),
        Chart("Spares as a share of the machines built", "Year", f"Per cent by {measure}", shares),
        Listing("Years", years, _STYLES, terminal_rows=40),
        Listing("One machine, by year of service", result.service_years, _STYLES, terminal_rows=0),
        Listing("Units to make, by part", wide, terminal_rows=0),
        Notes("Assumptions", _ASSUMPTIONS, in_terminal=False),
    ]
    return Page("Yearly production of spares", decision, facts, sections, years, "Years")
