"""Passes with ever finer fronts and ever tighter cutoffs, until the bound meets the incumbent.

Each round is a forward pass, the restricted master for an incumbent, the relaxed master for a bound, and a
backward pass. Cutoffs drop only picks that are worse than the incumbent, so a bound on the rest is one for
the problem. Under a budget alone, the two masters are the same once every front is exact.

Several limits are added into a surrogate constraint, μ·use ≤ μ·limits, which all feasible picks meet. For a
target μ is 1 for money, and the other limits are dualised:

    cost ≥ (least weight that reaches the target) − Σ over the other resources of μ_r·limit_r.

μ comes from column generation. What is left of the gap is closed by a pass that judges dominance in every
resource, within the cutoffs in weight.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spareopt.allocation.knapsack import series
from spareopt.allocation.knapsack.problem import LOSS, Knapsack
from spareopt.allocation.knapsack.relaxation import Relaxation
from spareopt.allocation.problem import ROUNDING, AllocationProblem
from spareopt.allocation.redundancy.front import Cutoff, Front
from spareopt.allocation.redundancy.marginal import Marginal
from spareopt.allocation.redundancy.master import Master
from spareopt.allocation.redundancy.passes import AllPruned, Passes
from spareopt.allocation.redundancy.tree import top_level
from spareopt.allocation.search import OutOfTime, Search
from spareopt.core.arrays import Floats


def search_fronts(search: Search, knapsack: Knapsack, gap: float = 0.0, presolve: bool = False) -> Knapsack:
    """Refine until the search is over, or its gap is no more than this. At 1, that is the first round only.

    Returns the knapsack; with ``presolve``, less the options that the cutoffs then exclude.
    """
    try:
        refiner = _Refiner(search, knapsack)
        last = refiner.run(gap)
        if presolve and not search.is_over:
            return refiner.within_cutoffs(last)
    except AllPruned:
        search.raise_bound(math.inf)
    except OutOfTime:
        pass
    return knapsack


class _Round(NamedTuple):
    passes: Passes
    master: Master
    bound: float
    multiplier: float
    """The loss that a unit of weight removes in the relaxed master."""


class _SolvedMaster(NamedTuple):
    search: Search
    root: Relaxation | None


class _Refiner:
    def __init__(self, search: Search, knapsack: Knapsack) -> None:
        self.search, self.knapsack = search, knapsack
        self.problem, self.parameters = search.problem, search.parameters
        self.top = top_level(self.problem, join_large=True)
        most_use = np.maximum.reduceat(self.problem.use, self.problem.offsets[:-1], axis=1).sum(axis=1)
        self.limits = np.minimum(self.problem.limits, most_use) * (1 + ROUNDING)
        self.binding = self.problem.limits < most_use
        self.money_only = not self.binding[1:].any()
        self.columns: list[list[Front]] = [[] for _ in self.top.blocks]
        self.columns_are_feasible = False

    def run(self, gap: float) -> _Round:
        search, parameters, surrogate = self.search, self.parameters, np.eye(len(self.limits))[0]
        if not self.money_only and self.problem.target is None:
            surrogate = self.binding / np.where(self.limits > 0, self.limits, 1)
        last = self._generate_columns(self._round(Passes(search, surrogate, parameters.first_points)))
        earlier = -math.inf
        while not (search.is_over or search.gap <= gap or (self.money_only and last.master.exact)):
            # Fronts in every resource are affordable only once those in weight have little more to tell.
            stalled = last.master.exact or search.bound - earlier < 0.2 * (search.value - search.bound)
            earlier = search.bound
            if stalled and not self.money_only and self._round_by_resource(last):
                break
            if last.passes.points > parameters.last_points:
                break
            for front in last.master.fronts:
                last.passes.backward(front, wants=lambda member: not member.exact)
            last = self._round(replace(last.passes, points=parameters.points_growth * last.passes.points))
            coarse = last.passes.points <= parameters.column_points
            if (coarse or not self.columns_are_feasible) and search.gap > parameters.column_gap:
                last = self._generate_columns(last)
        return last

    def within_cutoffs(self, last: _Round) -> Knapsack:
        """The knapsack without the options that a backward pass down to every part excludes."""
        knapsack, passes = self.knapsack, last.passes
        self._tighten_cutoffs(last, fine=True)
        for front in last.master.fronts:
            passes.backward(front, wants=lambda _: True, fine=True)
        weight = passes.surrogate @ self.problem.use[:, knapsack.entry]
        loss, kept = self.problem.loss[knapsack.entry], np.ones(len(weight), dtype=np.bool_)
        for node, cutoff in passes.cutoffs.items():
            if not node.members:
                options = slice(knapsack.offsets[node.part], knapsack.offsets[node.part + 1])
                kept[options] = cutoff.admits(weight[options], loss[options])
                if not kept[options].any():
                    raise AllPruned
        return knapsack.only(kept)

    def _system_cutoff(self, surrogate: Floats) -> Cutoff:
        """The most loss and weight of picks as good as the incumbent."""
        if self.problem.target is None:
            return Cutoff.flat(self.search.cutoff, float(surrogate @ self.limits))
        capacity = min(self.search.cutoff, self.limits[0]) + surrogate[1:] @ self.limits[1:]
        return Cutoff.flat(self.problem.target * (1 + ROUNDING), float(capacity))

    def _tighten_cutoffs(self, last: _Round, fine: bool) -> None:
        system = self._system_cutoff(last.passes.surrogate)
        last.master.tighten_cutoffs(last.passes, system, last.multiplier, fine)

    def _forward(self, passes: Passes) -> Master:
        system, passes.points_left = self._system_cutoff(passes.surrogate), self.parameters.most_pass_points
        for block in self.top.blocks:
            passes.cutoffs.setdefault(block, system)
        fronts = [[passes.forward(block, system.capacity)] for block in self.top.blocks]
        return Master(self.problem, self.top.parts, fronts)

    def _round(self, passes: Passes) -> _Round:
        """A forward pass in weight alone, both masters, and the cutoffs of the top level's blocks."""
        master, surrogate = self._forward(passes), passes.surrogate
        final = self.money_only and master.exact
        solved = self._solve_restricted(master, final).search
        if not final:
            solved = self._solve(master.relaxed(surrogate, self._system_cutoff(surrogate).capacity)).search
        bound = solved.bound
        if not final and self.problem.target is not None:
            cost = bound * (1 - 1e-14) - surrogate[1:] @ self.limits[1:]
            bound = cost if cost <= self.limits[0] else math.inf
        self.search.raise_bound(bound)
        last = _Round(passes, master, bound, solved.multiplier)
        self._tighten_cutoffs(last, fine=not self.money_only)
        return last

    def _round_by_resource(self, last: _Round) -> bool:
        """Returns whether the fronts in every resource were exact. Only then do they give a bound."""
        self._tighten_cutoffs(last, fine=True)
        points, cutoffs = self.parameters.by_resource_factor * last.passes.points, dict(last.passes.cutoffs)
        passes = Passes(self.search, last.passes.surrogate, points, by_resource=True, cutoffs=cutoffs)
        for front in last.master.fronts:
            passes.backward(front, wants=lambda member: bool(member.members), fine=True)
        try:
            master = self._forward(passes)
        except AllPruned:
            if passes.all_exact:
                raise
            return False
        solved = self._solve_restricted(master, final=master.exact)
        if master.exact:
            self.search.raise_bound(solved.search.bound)
        return master.exact

    def _solve(self, master: AllocationProblem, final: bool = False) -> _SolvedMaster:
        """Only a ``final`` master is worth an unlimited beam."""
        search = Search(master, self.search.wanted_gap / 4, self.search.clock, self.parameters)
        root = series.solve_root(search)
        if root is not None and root.bound < math.inf:
            series.round_relaxation(search, root)
            series.search_cores(search, root, widest=math.inf if final else self.parameters.master_beam)
        return _SolvedMaster(search, root)

    def _solve_restricted(self, master: Master, final: bool = False) -> _SolvedMaster:
        """Offer its solution, and unless that is the optimum, what marginal moves make of it."""
        solved = self._solve(master.restricted(), final)
        if solved.search.incumbent is not None:
            entries = master.entries(solved.search.incumbent)
            self.search.offer(entries)
            if not (master.exact and self.money_only):
                options = self.knapsack.nearest_options(entries)
                self.search.offer(Marginal(self.search, self.knapsack).repaired(options))
        return solved

    def _generate_columns(self, last: _Round) -> _Round:
        """Rounds at the duals of the restricted master over all points so far. Returns that of best bound."""
        best = last
        for _ in range(0 if self.money_only else self.parameters.column_rounds):
            if self.search.is_over:
                break
            self.columns = [old + new for old, new in zip(self.columns, last.master.blocks, strict=True)]
            surrogate = self._duals(Master(self.problem, self.top.parts, self.columns))
            change = self._shares(surrogate) - self._shares(last.passes.surrogate)
            if np.abs(change).max() < self.parameters.column_tolerance:
                break
            last = self._round(Passes(self.search, surrogate, last.passes.points))
            best = max(best, last, key=lambda each: each.bound)
        return best

    def _shares(self, surrogate: Floats) -> Floats:
        """By resource: its limit's share of the surrogate capacity."""
        return surrogate * self.limits / max(surrogate @ self.limits, 1e-300)

    def _duals(self, pooled: Master) -> Floats:
        """The next surrogate multipliers, by resource."""
        root, surrogate = self._solve_restricted(pooled).root, np.zeros(len(self.limits))
        self.columns_are_feasible = root is not None and root.bound < math.inf
        if root is None:
            broken = pooled.restricted().least_use() > self.limits
            surrogate = (broken if broken.any() else self.binding) / np.where(self.limits > 0, self.limits, 1)
        else:
            limited = root.knapsack.resources != LOSS
            surrogate[root.knapsack.resources[limited]] = root.surrogate[limited]
        if self.problem.target is None:
            return surrogate
        if root is not None and self.columns_are_feasible:
            surrogate *= root.multiplier
        else:
            # No mix of these points is feasible, so the limits matter far more than money.
            surrogate *= 100 * self.limits[0] / (surrogate @ self.limits or 1.0)
        return np.append(1, surrogate[1:])
