"""The pages of ``optimise`` and ``evaluate``: the decision first, then what stands behind it."""

from collections.abc import Iterator

import pandas as pd

from spareopt.core.wording import counted
from spareopt.model.results.kits import Figures, KitResult, OptimiseResult
from spareopt.report.formats import show
from spareopt.report.page import Chart, Fact, Listing, Notes, Page
from spareopt.report.pages.kit_charts import cost_curve, drivers, over_time
from spareopt.report.pages.kit_notes import assumptions, proof
from spareopt.report.pages.kit_terms import STYLES, objective_phrase, span

_DRIVERS_SHOWN = 5


def kit_page(result: KitResult) -> Page:
    held = counted(int(result.kit["spares"].sum()), "spare")
    decision = f"With {held}, {objective_phrase(result)}."
    sections = [
        *_holding_back(result),
        over_time(result),
        *drivers(result),
        *_kit(result),
        assumptions(result),
    ]
    return Page("A kit of spares", decision, list(_facts(result)), sections, result.kit, "Kit")


def optimised_page(result: OptimiseResult) -> Page:
    bought = result.kit[result.kit["buy"] > 0].sort_values("cost", ascending=False, kind="stable")
    kinds = counted(bought["part"].nunique(), "part")
    action = f"Buy {counted(int(bought['buy'].sum()), 'spare')} of {kinds} for {show(result.cost, 'money')}"
    outcome = objective_phrase(result)
    decision = f"{action if len(bought) else 'Buy nothing'}: {outcome}. {proof(result)}"
    facts = list(_facts(result))
    facts.insert(
        2, Fact("Status", result.status, note=f"gap {show(result.gap)}, by the {result.strategy} method")
    )
    if result.marginal_gain > 0:
        objective = result.problem.objective
        gain = f"{'more' if objective.is_share else 'fewer'} {objective.noun}"
        facts.append(Fact("One more unit of money", result.marginal_gain, "number", f"{gain}, roughly"))
    columns = [name for name in ("part", "site", "buy", "spares", "cost", "availability") if name in bought]
    to_buy = Listing("What to buy", bought[columns], STYLES, in_files=False)
    sections = [
        *([to_buy] if len(bought) else []),
        cost_curve(result),
        over_time(result),
        *_holding_back(result),
        *drivers(result),
        *_comparisons(result),
        *_kit(result),
        assumptions(result),
    ]
    return Page("Which spares to buy", decision, facts, sections, result.kit, "Kit")


def _facts(result: KitResult) -> Iterator[Fact]:
    problem, changes = result.problem, result.point_availability is not None
    when = f"at {span(problem.horizon, problem)}" if changes else ""
    yield Fact("Availability", result.availability, "probability", when)
    asked = isinstance(result, OptimiseResult) and problem.budget is not None
    yield Fact(
        "Cost", result.cost, "money", f"of a budget of {show(problem.budget, 'money')}" if asked else ""
    )
    if changes:
        yield Fact("Mean availability", result.mean_availability, "probability", "from now until then")
    yield Fact("Backorders", result.backorders, "number", "spares short at the horizon" if changes else "")
    yield Fact("Fill rate", result.fill_rate, "probability", "of demands are met at once")
    yield Fact("Mean delay", result.mean_delay, "number", f"{result.time_unit} of waiting for a spare")
    for name, amounts in result.limits.items():
        yield Fact(
            name[:1].upper() + name[1:], amounts["used"], "number", f"of at most {show(amounts['most'])}"
        )


def _holding_back(result: KitResult) -> Iterator[Listing]:
    worst = result.kit[result.kit["risk_share"] > 0].nlargest(_DRIVERS_SHOWN, "risk_share")
    columns = [name for name in ("part", "site", "spares", "availability", "risk_share") if name in worst]
    if len(worst):
        yield Listing("What holds availability back", worst[columns], STYLES, in_files=False)


def _comparisons(result: OptimiseResult) -> Iterator[Listing]:
    others: dict[str, Figures | None] = {}
    if rule := result.one_service_level:
        others["One service level for every part"] = rule
    others["Chosen as if spares did not age"] = result.without_ageing
    if today := result.current:
        others["Today's stock, at full price"] = today
        others["Best for today's money"] = today.same_money
        others["Cheapest as good as today's"] = today.same_performance
    columns = list(dict.fromkeys(("cost", result.problem.objective.field, "availability")))
    kits = {name: kit for name, kit in {"This kit": result, **others}.items() if kit is not None}
    if len(kits) > 1:
        rows = [
            {"kit": name, **{column: getattr(kit, column) for column in columns}}
            for name, kit in kits.items()
        ]
        yield Listing("Other ways to choose", pd.DataFrame(rows), STYLES)
    if (naive := result.without_ageing) and len(naive.moves):
        promised = show(naive.promised, STYLES[result.problem.objective.field])
        note = f"A plan that ignores shelf ageing would promise {promised}."
        yield Listing("How ageing moves money", naive.moves, STYLES, note, terminal_rows=_DRIVERS_SHOWN)


def _kit(result: KitResult) -> Iterator[Listing | Chart | Notes]:
    if result.sites is not None:
        from spareopt.report.pages.network import network_sections

        yield from network_sections(result)
    columns = [
        name
        for name in ("part", "site", "spares", "cost", "availability", "backorders")
        if name in result.kit
    ]
    rows = 0 if isinstance(result, OptimiseResult) else 20
    yield Listing("Kit", result.kit, STYLES, terminal_rows=rows, terminal_columns=columns)
