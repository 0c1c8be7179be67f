"""The page of a Rayleigh estimate."""

from typing import Literal

import numpy as np

from spareopt.core.wording import counted
from spareopt.life_data.estimates.rayleigh import renewal_curve, stock_a_unit
from spareopt.model.results.forecasts import RayleighResult
from spareopt.report.formats import show
from spareopt.report.page import Chart, Fact, Listing, Notes, Page, Series, Style

_STYLES: dict[str, Style] = {
    "spares": "count",
    "chance": "probability",
    "stated_chance": "probability",
    "reliability": "percent",
    "shortage_cost": "money",
}
_SHOWN = ("part", "mtbf", "estimate", "spares", "expected_failures", "renewal_spares", "stated_chance")
_ASSUMPTIONS = (
    "Each life is taken to follow the Rayleigh law (Weibull shape 2) with the stated mean, from new.",
    "The estimate is a reconstruction of the published method from Rice's formula, and a rough guide only.",
)
_FARTHEST_CHARTED = 2.0


def rayleigh_page(result: RayleighResult) -> Page:
    level, unit = f"{100 * result.confidence:g}%", result.time_unit
    estimate = "has exploded" if result.spares is None else f"is {counted(result.spares, 'spare')}"
    each = " for each part" if len(result.parts) > 1 else ""
    decision = (
        f"For {show(result.horizon)} {unit} the Rayleigh estimate {estimate}. Renewal theory expects "
        f"{show(result.expected_failures)} failures, and needs {counted(result.renewal_spares, 'spare')} "
        f"for {level}{each}."
    )
    falls = f"Reliability falls to {100 * result.reliability_level:g}% at"
    facts = [
        Fact("Spares by the estimate", result.spares, "count"),
        Fact("Estimate", result.estimate, "number"),
        Fact("Expected failures", result.expected_failures, "number"),
        Fact(f"Spares for {level}", result.renewal_spares, "count", "by renewal theory"),
        Fact("Chance the estimate suffices", result.chance, "probability"),
        Fact("Reliability at the horizon", result.reliability, "percent"),
        Fact(falls, result.time_to_reliability, "number", unit),
        Fact(
            "Implied cost of a shortage", result.shortage_cost_ratio, "number", "times that of a spare unused"
        ),
        Fact("In money", result.shortage_cost, "money"),
    ]
    stated = "stated_chance" in result.parts
    note = f"Times are in {unit}." + " Stated figures are under the table's own life or demand." * stated
    sections: list[Listing | Chart | Notes] = [
        Listing("Parts", result.parts, _STYLES, note, 20 * stated, _SHOWN),
        _chart(result),
        Notes("Assumptions", _ASSUMPTIONS),
    ]
    return Page("The Rayleigh estimate", decision, facts, sections, result.parts, "Estimates")


def _chart(result: RayleighResult) -> Chart:
    lives = result.horizon / result.parts["mtbf"].to_numpy()
    charted = lives <= _FARTHEST_CHARTED
    grid = np.linspace(0, max(1.25, lives[charted].max(initial=0)), 41)
    names = result.parts["part"][charted].tolist()
    mark: Literal["highlight", "points"] = "highlight" if len(lives) == 1 else "points"
    series = [
        Series("Rayleigh estimate", grid, stock_a_unit(grid)),
        Series("Expected failures", grid, renewal_curve(grid), "dashed"),
    ]
    if names:
        series.append(Series("At the horizon", lives[charted], stock_a_unit(lives[charted]), mark, names))
    note = "" if charted.all() else f"Horizons of over {_FARTHEST_CHARTED:g} mean lives are off the chart."
    return Chart("The estimate against renewal theory", "Time, in mean lives", "A unit", series, note=note)
