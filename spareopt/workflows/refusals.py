"""What to say when no kit meets the request."""

import math

from spareopt.allocation.choices import NoFeasiblePicks
from spareopt.problem.errors import InfeasibleError
from spareopt.problem.problem import Problem
from spareopt.workflows.objectives import value_of


def refusal(problem: Problem, error: NoFeasiblePicks) -> InfeasibleError:
    """The error, in the user's terms, with a request that would be met."""
    budget = math.inf if problem.budget is None else problem.budget
    asked = [
        ("--budget ", budget),
        *((f"--limit {name}=", limit.most) for name, limit in problem.limits.items()),
    ]
    short = [
        f"{flag}{least:.12g}"
        for (flag, most), least in zip(asked, error.least_use, strict=True)
        if least > most
    ]
    if short or error.least_loss is None or problem.target is None:
        needs = f"needs {' and '.join(short)}" if short else "does not fit all the limits at once"
        return InfeasibleError(f"No kit fits: the smallest that min_spares and on_hand allow {needs}.")
    verdict = "No kit reaches" if error.proven else "Within the time limit, no kit was found that reaches"
    reached = _cautious(value_of(problem.objective, error.least_loss), up=problem.objective == "backorders")
    holds = "the limits, max_spares" if problem.limits else "max_spares"
    return InfeasibleError(
        f"{verdict} {problem.objective.replace('-', ' ')} {problem.target:.16g}; {reached} can be reached. "
        f"Ask for --target {reached}, or ease what holds it back: {holds}, shelf life or repair channels."
    )


def _cautious(value: float, up: bool) -> str:
    """Rounded so that, as a target, it is sure to be met."""
    if not 0 < value < math.inf:
        return f"{value:g}"
    scale = value if up or value < 0.5 else max(1 - value, 1e-8)
    if (digits := 5 - math.floor(math.log10(scale))) > 300:
        return "0"
    rounded = math.floor(value * 10**digits) + 1 if up else math.ceil(value * 10**digits) - 1
    return f"{rounded / 10**digits:.15g}"
