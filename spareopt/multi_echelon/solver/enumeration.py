"""Reduced-cost enumeration: from a multiplier to a proven kit.

A kit's reduced cost is a sum over the families, of terms that are never negative. If it improves on the
incumbent, then (see :mod:`dual_search` and :mod:`linearisation`)

    Σ_family reduced cost ≤ duality gap + linearisation error.

So each family needs only its candidates within that slack. The non-dominated ones are a table of cost against
weighted loss, and choosing one entry from each table is the ordinary allocation problem. The slack starts
small and is widened. At each width a kit is either in the tables, where the allocation's bound holds, or has
a Lagrangian that is at least the slack above the least. The lower of those two bounds holds for all.
"""

from functools import reduce
from typing import NamedTuple

import numpy as np

from spareopt.allocation.allocate import allocate
from spareopt.allocation.problem import ROUNDING, AllocationProblem, NoFeasiblePicks
from spareopt.core.arrays import Ints, offsets_of
from spareopt.core.declaration import changed
from spareopt.multi_echelon.solver.candidates import Candidates, Cutoff, TooManyCandidates, candidates_of
from spareopt.multi_echelon.solver.lagrangian import LagrangianRelaxation
from spareopt.multi_echelon.solver.linearisation import Linearisation
from spareopt.multi_echelon.solver.search_tree import SearchTree
from spareopt.options import Strategy


class _Tables(NamedTuple):
    """The families' candidates, end to end."""

    entries: Candidates
    offsets: Ints
    real: bool
    """Whether the entries are kits. Those of a relaxed family only bound them."""


class ReducedCostEnumeration:
    """Improves the incumbent, and raises the bound of the linearisation's region."""

    def __init__(self, relaxation: LagrangianRelaxation, at: Linearisation, strategy: Strategy) -> None:
        self.relaxation, self.parameters, self.strategy = relaxation, relaxation.parameters, strategy
        self.linearisation, self.region, self.dual = at, at.region, at.dual
        self.incumbent, self.solution = at.dual.incumbent, at.dual.solution

    @property
    def _duality_gap(self) -> float:
        return self.dual.duality_gap(self.solution.value)

    @property
    def _max_error(self) -> float:
        """Of any kit that improves on the incumbent."""
        return self.linearisation.max_error(self._duality_gap + self.solution.subproblem_gap)

    @property
    def _gap(self) -> float:
        return self.incumbent.gap(self.region.bound)

    def run(self, prove: bool) -> None:
        """Without ``prove`` it only combines the kits that the trees hold already, and leaves the bound.

        Raises TooManyCandidates at a limit on work or memory; what it has found by then stands.
        """
        relaxation, limits, subproblem_gap = self.relaxation, self.parameters, self.solution.subproblem_gap
        few_large = len(relaxation.large) <= limits.neighbour_families
        if relaxation.descent_only and few_large and self._duality_gap > 0:
            self._add_neighbours(self._cutoff(self._duality_gap / 4))
        slack, size = self._duality_gap / 1024, relaxation.size
        while self._gap > self.strategy.gap and slack > 0:
            tables = self._search_within(slack, prove)
            # Where the linearisation, not the whole numbers, leaves the gap, branching closes it sooner.
            nearly_done = size <= limits.small_trees and self._gap < 0.01
            prove = prove and (self.linearisation.correction <= max(self._duality_gap, 0) / 2 or nearly_done)
            needed = self._duality_gap + subproblem_gap + self._max_error if prove else self._duality_gap / 4
            long = tables.offsets[-1] > limits.long_tables or relaxation.size > size + limits.long_growth
            if long and (not prove or self._gap <= limits.small_gap):
                return
            if slack >= needed:
                break
            slack = min(4 * slack, needed * (1 + 1e-9))
        dominated_matter = prove and not self.dual.tangent.exact and self._gap > self.strategy.gap
        if dominated_matter and not subproblem_gap and limits.enumerate_dominated:
            self._try_every_kit()

    def _cutoff(self, slack: float, drop_dominated: bool = True) -> Cutoff:
        return Cutoff(self.solution.duals, slack, self.incumbent.max_cost * (1 + ROUNDING), drop_dominated)

    def _add_neighbours(self, cutoff: Cutoff) -> None:
        """Give each large family the candidates that differ from its best kit in one block of levels."""
        for tree in self.relaxation.large:
            levels = tree.levels(tree.best_known(cutoff.duals).branches)
            for block in tree.blocks(self.relaxation.network.echelon):
                trial = tree.neighbourhood(levels, block, cutoff.duals, cutoff.slack)
                for branches in candidates_of(trial, cutoff).branches:
                    tree.add_kit(trial, branches)

    def _search_within(self, slack: float, prove: bool) -> _Tables:
        """Allocate among the real kits; to ``prove``, also bound from trees that hold every candidate."""
        incumbent, tangent = self.incumbent, self.dual.tangent
        complete = self.relaxation.single_out(self.solution.duals, slack) if prove else None
        target = None if incumbent.target is None else tangent.weighted(incumbent.target)
        tables = self._tables(self.relaxation.trees, self._cutoff(slack))
        bound = self._allocate(tables, target)
        if complete is None:
            return tables
        if complete != self.relaxation.trees:
            tables = self._tables(complete, self._cutoff(slack))
            bound = self._allocate(tables, target)
        error, lagrangian = self._max_error, self.solution.value
        if not tables.real or self.solution.subproblem_gap:
            lagrangian = sum(tree.values(self.solution.duals).node[0] for tree in complete)
        if incumbent.target is None:
            bound = tangent.from_separable(bound - error)
        elif not tangent.exact:
            bound = self._allocate(tables, tangent.to_separable(incumbent.target) + error)
        if slack < self.dual.duality_gap(lagrangian) + error:
            bound = min(bound, self.dual.bound(lagrangian + slack - error))
        self.region.raise_bound(bound)
        return tables

    def _tables(self, trees: list[SearchTree], cutoff: Cutoff) -> _Tables:
        lists, cells = [], 0
        for tree in trees:
            lists.append(candidates_of(tree, cutoff))
            if (cells := cells + lists[-1].branches.size) > self.parameters.max_candidate_cells:
                raise TooManyCandidates
        entries = Candidates._make(map(np.concatenate, zip(*lists, strict=True)))
        offsets = offsets_of(np.array([len(candidates.cost) for candidates in lists]))
        return _Tables(entries, offsets, real=trees == self.relaxation.trees)

    def _allocate(self, tables: _Tables, target: float | None) -> float:
        """Offer the best allocation to the incumbent, and return its bound. ``target`` is a weighted loss."""
        self.relaxation.clock.check()
        if not np.diff(tables.offsets).all() or (target or 0) < 0:
            return np.inf
        loss, cost = tables.entries.losses @ self.dual.tangent.weight, tables.entries.cost
        budget = self.incumbent.max_cost if target is None else np.inf
        problem = AllocationProblem(tables.offsets, loss, cost[None], np.array([budget]), target)
        gap = max(self.strategy.gap, self.parameters.small_gap if self.solution.subproblem_gap else 0) / 2
        strategy = changed(self.strategy, time_limit=max(self.relaxation.clock.left / 4, 1e-3), gap=gap)
        try:
            allocation = allocate(problem, strategy)
        except NoFeasiblePicks as error:
            return np.inf if error.proven else -np.inf
        if tables.real:
            self._offer(tables.entries, tables.offsets[:-1] + allocation.picks)
        return allocation.bound

    def _offer(self, entries: Candidates, rows: Ints) -> None:
        cost, losses = entries.cost[rows].sum(), entries.losses[rows].sum(axis=0)
        self.incumbent.offer(cost, losses, lambda: self.relaxation.levels(entries.branches[rows]))

    def _try_every_kit(self) -> None:
        """A kit that is dominated on the tangent can still be the best, so evaluate all that could be."""
        cutoff = self._cutoff(max(self._duality_gap + self._max_error, 0) * (1 + 1e-9), drop_dominated=False)
        if self.relaxation.single_out(cutoff.duals, cutoff.slack) != self.relaxation.trees:
            return
        tables = self._tables(self.relaxation.trees, cutoff)
        if np.diff(tables.offsets).all() and len(kits := self._combinations(tables, cutoff)):
            losses = reduce(np.add, (tables.entries.losses[rows] for rows in kits.T))
            values = self.incumbent.values_of(tables.entries.cost[kits].sum(axis=1), losses)
            self._offer(tables.entries, kits[values.argmin()])
        self.region.bound = np.inf

    def _combinations(self, tables: _Tables, cutoff: Cutoff) -> Ints:
        """An entry for each family, for every kit whose reduced cost + λ·(unspent budget) fits the slack."""
        entries, offsets = tables.entries, tables.offsets
        least, most = (extreme.reduceat(entries.cost, offsets[:-1]) for extreme in (np.minimum, np.maximum))
        order = np.argsort(least - most)
        cost, reduced, kits = np.zeros(1), np.zeros(1), np.zeros((1, 0), np.int64)
        for done, family in enumerate(order, start=1):
            self.relaxation.clock.check()
            rows, rest = np.arange(offsets[family], offsets[family + 1]), order[done:]
            if len(kits) * len(rows) > self.parameters.max_pairs:
                raise TooManyCandidates
            cost = (cost[:, None] + entries.cost[rows]).ravel()
            reduced = (reduced[:, None] + entries.reduced[rows]).ravel()
            kept = np.flatnonzero((reduced <= cutoff.slack) & (cost <= cutoff.max_cost - least[rest].sum()))
            if len(kept) * done > self.parameters.max_candidate_cells:
                raise TooManyCandidates
            if self.incumbent.target is None:
                unspent = np.maximum(self.incumbent.max_cost - cost[kept] - most[rest].sum(), 0)
                kept = kept[reduced[kept] + self.dual.multiplier * unspent <= cutoff.slack]
            earlier, own = np.divmod(kept, len(rows))
            cost, reduced, kits = cost[kept], reduced[kept], np.column_stack([kits[earlier], rows[own]])
        return kits[:, np.argsort(order)]
