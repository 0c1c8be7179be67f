"""First kits for the optimiser, from the simple forecasts or from a kit file."""

import math

from spareopt.allocation.starts import fit_to_limits
from spareopt.core.arrays import Ints
from spareopt.life_data.estimates.starts import start_levels
from spareopt.model.problem import ProblemData
from spareopt.model.structure.function import system_loss
from spareopt.options import FORECAST_STARTS
from spareopt.studies.one_site.candidates import Candidates, candidates_for
from spareopt.studies.one_site.table_cache import TableCache


def start_picks(problem: ProblemData, candidates: Candidates, name: str | None = None) -> list[Ints]:
    """The kits behind a warm start, by default the strategy's. The optimiser adds marginal allocation's."""
    name = name or str(problem.strategy.warm_start)
    kits = [
        start_levels(forecast, problem.parts, problem.horizon, problem.fleet)
        for forecast in FORECAST_STARTS
        if name in (forecast, "best")
    ]
    if problem.start_kit is not None and name in ("kit", "best"):
        kits.append(problem.start_kit)
    return [candidates.picks_of(levels) for levels in kits]


def start_amount(problem: ProblemData, tables: TableCache, name: str) -> float:
    """What a start gives once fitted to the limits: its loss, or for a target its cost. NaN if none fits."""
    candidates = candidates_for(problem, tables.reaching(), open_ends=False)
    allocation = candidates.allocation_problem
    fitted = (fit_to_limits(allocation, picks) for picks in start_picks(problem, candidates, name))
    kits = [allocation.offsets[:-1] + picks for picks in fitted if picks is not None]
    if problem.target is not None:
        return min((float(allocation.use[0, kit].sum()) for kit in kits), default=math.nan)
    return min((system_loss(allocation.structure, allocation.loss[kit]) for kit in kits), default=math.nan)
