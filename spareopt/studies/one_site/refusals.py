"""What to say when no kit meets the request."""

import math
from collections.abc import Iterator

import numpy as np

from spareopt.allocation.problem import NoFeasiblePicks
from spareopt.core.errors import InfeasibleError
from spareopt.core.spelling import option
from spareopt.core.wording import some_names
from spareopt.model.problem import ProblemData
from spareopt.model.stock_tables import StockTables


def refusal(
    problem: ProblemData, error: NoFeasiblePicks, tables: StockTables | None = None
) -> InfeasibleError:
    """The error, in the user's terms, with a request that would be met."""
    budget = math.inf if problem.budget is None else problem.budget
    least_money, *least_use = error.least_use
    short = [option("budget", float(f"{least_money:.12g}"))] if least_money > budget else []
    for (name, limit), least in zip(problem.limits.items(), least_use, strict=True):
        short += [option("limit", {name: float(f"{least:.12g}")})] if least > limit.most else []
    if short or error.least_loss is None or problem.target is None:
        needs = f"needs {' and '.join(short)}" if short else "does not fit all the limits at once"
        return InfeasibleError(f"No kit fits: the smallest that min_spares and on_hand allow {needs}.")
    verdict = "No kit reaches" if error.proven else "Within the time limit, no kit was found that reaches"
    reached = _cautious(problem.objective.value(error.least_loss), up=not problem.objective.is_share)
    causes = () if tables is None else (*_worst_parts(problem, tables, problem.target), *tables.warnings)
    ease = "ease the limits" if problem.limits else "raise max_spares"
    said = f"{verdict} {problem.objective.noun} {problem.target:.16g}; {reached} can be reached."
    remedy = f"Ask for {option('target', float(reached))}, {ease}, or improve storage or resupply."
    return InfeasibleError(" ".join((said, *causes, remedy)))


def _worst_parts(problem: ProblemData, tables: StockTables, target: float) -> Iterator[str]:
    """The parts that fall far short with as many spares as they may have."""
    left = problem.objective.entry_losses(tables)[tables.entries(problem.parts.max_spares)]
    worst = np.flatnonzero(left > max(problem.objective.loss(target) / 10, 1e-12))
    if worst.size:
        names = problem.parts.name[worst[np.argsort(-left[worst], kind="stable")]]
        yield f"Even with all the spares allowed, it is held back by {some_names(names)}."


def _cautious(value: float, up: bool) -> str:
    """Rounded so that, as a target, it is sure to be met."""
    if not 0 < value < math.inf:
        return f"{value:g}"
    scale = value if up or value < 0.5 else max(1 - value, 1e-8)
    if (digits := 5 - math.floor(math.log10(scale))) > 300:
        return "0"
    rounded = math.floor(value * 10**digits) + 1 if up else math.ceil(value * 10**digits) - 1
    return f"{rounded / 10**digits:.15g}"
