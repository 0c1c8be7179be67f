"""Words and number styles that the pages about kits share."""

from spareopt.model.kit_results import Figures, KitResult
from spareopt.model.problem import Objective, ProblemData
from spareopt.report.formats import show
from spareopt.report.page import Style

STYLES: dict[str, Style] = {
    "cost": "money",
    "unit_cost": "money",
    "cost_moved": "money",
    "availability": "probability",
    "fill_rate": "probability",
    "backorders": "number",
    "risk_share": "percent",
}
AXIS_OF: dict[Objective, str] = {
    "availability": "Availability",
    "backorders": "Backorders",
    "fill-rate": "Fill rate",
}


def span(time: float | None, problem: ProblemData) -> str:
    return f"{show(time)} {problem.time_unit.removesuffix('s') if time == 1 else problem.time_unit}"


def objective_phrase(figures: Figures, objective: Objective, result: KitResult) -> str:
    if objective == "backorders":
        return f"backorders come to {show(figures.backorders)}"
    if objective == "fill-rate":
        return f"the fill rate is {show(figures.fill_rate, 'probability')}"
    when = "" if result.course is None else f" after {span(result.problem.horizon, result.problem)}"
    return f"availability is {show(figures.availability, 'probability')}{when}"
