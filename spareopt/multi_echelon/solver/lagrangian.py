"""Lagrangian relaxation of the budget B, so that each LRU family is solved alone.

With a weight w_j for each site's loss, and for any multiplier λ ≥ 0,

    Σ_family min_s (Σ_j w_j·loss_j(s) + λ·cost(s)) − λ·B

is a lower bound on the weighted loss of every kit within the budget, since such a kit has λ·(cost − B) ≤ 0.
A subproblem that is not solved to the end gives a kit and a lower bound in place of its minimum. The
difference between the two is its *subproblem gap*.
"""

import math
import time
from collections.abc import Callable, Generator
from typing import NamedTuple, TypeVar

import numpy as np
from scipy.special import pdtrc

from spareopt.allocation.search import Clock
from spareopt.core.arrays import Floats, Ints
from spareopt.core.progress import track
from spareopt.core.threads import map_ranges
from spareopt.multi_echelon.fleet_loss import Measure
from spareopt.multi_echelon.network import Network
from spareopt.multi_echelon.pipelines import families_of
from spareopt.multi_echelon.solver.branch_and_bound import LOW, Duals, FamilyKit
from spareopt.multi_echelon.solver.parameters import NetworkParameters
from spareopt.multi_echelon.solver.search_tree import SearchTree
from spareopt.multi_echelon.solver.stochastic_dominance import aggregated

Answer = TypeVar("Answer")


class LagrangianSolution(NamedTuple):
    """The kit with the least Lagrangian that is known."""

    duals: Duals
    cost: float
    losses: Floats
    """By site."""
    weighted_loss: float
    subproblem_gap: float
    """How much lower the minimum might be; 0 if every subproblem was solved."""
    branches: Ints
    """By family and site."""

    @property
    def value(self) -> float:
        return self.weighted_loss + self.duals.multiplier * self.cost


class LagrangianRelaxation:
    """The families' search trees. The time limit runs from when it is made; close it after use."""

    def __init__(
        self, network: Network, measure: Measure, parameters: NetworkParameters, seconds: float, budget: float
    ) -> None:
        """``budget`` only narrows the levels to search, and may be infinite."""
        self.network, self.families, self.parameters = network, families_of(network), parameters
        cost, useful = network.parts.cost, _ample(network.zero_stock_pipeline, parameters.negligible_shortage)
        high = np.where(network.demand > 0, np.minimum(useful, network.max_levels), 0)
        low = np.where(cost > 0, np.minimum(network.min_levels, high), high)
        high = np.minimum(high, low + budget * (1 + 1e-9) / np.where(cost > 0, cost, 1)).astype(np.int64)
        self.lowest, self.highest = np.maximum(low, network.min_levels), np.maximum(high, network.min_levels)
        """The levels that are worth searching, by site and part. Free parts are always at their highest."""
        self.highest_cost = float((high - low).sum(axis=0) @ cost)
        domain, self.clock = np.stack([low, high], axis=1).astype(np.int16), Clock(math.inf)
        self.trees = [
            SearchTree(family, domain.take(members, axis=2), measure, parameters, self.clock)
            for family, members in zip(self.families, network.families, strict=True)
        ]
        self._classify_families()
        self._compile_kernels()
        self.clock.end, self._progress = time.monotonic() + seconds, _show_seconds(seconds)

    def _classify_families(self) -> None:
        limits, trees, echelons = self.parameters, self.trees, self.network.echelon.max() + 1
        deep = echelons > limits.few_echelons
        self.large = [tree for tree in trees if deep or tree.part_count * echelons > limits.small_family]
        """The families whose exact search may be long."""
        self.descent_only = False
        """Whether those are solved by descent alone, which is quick and gives no bound."""
        self._aggregable = {t for t in trees if t.part_count > 2 and t.family.width <= limits.aggregate_width}
        self.deferred = [t for t in trees if t in self._aggregable and t.part_count > limits.aggregate_above]
        """The families that get descent and the stochastic-dominance bound, and as yet no exact search."""
        many = len(self.deferred) > limits.many_families
        exact_parts = limits.exact_parts_among_many if many else limits.exact_parts
        oversize = [tree for tree in self.deferred if tree.part_count > exact_parts]
        for tree in oversize:
            tree.max_memory = min(tree.max_memory, limits.oversize_memory / len(oversize))

    def _compile_kernels(self) -> None:
        """On a tree of one kit, so that compiling them does not use up the time limit."""
        first, duals = (self.deferred or self.trees)[0], Duals(self.network.fleet, 1.0)
        trivial = first.variant(first.family, first.domain[:, [LOW, LOW]].copy())
        trivial.solve(duals)
        trivial.best_known(duals)
        if self.deferred:
            aggregated(trivial, trivial.domain[:, LOW], duals.weight, resolution=1)

    def close(self) -> None:
        """Remove the progress bar."""
        self._progress.close()

    @property
    def size(self) -> int:
        """The branches of all the trees."""
        return sum(tree.size for tree in self.trees)

    def first_multiplier(self, loss: float) -> float:
        """A guess, from the loss that there is with no new spares."""
        pipeline_cost = self.network.own_pipeline.sum(axis=0) @ self.network.parts.cost
        return max(loss, 1e-9) / (pipeline_cost or 1) / 10

    def levels_with_safety_factor(self, factor: float) -> Ints:
        """Each covers the store's own pipeline, and ``factor`` standard deviations more."""
        mean = self.network.own_pipeline
        return np.rint(mean + factor * np.sqrt(mean)).astype(np.int64).clip(self.lowest, self.highest)

    def levels(self, branches: Ints) -> Ints:
        """By site and part, from a branch for each family and site."""
        levels = np.empty_like(self.lowest)
        for tree, members, taken in zip(self.trees, self.network.families, branches, strict=True):
            levels[:, members] = tree.levels(taken)
        return np.maximum(levels, self.lowest)

    def solve(self, duals: Duals) -> LagrangianSolution:
        """Each subproblem by branch and bound or, failing that, by descent with a relaxation as its bound."""
        skipped = set(self.large if self.descent_only else self.deferred)
        kits = self._refine([tree for tree in self.trees if tree not in skipped], duals, 0.0)
        unsolved = [tree for tree in self.trees if tree not in kits]
        families = [tree.family for tree in unsolved if tree in self._aggregable]
        # A finer bound is tighter, for work that grows with the square of its resolution.
        work = sum(family.stores.size * (family.width / 40) ** 3 for family in families)
        coarsest, finest = self.parameters.aggregate_resolution
        resolution = min(max(int(4000 / math.sqrt(work + 1)), coarsest), finest)

        def approximate(tree: SearchTree) -> FamilyKit:
            if moved := self.descent_only or not 0.9 < tree.descent_multiplier / duals.multiplier < 1.1:
                tree.descend(duals, self.network.echelon)
            kit = tree.best_known(duals)
            if tree in self._aggregable and not self.descent_only and (moved or tree.relaxed is None):
                tree.relaxed = aggregated(tree, tree.levels(kit.branches), duals.weight, resolution)
            return kit

        kits |= zip(unsolved, self.map(approximate, unsolved), strict=True)
        self._refine(unsolved, duals, 0.0, relaxed=True)
        gap = sum(max(kits[tree].value - tree.lower_bound(duals), 0.0) for tree in unsolved)
        chosen = [kits[tree] for tree in self.trees]
        cost, losses = np.sum([kit.cost for kit in chosen]), np.sum([kit.losses for kit in chosen], axis=0)
        branches = np.array([kit.branches for kit in chosen])
        return LagrangianSolution(duals, float(cost), losses, float(duals.weight @ losses), gap, branches)

    def single_out(self, duals: Duals, slack: float) -> list[SearchTree] | None:
        """Branch until each kit with a reduced cost within ``slack`` is on its own.

        Returns, for each family, its tree if that sufficed and else its relaxation's; None if neither did.
        """
        solved = self._refine(self.trees, duals, slack)
        unsolved = [tree for tree in self.trees if tree not in solved]
        if len(self._refine(unsolved, duals, slack, relaxed=True)) < len(unsolved):
            return None
        return [tree.relaxed if tree.relaxed and tree not in solved else tree for tree in self.trees]

    def _refine(
        self, families: list[SearchTree], duals: Duals, slack: float, relaxed: bool = False
    ) -> dict[SearchTree, FamilyKit]:
        """The optimum of each family that is solved in its own tree or, if ``relaxed``, in its relaxation's.

        Full trees are doubled in rounds, the smallest first, so that all get a share of the memory.
        """
        trees = {family: tree for family in families if (tree := family.relaxed if relaxed else family)}
        limit = self.parameters.total_memory_with_relaxations if relaxed else self.parameters.total_memory
        solved: dict[SearchTree, FamilyKit] = {}
        waiting = list(trees)
        while waiting:
            kits = self.map(lambda family: trees[family].refine(duals, slack), waiting)
            solved |= {family: kit for family, kit in zip(waiting, kits, strict=True) if kit}
            full = [trees[family] for family in waiting if trees[family].wants_memory]
            free = limit - sum(tree.memory() for tree in self.trees) if full else 0
            grown = set()
            for tree in sorted(full, key=SearchTree.memory):
                if (free := free - tree.memory()) >= 0:
                    tree.grow(tree.count)
                    grown.add(tree)
            waiting = [family for family in waiting if trees[family] in grown]
        return solved

    def map(self, work: Callable[[SearchTree], Answer], trees: list[SearchTree]) -> list[Answer]:
        """``work`` on each tree; on several threads if they are large enough."""
        next(self._progress, None)
        threaded = sum(tree.size for tree in trees) > self.parameters.threaded_size * len(trees)
        size = len(trees) // (32 if threaded else 1) + 1
        pieces = map_ranges(lambda start, stop: list(map(work, trees[start:stop])), len(trees), size)
        return [answer for piece in pieces for answer in piece]


def _show_seconds(limit: float) -> Generator[None, None, None]:
    """A search cannot tell how far it has to go, so each ``next`` brings a bar up to the time used."""
    started, seconds = time.monotonic(), math.ceil(min(limit, 1e7))
    for second in track(range(seconds), "Seconds of search", seconds):
        while time.monotonic() - started < second + 1:
            yield


def _ample(mean: Floats, shortage: float) -> Ints:
    """The least s with P(Poisson(mean) ≥ s) ≤ ``shortage``, by bisection."""
    low, high = np.floor(mean), np.ceil(mean + 9 * np.sqrt(mean) + 20)
    while (high - low > 1).any():
        middle = np.ceil((low + high) / 2)
        enough = pdtrc(middle - 1, mean) <= shortage
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    return high.astype(np.int64)
