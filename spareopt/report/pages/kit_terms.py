"""Words and number styles that the pages about kits share."""

from spareopt.model.problem import ProblemData
from spareopt.model.results.kits import KitResult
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


def span(time: float | None, problem: ProblemData) -> str:
    return f"{show(time)} {problem.time_unit.removesuffix('s') if time == 1 else problem.time_unit}"


def objective_phrase(result: KitResult) -> str:
    problem, objective = result.problem, result.problem.objective
    changes = objective.follows_structure and result.point_availability is not None
    when = f" after {span(problem.horizon, problem)}" if changes else ""
    return f"{objective.statement} {show(objective.of(result), STYLES[objective.field])}{when}"
