"""The page of ``curve``."""

import numpy as np

from spareopt.core.spelling import command, on_command_line
from spareopt.core.wording import counted
from spareopt.model.results.kits import CurveResult
from spareopt.report.formats import show
from spareopt.report.page import Chart, Listing, Page
from spareopt.report.pages.kit_charts import curve_series
from spareopt.report.pages.kit_terms import STYLES

_MILESTONES = np.array([0, 0.1, 0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999, 0.9999, 0.99999])


def curve_page(result: CurveResult) -> Page:
    field = result.problem.objective.field
    points = result.points.reset_index(names="point")
    value, cost = points[field].to_numpy(), points["cost"].to_numpy()
    if not result.problem.objective.is_share:
        most = np.max(value[np.isfinite(value)], initial=1e-300)
        marks = np.searchsorted(-value, -most * (1 - _MILESTONES))
    else:
        marks = np.searchsorted(value, _MILESTONES)
    marks = np.unique(np.minimum(np.append(marks, len(value)), len(value) - 1))
    label = result.problem.objective.noun.capitalize()
    first, last = (f"{show(value[i], STYLES[field])} for {show(cost[i], 'money')}" for i in (0, -1))
    decision = (
        f"{label}: from {first} to {last}, over {counted(len(points), 'kit')}, "
        f"{int(points['proven'].sum()):,} of them proven the best for their cost."
    )
    steps = result.shopping_list
    steps = steps.assign(total_cost=cost[steps["point"]], **{field: value[steps["point"]]})
    shown = curve_series(result, cost[marks[max(len(marks) - 2, 0)]] * 1.1 or np.inf)
    hint = (
        f"{'--at MONEY' if on_command_line() else 'kit_at(budget)'} gives a point's kit; "
        f"{command('optimise')} finds the best for a budget between two points."
    )
    sections: list[Listing | Chart] = [
        Chart(
            "What each budget buys",
            "Money for new spares",
            result.problem.objective.noun.capitalize(),
            [shown],
        ),
        Listing("Milestones", points.iloc[marks], STYLES, hint),
        Listing("Shopping list", steps, {**STYLES, "total_cost": "money"}, terminal_rows=10),
        Listing("Points", points, STYLES, terminal_rows=0),
    ]
    if len(result.start):
        sections.append(Listing("Kit at the first point", result.start, terminal_rows=0))
    return Page("What each budget buys", decision, [], sections, points, "Points")
