"""A bound for a family with many sub-parts, whose boxes are too many to search.

A *ladder* stands for all the ways to stock some stores. Each rung is a cost and a count of missing units, and
every way has a rung that costs no more and whose count is stochastically no larger. Ladders add as counts do.
A store that serves several others passes each a share of its cost, and each then chooses its level alone.

So all the sub-parts become one, whose level at a site is a rung, and that family of two can be searched.
The shares and the spacing of the rungs suit one good kit. Any others would give a true bound too.
"""

import math
from typing import Final, NamedTuple

import numpy as np
from scipy.special import pdtrc

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import inner_kernel, kernel, vector_kernel
from spareopt.multi_echelon.pipelines import (
    BACKORDERS,
    RUNG_CHANCES,
    RUNG_COST,
    RUNG_SIZE,
    UNFILLED,
    store_figures,
)
from spareopt.multi_echelon.solver.boxes import HIGH, LOW
from spareopt.multi_echelon.solver.diagram import Diagram, check_clock

_REACH: Final = 8
"""Costs more than e to this power units from the good kit's are not told apart."""
_RARE: Final = 1e-9
"""Rarer counts are left out, which makes a count smaller."""


class Ladder(NamedTuple):
    cost: Floats
    tails: Floats
    """P(count > n), by rung and n."""
    centre: float
    """The good kit's cost."""
    unit: float
    """What one spare typically adds to it."""


_Bands = tuple[float, float, int]
"""A centre, a unit and a fineness: the bands of cost for each factor e of distance from the centre."""


def affordable_fineness(diagrams: list[Diagram]) -> int:
    """Finer ladders give a tighter bound, for work that grows with the square."""
    work = sum(diagram.family.stores.size * (diagram.family.width / 40) ** 3 for diagram in diagrams)
    return int(np.clip(4000 / math.sqrt(work + 1), 12, 40))


def lumped(diagram: Diagram, levels: Ints, weight: Floats, fineness: int, deadline: float) -> Diagram:
    """A family of two with, for each kit of this one, a kit that costs no more and loses no more anywhere."""
    family, span = diagram.family, diagram.span
    levels = levels.astype(np.int64)
    ladders = _held_up(diagram, levels, weight, fineness, deadline)
    steps, width = np.max([ladder.tails.shape for ladder in ladders], axis=0)
    rungs = np.zeros((len(span), steps, RUNG_CHANCES + width + 1))
    stores, rung_span = family.stores[:, :2].copy(), span[:, :, :2].copy()
    for site, (cost, tails, centre, _) in enumerate(ladders):
        # Tails cannot hold a tiny chance of a small count, so they are lowered by more than their rounding.
        chances = -np.diff(tails * (1 - 1e-12), prepend=1.0, append=0.0)
        own = rungs[site, : len(cost)]
        own[:, RUNG_COST], own[:, RUNG_SIZE] = cost, (tails > 0).sum(axis=1) + 1
        own[:, RUNG_CHANCES : RUNG_CHANCES + chances.shape[1]] = chances
        rung_span[site, :, 1] = 0, len(cost) - 1
        stores["usual"][site, 1] = np.searchsorted(cost, centre) + fineness
    two = family._replace(stores=stores, inside=np.array([1, 2, 2]), rungs=rungs)
    return Diagram(two, rung_span, diagram.cost[:2].copy(), diagram.measure)


def _held_up(diagram: Diagram, levels: Ints, weight: Floats, fineness: int, deadline: float) -> list[Ladder]:
    """By site, the assemblies that wait for a sub-part."""
    family, span, stores = diagram.family, diagram.span, diagram.family.stores
    to_site, to_assembly = _cost_shares(diagram, levels, weight)
    away: dict[tuple[int, int], Ladder] = {}

    def join(first: Ladder, second: Ladder) -> Ladder:
        check_clock(deadline)
        centre, unit = first.centre + second.centre, math.hypot(first.unit, second.unit) / 1.1
        return Ladder(
            *_sum(*first[:2], *second[:2], family.width - 1, (centre, unit, fineness)), centre, unit
        )

    def backorders(site: int, part: int, share: float, cost_share: float) -> Ladder:
        ladder, price = away[site, part], float(diagram.cost[part])
        low, high = int(span[site, LOW, part]), int(span[site, HIGH, part])
        centre, unit = ladder.centre + price * (int(levels[site, part]) - low), ladder.unit or price
        cost, tails = _backorder_share(*ladder[:2], low, high, price, share, (centre, unit, fineness))
        return Ladder(cost * cost_share, tails, centre * cost_share, unit * cost_share)

    for site, parent in enumerate(family.sites["parent"].tolist()):
        for part in reversed(range(len(diagram.cost))):
            tails = pdtrc(np.arange(family.width - 1), stores["moving"][site, part] if part else 0.0)
            ladder = Ladder(np.zeros(1), tails[None, tails > _RARE].copy(), 0.0, 0.0)
            if part and parent >= 0 and (share := stores["from_parent"][site, part]) > 0:
                ladder = join(ladder, backorders(parent, part, share, to_site[site, part]))
            for sub_part in range(family.inside[part], family.inside[part + 1]):
                if (share := stores["held_up"][site, sub_part]) > 0:
                    ladder = join(ladder, backorders(site, sub_part, share, to_assembly[site, sub_part]))
            away[site, part] = ladder
    return [away[site, 0] for site in range(len(span))]


def _cost_shares(diagram: Diagram, levels: Ints, weight: Floats) -> tuple[Floats, Floats]:
    """By site and part: the share borne of the parent store's cost, and the share passed to the assembly.

    A store's shares add up to at most 1, and follow the harm that one more backorder does each way.
    """
    family, stores, parent = diagram.family, diagram.family.stores, diagram.sites["parent"]
    short = np.maximum(store_figures(family, levels)[UNFILLED], _RARE)
    assembly = np.repeat(np.arange(len(diagram.cost)), np.diff(family.inside))
    if diagram.measure != BACKORDERS:
        weight = weight / np.maximum(diagram.sites["fleet"], 1)
    to_site, to_assembly, harm = np.zeros((3, *levels.shape))
    for site in reversed(range(len(levels))):
        for part in range(len(diagram.cost)):
            above = short[site, assembly[part - 1]] * harm[site, assembly[part - 1]] if part else weight[site]
            to_assembly[site, part] = stores["held_up"][site, part] * above
            harm[site, part] += to_assembly[site, part]
        if site:
            # The root allows for a store's being short more often while its parent is.
            to_site[site] = stores["from_parent"][site] * np.sqrt(short[site]) * harm[site]
            harm[parent[site]] += to_site[site]
    harm[harm == 0] = 1
    return to_site / harm[parent], to_assembly / harm


@vector_kernel
def _sum(
    first_cost: Floats, first: Floats, second_cost: Floats, second: Floats, width: int, bands: _Bands
) -> tuple[Floats, Floats]:
    """The ladder of the sum of two independent counts."""
    width = min(first.shape[1] + second.shape[1], width)
    least, tails, tail = _blank(width, bands)
    for i in range(len(first_cost)):
        for j in range(len(second_cost)):
            # P(A + B > n) = P(B > n) + Σ P(B = b) P(A > n − b)
            for n in range(width):
                tail[n] = second[j, n] if n < second.shape[1] else 0.0
            above = 1.0
            for b in range(min(second.shape[1] + 1, width)):
                beyond = second[j, b] if b < second.shape[1] else 0.0
                for n in range(min(first.shape[1], width - b)):
                    tail[b + n] += (above - beyond) * first[i, n]
                above = beyond
                if above == 0:
                    break
            _record(least, tails, first_cost[i] + second_cost[j], tail, bands)
    return _rungs(least, tails)


@vector_kernel
def _backorder_share(
    cost: Floats, away: Floats, low: int, high: int, price: float, share: float, bands: _Bands
) -> tuple[Floats, Floats]:
    """The ladder of a binomial share of (away − level)+, with the level from ``low`` to ``high``."""
    width = away.shape[1]
    least, tails, tail = _blank(width, bands)
    for rung in range(len(cost)):
        for n in range(width):
            tail[n] = 0.0
        for level in range(max(width, low), low - 1, -1):
            if level < width:
                # One spare fewer adds a backorder if away > level, and it is ours with chance ``share``.
                lower = away[rung, level]
                for n in range(width - level):
                    tail[n], lower = tail[n] * (1 - share) + lower * share, tail[n]
            if level <= high:
                _record(least, tails, cost[rung] + price * (level - low), tail, bands)
    return _rungs(least, tails)


@kernel
def _blank(width: int, bands: _Bands) -> tuple[Floats, Floats, Floats]:
    """The least cost and the least tails in each band of cost, and a tail to work in."""
    count = 2 * _REACH * bands[2] + 1
    return np.full(count, np.inf), np.full((count, width), 1.0), np.empty(width)


@inner_kernel
def _record(least: Floats, tails: Floats, cost: float, tail: Floats, bands: _Bands) -> None:
    """Bands widen with the distance from the centre, so little is lost near the good kit."""
    centre, unit, fineness = bands
    away = int(fineness * min(math.log1p(2 * abs(cost - centre) / (unit + 1e-300)), _REACH) + 0.5)
    band = _REACH * fineness + (away if cost > centre else -away)
    least[band] = min(least[band], cost)
    for n in range(len(tail)):
        tails[band, n] = min(tails[band, n], tail[n])


@kernel
def _rungs(least: Floats, tails: Floats) -> tuple[Floats, Floats]:
    """The bands that improve on all cheaper ones, each with the least tails so far."""
    count = width = 0
    for band in range(len(least)):
        if least[band] < np.inf:
            better = count == 0
            for n in range(tails.shape[1]):
                tail = tails[band, n] if tails[band, n] > _RARE else 0.0
                if count:
                    better = better or tail < tails[count - 1, n]
                    tail = min(tail, tails[count - 1, n])
                tails[count, n] = tail
                if tail > 0:
                    width = max(width, n + 1)
            least[count] = least[band]
            count += better
    return least[:count], tails[:count, :width].copy()
