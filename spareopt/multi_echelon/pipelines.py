"""The units of each part that each store is waiting for, as whole distributions.

    away = Poisson(in repair or in transit) + its share of the parent's backorders
           + its share of each sub-part's backorders at the same site

The shares are binomial and the terms are taken as independent. More stock anywhere therefore makes every
count stochastically smaller, which is what the search's bounds rest on.
"""

import math
from dataclasses import dataclass
from typing import Final, NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints, offsets_of
from spareopt.core.jit import inner_kernel, kernel
from spareopt.multi_echelon.counts import (
    FIRST_FREE_ROW,
    add_to,
    backorder_share,
    capped_share,
    chance_of_at_least,
    mean_excess,
    poisson_or_binomial,
)
from spareopt.multi_echelon.network import Network

AVAILABILITY: Final = 0
BACKORDERS: Final = 1
UNFILLED: Final = 2
MEASURES: Final = {"availability": AVAILABILITY, "backorders": BACKORDERS, "fill-rate": UNFILLED}

# Rows of the distributions: one to work in, then three for each part at each site.
_WORK: Final = FIRST_FREE_ROW
_SUPPLIED: Final = _WORK + 1
_AWAY: Final = _WORK + 2
_HOLDING: Final = _WORK + 3

STORE = np.dtype([("moving", float), ("from_parent", float), ("held_up", float), ("usual", float)])
"""As in :class:`Network`; ``usual`` is a guess at a good level, which steers the search and no more."""
SITE = np.dtype([("parent", np.int64), ("end", np.int64), ("fleet", float)])

# A rung of a ladder: its cost, and the length and the chances of its count.
RUNG_COST: Final = 0
RUNG_SIZE: Final = 1
RUNG_CHANCES: Final = 2


class Family(NamedTuple):
    """A top-level part (part 0) and its sub-parts, as kernels take them."""

    stores: np.ndarray
    """A STORE by site and part."""
    sites: np.ndarray
    """A SITE each; the sites below one run up to its ``end``."""
    inside: Ints
    """Part i's sub-parts are ``inside[i]:inside[i + 1]``."""
    tolerated: int
    """Units of part 0 that a system can do without."""
    demand_share: float
    """Part 0's share of all the fleet's demands."""
    width: int
    """Room for the longest distribution."""
    rungs: Floats = np.zeros((0, 0, 0))
    """By site and level, if part 1 stands for all the sub-parts (see :mod:`ladders`); else empty."""


@dataclass(frozen=True, eq=False)
class Performance:
    """By site and part."""

    backorders: Floats
    """At the store, whoever waits for them."""
    unfilled: Floats
    loss: Floats
    """−log availability of a system at the site; 0 for sub-parts."""


def families_of(network: Network) -> list[Family]:
    parts = network.parts
    sites = np.zeros(len(network.parent), SITE)
    sites["parent"], sites["fleet"], sites["end"] = network.parent, network.fleet, np.arange(len(sites)) + 1
    for site in range(len(sites) - 1, 0, -1):
        sites["end"][network.parent[site]] = sites["end"][[site, network.parent[site]]].max()
    stores = np.zeros(network.moving.shape, STORE)
    for name in ("moving", "from_parent", "held_up"):
        stores[name] = getattr(network, name)
    stores["usual"] = network.moving + 2 * np.sqrt(network.moving)
    sub_parts = np.bincount(parts.assembly + 1, minlength=len(parts) + 1)[1:]
    most_away = network.unstocked.max(axis=0)
    width = most_away + 10 * np.sqrt(most_away) + 25
    demand_share = network.rate / (network.fleet_rate or 1)
    return [
        Family(
            stores.take(members, axis=1),
            sites,
            offsets_of(sub_parts[members]) + 1,
            int(parts.quantity[members[0]] - parts.required[members[0]]),
            float(demand_share[members[0]]),
            int(width[members].max()),
        )
        for members in network.families
    ]


def performance(network: Network, levels: Ints) -> Performance:
    figures = np.zeros((3, *levels.shape))
    for members, family in zip(network.families, families_of(network), strict=True):
        figures[:, :, members] = store_figures(family, levels.take(members, axis=1))
    return Performance(figures[BACKORDERS], figures[UNFILLED], figures[AVAILABILITY])


def site_losses(network: Network, figures: Performance, measure: int) -> Floats:
    """:func:`site_loss`, summed over the families."""
    top = network.top_level
    if measure == AVAILABILITY:
        return figures.loss.sum(axis=1)
    if measure == BACKORDERS:
        return (network.held_up * figures.backorders)[:, top].sum(axis=1)
    unfilled = ((network.held_up > 0) * figures.unfilled)[:, top]
    return unfilled @ network.rate[top] / (network.fleet_rate or 1)


@kernel
def store_figures(family: Family, levels: Ints) -> Floats:
    """By measure, site and part."""
    site_count, part_count = levels.shape
    p, size, known = workspace(family)
    figures = np.zeros((3, site_count, part_count))
    for site in range(site_count):
        supply(family, p, size, known, levels, site)
        assemble(family, p, size, known, levels, site)
        figures[AVAILABILITY, site, 0] = site_loss(family, p, size, levels, site, AVAILABILITY)
        for part in range(part_count):
            away = 3 * (site * part_count + part) + _AWAY
            figures[BACKORDERS, site, part] = mean_excess(p, size, away, levels[site, part])
            figures[UNFILLED, site, part] = chance_of_at_least(p, size, away, levels[site, part])
    return figures


@kernel
def workspace(family: Family) -> tuple[Floats, Ints, Ints]:
    """The distributions, their lengths, and the level for which each was last worked out."""
    rows = 3 * family.stores.size + _SUPPLIED
    return np.empty((rows, family.width)), np.empty(rows, np.int64), np.empty(family.stores.shape, np.int64)


@inner_kernel
def supply(family: Family, p: Floats, size: Ints, known: Ints, levels: Ints, site: int) -> None:
    """What a site waits for, sub-parts aside. Its parent must have been assembled."""
    part_count = levels.shape[1]
    parent = family.sites[site].parent
    for part in range(part_count):
        known[site, part] = -1
        if part > 0 and len(family.rungs):
            continue
        store = family.stores[site, part]
        row = 3 * (site * part_count + part) + _SUPPLIED
        poisson_or_binomial(p, size, row, store.moving, 0.0)
        if parent >= 0 and store.from_parent > 0:
            above = 3 * (parent * part_count + part) + _AWAY
            backorder_share(p, size, _WORK, above, levels[parent, part], store.from_parent)
            add_to(p, size, row, row, _WORK)


@inner_kernel
def assemble(family: Family, p: Floats, size: Ints, known: Ints, levels: Ints, site: int) -> None:
    """Add the waits for sub-parts, from the innermost outwards, redoing only what ``levels`` has changed."""
    part_count = levels.shape[1]
    first = 3 * site * part_count
    for part in range(part_count):
        if known[site, part] != levels[site, part] and known[site, part] >= 0:
            known[site, part] = -2  # Its own level alone has changed.
    for part in range(part_count - 1, -1, -1):
        if part > 0 and len(family.rungs):
            holding, rung = first + 3 * part + _HOLDING, levels[site, part]
            size[holding] = int(family.rungs[site, rung, RUNG_SIZE])
            for count in range(size[holding]):
                p[holding, count] = family.rungs[site, rung, RUNG_CHANCES + count]
            continue
        inside = range(family.inside[part], family.inside[part + 1])
        for sub_part in inside:
            if known[site, sub_part] < 0:
                known[site, part] = -1
        away = first + 3 * part + _AWAY
        if known[site, part] == -1:
            supplied = first + 3 * part + _SUPPLIED
            size[away] = size[supplied]
            for count in range(size[away]):
                p[away, count] = p[supplied, count]
            for sub_part in inside:
                add_to(p, size, away, away, first + 3 * sub_part + _HOLDING)
        if known[site, part] < 0 and part > 0:
            share = family.stores[site, part].held_up
            backorder_share(p, size, first + 3 * part + _HOLDING, away, levels[site, part], share)
    for part in range(part_count):
        known[site, part] = levels[site, part]


@inner_kernel
def site_loss(family: Family, p: Floats, size: Ints, levels: Ints, site: int, measure: int) -> float:
    """What the family costs the fleet at an assembled site, in one of the MEASURES."""
    fleet = family.sites[site].fleet
    own = family.stores[site, 0].held_up
    away = 3 * site * levels.shape[1] + _AWAY
    level = levels[site, 0]
    if own == 0:
        return 0.0
    if measure == BACKORDERS:
        return own * mean_excess(p, size, away, level)
    if measure == UNFILLED:
        return family.demand_share * chance_of_at_least(p, size, away, level)
    capped_share(p, size, _WORK, away, level, own / fleet, family.tolerated + 1)
    down = chance_of_at_least(p, size, _WORK, family.tolerated + 1)
    if down < 0.5:
        return -math.log1p(-down)
    up = 0.0
    for count in range(family.tolerated + 1):
        up += p[_WORK, count]
    return -math.log(max(up, 1e-300))
