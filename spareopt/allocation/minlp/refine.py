"""Outer approximation: solve the programme, evaluate its picks afresh, and add breakpoints there.

With a binary z for each option, and Σ z = 1 within each item, values and weights in series are exactly
linear. A structure's loss is replaced by a piecewise-linear function below it, so the programme is a
relaxation and HiGHS's bound is a true one. Picks that have been evaluated may be removed by the no-good cut

    Σ over their options of z ≤ items − 1,

since they are no better than the incumbent. The loop ends when the bound meets that.
"""

import math
from collections import defaultdict
from contextlib import suppress
from functools import partial

import numpy as np

from spareopt.allocation.knapsack.greedy import repaired
from spareopt.allocation.knapsack.problem import LOSS, Knapsack
from spareopt.allocation.knapsack.relaxation import Relaxation
from spareopt.allocation.knapsack.series import reduce_to_core
from spareopt.allocation.minlp.links import Breakpoints, Links
from spareopt.allocation.minlp.programme import Options, Programme, Solved, check_options, weighted_sum
from spareopt.allocation.minlp.subprocess import run_in_subprocess
from spareopt.allocation.minlp.system import FLOOR, scaled_loss
from spareopt.allocation.search import OutOfTime, Search
from spareopt.core.arrays import Ints

SCALED_INCUMBENT = 1e4
"""The objective's value at the incumbent. HiGHS's tolerances are absolute, and would swamp a small one."""
_LARGEST_SHARE = 1e4
"""No option counts in the objective for more than this many times the incumbent."""


def solve_programme(search: Search, knapsack: Knapsack, relaxed: Relaxation | None, highs: Options) -> None:
    """``relaxed`` is given for a series, which is reduced to its core before each solve."""
    check_options(highs)
    breakpoints: Breakpoints = defaultdict(list)
    no_goods: list[Ints] = []
    repeats = 0
    with suppress(OutOfTime):
        while not search.is_over:
            if relaxed is not None:
                if (relaxed := reduce_to_core(search, relaxed)) is None or search.is_over:
                    return
                knapsack = relaxed.knapsack
            if len(knapsack.value) > search.parameters.most_binaries:
                return
            if len(knapsack.value) > search.parameters.subprocess_above:
                job = partial(solve_programme, knapsack=knapsack, relaxed=relaxed, highs=highs)
                run_in_subprocess(job, search)
                return
            model, value_before = _Model(search, knapsack, breakpoints, no_goods), search.value
            solved = model.solve(highs)
            entries = model.offer() if solved.has_solution else None
            # A bound holds only to HiGHS's tolerances, which are set by the scale.
            if search.value >= 0.1 * model.scale or solved.bound == math.inf:
                search.raise_bound(solved.bound)
            if entries is None or not solved.finished:
                return
            refined = model.links.add_breakpoints()
            # The incumbent stays in, as the MIP start, unless the approximation is slow to close in on it.
            is_incumbent = search.incumbent is not None and np.array_equal(entries, search.incumbent)
            repeats = 0 if search.value < value_before else repeats + is_incumbent
            if not is_incumbent or repeats > (search.parameters.incumbent_repeats if refined else 0):
                no_goods.append(entries)


class _Model:
    def __init__(self, search: Search, knapsack: Knapsack, points: Breakpoints, no_goods: list[Ints]) -> None:
        self.search, self.knapsack, self.programme = search, knapsack, Programme(search.clock)
        self.links, offsets = Links(self.programme, points), knapsack.offsets
        self.scale = max(search.value if search.value < math.inf else search.bound or 1.0, 1e-200)
        start = offsets[:-1] if search.incumbent is None else knapsack.nearest_options(search.incumbent)
        self.binaries = []
        for item, taken in enumerate(start):
            own = [self.programme.binary(each == taken) for each in range(offsets[item], offsets[item + 1])]
            self.programme.require(weighted_sum(np.ones(len(own)), own) == 1)
            self.binaries += own
        self.system_loss = partial(scaled_loss, search.problem, knapsack, self.binaries, self.links)
        for entries in no_goods:
            options = knapsack.nearest_options(entries)
            if np.array_equal(knapsack.entries(options), entries):
                self.programme.require(sum(self.binaries[option] for option in options) <= len(start) - 1)
        for row in range(len(knapsack.capacity)):
            self._require_capacity(row)

    def solve(self, highs: Options) -> Solved:
        search, knapsack = self.search, self.knapsack
        if search.problem.structure is not None and search.problem.target is None:
            objective, base = SCALED_INCUMBENT * self.system_loss(self.scale), -FLOOR * self.scale
        else:
            least = np.minimum.reduceat(knapsack.value, knapsack.offsets[:-1])
            above = np.minimum(knapsack.value - least[knapsack.owner], _LARGEST_SHARE * self.scale)
            objective = weighted_sum(SCALED_INCUMBENT * above / self.scale, self.binaries)
            base = knapsack.fixed_value + float(least.sum())
        gap = 0.5 * search.wanted_gap * SCALED_INCUMBENT
        solved = self.programme.minimise(objective, gap, warm=search.incumbent is not None, options=highs)
        return solved._replace(bound=base + solved.bound * self.scale / SCALED_INCUMBENT)

    def offer(self) -> Ints:
        """Offer the solver's picks, repaired if they are past a limit. Returns them as they were."""
        knapsack = self.knapsack
        options = np.flatnonzero([binary.value > 0.5 for binary in self.binaries])
        if not self.search.offer(knapsack.entries(options)) and self.search.problem.structure is None:
            self.search.offer(repaired(knapsack, options, knapsack.scales))
        return knapsack.entries(options)

    def _require_capacity(self, row: int) -> None:
        knapsack, scale = self.knapsack, self.knapsack.scales[row]
        if knapsack.resources[row] == LOSS and self.search.problem.structure is not None:
            self.programme.require(self.system_loss(max(float(knapsack.capacity[row]), 1e-200)) <= 1 + FLOOR)
            return
        # Counted from each item's lightest option, a weight that HiGHS drops as tiny only loosens the limit.
        weight = np.minimum((knapsack.weight[row] - knapsack.lightest[row, knapsack.owner]) * scale, 2)
        self.programme.require(weighted_sum(weight, self.binaries) <= float(knapsack.slack[row] * scale))
