"""Branch and bound over one family's stock levels, kept from one price of money to the next.

Once the levels above a site are fixed, the site is a decision of its own, a *node*. A node's *options* are
boxes of levels that together hold every choice at that site. Each option has a node for each site directly
below. An option's loss, and everything below it, is worked out at the box's upper corner. With the cost of
the lower corner it is a bound on the whole box; with the cost of the upper corner it is a real kit.

Options lie in one array. A node is known by its first option and links the others. An option at site j is
followed by one option for each site below, in the sites' order, so its node at site k is at ``+ k − j``.
"""

import math
from typing import Final

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import inner_kernel, kernel
from spareopt.multi_echelon.pipelines import RUNG_COST, Family, assemble, site_loss, supply, workspace

OPTION = np.dtype(
    [
        ("site", np.int32),
        ("node", np.int32),
        ("next", np.int32),
        ("evaluated", np.int32),
        ("least_cost", float),
        ("cost", float),
        ("loss", float),
    ]
)
LOW: Final = 0
HIGH: Final = 1

# Why refine() stops.
SETTLED: Final = 0
PAUSED: Final = 1
NO_ROOM: Final = 2
TOO_WIDE: Final = 3
_WIDEST: Final = 20_000
"""Options in one node; each step scans them."""
_Whole = int | np.int64


@kernel
def sweep(
    sites: np.ndarray, options: np.ndarray, weight: Floats, price: float, real: bool
) -> tuple[Floats, Floats]:
    """Weighted loss plus priced cost of each option with the best below it, and the best of each node.

    These are bounds or, if ``real``, the values of the upper corners that have been evaluated.
    """
    value = np.zeros(len(options))
    best = np.full(len(options), np.inf)
    for at in range(len(options) - 1, -1, -1):
        option = options[at]
        value[at] += price * (option.cost if real else option.least_cost) + weight[option.site] * option.loss
        if real and not option.evaluated:
            value[at] = np.inf
        best[option.node] = min(best[option.node], value[at])
        if option.node == at and at > 0:
            value[at - option.site + sites[option.site].parent] += best[at]
    return value, best


@inner_kernel
def cheapest(
    sites: np.ndarray, options: np.ndarray, value: Floats, chosen: Ints, losses: Floats
) -> tuple[float, float]:
    """Fill in the best option and its loss at each site; return their value and their cost."""
    cost = 0.0
    for site in range(len(sites)):
        parent = sites[site].parent
        at = chosen[site] = 0 if site == 0 else chosen[parent] + site - parent
        while at >= 0:
            if value[at] < value[chosen[site]]:
                chosen[site] = at
            at = options[at].next
        losses[site] = options[chosen[site]].loss
        cost += options[chosen[site]].cost
    return value[chosen[0]], cost


@inner_kernel
def open_nodes(
    family: Family,
    options: np.ndarray,
    boxes: np.ndarray,
    span: np.ndarray,
    cost: Floats,
    at: int,
    first: int,
) -> int:
    """From ``at`` on, a node for site ``first`` and each below it, whose one box is that site's ``span``.

    Returns the number of options that there then are.
    """
    for site in range(first, family.sites[first].end):
        option = options[at]
        option.site, option.node, option.next, option.evaluated, option.loss = site, at, -1, 0, 0.0
        for part in range(len(cost)):
            boxes[at, LOW, part], boxes[at, HIGH, part] = span[site, LOW, part], span[site, HIGH, part]
        _price_box(family, options, boxes, span, cost, at)
        at += 1
    return at


@inner_kernel
def _spend(family: Family, cost: Floats, site: _Whole, part: int, low: _Whole, high: _Whole) -> float:
    """The cost of going from one level to another."""
    if part > 0 and len(family.rungs):
        return family.rungs[site, high, RUNG_COST] - family.rungs[site, low, RUNG_COST]
    return cost[part] * (high - low)


@inner_kernel
def _price_box(
    family: Family, options: np.ndarray, boxes: np.ndarray, span: np.ndarray, cost: Floats, at: int
) -> None:
    option = options[at]
    option.least_cost = option.cost = 0.0
    for part in range(len(cost)):
        site, least = np.int64(option.site), np.int64(span[option.site, LOW, part])
        option.least_cost += _spend(family, cost, site, part, least, np.int64(boxes[at, LOW, part]))
        option.cost += _spend(family, cost, site, part, least, np.int64(boxes[at, HIGH, part]))


@inner_kernel
def _split(
    family: Family, options: np.ndarray, boxes: np.ndarray, span: np.ndarray, cost: Floats, at: int, new: int
) -> int:
    """Cut a box across its dearest side. It keeps its upper corner, and so all that is known about it.

    The lower piece goes to ``new``. Returns the number of options that there then are.
    """
    site = int(options[at].site)
    count = open_nodes(family, options, boxes, span, cost, new, site)
    # Good levels are seldom far above the usual one, so that is where a side counts as ending and is cut.
    side, dearest = 0, -1.0
    for part in range(len(cost)):
        low, high = boxes[at, LOW, part], boxes[at, HIGH, part]
        boxes[new, LOW, part], boxes[new, HIGH, part] = low, high
        if low < high:
            reach = min(high - low, max(family.stores[site, part].usual - low, 0.15))
            steps = math.ceil(reach)
            spread = _spend(family, cost, np.int64(site), part, np.int64(low), low + steps) * (reach / steps)
            if spread > dearest:
                side, dearest = part, spread
    low, high = boxes[at, LOW, side], boxes[at, HIGH, side]
    cut = low + min((high - low - 1) // 2, max(low // 4, int(family.stores[site, side].usual) - low))
    boxes[new, HIGH, side], boxes[at, LOW, side] = cut, cut + 1
    options[new].node, options[new].next, options[at].next = options[at].node, options[at].next, new
    _price_box(family, options, boxes, span, cost, at)
    _price_box(family, options, boxes, span, cost, new)
    return count


@inner_kernel
def _is_point(boxes: np.ndarray, at: int) -> bool:
    for part in range(boxes.shape[2]):  # noqa: SIM110
        if boxes[at, LOW, part] < boxes[at, HIGH, part]:
            return False
    return True


@kernel
def refine(
    family: Family,
    options: np.ndarray,
    boxes: np.ndarray,
    span: np.ndarray,
    cost: Floats,
    count: int,
    measure: int,
    weight: Floats,
    price: float,
    slack: float,
    effort: int,
) -> tuple[int, int, Floats]:
    """Split boxes, best first, until every option within ``slack`` of the best is a single kit.

    It pauses after about ``effort`` arithmetic operations, and may be called again. Returns why it stopped,
    the number of options and, once settled, the values of those that are single kits.
    """
    sites = family.sites
    swept, best_swept = sweep(sites, options[:count], weight, price, False)
    value, best = np.empty(len(options)), np.empty(len(options))
    for at in range(count):
        value[at], best[at] = swept[at], best_swept[at]
    finished, closed = np.zeros(len(options), np.bool_), np.zeros(len(options), np.bool_)
    p, size, known = workspace(family)
    levels = np.empty(family.stores.shape, np.int64)
    path, room = np.empty(len(sites), np.int64), np.empty(len(sites))
    supplied, assembled = np.full(len(sites), -1), np.full(len(sites), -1)
    room[0] = slack
    site, node, at, entered = 0, 0, -1, False
    while True:
        if not entered:
            at, least_finished, width, other = -1, np.inf, 0, node
            while other >= 0:
                if finished[other]:
                    least_finished = min(least_finished, value[other])
                elif at < 0 or value[other] < value[at]:
                    at = other
                other, width = options[other].next, width + 1
            if width > _WIDEST:
                return TOO_WIDE, count, value
            if at < 0 or value[at] >= least_finished + room[site]:
                best[node], closed[node] = least_finished, True
                if site == 0:
                    for other in range(count):
                        value[other] = value[other] if finished[other] else np.inf
                    return SETTLED, count, value
                site = sites[site].parent
                at, entered = path[site], True
                node = options[at].node
                continue
            path[site] = at
            child = site + 1
            while child < sites[site].end:
                room[child] = room[site] - max(value[at] - least_finished, 0.0)
                child = sites[child].end
        entered = False
        if not options[at].evaluated:
            if effort < 0:
                return PAUSED, count, value
            if sites[site].fleet > 0:
                _prepare(family, options, boxes, p, size, known, levels, path, supplied, assembled, site)
                options[at].loss = site_loss(family, p, size, levels, site, measure)
            options[at].evaluated = 1
            effort -= len(cost) * family.width * 8 + 4 * width + 100
        total = price * options[at].least_cost + weight[site] * options[at].loss
        child = site + 1
        while child < sites[site].end and closed[at + child - site]:
            total += best[at + child - site]
            child = sites[child].end
        if child < sites[site].end:
            site, node = child, at + child - site
        elif total > value[at]:
            value[at] = total
        elif _is_point(boxes, at):
            value[at], finished[at] = total, True
        elif count + len(sites) > len(options):
            return NO_ROOM, count, value
        else:
            new, count = count, _split(family, options, boxes, span, cost, at, count)
            for fresh in range(new + 1, count):
                value[fresh] = 0.0
            # The lower piece has the old box's lower corner, and can lose no less than it did.
            value[new] = total
            value[at] = total + price * (options[at].least_cost - options[new].least_cost)


@inner_kernel
def _prepare(
    family: Family,
    options: np.ndarray,
    boxes: np.ndarray,
    p: Floats,
    size: Ints,
    known: Ints,
    levels: Ints,
    path: Ints,
    supplied: Ints,
    assembled: Ints,
    target: int,
) -> None:
    """Bring the distributions from the top depot down to ``target`` into line with ``path``."""
    site = 0
    while site <= target:
        if family.sites[site].end <= target:
            site = family.sites[site].end
            continue
        at = path[site]
        if assembled[site] != at:
            for part in range(levels.shape[1]):
                levels[site, part] = boxes[at, HIGH, part]
            if supplied[site] != options[at].node:
                supply(family, p, size, known, levels, site)
            assemble(family, p, size, known, levels, site)
            supplied[site], assembled[site] = options[at].node, at
        site += 1
