"""The search for the best kit, over tables that grow wherever the optimiser wants more.

A part whose table stops short gets one more entry, which relaxes all the levels past it (:mod:`.candidates`).
So the optimiser's bound holds for tables of any length, and if it picks no such entry its kit is real, with
the gap that it states. Otherwise those tables grow and it runs again. If time or memory runs out first, the
kit comes from the real entries alone, and its gap is measured against the bound of the last relaxation.
"""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from spareopt.allocation.allocate import allocate
from spareopt.allocation.problem import Allocation, NoFeasiblePicks
from spareopt.core.arrays import Ints
from spareopt.core.declaration import changed
from spareopt.core.spelling import option
from spareopt.model.objectives import AVAILABILITY
from spareopt.model.problem import ProblemData
from spareopt.single_site.messages import refuse
from spareopt.studies.answers import FoundKit
from spareopt.studies.one_site.candidates import Candidates, candidates_for
from spareopt.studies.one_site.refusals import refusal
from spareopt.studies.one_site.table_cache import TableCache
from spareopt.studies.one_site.warm_starts import start_picks

_GROWTH = 4
_MAX_ENTRIES = 12_000_000
_LAST_SECONDS = 0.05


def search(problem: ProblemData, tables: TableCache) -> FoundKit:
    """The best kit for the problem's budget, limits or target, by its strategy."""
    started, tables_before, strategy = time.perf_counter(), tables.seconds, problem.strategy
    check_finite(problem, tables)

    def spent() -> dict[str, float]:
        on_tables = tables.seconds - tables_before
        return {"tables": on_tables, "solve": time.perf_counter() - started - on_tables}

    def left() -> float:
        return strategy.time_limit - spent()["solve"]

    def solve(candidates: Candidates) -> Allocation:
        limited = changed(strategy, time_limit=max(left(), _LAST_SECONDS))
        starts, with_marginal = start_picks(problem, candidates), strategy.warm_start in ("best", "marginal")
        try:
            return allocate(candidates.allocation_problem, limited, starts, with_marginal)
        except NoFeasiblePicks as error:
            raise refusal(problem, error, tables.reaching()) from None

    def solve_quickly(candidates: Candidates) -> Ints:
        quick = changed(strategy, method="marginal", time_limit=max(left() / 4, _LAST_SECONDS))
        try:
            return allocate(candidates.allocation_problem, quick).picks
        except NoFeasiblePicks:
            return np.zeros_like(candidates.lowest)

    def in_first_half() -> bool:
        return left() > strategy.time_limit / 2

    candidates = candidates_for(problem, tables.reaching())
    if candidates.open_ended.any() and strategy.method != "marginal":
        # The quick method finds nearly all the tables that must grow, so that the dear one runs once.
        candidates, _ = grown_until_settled(problem, tables, candidates, solve_quickly, in_first_half)
    tries: list[Allocation] = []

    def attempt(candidates: Candidates) -> Ints:
        tries.append(solve(candidates))
        return tries[-1].picks

    candidates, picks = grown_until_settled(problem, tables, candidates, attempt, lambda: left() > 0)
    found = tries[-1]
    if picks is None:
        real = solve(candidates_for(problem, tables.reaching(), open_ends=False))
        value = real.loss if problem.target is None else float(real.used[0])
        gap = max(1 - found.bound / value, 0.0) if value > 0 else 0.0
        found = replace(real, bound=min(found.bound, value), gap=gap, proven=gap <= strategy.gap)
    return FoundKit(candidates.lowest + found.picks, found, spent())


def grown_until_settled(
    problem: ProblemData,
    tables: TableCache,
    candidates: Candidates,
    pick: Callable[[Candidates], Ints],
    may_go_on: Callable[[], bool] = lambda: True,
) -> tuple[Candidates, Ints | None]:
    """Pick again, on longer tables, until no pick lies past one. None if time or memory runs out first."""
    while True:
        picks = pick(candidates)
        if not (overrun := candidates.overrun(picks)).any():
            return candidates, picks
        wanted = np.minimum(overrun * _GROWTH * (candidates.lowest + picks), problem.parts.max_spares)
        if not may_go_on() or wanted.sum() + len(candidates.allocation_problem.loss) > _MAX_ENTRIES:
            return candidates, None
        candidates = candidates_for(problem, tables.reaching(wanted))


def check_finite(problem: ProblemData, tables: TableCache) -> None:
    endless = np.isinf(tables.reaching().demand) & (not problem.objective.follows_structure)
    cause = "has spares that are all but sure to be dead before the horizon, so its demand has no end"
    remedy = f"shorten the horizon, or use {option('objective', AVAILABILITY.name)}"
    refuse(problem.parts, endless, cause, remedy)
