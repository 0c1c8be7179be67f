"""How good a given kit is."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.model.kit_results import Figures, KitResult
from spareopt.model.objectives import demand_shares, fill_rate_of
from spareopt.model.parts import NO_SUPPLY, Parts
from spareopt.model.problem import ProblemData
from spareopt.model.stock_tables import StockTables
from spareopt.model.structure.function import importance, system_loss
from spareopt.single_site.tables import stock_tables
from spareopt.studies.kit_warnings import kit_warnings
from spareopt.studies.point_availability import course_of


def evaluate(problem: ProblemData, levels: Ints, tables: StockTables | None = None) -> KitResult:
    """``tables``, if they are at hand, must hold these levels."""
    if problem.sites is not None:
        from spareopt.studies.network import evaluate_network

        return evaluate_network(problem, levels)
    parts = problem.parts
    tables = tables or stock_tables(parts, problem.horizon, problem.fleet, levels)
    entries = tables.entries(levels)
    loss, buy = tables.loss[entries], np.maximum(levels - parts.on_hand, 0)
    whole, risk = figures(problem, tables, levels), _risk_shares(problem, loss)
    course = course_of(problem, levels, loss)
    columns = {
        "part": parts.name,
        "spares": levels,
        "buy": buy,
        "cost": buy * parts.cost,
        "availability": np.exp(-loss),
        "method": tables.method,
        "unit_cost": parts.cost,
        "unavailability": -np.expm1(-loss),
        "risk_share": risk,
        "backorders": tables.backorders[entries],
        "fill_rate": 1 - tables.unfilled[entries],
        "mean_delay": tables.delay[entries],
    }
    return KitResult(
        **vars(whole),
        mean_availability=whole.availability if course is None else course.mean,
        time_unit=problem.time_unit,
        limits=limits_used(problem, levels),
        kit=kit_frame(columns, parts),
        problem=problem,
        levels=levels,
        course=None if course is None else (course.times, course.availability),
        warnings=(
            *problem.warnings,
            *tables.warnings,
            *kit_warnings(problem, tables, levels, risk),
            *broken_limits(problem, levels),
        ),
    )


def figures(problem: ProblemData, tables: StockTables, levels: Ints) -> Figures:
    parts, entries = problem.parts, tables.entries(levels)
    loss = system_loss(problem.structure, tables.loss[entries])
    return Figures(
        availability=math.exp(-loss),
        unavailability=0.0 - math.expm1(-loss),
        backorders=float(tables.backorders[entries].sum()),
        fill_rate=float(fill_rate_of(demand_shares(tables.demand) @ tables.unfilled[entries])),
        mean_delay=_mean_delay(tables, entries, parts.supply != NO_SUPPLY),
        cost=kit_cost(problem, levels),
    )


def kit_cost(problem: ProblemData, levels: Ints) -> float | None:
    """Of what is not on hand, at one site or in a network. None if a part has no cost."""
    cost = math.fsum((np.maximum(levels - problem.on_hand, 0).T * problem.parts.cost).ravel())
    return None if math.isnan(cost) else cost


def _mean_delay(tables: StockTables, entries: Ints, resupplied: Flags) -> float | None:
    """Over the demands that really come: an empty position makes none, so their rate is by Little's law."""
    if not resupplied.any():
        return None
    backorders, delay = tables.backorders[entries][resupplied], tables.delay[entries][resupplied]
    rates = np.divide(backorders, delay, out=tables.demand[resupplied], where=(delay > 0) & (delay < np.inf))
    return float(demand_shares(rates) @ delay)


def kit_frame(columns: dict[str, Any], parts: Parts, rows: Ints | None = None) -> pd.DataFrame:
    """Our columns, then the user's own. ``rows`` says which part each row is of, if not one each in order."""
    taken = {name.casefold() for name in (*columns, "site")}
    for header, values in parts.others.items():
        name = f"{header} (input)" if str(header).strip().casefold() in taken else str(header)
        columns[name] = values.to_numpy() if rows is None else values.to_numpy()[rows]
    return pd.DataFrame(columns)


def limits_used(problem: ProblemData, levels: Ints) -> dict[str, dict[str, float]]:
    """``levels`` is by part."""
    return {
        name: {"used": math.fsum(limit.each * levels), "most": limit.most}
        for name, limit in problem.limits.items()
    }


def broken_limits(problem: ProblemData, levels: Ints) -> Iterator[str]:
    for name, amounts in limits_used(problem, levels).items():
        if amounts["used"] > amounts["most"] * (1 + 1e-9):
            yield f"The kit's {name} is {amounts['used']:,.6g}, above the limit of {amounts['most']:,.6g}."


def _risk_shares(problem: ProblemData, loss: Floats) -> Floats:
    """Each part's share in the system's −log availability, allowing for redundancy."""
    weight = importance(problem.structure, loss)
    risk = weight * np.where(weight > 0, loss, 0)
    return demand_shares(risk)
