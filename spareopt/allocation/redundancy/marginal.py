"""Marginal allocation in a structure: each purchase is weighed by its part's Birnbaum importance.

The system's availability A is linear in each part's a_i. So a move that changes a_i alone changes the loss by

    Δloss = −log(1 + Δa_i·(∂A/∂a_i)/A),

exactly. With these changes in place of the options' losses the problem is a knapsack, whose greedy moves and
exchanges are used. The changes of several moves do not add up exactly, so all picks are evaluated afresh.
"""

import math
from dataclasses import replace
from itertools import islice

import numpy as np

from spareopt.allocation.knapsack.greedy import exchanges, move_greedily
from spareopt.allocation.knapsack.problem import Knapsack
from spareopt.allocation.problem import ROUNDING
from spareopt.allocation.search import Search
from spareopt.core.arrays import Floats, Ints
from spareopt.model.structure.function import log_down, log_slopes, system_loss


class Marginal:
    def __init__(self, search: Search, knapsack: Knapsack) -> None:
        assert search.problem.structure is not None
        self.search, self.knapsack = search, knapsack
        self.problem, self.structure = search.problem, search.problem.structure
        loss = self.problem.loss[knapsack.entry]
        # A large loss in place of an infinite one leaves a slope to follow.
        self.loss = np.minimum(loss, 2 * loss.max(where=loss < np.inf, initial=0) + 50)

    def ideal_bound(self) -> float:
        """With each part at the best option that it can afford alone, or for a target at its cheapest."""
        problem, knapsack = self.problem, self.knapsack
        fits, starts = knapsack.affordable(), knapsack.offsets[:-1]
        losses = np.minimum.reduceat(np.where(fits, problem.loss[knapsack.entry], np.inf), starts)
        least_loss = system_loss(self.structure, losses)
        out_of_reach = problem.target is not None and least_loss > problem.target * (1 + ROUNDING)
        if out_of_reach or not np.logical_or.reduceat(fits, starts).all():
            return math.inf
        return least_loss if problem.target is None else np.minimum.reduceat(knapsack.value, starts).sum()

    def allocate(self) -> None:
        """Add from nothing, and drop from everything, which works even where no single purchase helps."""
        search, knapsack = self.search, self.knapsack
        for start in (knapsack.offsets[:-1], knapsack.offsets[1:] - 1):
            if search.incumbent is None or not search.clock.is_up:
                search.offer(self.repaired(start))
        for _ in range(search.parameters.structure_exchanges):
            if search.incumbent is None or search.is_over:
                return
            if not self._exchange(knapsack.nearest_options(search.incumbent)):
                break
        if search.incumbent is not None:
            search.offer(self.repaired(knapsack.nearest_options(search.incumbent)))

    def repaired(self, options: Ints) -> Ints:
        """The entries that greedy moves lead to, in batches, with importances worked out afresh for each."""
        knapsack, clock, batches = self.knapsack, self.search.clock, self.search.parameters.greedy_batches
        batch, feasible = max(1, len(options) // 8, len(options) - 500), False
        for done in range(4 * batches):
            moved = options.copy()
            moves = move_greedily(self._linearised(options), moved, knapsack.scales, batch)
            if not moves:
                break
            if self.problem.totals(knapsack.entries(moved)).feasible:
                options, feasible = moved, True
            elif not feasible:
                options = moved
            elif moves == 1:
                break
            else:
                # Moves that each keep to a target can miss it together.
                batch = moves // 2
                continue
            if clock.is_up and feasible:
                break
            if moves == batch and (done >= batches or clock.is_up):
                batch = min(2 * batch, len(knapsack.value))
        return knapsack.entries(options)

    def finish(self) -> None:
        """Return purchases that gain nothing, and take the multiplier from the best next purchase."""
        search, problem, knapsack = self.search, self.problem, self.knapsack
        if search.incumbent is None:
            return
        cheapest = knapsack.entry[knapsack.offsets[:-1]]
        idle = log_slopes(self.structure, problem.loss[search.incumbent]) == -np.inf
        idle &= search.incumbent != cheapest
        if not search.offer(np.where(idle, cheapest, search.incumbent)):
            for part in np.flatnonzero(idle)[: search.parameters.most_returns]:
                search.offer(np.where(np.arange(len(idle)) == part, cheapest, search.incumbent))
        options, use = knapsack.nearest_options(search.incumbent), problem.use[:, knapsack.entry]
        added = use - use[:, options[knapsack.owner]]
        slack = problem.limits * (1 + ROUNDING) - use[:, options].sum(axis=1)
        for_sale = (added[0] > 0) & (added[1:] <= slack[1:, None]).all(axis=0)
        gain = -self._loss_changes(options)
        search.multiplier = float(np.max(gain[for_sale] / added[0, for_sale], initial=0))

    def _exchange(self, options: Ints) -> bool:
        """Try changes to two parts at once, ranked at the least multipliers at which no single move pays."""
        search, parameters, linear = self.search, self.search.parameters, self._linearised(options)
        current = options[linear.owner]
        gain = linear.value[current] - linear.value
        added = linear.scales @ (linear.weight - linear.weight[:, current])
        multipliers = linear.scales * np.max(gain[added > 1e-12] / added[added > 1e-12], initial=0)
        ranked = exchanges(linear, options, multipliers, parameters.exchange_moves)
        return any(search.offer(linear.entries(each)) for each in islice(ranked, parameters.exchanges_tried))

    def _linearised(self, options: Ints) -> Knapsack:
        """With each option's loss replaced by the change in the system's, were that the only move."""
        knapsack, change = self.knapsack, self._loss_changes(options)
        if self.problem.target is None:
            return replace(knapsack, value=change)
        capacity = knapsack.capacity.copy()
        capacity[0] -= system_loss(self.structure, self.loss[options])
        return replace(knapsack, weight=np.vstack([change, knapsack.weight[1:]]), capacity=capacity)

    def _loss_changes(self, options: Ints) -> Floats:
        """By option: the change in the system's loss if its part alone moves there."""
        owner, losses = self.knapsack.owner, self.loss[options]
        own = self.loss - losses[owner]
        # The log of |Δa_i|·(∂A/∂a_i)/A.
        effect = log_slopes(self.structure, losses)[owner] - np.minimum(self.loss, losses[owner])
        effect += log_down(np.abs(own))
        rise = np.minimum(-log_down(np.maximum(-effect, 0)), own)
        return np.where(own < 0, -np.logaddexp(0, effect), rise)
