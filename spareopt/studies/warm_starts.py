"""First kits for the optimiser, from the simple forecasts or from a kit file."""

from spareopt.allocation.starts import fit_to_limits
from spareopt.core.arrays import Ints
from spareopt.life_data.estimates.starts import FORECAST_STARTS, start_levels
from spareopt.model.objectives import value_of
from spareopt.model.problem import ProblemData
from spareopt.model.structure.function import system_loss
from spareopt.studies.candidates import Candidates, candidates_for
from spareopt.studies.table_cache import TableCache


def start_picks(problem: ProblemData, candidates: Candidates, name: str | None = None) -> list[Ints]:
    """The kits behind a warm start, by default the strategy's. The optimiser adds marginal allocation's."""
    name = name or problem.strategy.warm_start
    kits = [
        start_levels(forecast, problem.parts, problem.horizon, problem.fleet)
        for forecast in FORECAST_STARTS
        if name in (forecast, "best")
    ]
    if problem.start_kit is not None and name in ("kit", "best"):
        kits.append(problem.start_kit)
    return [candidates.picks_of(levels) for levels in kits]


def start_quality(problem: ProblemData, tables: TableCache, name: str) -> float | None:
    """What a start gives once fitted to the limits: the objective's value, or for a target, the cost."""
    candidates = candidates_for(problem, tables.reaching(), open_ends=False)
    choices = candidates.allocation_problem
    fitted = (fit_to_limits(choices, picks) for picks in start_picks(problem, candidates, name))
    kits = [choices.offsets[:-1] + picks for picks in fitted if picks is not None]
    if not kits:
        return None
    if problem.target is not None:
        return min(float(choices.use[0, entries].sum()) for entries in kits)
    return value_of(
        problem.objective, min(system_loss(choices.structure, choices.loss[entries]) for entries in kits)
    )
