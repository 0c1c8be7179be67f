"""The main job: the best kit, its proof, and how it compares."""

import math
import time
from dataclasses import fields, replace

from spareopt.core.arrays import Ints
from spareopt.core.declaration import changed
from spareopt.core.errors import InfeasibleError, bad_input
from spareopt.core.spelling import command, option
from spareopt.model.problem import ProblemData
from spareopt.model.results.kits import CurrentKit, Figures, KitResult, OptimiseResult
from spareopt.studies.support import SupportSystem, support_for

_COMPARISON_SECONDS = 3.0
_COMPARISON_GAP = 1e-4
_LEAST_SECONDS = 0.1


def optimise(problem: ProblemData, prepared: SupportSystem | None = None) -> OptimiseResult:
    """``prepared`` is the support system of a problem that differs only in its goals, if one is at hand."""
    started = time.perf_counter()
    if problem.current_kit is not None and problem.budget is None and problem.target is None:
        problem = replace(problem, budget=problem.cost_of(problem.current_kit))
    check_goal(problem)
    support = support_for(problem) if prepared is None else prepared.under(problem)
    result = support.optimise()

    def aside(share: float, most: float = math.inf, gap: float = 0) -> ProblemData:
        """The problem for a comparison, which gets a share of what is left of the time limit."""
        left = problem.strategy.time_limit - (time.perf_counter() - started - result.seconds["tables"])
        quick = changed(
            problem.strategy,
            method="auto",
            warm_start="marginal",
            time_limit=min(max(left * share, _LEAST_SECONDS), most),
            gap=max(gap, problem.strategy.gap),
        )
        return replace(problem, strategy=quick, budget=budget, target=None)

    budget = result.cost if problem.target is not None else problem.budget
    if problem.current_kit is not None:
        result = replace(result, current=_against_today(support.under(aside(1 / 3)), problem.current_kit))
    return support.under(aside(1 / 2, _COMPARISON_SECONDS, _COMPARISON_GAP)).compared(result)


def check_goal(problem: ProblemData) -> None:
    if problem.budget is None and problem.target is None and not problem.limits:
        remedy = (
            f"give {option('budget')} or {option('target')}; {command('curve')} shows what each budget buys"
        )
        raise bad_input("nothing is asked for", remedy)


def _against_today(support: SupportSystem, levels: Ints) -> CurrentKit:
    """Nothing counts as on hand here: the question is how the whole stock would best be made up."""
    afresh = replace(support.problem.with_nothing_on_hand(), budget=None)
    today, objective = support.under(afresh).evaluate(levels), afresh.objective
    # The slack keeps rounding from ruling out today's own kit.
    loss = objective.loss(objective.of(today)) * (1 + 1e-12) + 1e-15

    def best(goal: ProblemData) -> Figures | None:
        try:
            return _figures_of(support.under(goal).optimise())
        except InfeasibleError:
            return None

    return CurrentKit(
        **vars(_figures_of(today)),
        same_money=best(replace(afresh, budget=today.cost)),
        same_performance=best(replace(afresh, target=objective.value(loss))),
    )


def _figures_of(result: KitResult) -> Figures:
    return Figures(**{field.name: getattr(result, field.name) for field in fields(Figures)})
