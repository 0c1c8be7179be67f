"""The efficient kits, from nothing to saturation."""

from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from spareopt.allocation.curve import Curve, efficient_curve
from spareopt.allocation.problem import NoFeasiblePicks
from spareopt.core.arrays import Flags, Floats, Ints, row_of_entry
from spareopt.core.wording import some_names
from spareopt.model.objectives import FILL_RATE, fill_rate_of
from spareopt.model.problem import ProblemData
from spareopt.model.results.kits import CurveResult, KitResult
from spareopt.model.stock_tables import StockTables
from spareopt.model.structure.function import system_loss
from spareopt.studies.one_site.candidates import candidates_for
from spareopt.studies.one_site.evaluate import evaluate
from spareopt.studies.one_site.refusals import refusal
from spareopt.studies.one_site.search import check_finite
from spareopt.studies.one_site.table_cache import TableCache

_SATURATED = 1e-9
"""The curve ends once there is less loss than this left to remove."""
_LONGEST_TABLE = 2000
_MAX_ENTRIES = 4_000_000


def curve(problem: ProblemData) -> CurveResult:
    problem, parts = replace(problem, budget=None, target=None), problem.parts
    tables, cut = _long_tables(problem)
    candidates = candidates_for(problem, tables, open_ends=False)
    try:
        traced = efficient_curve(candidates.allocation_problem)
    except NoFeasiblePicks as error:
        raise refusal(problem, error) from None
    points = int(np.argmax(traced.loss <= traced.loss[-1] + _SATURATED)) + 1
    offsets = traced.offsets[:points]
    part, start = traced.item[: offsets[-1]], candidates.lowest + traced.start
    level = candidates.lowest[part] + traced.pick[: offsets[-1]]
    before = _previous_levels(start, part, level)

    def along(values: Floats) -> Floats:
        """The sum over the parts, at each point, of a value given by entry."""
        new, old = tables.entries(level, part), tables.entries(before, part)
        return running_total(values[tables.entries(start)], values[old], values[new], offsets)

    if problem.objective.follows_structure:
        loss = traced.loss[:points]
    elif problem.structure is None:
        loss = along(tables.loss)
    else:
        kits = (candidates.lowest + traced.picks_at(point) for point in range(points))
        loss = np.array([system_loss(problem.structure, tables.loss[tables.entries(kit)]) for kit in kits])
    cheapest_unseen = np.min((parts.cost * (tables.top_level + 1 - parts.on_hand))[cut], initial=np.inf)
    figures = {
        "cost": traced.cost[:points],
        "availability": np.exp(-loss),
        "backorders": along(tables.backorders),
        "fill_rate": fill_rate_of(along(FILL_RATE.entry_losses(tables))),
        # Past the cost of the next spare of a table that was cut, a kit that holds it might be better.
        "proven": traced.proven[:points] & (traced.cost[:points] < cheapest_unseen),
    }
    point = row_of_entry(offsets) + 1
    added = np.maximum(level, parts.on_hand[part]) - np.maximum(before, parts.on_hand[part])
    steps = {
        "point": point,
        "part": parts.name[part],
        "spares": level,
        "buy": added,
        "cost": added * parts.cost[part],
    }
    warnings = (*problem.warnings, *tables.warnings)
    if cut.any():
        names = some_names(parts.name[cut])
        warnings += (f"The curve stops short for {names}: more spares keep adding a little.",)
    return CurveResult(
        objective=problem.objective.name,
        points=pd.DataFrame(figures),
        start=pd.DataFrame({"part": parts.name[start > 0], "spares": start[start > 0]}),
        shopping_list=pd.DataFrame(steps),
        problem=problem,
        kit_of_point=partial(_kit_of_point, problem, traced, candidates.lowest),
        warnings=warnings,
    )


def _kit_of_point(problem: ProblemData, traced: Curve, lowest: Ints, point: int) -> KitResult:
    return evaluate(problem, lowest + traced.picks_at(point))


def _long_tables(problem: ProblemData) -> tuple[StockTables, Flags]:
    """Tables as near to saturation as is sensible, and which parts still have much to gain."""
    cache = TableCache(problem)
    check_finite(problem, cache)
    tables = cache.reaching()
    while True:
        left = problem.objective.entry_losses(tables)[tables.last_entries]
        cut = ~tables.complete & (tables.top_level < problem.parts.max_spares) & (left > 1e-6 * _SATURATED)
        growing = cut & (tables.top_level < _LONGEST_TABLE)
        wanted = np.minimum(4 * tables.top_level, problem.parts.max_spares) * growing
        if not wanted.any() or wanted.sum() > _MAX_ENTRIES:
            return tables, cut
        tables = cache.reaching(wanted)


def _previous_levels(start: Ints, part: Ints, level: Ints) -> Ints:
    """For each change of a part's level, the level that it had before."""
    order = np.argsort(part, kind="stable")
    before, repeats = start[part], part[order][1:] == part[order][:-1]
    before[order[1:][repeats]] = level[order[:-1][repeats]]
    return before


def running_total(first: Floats, old: Floats, new: Floats, offsets: Ints) -> Floats:
    """A sum at each point, as terms change from ``old`` to ``new``. They may be huge or infinite."""
    totals = np.zeros(len(offsets))
    # Each band of sizes has its own total, so that a huge term, once gone, leaves no rounding error.
    bands = [np.digitize(values, [1e-6, 1, 1e6, np.inf]) for values in (first, old, new)]
    for band in range(5):
        inside = [which == band for which in bands]
        count = inside[0].sum() + np.append(0, np.cumsum(inside[2] * 1 - inside[1]))[offsets]
        if band == 4:
            return np.where(count > 0, np.inf, totals)
        a, b, c = (np.where(kept, values, 0) for kept, values in zip(inside, (first, old, new), strict=True))
        totals += np.where(count > 0, np.maximum(a.sum() + np.append(0, np.cumsum(c - b))[offsets], 0), 0)
    return totals
