"""A network's flows: how fast each part is demanded, repaired and ordered at each site.

Inside this package the sites are in depth-first order, so a site and all below it are a run of positions.
Arrays are by site and part.
"""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.errors import InputError
from spareopt.model.parts import Parts
from spareopt.model.problem import ProblemData
from spareopt.model.sites import Sites
from spareopt.single_site.supply.restoration import mean_service

MAX_PIPELINE = 20_000
"""The most units of one part that may be away from one store on average."""
_ROUNDING = 1e-3
"""Sub-parts' rates may exceed their assembly's by this share, which rounded figures explain."""


@dataclass(frozen=True, eq=False)
class Network:
    parts: Parts
    sites: Sites
    site_order: Ints
    """Each site's position in the user's table."""
    parent: Ints
    depth: Ints
    fleet: Floats
    transport_time: Floats
    floor: Ints
    """What every kit has: the stock on hand and, at the top depot, what ``min_spares`` asks beyond it."""
    floor_cost: float
    """Of the floor's new spares. The search counts only the money beyond this."""
    families: list[Ints]
    """Each top-level part, followed by its sub-parts level by level."""
    tiers: list[Ints]
    """The top-level parts, then their sub-parts, and so on."""
    rate: Floats
    """By part: removals a time unit over the whole fleet."""
    demand: Floats
    """On each store, from all sources."""
    moving: Floats
    """Mean units in repair or in transit."""
    from_parent: Floats
    """The share of the parent's backorders that is owed to this site."""
    held_up: Floats
    """The share of a store's backorders that holds up an assembly there or, at top level, its own fleet."""
    unstocked: Floats
    """Mean units away with no spares anywhere. They are then Poisson, and no kit makes them more."""

    @classmethod
    def of(cls, problem: ProblemData) -> Self:
        parts, sites = problem.parts, problem.sites
        assert sites is not None
        order = _depth_first(sites)
        parent = np.append(np.argsort(order), -1)[sites.parent[order]]
        fleet, depth = sites.fleet[order].astype(float), np.zeros(len(order), np.int64)
        for site in range(1, len(order)):
            depth[site] = depth[parent[site]] + 1
        families, tiers = _families(parts.assembly)
        rate = _rates(parts, fleet.sum(), tiers)
        removed, repaired = _removals(parts, rate, fleet, tiers)
        demand = removed.copy()
        for site in range(len(order) - 1, 0, -1):
            demand[parent[site]] += demand[site] - repaired[site]
        ordered = demand - repaired
        moving = repaired * parts.local_repair_time + ordered * sites.transport_time[order, None]
        moving[0] = repaired[0] * parts.local_repair_time + ordered[0] * parts.lead_time
        from_parent, held_up = _share(ordered, demand[parent]), _share(removed, demand)
        unstocked = moving.copy()
        for tier in reversed(tiers):
            for site in range(1, len(order)):
                unstocked[site, tier] += from_parent[site, tier] * unstocked[parent[site], tier]
            if tier is not tiers[0]:
                np.add.at(unstocked.T, parts.assembly[tier], (held_up * unstocked)[:, tier].T)
        _check_size(parts, unstocked.max(axis=0))
        floor = np.ascontiguousarray(problem.on_hand.T[order], np.int64)
        lacking = np.maximum(parts.min_spares - floor.sum(axis=0), 0)
        floor[0] += lacking
        floor_cost = math.fsum((lacking * parts.cost)[lacking > 0])
        layout = (order, parent, depth, fleet, sites.transport_time[order], floor, floor_cost)
        flows = (rate, demand, moving, from_parent, held_up, unstocked)
        return cls(parts, sites, *layout, families, tiers, *flows)

    @property
    def ceiling(self) -> Ints:
        """The most that ``max_spares`` lets each store have."""
        return np.maximum(self.parts.max_spares, self.floor)

    @property
    def fleet_share(self) -> Floats:
        return self.fleet / self.fleet.sum()

    @property
    def top_level(self) -> Ints:
        """The parts that sit directly in a system."""
        return self.tiers[0]

    @property
    def fleet_rate(self) -> float:
        """All the systems' demands a time unit."""
        return float(self.rate[self.top_level].sum())

    def interchangeable_sites(self) -> list[Ints]:
        """Groups of sites that could swap their stock, so that their losses may be taken to rise in order."""
        groups: dict[tuple[object, ...], list[int]] = {}
        for site in np.setdiff1d(np.arange(len(self.parent)), self.parent):
            alike = (self.parent[site], self.fleet[site], self.transport_time[site])
            groups.setdefault((*alike, self.floor[site].tobytes()), []).append(site)
        return [np.array(group) for group in groups.values() if len(group) > 1]

    def inward(self, by_part_and_site: np.ndarray) -> np.ndarray:
        """An array in the user's layout, in ours."""
        return np.ascontiguousarray(by_part_and_site.T[self.site_order])

    def outward(self, by_site: np.ndarray) -> np.ndarray:
        """An array in our layout, in the user's."""
        return np.ascontiguousarray(by_site[np.argsort(self.site_order)].T)


def _children(parent: Ints) -> list[list[int]]:
    """By position; the last list holds those with no parent."""
    children: list[list[int]] = [[] for _ in range(len(parent) + 1)]
    for child, above in enumerate(parent.tolist()):
        children[above].append(child)
    return children


def _depth_first(sites: Sites) -> Ints:
    children = _children(sites.parent)
    order, waiting = [], [sites.top]
    while waiting:
        order.append(waiting.pop())
        waiting += reversed(children[order[-1]])
    return np.array(order)


def _families(assembly: Ints) -> tuple[list[Ints], list[Ints]]:
    """The families, and the parts at each depth."""
    children = _children(assembly)
    families = []
    for top in children[-1]:
        members = [top]
        for member in members:
            members += children[member]
        families.append(np.array(members))
    tiers, tier = [], children[-1]
    while tier:
        tiers.append(np.array(tier))
        tier = [child for part in tier for child in children[part]]
    return families, tiers


def _rates(parts: Parts, fleet: float, tiers: list[Ints]) -> Floats:
    service = mean_service(parts, parts.restoration, np.zeros(len(parts)))
    rate = np.where(parts.has_life, parts.quantity * fleet / service, parts.demand_rate)
    inside = np.zeros(len(parts))
    faults = []
    for tier in reversed(tiers[1:]):
        np.add.at(inside, parts.assembly[tier], rate[tier])
        assemblies = np.unique(parts.assembly[tier])
        for part in assemblies[inside[assemblies] > rate[assemblies] * (1 + _ROUNDING)]:
            cause = (
                f"fails at the rate {rate[part]:.4g} over the fleet, "
                f"but its sub-parts' rates add up to {inside[part]:.4g}"
            )
            remedy = "give the assembly a rate or life that counts the failures that its sub-parts cause"
            faults.append(parts.fault(part, None, cause, remedy))
        rate[assemblies] = np.maximum(rate, inside)[assemblies]
    if faults:
        raise InputError(*faults)
    return rate


def _removals(parts: Parts, rate: Floats, fleet: Floats, tiers: list[Ints]) -> tuple[Floats, Floats]:
    """The rates at which units are taken out of a system or an assembly at each site, and repaired there."""
    removed = np.outer(fleet / fleet.sum(), rate)
    for tier in tiers[1:]:
        assembly = parts.assembly[tier]
        cause_share = _share(rate[tier], rate[assembly])
        removed[:, tier] = cause_share * removed[:, assembly] * parts.local_repair[assembly]
    repaired = removed * parts.local_repair
    # All other sub-parts come out in the top depot's repair shop.
    inner = parts.assembly >= 0
    removed[0, inner] += np.maximum(rate - removed.sum(axis=0), 0)[inner]
    return removed, repaired


def _share(piece: Floats, whole: Floats) -> Floats:
    return np.minimum(np.divide(piece, whole, out=np.zeros_like(piece), where=whole > 0), 1)


def _check_size(parts: Parts, away: Floats) -> None:
    remedy = "check its rate and its times against --time-unit, or count it in packs"
    faults = [
        parts.fault(part, None, f"has {away[part]:.3g} units away on average, over {MAX_PIPELINE:,}", remedy)
        for part in np.flatnonzero(~(away <= MAX_PIPELINE)).tolist()
    ]
    if faults:
        raise InputError(*faults)
