"""How good a given kit is."""

import math

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.model.objectives import demand_shares, fill_rate_of
from spareopt.model.parts import NO_SUPPLY
from spareopt.model.problem import ProblemData
from spareopt.model.results.kits import Figures, KitResult
from spareopt.model.stock_tables import StockTables
from spareopt.model.structure.function import importance, system_loss
from spareopt.single_site.tables import stock_tables
from spareopt.studies.answers import kit_frame
from spareopt.studies.one_site.kit_warnings import kit_warnings
from spareopt.studies.one_site.point_availability import point_availability


def evaluate(problem: ProblemData, levels: Ints, tables: StockTables | None = None) -> KitResult:
    """``tables``, if they are at hand, must hold these levels."""
    parts = problem.parts
    tables = tables or stock_tables(parts, problem.horizon, problem.fleet, levels)
    entries = tables.entries(levels)
    loss, buy = tables.loss[entries], np.maximum(levels - parts.on_hand, 0)
    whole, risk = figures(problem, tables, levels), _risk_shares(problem, loss)
    over_time = point_availability(problem, levels, loss)
    used = {name: math.fsum(limit.each * levels) for name, limit in problem.limits.items()}
    broken = [
        f"The kit's {name} is {used[name]:,.6g}, above the limit of {limit.most:,.6g}."
        for name, limit in problem.limits.items()
        if used[name] > limit.most * (1 + 1e-9)
    ]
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
        mean_availability=whole.availability if over_time is None else over_time.mean,
        time_unit=problem.time_unit,
        limits={name: {"used": used[name], "most": limit.most} for name, limit in problem.limits.items()},
        kit=kit_frame(columns, parts),
        problem=problem,
        levels=levels,
        point_availability=None if over_time is None else (over_time.times, over_time.availability),
        warnings=(*problem.warnings, *tables.warnings, *kit_warnings(problem, tables, levels, risk), *broken),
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
        cost=problem.cost_of(levels),
    )


def _mean_delay(tables: StockTables, entries: Ints, resupplied: Flags) -> float | None:
    """Over the demands that really come: an empty position makes none, so their rate is by Little's law."""
    if not resupplied.any():
        return None
    backorders, delay = tables.backorders[entries][resupplied], tables.delay[entries][resupplied]
    rates = np.divide(backorders, delay, out=tables.demand[resupplied], where=(delay > 0) & (delay < np.inf))
    return float(demand_shares(rates) @ delay)


def _risk_shares(problem: ProblemData, loss: Floats) -> Floats:
    """Each part's share in the system's −log availability, allowing for redundancy."""
    weight = importance(problem.structure, loss)
    risk = weight * np.where(weight > 0, loss, 0)
    return demand_shares(risk)
