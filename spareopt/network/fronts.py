"""Tables of a family's kits: all that are within some slack of its best, or only the efficient ones."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spareopt.network.diagram import Diagram, check_clock
from spareopt.network.reduced_costs import options_within
from spareopt.numerics.arrays import Floats, Ints

_MOST_PAIRS = 8_000_000
MOST_PICKS = 16_000_000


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
    efficient_only: bool
    deadline: float

    def join(self, first: Front, second: Front) -> Front:
        """Every kit of one with every kit of the other."""
        check_clock(self.deadline)
        if len(first.cost) * len(second.cost) > _MOST_PAIRS:
            raise TooManyKits
        cost = (first.cost[:, None] + second.cost).ravel()
        reduced = (first.reduced[:, None] + second.reduced).ravel()
        kept = self.rows(cost, reduced)
        if len(kept) * (first.picks.shape[1] + second.picks.shape[1]) > MOST_PICKS:
            raise TooManyKits
        left, right = np.divmod(kept, len(second.cost))
        return Front(cost[kept], reduced[kept], np.concatenate([first.picks[left], second.picks[right]], 1))

    def rows(self, cost: Floats, reduced: Floats) -> Ints:
        (rows,) = ((reduced <= self.slack) & (cost <= self.money)).nonzero()
        if not self.efficient_only or len(rows) < 2:
            return rows
        rows = rows[np.lexsort((reduced[rows], cost[rows]))]
        loss = reduced[rows] - self.price * cost[rows]
        better = np.ones(len(rows), bool)
        better[1:] = loss[1:] < np.minimum.accumulate(loss)[:-1]
        return rows[better]


def family_front(diagram: Diagram, weight: Floats, sieve: Sieve) -> Front:
    """Picks are an option for each site. Efficient kits come in order of cost."""
    options, end = diagram.options, diagram.sites["end"].tolist()
    value, best = diagram.values(weight, sieve.price, real=True)
    live = options_within(diagram.sites, options, value, best, sieve.slack)
    site, node, cost = options["site"][live], options["node"][live], options["cost"][live]
    if len(live) == len(end):
        return Front(cost.sum(keepdims=True), np.zeros(1), live[None, np.argsort(site)])
    own = Front(cost, value[live] - best[node], live[:, None])
    order = np.argsort(node, kind="stable")
    fronts: dict[int, Front] = {}
    # A node lies after the option that leads to it, so going backwards finds each front ready.
    for rows in reversed(np.split(order, np.flatnonzero(np.diff(node[order])) + 1)):
        here = int(site[rows[0]])
        if end[here] == here + 1:
            front = own.take(rows)
        else:
            pieces = [_with_sites_below(own.take(row), here, end, fronts, sieve) for row in rows[:, None]]
            if sum(piece.picks.size for piece in pieces) > MOST_PICKS:
                raise TooManyKits
            front = Front(*map(np.concatenate, zip(*pieces, strict=True)))
        fronts[int(node[rows[0]])] = front.take(sieve.rows(front.cost, front.reduced))
    return fronts[0]


def _with_sites_below(
    front: Front, site: int, end: list[int], fronts: dict[int, Front], sieve: Sieve
) -> Front:
    option, child = int(front.picks[0, 0]), site + 1
    while child < end[site]:
        front = sieve.join(front, fronts.pop(option + child - site))
        child = end[child]
    return front
