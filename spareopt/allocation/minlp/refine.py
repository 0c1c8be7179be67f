"""Solve the programme, evaluate its picks afresh and add breakpoints there, until the bound meets them."""

import math
from collections import defaultdict
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np

from spareopt.allocation.knapsack.greedy import fitted
from spareopt.allocation.knapsack.problem import Knapsack
from spareopt.allocation.knapsack.relaxation import Relaxation
from spareopt.allocation.knapsack.series import narrow
from spareopt.allocation.minlp.apart import run_apart
from spareopt.allocation.minlp.links import Links, Points
from spareopt.allocation.minlp.programme import (
    Expression,
    Programme,
    Solved,
    check_highs_options,
    weighted_sum,
)
from spareopt.allocation.minlp.system import FLOOR, scaled_loss
from spareopt.allocation.search import OutOfTime, Search
from spareopt.core.arrays import Floats, Ints

_UNITS = 1e4
"""The objective's value at the best picks. HiGHS's tolerances are absolute, and would swamp a small one."""
_LARGEST_COEFFICIENT = 1e4 * _UNITS
_MOST_RETURNS = 2
_MOST_OPTIONS_HERE, _MOST_OPTIONS = 5_000, 300_000


def solve_programme(
    search: Search,
    knapsack: Knapsack,
    relaxed: Relaxation | None,
    highs: Mapping[str, Any],
    apart: bool = False,
) -> None:
    """``relaxed`` is given for a series, whose options are first narrowed by their reduced costs."""
    check_highs_options(highs)
    points: Points = defaultdict(list)
    excluded: list[Ints] = []
    returns = 0
    with suppress(OutOfTime):
        while not search.is_over:
            if relaxed is not None:
                if (relaxed := narrow(search, relaxed)) is None or search.is_over:
                    return
                knapsack = relaxed.knapsack
            if len(knapsack.value) > _MOST_OPTIONS:
                return
            if len(knapsack.value) > _MOST_OPTIONS_HERE and not apart:
                run_apart(solve_programme, search, knapsack, relaxed, highs, True)
                return
            model = _Model(search, knapsack, points, excluded)
            solved = model.solve(highs)
            entries = model.offer() if solved.has_solution else None
            # A bound holds only to HiGHS's tolerances, which are set by the scale.
            if search.value >= 0.1 * model.scale or solved.bound == math.inf:
                search.raise_bound(solved.bound)
            if entries is None or not solved.finished:
                return
            learnt = model.links.learn()
            # Known picks can be left out of the search. The best stay in, to start from, unless the lines
            # are slow to close in on them.
            is_best = search.entries is not None and np.array_equal(entries, search.entries)
            returns = 0 if search.value < model.start_value else returns + is_best
            if not is_best or returns > (_MOST_RETURNS if learnt else 0):
                excluded.append(entries)


class _Model:
    """A binary for each option, which makes each table's loss and use exactly linear."""

    def __init__(self, search: Search, knapsack: Knapsack, points: Points, excluded: list[Ints]) -> None:
        self.search, self.knapsack, self.start_value = search, knapsack, search.value
        self.programme = Programme(search.clock)
        self.links = Links(self.programme, points)
        self.scale = max(search.value if search.value < math.inf else search.bound or 1.0, 1e-200)
        start = knapsack.offsets[:-1] if search.entries is None else knapsack.nearest_options(search.entries)
        self.binaries: list[Expression] = []
        for item, taken in enumerate(start):
            options = range(knapsack.offsets[item], knapsack.offsets[item + 1])
            self.binaries += [
                self.programme.variable(0, 1, int(option == taken), whole=True) for option in options
            ]
            self.programme.require(weighted_sum([1] * len(options), self.binaries[options.start :]) == 1)
        for entries in excluded:
            options_taken = knapsack.nearest_options(entries)
            if np.array_equal(knapsack.entries(options_taken), entries):
                self.programme.require(
                    sum(self.binaries[option] for option in options_taken) <= len(start) - 1
                )
        for row in range(len(knapsack.caps)):
            self._limit(row)

    def solve(self, highs: Mapping[str, Any]) -> Solved:
        search, knapsack = self.search, self.knapsack
        if search.choices.structure is not None and search.choices.target is None:
            objective, base = _UNITS * self._system_loss(self.scale), -FLOOR * self.scale
        else:
            least = np.minimum.reduceat(knapsack.value, knapsack.offsets[:-1])
            above = np.minimum(
                knapsack.value - least[knapsack.owner], _LARGEST_COEFFICIENT / _UNITS * self.scale
            )
            objective = weighted_sum((_UNITS * above / self.scale).tolist(), self.binaries)
            base = knapsack.settled_value + float(least.sum())
        gap = 0.5 * search.wanted_gap * _UNITS
        solved = self.programme.minimise(objective, gap, search.entries is not None, highs)
        return solved._replace(bound=base + solved.bound * self.scale / _UNITS)

    def offer(self) -> Ints:
        """Offer the solver's picks, mended if they are past a limit. Returns them as they were."""
        knapsack = self.knapsack
        options = np.flatnonzero([binary.value > 0.5 for binary in self.binaries])
        if not self.search.offer(knapsack.entries(options)) and self.search.choices.structure is None:
            self.search.offer(knapsack.entries(fitted(knapsack, options, knapsack.scales)))
        return knapsack.entries(options)

    def _limit(self, row: int) -> None:
        knapsack = self.knapsack
        if knapsack.resources[row] == -1 and self.search.choices.structure is not None:
            scale = max(float(knapsack.caps[row]), 1e-200)
            self.programme.require(self._system_loss(scale) <= 1 + FLOOR)
            return
        # Counted from each item's lightest option, a weight that HiGHS drops as tiny only loosens the limit.
        weight = np.minimum(
            (knapsack.weight[row] - knapsack.lightest[row, knapsack.owner]) * knapsack.scales[row], 2
        )
        most = float(knapsack.room[row] * knapsack.scales[row])
        self.programme.require(weighted_sum(weight.tolist(), self.binaries) <= most)

    def _system_loss(self, scale: float) -> Expression:
        choices, offsets = self.search.choices, self.knapsack.offsets
        assert choices.structure is not None

        def picked(part: int, by_option: Floats) -> Expression:
            options = slice(offsets[part], offsets[part + 1])
            return weighted_sum(by_option[options].tolist(), self.binaries[options])

        return scaled_loss(
            choices.structure, offsets, choices.loss[self.knapsack.entry], picked, self.links, scale
        )
