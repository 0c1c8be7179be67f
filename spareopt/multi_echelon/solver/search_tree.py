"""One LRU family's subproblem: its branch-and-bound tree, the tree's memory, and a heuristic that feeds it.

The heuristic is block coordinate descent. Each block of levels is chosen exactly, with the others fixed, in a
small tree of its own. The kit that it ends at already lies in some branch, so adding it changes no bound.
"""

import itertools

import numpy as np

from spareopt.allocation.search import Clock
from spareopt.core.arrays import Flags, Ints, Records
from spareopt.multi_echelon.pipelines import LruFamily
from spareopt.multi_echelon.solver import branch_and_bound as kernels
from spareopt.multi_echelon.solver.branch_and_bound import BRANCH, HIGH, LOW, Duals, FamilyKit, Tree, Values
from spareopt.multi_echelon.solver.parameters import NetworkParameters


class SearchTree:
    def __init__(
        self, family: LruFamily, domain: np.ndarray, measure: int, parameters: NetworkParameters, clock: Clock
    ) -> None:
        """``domain`` holds the levels to search, by site, LOW or HIGH, and part."""
        self.family, self.domain, self.measure = family, domain, int(measure)
        self.parameters, self.clock, self.part_count = parameters, clock, domain.shape[2]
        self._tree = self._allocate(parameters.initial_branches * len(domain))
        self.count = kernels.open_nodes(self._tree, 0, 0)
        self.wants_memory, self.max_memory = False, parameters.tree_memory
        self.descent_multiplier = 0.0
        """The multiplier of the latest descent."""
        self.relaxed: SearchTree | None = None
        """The tree of a simpler family, whose lower bounds hold for this one."""

    def variant(self, family: LruFamily, domain: np.ndarray) -> "SearchTree":
        """A new tree with this one's measure, parameters and clock."""
        return SearchTree(family, domain, self.measure, self.parameters, self.clock)

    def _allocate(self, size: int) -> Tree:
        ranges = np.empty((size, *self.domain.shape[1:]), self.domain.dtype)
        return Tree(self.family, self.measure, self.domain, np.empty(size, BRANCH), ranges)

    @property
    def branches(self) -> Records:
        return self._tree.branches[: self.count]

    @property
    def size(self) -> int:
        """Branches, those of the relaxation included."""
        return self.count + (self.relaxed.count if self.relaxed else 0)

    def memory(self, with_relaxed: bool = True) -> int:
        own = self._tree.branches.nbytes + self._tree.ranges.nbytes
        return own + (self.relaxed.memory() if self.relaxed and with_relaxed else 0)

    def grow(self, branches: int) -> None:
        """Make space for so many more branches."""
        larger = self._allocate(len(self._tree.branches) + branches)
        larger.branches.view(np.uint8)[: self.branches.nbytes] = self.branches.view(np.uint8)
        larger.ranges[: self.count] = self._tree.ranges[: self.count]
        self._tree = larger

    def levels(self, branches: Ints) -> np.ndarray:
        """By site and part, from a branch for each site."""
        return self._tree.ranges[branches, HIGH]

    def refine(self, duals: Duals, slack: float) -> FamilyKit | None:
        """The optimum, with every kit within ``slack`` of it singled out; None if the tree is too small."""
        work_limit, max_width = self.parameters.work_between_checks, self.parameters.max_node_width
        stop = kernels.PAUSED
        while stop == kernels.PAUSED:
            self.clock.check()
            stop, self.count, kit = kernels.refine(
                self._tree, self.count, duals, slack, work_limit, max_width
            )
        self.wants_memory = stop == kernels.FULL and self.memory(with_relaxed=False) < self.max_memory
        return kit if stop == kernels.SOLVED else None

    def solve(self, duals: Duals, slack: float = 0.0) -> None:
        """Refine, and grow as far as one tree may."""
        while self.refine(duals, slack) is None and self.wants_memory:
            self.grow(self.count)

    def values(self, duals: Duals, of_kits: bool = False) -> Values:
        return kernels.back_up(self.family.sites, self.branches, self.count, duals, of_kits)

    def tightest(self, duals: Duals) -> tuple["SearchTree", Values]:
        """This tree or its relaxation, whichever has the higher lower bound, with its bounds."""
        both = ((tree, tree.values(duals)) for tree in (self, self.relaxed) if tree)
        return max(both, key=lambda bounded: bounded[1].node[0])

    def lower_bound(self, duals: Duals) -> float:
        """No kit of the family has a smaller Lagrangian."""
        return max(float(tree.values(duals).node[0]) for tree in (self, self.relaxed) if tree)

    def best_known(self, duals: Duals) -> FamilyKit:
        return kernels.best_evaluated_kit(self.family.sites, self.branches, self.count, duals)

    def blocks(self, echelon: Ints) -> list[Flags]:
        """For descent: each is one part at three neighbouring echelons, as flags by site and part."""
        runs = [(echelon >= top) & (echelon < top + 3) for top in range(max(echelon.max() - 1, 1))]
        return [run[:, None] & part for part in np.eye(self.part_count, dtype=bool) for run in runs]

    def neighbourhood(self, levels: np.ndarray, block: Flags, duals: Duals, slack: float) -> "SearchTree":
        """A tree in which only a block of these levels may change, solved as far as memory allows."""
        trial = self.variant(self.family, np.where(block[:, None], self.domain, levels[:, None]))
        trial.solve(duals, slack)
        return trial

    def descend(self, duals: Duals, echelon: Ints) -> None:
        """Improve on the best kit known until no block helps, and keep the result."""
        known, blocks, lowest = self.best_known(duals), self.blocks(echelon), self.domain[:, LOW]
        if known.value == np.inf:
            no_spares = self.neighbourhood(lowest, np.zeros_like(blocks[0]), duals, 0.0)
            self.add_kit(no_spares, np.arange(len(lowest)))
            known = self.best_known(duals)
        levels, least, best, unchanged = self.levels(known.branches), known.value, None, 0
        for block in itertools.cycle(blocks):
            trial = self.neighbourhood(levels, block, duals, 0.0)
            found = trial.best_known(duals)
            fixed_cost = ((trial.domain[:, LOW] - lowest) @ self.family.unit_cost).sum()
            if (value := found.value + duals.multiplier * fixed_cost) < least * (1 - 1e-9):
                levels, least, known, best, unchanged = trial.levels(found.branches), value, found, trial, 0
            if (unchanged := unchanged + 1) == len(blocks):
                break
        self.descent_multiplier = duals.multiplier
        if best is not None:
            self.add_kit(best, known.branches)

    def add_kit(self, trial: "SearchTree", branches: Ints) -> None:
        """A kit from another tree of this family, as one more branch of the root."""
        first, levels = self.count, trial.levels(branches)
        if first + len(levels) > len(self._tree.branches):
            self.grow(8 * len(levels))
        self.count = kernels.open_nodes(self._tree._replace(domain=np.stack([levels, levels], 1)), first, 0)
        kit, links = self.branches[first:], self._tree.branches["next"]
        kit["cost"] = kit["least_cost"] = (levels - self.domain[:, LOW]) @ self.family.unit_cost
        kit["loss"], kit["evaluated"] = trial.branches["loss"][branches], 1
        kit["node"][0], links[first], links[0] = 0, links[0], first
