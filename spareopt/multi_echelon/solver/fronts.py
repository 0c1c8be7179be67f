"""Tables of a family's kits: all that are within some slack of its best, or only the efficient ones."""

from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import inner_kernel, kernel
from spareopt.multi_echelon.solver.diagram import Diagram, check_clock
from spareopt.multi_echelon.solver.reduced_costs import options_within

_MOST_PAIRS = 8_000_000
MOST_PICKS = 16_000_000
_EFFORT: Final = 300_000_000
"""Kits to look at for one family's front."""
_KIT = np.dtype([("cost", float), ("reduced", float), ("first", np.int32), ("second", np.int32)])
"""For some sites: two earlier kits together or, if ``first`` is −1, the option ``second``."""
_Rules = tuple[float, float, float, bool]
"""A sieve's price, slack and money, and whether to keep only the efficient kits."""


class TooManyKits(Exception):
    """There are too many kits within the slack to list."""


class Front(NamedTuple):
    """A kit a row."""

    cost: Floats
    reduced: Floats
    """Weighted loss plus priced cost, less the least that there is."""
    picks: Ints

    def take(self, rows: np.ndarray) -> "Front":
        return Front(self.cost[rows], self.reduced[rows], self.picks[rows])


@dataclass(frozen=True)
class Sieve:
    """Which kits are worth keeping."""

    price: float
    slack: float
    money: float
    deadline: float

    def join(self, first: Front, second: Front) -> Front:
        """Every kit of one with every kit of the other."""
        check_clock(self.deadline)
        if len(first.cost) * len(second.cost) > _MOST_PAIRS:
            raise TooManyKits
        cost = (first.cost[:, None] + second.cost).ravel()
        reduced = (first.reduced[:, None] + second.reduced).ravel()
        kept = np.flatnonzero((reduced <= self.slack) & (cost <= self.money))
        if len(kept) * (first.picks.shape[1] + second.picks.shape[1]) > MOST_PICKS:
            raise TooManyKits
        left, right = np.divmod(kept, len(second.cost))
        return Front(cost[kept], reduced[kept], np.concatenate([first.picks[left], second.picks[right]], 1))


def family_front(diagram: Diagram, weight: Floats, sieve: Sieve, efficient_only: bool) -> Front:
    """Picks are an option for each site. Efficient kits come in order of cost."""
    check_clock(sieve.deadline)
    sites, options = diagram.sites, diagram.options
    value, best = diagram.values(weight, sieve.price, real=True)
    live = options_within(sites, options, value, best, sieve.slack)
    if len(live) == len(sites):
        picks = live[None, np.argsort(options["site"][live])]
        return Front(options["cost"][live].sum(keepdims=True), np.zeros(1), picks)
    # A node lies after the option that leads to it, so going backwards finds each front ready.
    live = live[np.argsort(-options["node"][live], kind="stable")]
    kits = np.empty(_MOST_PAIRS, _KIT)
    rules = float(sieve.price), float(sieve.slack), float(sieve.money), efficient_only
    start, stop = _combine(sites, options, live, value[live] - best[options["node"][live]], kits, rules)
    if stop < 0 or (stop - start) * len(sites) > MOST_PICKS:
        raise TooManyKits
    picks = _picks(options, kits, start, stop, len(sites))
    return Front(kits["cost"][start:stop].copy(), kits["reduced"][start:stop].copy(), picks)


@kernel
def _combine(
    sites: np.ndarray, options: np.ndarray, live: Ints, reduced: Floats, kits: np.ndarray, rules: _Rules
) -> tuple[int, int]:
    """Build each node's front in ``kits``; return where the top one lies, or −1 if it is too much work."""
    by_node, by_option = np.zeros((len(options), 2), np.int64), np.empty((len(live), 2), np.int64)
    top = first = effort = 0
    for row, at in enumerate(live):
        site, node = options[at].site, options[at].node
        own = kits[top]
        own.cost, own.reduced, own.first, own.second = options[at].cost, reduced[row], -1, at
        start, top = top, top + 1
        child = site + 1
        while child < sites[site].end:
            base = top
            for below in range(by_node[at + child - site, 0], by_node[at + child - site, 1]):
                effort += base - start + (top - base if rules[3] else 0)
                top = _merge(kits, base, top, start, base, below, rules)
                if top < 0 or effort > _EFFORT:
                    return -1, -1
            start, child = base, sites[child].end
        by_option[row, 0], by_option[row, 1] = start, top
        if row + 1 == len(live) or options[live[row + 1]].node != node:
            base = top
            for one in range(first, row + 1):
                top = _merge(kits, base, top, by_option[one, 0], by_option[one, 1], -1, rules)
                if top < 0:
                    return -1, -1
            by_node[node, 0], by_node[node, 1], first = base, top, row + 1
        if top + 1 >= len(kits):
            return -1, -1
    return by_node[0, 0], by_node[0, 1]


@inner_kernel
def _merge(kits: np.ndarray, base: int, top: int, start: int, stop: int, extra: int, rules: _Rules) -> int:
    """Into the last front, ``base:top``, put the kits ``start:stop``, each with the kit ``extra`` if any.

    Returns the new top, or −1 if there is no room.
    """
    price, slack, money, efficient_only = rules
    if 2 * top - base + stop - start >= len(kits):
        return -1
    more_cost, more_reduced = (kits[extra].cost, kits[extra].reduced) if extra >= 0 else (0.0, 0.0)
    old, end, least = base if efficient_only else top, top, np.inf
    while old < top or start < stop:
        new = kits[end]
        if old == top or (start < stop and kits[start].cost + more_cost < kits[old].cost):
            kits[end] = kits[start]
            if extra >= 0:
                new.cost, new.reduced = new.cost + more_cost, new.reduced + more_reduced
                new.first, new.second = start, extra
            start += 1
        else:
            kits[end] = kits[old]
            old += 1
        loss = new.reduced - price * new.cost
        if new.reduced > slack or new.cost > money or (efficient_only and loss >= least):
            continue
        if efficient_only and end > top and kits[end - 1].cost == new.cost:
            kits[end - 1] = kits[end]
        else:
            end += 1
        least = loss
    if not efficient_only:
        return end
    for row in range(end - top):
        kits[base + row] = kits[top + row]
    return base + end - top


@kernel
def _picks(options: np.ndarray, kits: np.ndarray, start: int, stop: int, site_count: int) -> Ints:
    picks, waiting = np.empty((stop - start, site_count), np.int64), np.empty(site_count, np.int64)
    for row in range(stop - start):
        waiting[0], count = start + row, 1
        while count:
            kit = kits[waiting[count - 1]]
            if kit.first < 0:
                picks[row, options[kit.second].site] = kit.second
                count -= 1
            else:
                waiting[count - 1], waiting[count] = kit.first, kit.second
                count += 1
    return picks
