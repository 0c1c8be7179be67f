"""A network's flows: the rates at which each part is demanded, repaired and ordered at each site.

A line-replaceable unit (LRU) sits directly in a system. A shop-replaceable unit (SRU) sits in an assembly,
which is an LRU or another SRU. A *store* is one part at one site. As in METRIC, at site j

    demand_j       = removals_j + Σ orders of the sites directly below j
    orders_j       = demand_j − local repairs_j
    own pipeline_j = local repairs_j × local repair time + orders_j × order-and-ship time

where the top depot's order-and-ship time is its repair turnaround, ``lead_time``.

Inside this package the sites are in depth-first order, so a site and all below it are a run of positions.
Arrays are by site and part.
"""

import math

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.errors import InputError
from spareopt.core.spelling import option
from spareopt.model.parts import Parts
from spareopt.model.problem import ProblemData
from spareopt.single_site.supply.restoration import mean_service

MAX_PIPELINE = 20_000
"""The longest mean pipeline that a store may have."""
_ROUNDING = 1e-3
"""The rates of an assembly's SRUs may exceed its own by this share, which rounded figures explain."""


class Network:
    """The echelons, indentures and flows of a problem. None of it depends on the kit."""

    def __init__(self, problem: ProblemData) -> None:
        assert problem.sites is not None
        self.parts, self.sites = parts, sites = problem.parts, problem.sites
        self.site_order = order = _depth_first(sites.parent)
        """Each site's position in the user's table."""
        self.parent: Ints = np.append(np.argsort(order), -1)[sites.parent[order]]
        self.fleet: Floats = sites.fleet[order].astype(float)
        self.fleet_share: Floats = self.fleet / self.fleet.sum()
        self.transport_time = sites.transport_time[order]
        self.echelon = self.from_top(np.ones(len(order), np.int64))
        """By site; 0 is the top depot."""

        srus = _children(parts.assembly)
        self.indentures = _generations(srus, srus[-1])
        """The LRUs, then their SRUs, and so on."""
        self.lrus = self.indentures[0]
        self.families = [np.concatenate(_generations(srus, [lru])) for lru in srus[-1]]
        """Each LRU, followed by its SRUs indenture by indenture."""
        self.rate = _rates(parts, self.fleet.sum(), self.indentures)
        """By part: removals a time unit over the whole fleet."""
        self.fleet_rate = float(self.rate[self.lrus].sum())
        """All the systems' demands a time unit."""
        self._route_demand()

        self.min_levels = np.ascontiguousarray(self.from_user(problem.on_hand), np.int64)
        """What every kit has: the stock on hand and, at the top depot, what ``min_spares`` asks beyond it."""
        lacking = np.maximum(parts.min_spares - self.min_levels.sum(axis=0), 0)
        self.min_levels[0] += lacking
        self.committed_cost = math.fsum((lacking * parts.cost)[lacking > 0])
        """Of the new spares in ``min_levels``. The solver counts only the money beyond this."""
        self.max_levels: Ints = np.maximum(parts.max_spares, self.min_levels)

    def _route_demand(self) -> None:
        parts, parent = self.parts, self.parent
        removed = np.outer(self.fleet_share, self.rate)
        for srus in self.indentures[1:]:
            assembly = parts.assembly[srus]
            cause_share = _share(self.rate[srus], self.rate[assembly])
            removed[:, srus] = cause_share * removed[:, assembly] * parts.local_repair[assembly]
        repaired = removed * parts.local_repair
        # All other SRUs come out in the top depot's repair shop.
        removed[0] += np.where(parts.assembly >= 0, np.maximum(self.rate - removed.sum(axis=0), 0), 0)
        self.demand = demand = removed.copy()
        """On each store, from all sources."""
        for site in range(len(parent) - 1, 0, -1):
            demand[parent[site]] += demand[site] - repaired[site]
        ordered = demand - repaired
        order_and_ship = np.where(parent[:, None] < 0, parts.lead_time, self.transport_time[:, None])
        self.own_pipeline: Floats = repaired * parts.local_repair_time + ordered * order_and_ship
        """Mean units in repair or in transit: the pipeline if no other store ever has a backorder."""
        self.parent_share = _share(ordered, demand[parent])
        """The share of the parent's backorders that is owed to this site."""
        self.local_share = _share(removed, demand)
        """The share of a store's backorders that delays an assembly there or, for an LRU, its own fleet."""
        self.zero_stock_pipeline = longest = self.own_pipeline.copy()
        """The mean pipeline with no spares anywhere. It is then Poisson, and no kit makes it longer."""
        for members in reversed(self.indentures):
            for site in range(1, len(parent)):
                longest[site, members] += self.parent_share[site, members] * longest[parent[site], members]
            if members is not self.lrus:
                np.add.at(longest.T, parts.assembly[members], (self.local_share * longest)[:, members].T)
        _check_size(parts, longest.max(axis=0))

    def from_top(self, by_site: np.ndarray) -> np.ndarray:
        """Sums along the path from the top depot, which counts as 0, to each site."""
        total = np.zeros_like(by_site)
        for site in range(1, len(total)):
            total[site] = total[self.parent[site]] + by_site[site]
        return total

    def symmetric_sites(self) -> list[Ints]:
        """Groups of sites that could swap their stock, so that their losses may be taken to rise in order."""
        groups: dict[tuple[object, ...], list[int]] = {}
        for site in np.setdiff1d(np.arange(len(self.parent)), self.parent):
            stock = self.min_levels[site].tobytes()
            alike = self.parent[site], self.fleet[site], self.transport_time[site], stock
            groups.setdefault(alike, []).append(site)
        return [np.array(group) for group in groups.values() if len(group) > 1]

    def from_user(self, by_part_and_site: np.ndarray) -> np.ndarray:
        """An array in the user's layout, in ours."""
        return np.ascontiguousarray(by_part_and_site.T[self.site_order])

    def to_user(self, by_site: np.ndarray) -> np.ndarray:
        """An array in our layout, in the user's."""
        return np.ascontiguousarray(by_site[np.argsort(self.site_order)].T)


def _children(parent: Ints) -> list[list[int]]:
    """By position; the last list holds those with no parent."""
    children: list[list[int]] = [[] for _ in range(len(parent) + 1)]
    for child, above in enumerate(parent.tolist()):
        children[above].append(child)
    return children


def _depth_first(parent: Ints) -> Ints:
    children = _children(parent)
    order, stack = [], children[-1]
    while stack:
        order.append(stack.pop())
        stack += reversed(children[order[-1]])
    return np.array(order)


def _generations(children: list[list[int]], members: list[int]) -> list[Ints]:
    """The members, then their children, and so on."""
    generations = []
    while members:
        generations.append(np.array(members))
        members = [child for member in members for child in children[member]]
    return generations


def _rates(parts: Parts, fleet: float, indentures: list[Ints]) -> Floats:
    service = mean_service(parts, parts.restoration, np.zeros(len(parts)))
    rate = np.where(parts.has_life, parts.quantity * fleet / service, parts.demand_rate)
    sru_rate = np.zeros(len(parts))
    faults = []
    for srus in reversed(indentures[1:]):
        np.add.at(sru_rate, parts.assembly[srus], rate[srus])
        assemblies = np.unique(parts.assembly[srus])
        for part in assemblies[sru_rate[assemblies] > rate[assemblies] * (1 + _ROUNDING)]:
            own = f"fails at the rate {rate[part]:.4g} over the fleet"
            cause = f"{own}, but its sub-parts' rates add up to {sru_rate[part]:.4g}"
            remedy = "give the assembly a rate or life that counts the failures that its sub-parts cause"
            faults.append(parts.fault(part, None, cause, remedy))
        rate[assemblies] = np.maximum(rate, sru_rate)[assemblies]
    if faults:
        raise InputError(*faults)
    return rate


def _share(piece: Floats, whole: Floats) -> Floats:
    return np.minimum(np.divide(piece, whole, out=np.zeros_like(piece), where=whole > 0), 1)


def _check_size(parts: Parts, mean: Floats) -> None:
    remedy = f"check its rate and its times against {option('time_unit')}, or count it in packs"
    faults = [
        parts.fault(part, None, f"has {mean[part]:.3g} units away on average, over {MAX_PIPELINE:,}", remedy)
        for part in np.flatnonzero(~(mean <= MAX_PIPELINE)).tolist()
    ]
    if faults:
        raise InputError(*faults)
