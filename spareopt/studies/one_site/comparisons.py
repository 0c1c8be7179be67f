"""What the same money would reach if the kit were chosen in the usual, simpler ways."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from spareopt.allocation.problem import ROUNDING
from spareopt.core.arrays import Ints, row_of_entry
from spareopt.core.errors import SpareoptError
from spareopt.model.objectives import AVAILABILITY
from spareopt.model.problem import ProblemData
from spareopt.model.results.kits import NoAgeingKit, ServiceLevelKit
from spareopt.probability.lifetimes.law import NO_LAW
from spareopt.studies.one_site.candidates import Candidates, candidates_for
from spareopt.studies.one_site.evaluate import figures
from spareopt.studies.one_site.search import grown_until_settled, search
from spareopt.studies.one_site.table_cache import TableCache


def one_service_level(problem: ProblemData, tables: TableCache) -> ServiceLevelKit | None:
    """Every part gets the fewest spares that give it one same availability, as high as the budget allows."""
    by_part = replace(problem, objective=AVAILABILITY)
    candidates, picks = grown_until_settled(
        by_part, tables, candidates_for(by_part, tables.reaching()), _levelled_picks
    )
    if picks is None:
        return None
    worst = candidates.allocation_problem.loss[candidates.allocation_problem.offsets[:-1] + picks].max()
    reached = figures(problem, tables.reaching(), candidates.lowest + picks)
    return ServiceLevelKit(**vars(reached), service_level=math.exp(-worst))


def _levelled_picks(candidates: Candidates) -> Ints:
    """Buy for the worst part, again and again, until the next spare does not fit."""
    allocation = candidates.allocation_problem
    part = row_of_entry(allocation.offsets)
    steps = np.flatnonzero(part[:-1] == part[1:])
    spare = allocation.limits * (1 + ROUNDING) - allocation.use[:, allocation.offsets[:-1]].sum(axis=1)
    steps = steps[np.argsort(-allocation.loss[steps], kind="stable")]
    used = np.cumsum(allocation.use[:, steps + 1] - allocation.use[:, steps], axis=1)
    fitting = int((used <= spare[:, None]).all(axis=0).sum())
    return np.bincount(part[steps[:fitting]], minlength=len(candidates.lowest))


def without_ageing(problem: ProblemData, tables: TableCache, best: Ints) -> NoAgeingKit | None:
    """None if no spare ages on the shelf."""
    parts = problem.parts
    if not parts.ages_on_shelf.any():
        return None
    cold = replace(
        parts, storage_rate=np.zeros(len(parts)), shelf_life=np.full_like(parts.shelf_life, NO_LAW)
    )
    naive = replace(problem, parts=cold)
    try:
        found = search(naive, TableCache(naive))
    except SpareoptError:
        return None
    reached = figures(problem, tables.reaching(found.levels), found.levels)
    true_best = figures(problem, tables.reaching(), best)
    # Parts that are alike can swap places for nothing, and that is no effect of ageing.
    one, other = ([kit.unavailability, kit.backorders, kit.cost or 0] for kit in (reached, true_best))
    is_tie = np.allclose(one, other, rtol=1e-12, atol=0)
    moved = (np.maximum(best, parts.on_hand) - np.maximum(found.levels, parts.on_hand)) * parts.cost
    differ = np.flatnonzero((best != found.levels) & (not is_tie))
    differ = differ[np.argsort(-np.abs(moved[differ]), kind="stable")]
    moves = {"part": parts.name, "with_ageing": best, "without_ageing": found.levels, "cost_moved": moved}
    return NoAgeingKit(
        **vars(reached),
        promised=problem.objective.value(found.allocation.loss),
        moves=pd.DataFrame({name: values[differ] for name, values in moves.items()}),
    )
