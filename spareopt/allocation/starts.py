"""Turn any picks into feasible ones, by marginal moves."""

import numpy as np

from spareopt.allocation.knapsack.greedy import fitted
from spareopt.allocation.knapsack.problem import Knapsack
from spareopt.allocation.problem import AllocationProblem, checked
from spareopt.allocation.redundancy.marginal import fitted_in_structure
from spareopt.allocation.search import Clock, is_feasible, totals
from spareopt.core.arrays import Ints


def fit_to_limits(choices: AllocationProblem, picks: Ints) -> Ints | None:
    """These picks, changed until they keep to the limits and the target and no one move improves them.

    Picks outside a table count as its nearest end. None if marginal moves find no feasible picks.
    """
    entries = fitted_entries(checked(choices), picks, Clock(np.inf))
    return None if entries is None else entries - choices.offsets[:-1]


def fitted_entries(choices: AllocationProblem, picks: Ints, clock: Clock) -> Ints | None:
    given = choices.offsets[:-1] + np.clip(picks, 0, np.diff(choices.offsets) - 1).astype(np.int64)
    candidates = [given]
    if (knapsack := Knapsack.of(choices)) is not None:
        options = knapsack.nearest_options(given)
        if choices.structure is None:
            options = fitted(knapsack, options, knapsack.scales)
        else:
            options = fitted_in_structure(choices, knapsack, options, clock)
        candidates.insert(0, knapsack.entries(options))
    return next((entries for entries in candidates if is_feasible(choices, *totals(choices, entries))), None)
