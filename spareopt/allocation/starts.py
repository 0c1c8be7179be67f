"""Repair any picks into feasible ones, by marginal moves."""

import numpy as np

from spareopt.allocation.knapsack.greedy import repaired
from spareopt.allocation.knapsack.problem import Knapsack
from spareopt.allocation.parameters import DEFAULTS
from spareopt.allocation.problem import AllocationProblem, checked
from spareopt.allocation.redundancy.marginal import Marginal
from spareopt.allocation.search import Clock, Search
from spareopt.core.arrays import Ints


def fit_to_limits(problem: AllocationProblem, picks: Ints) -> Ints | None:
    """These picks, changed until they keep to the limits and the target and no one move improves them.

    Picks outside a table count as its nearest end. None if marginal moves find no feasible picks.
    """
    entries = repaired_start(Search(checked(problem), 0.0, Clock(np.inf), DEFAULTS), picks)
    return None if entries is None else entries - problem.offsets[:-1]


def repaired_start(search: Search, picks: Ints) -> Ints | None:
    """As ``fit_to_limits``, but in entries."""
    problem = search.problem
    entries = given = problem.offsets[:-1] + np.clip(picks, 0, np.diff(problem.offsets) - 1).astype(np.int64)
    if (knapsack := Knapsack.of(problem)) is not None:
        options = knapsack.nearest_options(given)
        if problem.structure is None:
            entries = repaired(knapsack, options, knapsack.scales)
        else:
            entries = Marginal(search, knapsack).repaired(options)
    return next((each for each in (entries, given) if problem.totals(each).feasible), None)
