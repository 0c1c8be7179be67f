"""Branch and bound over the stock levels s of one LRU family, for the Lagrangian subproblem

    min_s  Σ_j w_j·loss_j(s) + λ·cost(s).

Once the levels above a site are fixed, the sites directly below it are independent, so the search tree is an
AND/OR tree. A *node* is the choice at one site. Its *branches* each give every part a range of levels, and
together hold every choice there. Each branch has a node for each site directly below.

More stock never raises a loss. So a branch's loss, and all below it, is evaluated at its highest levels. With
the cost of its lowest levels that is a lower bound on the whole branch; with the cost of its highest it is a
real kit. Neither losses nor costs depend on w and λ, so the tree is kept from one multiplier to the next.

Branches lie in one array. A node is known by its first branch, which links the others. A branch at site j is
followed by one branch for each site below, in the sites' order, so its node at site k is at ``+ k − j``.
"""

import math
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints, Records
from spareopt.core.jit import inner_kernel, kernel, vector_kernel
from spareopt.multi_echelon import pipelines
from spareopt.multi_echelon.pipelines import STEP_COST, LruFamily, Workspace

BRANCH = np.dtype(
    [(name, np.int32) for name in ("site", "node", "next", "evaluated")]
    + [(name, float) for name in ("least_cost", "cost", "loss")]
)
"""``least_cost`` is at the lowest levels; ``cost`` and, once ``evaluated``, ``loss`` are at the highest."""
LOW, HIGH = range(2)
SOLVED, PAUSED, FULL, TOO_WIDE = range(4)
"""Why :func:`refine` stops."""


class Duals(NamedTuple):
    """The coefficients of the Lagrangian: w by site, and λ."""

    weight: Floats
    multiplier: float


class Tree(NamedTuple):
    """A search tree, as kernels take it."""

    family: LruFamily
    measure: int
    domain: np.ndarray
    """The levels to search: by site, LOW or HIGH, and part. Costs count from the lowest."""
    branches: Records
    ranges: np.ndarray
    """The levels of each branch, laid out as a site's are in ``domain``."""


class Values(NamedTuple):
    """The Lagrangian of each branch with the best choices below it, and the least of each node."""

    branch: Floats
    node: Floats


class FamilyKit(NamedTuple):
    """One family's kit, with its Lagrangian ``value``, and a branch and a loss for each site."""

    value: float
    cost: float
    branches: Ints
    losses: Floats


@kernel
def back_up(sites: Records, branches: Records, count: int, duals: Duals, of_kits: bool) -> Values:
    """Lower bounds, from the leaves to the root; or, if ``of_kits``, the values of the evaluated kits.

    Only the first ``count`` branches are in use, and the entries of the others are left unset.
    """
    weight, multiplier = duals
    value, best = np.empty(len(branches)), np.empty(len(branches))
    for at in range(count):
        value[at], best[at] = 0.0, np.inf
    for at in range(count - 1, -1, -1):
        branch = branches[at]
        cost = branch.cost if of_kits else branch.least_cost
        value[at] += multiplier * cost + weight[branch.site] * branch.loss
        if of_kits and not branch.evaluated:
            value[at] = np.inf
        best[branch.node] = min(best[branch.node], value[at])
        if branch.node == at and at > 0:
            value[at - branch.site + sites[branch.site].parent] += best[at]
    return Values(value, best)


@vector_kernel
def best_kit(sites: Records, branches: Records, value: Floats) -> FamilyKit:
    """Take the branch of least ``value`` at each site, from the top depot down."""
    chosen, losses, cost = np.empty(len(sites), np.int64), np.empty(len(sites)), 0.0
    for site in range(len(sites)):
        parent = sites[site].parent
        at = chosen[site] = 0 if site == 0 else chosen[parent] + site - parent
        while at >= 0:
            if value[at] < value[chosen[site]]:
                chosen[site] = at
            at = branches[at].next
        losses[site] = branches[chosen[site]].loss
        cost += branches[chosen[site]].cost
    return FamilyKit(value[chosen[0]], cost, chosen, losses)


@kernel
def best_evaluated_kit(sites: Records, branches: Records, count: int, duals: Duals) -> FamilyKit:
    return best_kit(sites, branches, back_up(sites, branches, count, duals, True).branch)


@inner_kernel
def open_nodes(tree: Tree, at: int, first: int) -> int:
    """From ``at`` on, a node for site ``first`` and each below it, whose one branch is the whole domain.

    Returns the number of branches that there then are.
    """
    for site in range(first, tree.family.sites[first].end):
        branch = tree.branches[at]
        branch.site, branch.node, branch.next, branch.evaluated, branch.loss = site, at, -1, 0, 0.0
        for part in range(tree.domain.shape[2]):
            tree.ranges[at, LOW, part] = tree.domain[site, LOW, part]
            tree.ranges[at, HIGH, part] = tree.domain[site, HIGH, part]
        _set_costs(tree, site, at)
        at += 1
    return at


@inner_kernel
def _cost_between(family: LruFamily, site: int, part: int, low: int, high: int) -> float:
    if part > 0 and len(family.aggregate):
        return family.aggregate[site, high, STEP_COST] - family.aggregate[site, low, STEP_COST]
    return family.unit_cost[part] * (high - low)


@inner_kernel
def _set_costs(tree: Tree, site: int, at: int) -> None:
    branch, ranges = tree.branches[at], tree.ranges
    branch.least_cost = branch.cost = 0.0
    for part in range(ranges.shape[2]):
        lowest = tree.domain[site, LOW, part]
        branch.least_cost += _cost_between(tree.family, site, part, lowest, ranges[at, LOW, part])
        branch.cost += _cost_between(tree.family, site, part, lowest, ranges[at, HIGH, part])


@inner_kernel
def _is_single_kit(ranges: np.ndarray, at: int) -> bool:
    for part in range(ranges.shape[2]):  # noqa: SIM110
        if ranges[at, LOW, part] < ranges[at, HIGH, part]:
            return False
    return True


@inner_kernel
def _split(tree: Tree, site: int, at: int, new: int) -> int:
    """Cut the range that spans the most money. The branch keeps its highest levels, and so its subtree.

    The lower piece goes to ``new``. Returns the number of branches that there then are.
    """
    family, branches, ranges = tree.family, tree.branches, tree.ranges
    count = open_nodes(tree, new, site)
    # Good levels are seldom far above the typical one, so that is where a range counts as ending and is cut.
    chosen, widest = 0, -1.0
    for part in range(ranges.shape[2]):
        low, high = ranges[at, LOW, part], ranges[at, HIGH, part]
        ranges[new, LOW, part], ranges[new, HIGH, part] = low, high
        if low < high:
            reach = min(high - low, max(family.stores[site, part].typical_level - low, 0.15))
            steps = math.ceil(reach)
            money = _cost_between(family, site, part, low, low + steps) * (reach / steps)
            if money > widest:
                chosen, widest = part, money
    low, high = ranges[at, LOW, chosen], ranges[at, HIGH, chosen]
    typical = int(family.stores[site, chosen].typical_level)
    cut = low + min((high - low - 1) // 2, max(low // 4, typical - low))
    ranges[new, HIGH, chosen], ranges[at, LOW, chosen] = cut, cut + 1
    branches[new].node, branches[new].next, branches[at].next = branches[at].node, branches[at].next, new
    _set_costs(tree, site, at)
    _set_costs(tree, site, new)
    return count


@kernel
def refine(
    tree: Tree, count: int, duals: Duals, slack: float, work_limit: int, max_width: int
) -> tuple[int, int, FamilyKit]:
    """Split branches, best bound first, until all that lie within ``slack`` of the optimum are single kits.

    It pauses after about ``work_limit`` arithmetic operations, and may be called again. Returns why it
    stopped, the new ``count`` of branches, and a kit that is the optimum if the tree is SOLVED.

    The walk down the sites is a recursion, unrolled: ``path`` holds the branch taken at each site, and
    ``slacks`` what the choices down to it leave of the slack. The last of those, for the parent −1, is whole.
    """
    family, sites, branches, (weight, multiplier) = tree.family, tree.family.sites, tree.branches, duals
    value, best = back_up(sites, branches, count, duals, False)
    exact, solved = np.zeros(len(branches), np.bool_), np.zeros(len(branches), np.bool_)
    work = pipelines.new_workspace(family, np.empty(family.stores.shape, np.int64))
    path, slacks = np.empty(len(sites), np.int64), np.full(len(sites) + 1, slack)
    current = np.full(len(sites), -1)
    site, node, at, resuming = 0, 0, -1, False
    while True:
        if not resuming:
            # Select the open branch with the least bound. If it cannot compete, the node is solved.
            at, least_exact, width, other = -1, np.inf, 0, node
            while other >= 0:
                if exact[other]:
                    least_exact = min(least_exact, value[other])
                elif at < 0 or value[other] < value[at]:
                    at = other
                other, width = branches[other].next, width + 1
            if width > max_width:
                stop = TOO_WIDE
                break
            if at < 0 or value[at] >= least_exact + slacks[sites[site].parent]:
                best[node], solved[node] = least_exact, True
                if site == 0:
                    stop = SOLVED
                    break
                site = sites[site].parent
                at, node, resuming = path[site], branches[path[site]].node, True
                continue
            path[site], slacks[site] = at, slacks[sites[site].parent] - max(value[at] - least_exact, 0.0)
        resuming = False
        if not branches[at].evaluated:
            if work_limit < 0:
                stop = PAUSED
                break
            if sites[site].fleet > 0:
                _update_pipelines(tree, work, path, current, site)
                branches[at].loss = pipelines.site_loss(family, work, site, tree.measure)
            branches[at].evaluated = 1
            work_limit -= family.stores.shape[1] * family.width * 8 + 4 * width + 100
        # Bound the branch, once the nodes below it are solved; split it only if it is still the best.
        bound, child = multiplier * branches[at].least_cost + weight[site] * branches[at].loss, site + 1
        while child < sites[site].end and solved[at + child - site]:
            bound += best[at + child - site]
            child = sites[child].end
        if child < sites[site].end:
            site, node = child, at + child - site
        elif bound > value[at]:
            value[at] = bound
        elif _is_single_kit(tree.ranges, at):
            value[at], exact[at] = bound, True
        elif count + len(sites) > len(branches):
            stop = FULL
            break
        else:
            new, count = count, _split(tree, site, at, count)
            for below in range(new + 1, count):
                value[below] = 0.0
            # The lower piece has the old branch's lowest levels, and can lose no less than it did.
            value[new] = bound
            value[at] = bound + multiplier * (branches[at].least_cost - branches[new].least_cost)
    for at in range(count):
        value[at] = value[at] if exact[at] else np.inf
    return stop, count, best_kit(sites, branches, value)


@inner_kernel
def _update_pipelines(tree: Tree, work: Workspace, path: Ints, current: Ints, target: int) -> None:
    """Bring the pmfs from the top depot down to ``target`` into line with ``path``.

    ``current`` is, by site, the branch that they were last worked out for.
    """
    family, site = tree.family, 0
    while site <= target:
        if family.sites[site].end <= target:
            site = family.sites[site].end
            continue
        at, last = path[site], current[site]
        if at != last:
            for part in range(work.levels.shape[1]):
                work.levels[site, part] = tree.ranges[at, HIGH, part]
            if last < 0 or tree.branches[last].node != tree.branches[at].node:
                pipelines.start_pipelines(family, work, site)
            pipelines.add_sru_delays(family, work, site)
            current[site] = at
        site += 1
