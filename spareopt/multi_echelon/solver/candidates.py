"""A family's candidates: its kits whose reduced cost is within a slack, or only the non-dominated ones.

A kit's *reduced cost* is its Lagrangian less the family's least. In the search tree it is a sum over sites,

    reduced cost = Σ_j (value of the branch taken at j − least value of that branch's node),

and no term is negative. So the candidates are built from the leaves up, and a partial kit that is over the
slack can be dropped at once. So can one that another matches in both cost and weighted loss, if only the
non-dominated are wanted: whatever completes the one completes the other.
"""

from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints, Records
from spareopt.core.jit import inner_kernel, kernel
from spareopt.multi_echelon.solver.branch_and_bound import Duals, Values
from spareopt.multi_echelon.solver.search_tree import SearchTree

_KIT = np.dtype([("cost", float), ("reduced", float), ("first", np.int32), ("second", np.int32)])
"""A partial kit: two earlier ones together or, if ``first`` is −1, the branch ``second``."""


class TooManyCandidates(Exception):
    """Listing them would pass a limit on work or memory."""


class Cutoff(NamedTuple):
    """Which kits are candidates."""

    duals: Duals
    slack: float
    """The most reduced cost."""
    max_cost: float
    drop_dominated: bool


class Candidates(NamedTuple):
    """A kit a row."""

    cost: Floats
    reduced: Floats
    branches: Ints
    """By kit and site, as ``losses`` is."""
    losses: Floats


def candidates_of(tree: SearchTree, cutoff: Cutoff) -> Candidates:
    """Among the kits that the tree has evaluated. Non-dominated ones come in order of cost."""
    tree.clock.check()
    sites, branches, parameters = tree.family.sites, tree.branches, tree.parameters
    values = tree.values(cutoff.duals, of_kits=True)
    live = _live_branches(sites, branches, values, cutoff.slack)
    if len(live) == len(sites):
        cost, only = branches["cost"][live].sum(keepdims=True), live[None, np.argsort(branches["site"][live])]
        return Candidates(cost, np.zeros(1), only, branches["loss"][only])
    # A node lies after the branch that leads to it, so going backwards finds each node's list ready.
    live = live[np.argsort(-branches["node"][live], kind="stable")]
    kits = np.empty(parameters.max_pairs, _KIT)
    start, stop = _combine(sites, branches, live, values, kits, cutoff, parameters.candidate_work)
    if stop < 0 or (stop - start) * len(sites) > parameters.max_candidate_cells:
        raise TooManyCandidates
    whole, taken = kits[start:stop], _branches_taken(branches, kits, start, stop, len(sites))
    return Candidates(whole["cost"].copy(), whole["reduced"].copy(), taken, branches["loss"][taken])


@kernel
def _live_branches(sites: Records, branches: Records, values: Values, slack: float) -> Ints:
    """Those that belong to some kit whose reduced cost is within ``slack``."""
    value, best = values
    reduced, live, count = np.empty(len(branches)), np.empty(len(branches), np.int64), 0
    for at in range(len(branches)):
        site, node = branches[at].site, branches[at].node
        reduced[at] = value[at] - best[node]
        if site > 0:
            reduced[at] += reduced[node - site + sites[site].parent]
        if reduced[at] <= slack:
            live[count] = at
            count += 1
    return live[:count]


@kernel
def _combine(
    sites: Records, branches: Records, live: Ints, values: Values, kits: Records, cutoff: Cutoff, work: int
) -> tuple[int, int]:
    """Build each node's list of partial kits in ``kits``, which is used as a stack.

    Returns the start and stop of the root's list, or −1 if that takes more than the space or the ``work``.
    """
    by_node, by_branch = np.zeros((len(branches), 2), np.int64), np.empty((len(live), 2), np.int64)
    top = first = 0
    for row, at in enumerate(live):
        site, node, own = branches[at].site, branches[at].node, kits[top]
        own.cost, own.reduced = branches[at].cost, values.branch[at] - values.node[node]
        own.first, own.second = -1, at
        start, top, child = top, top + 1, site + 1
        # A branch's list is the product of its child nodes' lists.
        while child < sites[site].end:
            base = top
            for below in range(by_node[at + child - site, 0], by_node[at + child - site, 1]):
                work -= base - start + (top - base if cutoff.drop_dominated else 0)
                top = _merge(kits, base, top, start, base, below, cutoff)
                if top < 0 or work < 0:
                    return -1, -1
            start, child = base, sites[child].end
        by_branch[row, 0], by_branch[row, 1] = start, top
        # A node's list is the union of its branches' lists.
        if row + 1 == len(live) or branches[live[row + 1]].node != node:
            base = top
            for one in range(first, row + 1):
                top = _merge(kits, base, top, by_branch[one, 0], by_branch[one, 1], -1, cutoff)
                if top < 0:
                    return -1, -1
            by_node[node, 0], by_node[node, 1], first = base, top, row + 1
        if top + 1 >= len(kits):
            return -1, -1
    return by_node[0, 0], by_node[0, 1]


@inner_kernel
def _merge(kits: Records, base: int, top: int, start: int, stop: int, partner: int, cutoff: Cutoff) -> int:
    """Into the last list, ``base:top``, merge the kits ``start:stop``, each joined to ``partner`` if not −1.

    Returns the new top, or −1 if there is no space.
    """
    if 2 * top - base + stop - start >= len(kits):
        return -1
    more_cost, more_reduced = (kits[partner].cost, kits[partner].reduced) if partner >= 0 else (0.0, 0.0)
    drop_dominated = cutoff.drop_dominated
    old, end, least = base if drop_dominated else top, top, np.inf
    while old < top or start < stop:
        new = kits[end]
        if old == top or (start < stop and kits[start].cost + more_cost < kits[old].cost):
            kits[end] = kits[start]
            if partner >= 0:
                new.cost, new.reduced = new.cost + more_cost, new.reduced + more_reduced
                new.first, new.second = start, partner
            start += 1
        else:
            kits[end] = kits[old]
            old += 1
        loss = new.reduced - cutoff.duals.multiplier * new.cost
        if new.reduced > cutoff.slack or new.cost > cutoff.max_cost or (drop_dominated and loss >= least):
            continue
        if drop_dominated and end > top and kits[end - 1].cost == new.cost:
            kits[end - 1] = kits[end]
        else:
            end += 1
        least = loss
    if not drop_dominated:
        return end
    for row in range(end - top):
        kits[base + row] = kits[top + row]
    return base + end - top


@kernel
def _branches_taken(branches: Records, kits: Records, start: int, stop: int, site_count: int) -> Ints:
    """By site, for each of the whole kits ``start:stop``."""
    taken, stack = np.empty((stop - start, site_count), np.int64), np.empty(site_count, np.int64)
    for row in range(stop - start):
        stack[0], count = start + row, 1
        while count:
            kit = kits[stack[count - 1]]
            if kit.first < 0:
                taken[row, branches[kit.second].site] = kit.second
                count -= 1
            else:
                stack[count - 1], stack[count] = kit.first, kit.second
                count += 1
    return taken
