"""The pages of ``optimise``, ``evaluate`` and ``curve``: the decision first, then what stands behind it."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import PurePath

import numpy as np
import pandas as pd

from spareopt.core.declaration import changed
from spareopt.core.errors import SpareoptError
from spareopt.core.spelling import command, on_command_line
from spareopt.core.wording import counted
from spareopt.model.parts import CONTINUOUS, NO_SUPPLY, PERIODIC
from spareopt.model.problem import ProblemData
from spareopt.model.results.kits import CurveResult, Figures, KitResult, OptimiseResult
from spareopt.report.formats import show
from spareopt.report.page import Chart, Fact, Listing, Mark, Notes, Page, Section, Series, Style
from spareopt.studies.support import support_for

_DRIVERS_SHOWN = 5
_MILESTONES = np.array([0, 0.1, 0.5, 0.8, 0.9, 0.95, 0.98, 0.99, 0.999, 0.9999, 0.99999])
_STYLES: dict[str, Style] = {
    "cost": "money",
    "unit_cost": "money",
    "cost_moved": "money",
    "availability": "probability",
    "fill_rate": "probability",
    "backorders": "number",
    "risk_share": "percent",
}
_SITE_BARS = 40
_GRID_SITES = 40
_PART_BARS = 12
_CURVE_POINTS = 1500
_CURVE_SECONDS = 10.0


def kit_page(result: KitResult) -> Page:
    held = counted(int(result.kit["spares"].sum()), "spare")
    decision = f"With {held}, {_objective_phrase(result)}."
    sections = [_holding_back(result), _over_time(result), *_drivers(result), *_kit(result)]
    return Page("A kit of spares", decision, list(_facts(result)), sections, result.kit, "Kit")


def optimised_page(result: OptimiseResult) -> Page:
    bought = result.kit[result.kit["buy"] > 0].sort_values("cost", ascending=False, kind="stable")
    kinds = counted(bought["part"].nunique(), "part")
    action = f"Buy {counted(int(bought['buy'].sum()), 'spare')} of {kinds} for {show(result.cost, 'money')}"
    outcome = _objective_phrase(result)
    decision = f"{action if len(bought) else 'Buy nothing'}: {outcome}. {_proof(result)}"
    facts = list(_facts(result))
    method = f"gap {show(result.gap)}, by the {result.strategy} method"
    facts.insert(2, Fact("Status", result.status, note=method))
    if result.marginal_gain > 0:
        objective = result.problem.objective
        gain = f"{'more' if objective.is_share else 'fewer'} {objective.noun}"
        facts.append(Fact("One more unit of money", result.marginal_gain, "number", f"{gain}, roughly"))
    to_buy = bought.filter(["part", "site", "buy", "spares", "cost", "availability"])
    sections = [
        Listing("What to buy", to_buy, _STYLES, in_files=False),
        _budget_chart(result.problem, partial(_kits_on_curve, result)),
        _over_time(result),
        _holding_back(result),
        *_drivers(result),
        *_comparisons(result),
        *_kit(result),
    ]
    return Page("Which spares to buy", decision, facts, sections, result.kit, "Kit")


def _facts(result: KitResult) -> Iterator[Fact]:
    problem, changes = result.problem, result.point_availability is not None
    when = f"at {span(problem.horizon, problem)}" if changes else ""
    yield Fact("Availability", result.availability, "probability", when)
    budget = problem.budget if isinstance(result, OptimiseResult) else None
    of_budget = "" if budget is None else f"of a budget of {show(budget, 'money')}"
    yield Fact("Cost", result.cost, "money", of_budget)
    if changes:
        yield Fact("Mean availability", result.mean_availability, "probability", "from now until then")
    yield Fact("Backorders", result.backorders, "number", "spares short at the horizon" if changes else "")
    yield Fact("Fill rate", result.fill_rate, "probability", "of demands are met at once")
    yield Fact("Mean delay", result.mean_delay, "number", f"{result.time_unit} of waiting for a spare")
    for name, amounts in result.limits.items():
        label = name[:1].upper() + name[1:]
        yield Fact(label, amounts["used"], "number", f"of at most {show(amounts['most'])}")


def _holding_back(result: KitResult) -> Listing:
    worst = result.kit[result.kit["risk_share"] > 0].nlargest(_DRIVERS_SHOWN, "risk_share")
    shown = worst.filter(["part", "site", "spares", "availability", "risk_share"])
    return Listing("What holds availability back", shown, _STYLES, in_files=False)


def _comparisons(result: OptimiseResult) -> Iterator[Listing]:
    kits: dict[str, KitResult | Figures | None] = {
        "This kit": result,
        "One service level for every part": result.one_service_level,
        "Chosen as if spares did not age": result.without_ageing,
    }
    if today := result.current:
        kits["Today's stock, at full price"] = today
        kits["Best for today's money"] = today.same_money
        kits["Cheapest as good as today's"] = today.same_performance
    columns = ("cost", result.problem.objective.field, "availability")
    rows = [{"kit": name} | {one: getattr(kit, one) for one in columns} for name, kit in kits.items() if kit]
    if len(rows) > 1:
        yield Listing("Other ways to choose", pd.DataFrame(rows), _STYLES)
    if (naive := result.without_ageing) and len(naive.moves):
        promised = show(naive.promised, _STYLES[result.problem.objective.field])
        note = f"A plan that ignores shelf ageing would promise {promised}."
        yield Listing("How ageing moves money", naive.moves, _STYLES, note, terminal_rows=_DRIVERS_SHOWN)


def _kit(result: KitResult) -> Iterator[Section]:
    """The sections that close the page."""
    if result.sites is not None:
        yield from _network(result, result.sites)
    columns = list(result.kit.filter(["part", "site", "spares", "cost", "availability", "backorders"]))
    rows = 0 if isinstance(result, OptimiseResult) else 20
    yield Listing("Kit", result.kit, _STYLES, terminal_rows=rows, terminal_columns=columns)
    yield _assumptions(result)


def curve_page(result: CurveResult) -> Page:
    objective, field = result.problem.objective, result.problem.objective.field
    points = result.points.reset_index(names="point")
    value, cost = points[field].to_numpy(), points["cost"].to_numpy()
    if objective.is_share:
        marks = np.searchsorted(value, _MILESTONES)
    else:
        most = np.max(value[np.isfinite(value)], initial=1e-300)
        marks = np.searchsorted(-value, -most * (1 - _MILESTONES))
    marks = np.unique(np.minimum(np.append(marks, len(value)), len(value) - 1))
    first, last = (f"{show(value[i], _STYLES[field])} for {show(cost[i], 'money')}" for i in (0, -1))
    decision = (
        f"{objective.noun.capitalize()}: from {first} to {last}, over {counted(len(points), 'kit')}, "
        f"{int(points['proven'].sum()):,} of them proven the best for their cost."
    )
    steps = result.shopping_list
    steps = steps.assign(total_cost=cost[steps["point"]], **{field: value[steps["point"]]})
    up_to = cost[marks[max(len(marks) - 2, 0)]] * 1.1 or np.inf
    hint = (
        f"{'--at MONEY' if on_command_line() else 'kit_at(budget)'} gives a point's kit; "
        f"{command('optimise')} finds the best for a budget between two points."
    )
    sections: list[Section] = [
        _budget_chart(result.problem, lambda: [_curve_series(result, up_to)]),
        Listing("Milestones", points.iloc[marks], _STYLES, hint),
        Listing("Shopping list", steps, {**_STYLES, "total_cost": "money"}, terminal_rows=10),
        Listing("Points", points, _STYLES, terminal_rows=0),
    ]
    if len(result.start):
        sections.append(Listing("Kit at the first point", result.start, terminal_rows=0))
    return Page("What each budget buys", decision, [], sections, points, "Points")


def span(time: float | None, problem: ProblemData) -> str:
    return f"{show(time)} {problem.time_unit.removesuffix('s') if time == 1 else problem.time_unit}"


def _objective_phrase(result: KitResult) -> str:
    problem, objective = result.problem, result.problem.objective
    changes = objective.follows_structure and result.point_availability is not None
    when = f" after {span(problem.horizon, problem)}" if changes else ""
    return f"{objective.statement} {show(objective.of(result), _STYLES[objective.field])}{when}"


def _network(result: KitResult, sites: pd.DataFrame) -> Iterator[Section]:
    worst = sites.dropna(subset="availability").nsmallest(_SITE_BARS, "availability")
    down = Series("Down", 100 * (1 - worst["availability"]), worst["site"].tolist(), "horizontal bars")
    note = "Availability, backorders, fill rate and delay are those of the site's own systems."
    yield Listing("Sites", sites, {**_STYLES, "mean_delay": "number"}, note)
    yield Chart("Systems waiting for a spare", "Share of the site's fleet, in %", "", [down])
    if len(sites) <= _GRID_SITES:
        grid = pd.DataFrame(result.levels, columns=[f"at {name}" for name in sites["site"]])
        grid.insert(0, "part", result.problem.parts.name)
        yield Listing("Where to keep each spare", grid, terminal_rows=20 if len(sites) <= 8 else 0)


def _curve_series(traced: CurveResult, up_to: float = np.inf) -> Series:
    """Evenly thinned along both axes, so that a long curve keeps its shape."""
    cost, value = (traced.points[name].to_numpy() for name in ("cost", traced.problem.objective.field))
    shown = np.flatnonzero(np.isfinite(value[: np.searchsorted(cost, up_to) + 1]))
    if len(shown) > _CURVE_POINTS:
        moves = (np.abs(np.diff(axis[shown], prepend=axis[shown[0]])) for axis in (cost, value))
        path = sum(np.cumsum(move) / (move.sum() or 1) for move in moves)
        places = np.searchsorted(path, np.linspace(0, 2, _CURVE_POINTS))
        shown = shown[np.unique(np.minimum(places, len(shown) - 1))]
    return Series("Efficient kits", cost[shown], value[shown])


def _budget_chart(problem: ProblemData, series: Callable[[], list[Series]]) -> Chart:
    return Chart("What each budget buys", "Money for new spares", problem.objective.noun.capitalize(), series)


def _kits_on_curve(result: OptimiseResult) -> list[Series]:
    def point(name: str, kit: KitResult | Figures, mark: Mark) -> Series:
        return Series(name, [kit.cost or 0], [getattr(kit, result.problem.objective.field)], mark)

    quick = replace(result.problem, strategy=changed(result.problem.strategy, time_limit=_CURVE_SECONDS))
    try:
        line = _curve_series(support_for(quick).curve(), 2 * (result.cost or np.inf))
    except SpareoptError:
        return []
    kits = {"One service level": result.one_service_level, "As if spares did not age": result.without_ageing}
    others = [point(name, kit, "points") for name, kit in kits.items() if kit]
    return [line, *others, point("This kit", result, "highlight")]


def _over_time(result: KitResult) -> Chart:
    lines = [] if result.point_availability is None else [Series("Availability", *result.point_availability)]
    return Chart("Availability over time", f"Time, in {result.time_unit}", "Availability", lines)


def _drivers(result: KitResult) -> Iterator[Chart]:
    risk, cost = partial(_bars, result, "risk_share", 100), partial(_bars, result, "cost", 1)
    yield Chart("The parts that drive risk", "Share of the risk, in %", "", risk)
    yield Chart("The parts that drive cost", "Money for new spares", "", cost)


def _bars(result: KitResult, column: str, scale: float) -> list[Series]:
    top = result.kit.groupby("part", sort=False)[column].sum().nlargest(_PART_BARS)
    top = top[top > 0]
    return [Series(column, top.to_numpy() * scale, top.index.tolist(), "horizontal bars")] if len(top) else []


def _proof(result: OptimiseResult) -> str:
    for_target = result.problem.target is not None
    if result.status == "optimal":
        slack = f", to within {show(result.gap, 'percent')}" if result.gap > 1e-6 else ""
        claim = "meets the target for less" if for_target else "does better"
        return f"It is proven that no kit {claim}{slack}."
    if for_target:
        bound = f"none can cost less than {show(result.bound, 'money')}"
    else:
        side = "pass" if result.problem.objective.is_share else "go below"
        bound = f"none can {side} {show(result.bound, _STYLES[result.problem.objective.field])}"
    return f"This is the best kit found, not proven the best; {bound}."


def _assumptions(result: KitResult) -> Notes:
    problem, lines = result.problem, []
    if isinstance(result, OptimiseResult):
        seconds = show(result.seconds["solve"], "seconds")
        lines.append(
            f"{_proof(result)} The relative gap is {show(result.gap)}, after {seconds} of search. "
            "The proof holds for the stock tables, whose methods follow."
        )
    methods = result.kit.drop_duplicates(["part", "method"])["method"].value_counts()
    lines += [f"The figures of {counted(count, 'part')} are {method}." for method, count in methods.items()]
    modes = {
        NO_SUPPLY: f"with no resupply for {span(problem.horizon, problem)}",
        CONTINUOUS: "resupplied or repaired one for one, in the long run",
        PERIODIC: "refilled at fixed intervals",
    }
    for mode, how in modes.items():
        if count := (problem.parts.supply == mode).sum():
            lines.append(f"{counted(count, 'part')} {how}.")
    needs = "every part is needed" if problem.structure is None else "the system has the redundancy stated"
    lines.append(f"Parts fail independently, {needs}, and fitting a spare takes no time.")
    if problem.fleet > 1:
        lines.append(
            f"{problem.fleet:,} systems share the kit; availability is the chance that a given one is up."
        )
    lines.append(f"Lives, rates and costs are taken as given in {PurePath(problem.parts.file).name}.")
    return Notes("Assumptions and proof", lines, in_terminal=False)
