"""What is proven about a kit, and what is assumed."""

from pathlib import PurePath

from spareopt.core.wording import counted
from spareopt.model.parts import CONTINUOUS, NO_SUPPLY, PERIODIC
from spareopt.model.results.kits import KitResult, OptimiseResult
from spareopt.report.formats import show
from spareopt.report.page import Notes
from spareopt.report.pages.kit_terms import STYLES, span


def proof(result: OptimiseResult) -> str:
    for_target = result.problem.target is not None
    if result.status == "optimal":
        slack = f", to within {show(result.gap, 'percent')}" if result.gap > 1e-6 else ""
        return (
            f"It is proven that no kit {'meets the target for less' if for_target else 'does better'}{slack}."
        )
    if for_target:
        bound = f"none can cost less than {show(result.bound, 'money')}"
    else:
        side = "pass" if result.problem.objective.is_share else "go below"
        bound = f"none can {side} {show(result.bound, STYLES[result.problem.objective.field])}"
    return f"This is the best kit found, not proven the best; {bound}."


def assumptions(result: KitResult) -> Notes:
    problem, lines = result.problem, []
    if isinstance(result, OptimiseResult):
        seconds = show(result.seconds["solve"], "seconds")
        lines.append(
            f"{proof(result)} The relative gap is {show(result.gap)}, after {seconds} of search. "
            "The proof holds for the stock tables, whose methods follow."
        )
    methods = result.kit.drop_duplicates(["part", "method"])["method"].value_counts()
    lines += [f"The figures of {counted(count, 'part')} are {method}." for method, count in methods.items()]
    modes = {
        NO_SUPPLY: f"with no resupply for {span(problem.horizon, problem)}",
        CONTINUOUS: "resupplied or repaired one for one, in the long run",
        PERIODIC: "refilled at fixed intervals",
    }
    lines += [
        f"{counted(n, 'part')} {how}."
        for mode, how in modes.items()
        if (n := (problem.parts.supply == mode).sum())
    ]
    needs = "every part is needed" if problem.structure is None else "the system has the redundancy stated"
    lines.append(f"Parts fail independently, {needs}, and fitting a spare takes no time.")
    if problem.fleet > 1:
        lines.append(
            f"{problem.fleet:,} systems share the kit; availability is the chance that a given one is up."
        )
    lines.append(f"Lives, rates and costs are taken as given in {PurePath(problem.parts.file).name}.")
    return Notes("Assumptions and proof", lines, in_terminal=False)
