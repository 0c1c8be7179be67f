"""Small networks, and an oracle for the network's mathematics that shares no code with it."""

import itertools

import numpy as np
from scipy.stats import binom, poisson

from spareopt.model.parts import CONTINUOUS, Parts
from spareopt.model.problem import ProblemData
from spareopt.model.sites import Sites
from spareopt.multi_echelon.network import Network


def make_sites(parent, fleet, transport_time, on_hand=None):
    names = np.array([f"site {j}" for j in range(len(parent))], object)
    return Sites(
        names, np.array(parent), np.array(fleet), np.full(len(parent), transport_time, float), on_hand
    )


def make_parts(count, **columns):
    return Parts.of(count, supply=CONTINUOUS, **columns)


def network_of(parts, sites):
    return Network(ProblemData(parts, sites=sites))


def five_sites():
    """Sherbrooke's example, in years."""
    parts = make_parts(
        1, cost=1, demand_rate=116, lead_time=0.02531, local_repair=0.2, local_repair_time=0.01
    )
    return parts, make_sites([-1, 0, 0, 0, 0, 0], [0, 1, 1, 1, 1, 1], 0.01)


def random_network(seed, part_count, site_count, load=1.0):
    """Any shape of tree, in shuffled order, with fleets at depots, redundancy and stock on hand."""
    rng = np.random.default_rng(seed)
    assembly = np.array([rng.integers(-1, i) if i else -1 for i in range(part_count)])
    rate = rng.uniform(0.3, 2, part_count) * load
    for part in np.flatnonzero(assembly >= 0):
        rate[part] = rate[assembly[part]] * rng.uniform(0.3, 1) / (assembly == assembly[part]).sum()
    quantity = rng.integers(1, 3, part_count)
    parts = make_parts(
        part_count,
        cost=rng.choice([1, 1.5, 2.25, 3], part_count),
        assembly=assembly,
        demand_rate=rate,
        quantity=quantity,
        required=np.where((assembly < 0) & (rng.random(part_count) < 0.3), 1, quantity),
        lead_time=rng.uniform(0.2, 1, part_count),
        local_repair=rng.choice([0, 0.3, 0.7, 1], part_count),
        local_repair_time=rng.uniform(0, 0.4, part_count),
    )
    parent = np.array([rng.integers(0, j) if j else -1 for j in range(site_count)])
    fleet = rng.integers(1, 5, site_count) * (
        ~np.isin(range(site_count), parent) | (rng.random(site_count) < 0.3)
    )
    order = rng.permutation(site_count)
    parent = np.append(np.argsort(order), -1)[parent[order]]
    on_hand = (rng.random((part_count, site_count)) < 0.15).astype(np.int64)
    return parts, make_sites(parent, fleet[order], rng.choice([0, 0.1, 0.3], site_count), on_hand)


class Oracle:
    """The model, written down by recursion from its description. Levels are by part and site."""

    def __init__(self, parts, sites, size=50):
        self.parts, self.sites, self.counts = parts, sites, np.arange(size)
        self.cache = {}

    def removed(self, i, j):
        """From systems, or from assemblies under local repair."""
        parts, a = self.parts, self.parts.assembly[i]
        if a < 0:
            return parts.demand_rate[i] * self.sites.fleet[j] / self.sites.fleet.sum()
        return self.removed(a, j) * parts.local_repair[a] * parts.demand_rate[i] / parts.demand_rate[a]

    def own(self, i, j):
        parts, a = self.parts, self.parts.assembly[i]
        if a < 0 or self.sites.parent[j] >= 0:
            return self.removed(i, j)
        return self.removed(i, j) + self.ordered(a, j) * parts.demand_rate[i] / parts.demand_rate[a]

    def demand(self, i, j):
        return self.own(i, j) + sum(self.ordered(i, k) for k in np.flatnonzero(self.sites.parent == j))

    def ordered(self, i, j):
        return self.demand(i, j) - self.removed(i, j) * self.parts.local_repair[i]

    def thinned(self, pipeline, level, share):
        key = ("binomial", level, share)
        if key not in self.cache:
            waiting = np.maximum(self.counts - level, 0)
            self.cache[key] = binom.pmf(self.counts[:, None], waiting, min(share, 1))
        return self.cache[key] @ pipeline

    def flows(self, i, j):
        if (i, j) not in self.cache:
            parts, up = self.parts, self.sites.parent[j]
            wait = parts.lead_time[i] if up < 0 else self.sites.transport_time[j]
            repairs = self.removed(i, j) * parts.local_repair[i] * parts.local_repair_time[i]
            in_resupply = poisson.pmf(self.counts, repairs + max(self.ordered(i, j), 0) * wait)
            owed = self.ordered(i, j) / self.demand(i, up) if up >= 0 and self.ordered(i, j) > 1e-12 else 0
            self.cache[i, j] = (
                in_resupply,
                owed,
                self.own(i, j) / self.demand(i, j) if self.own(i, j) > 0 else 0,
            )
        return self.cache[i, j]

    def pipeline(self, levels, i, j):
        pipeline, owed, _ = self.flows(i, j)
        sources = [(i, self.sites.parent[j], owed)]
        sources += [(k, j, self.flows(k, j)[2]) for k in np.flatnonzero(self.parts.assembly == i)]
        for part, site, share in sources:
            if share > 0:
                backorders = self.thinned(self.pipeline(levels, part, site), levels[part, site], share)
                pipeline = np.convolve(pipeline, backorders)[: len(self.counts)]
        return pipeline

    def figures(self, levels):
        """Fleet availability, backorders and fill rate."""
        parts, fleet = self.parts, self.sites.fleet
        up, backorders, filled = np.ones(len(fleet)), 0.0, 0.0
        for i, j in itertools.product(np.flatnonzero(parts.assembly < 0), np.flatnonzero(fleet)):
            pipeline, own = self.pipeline(levels, i, j), self.flows(i, j)[2]
            missing = self.thinned(pipeline, levels[i, j], own / fleet[j])
            up[j] *= missing[: parts.quantity[i] - parts.required[i] + 1].sum()
            backorders += own * np.maximum(self.counts - levels[i, j], 0) @ pipeline
            filled += self.removed(i, j) * pipeline[: levels[i, j]].sum()
        return up @ fleet / fleet.sum(), backorders, filled / parts.demand_rate[parts.assembly < 0].sum()

    def every_kit(self, budget):
        """The cost of each kit within the budget, and its loss in each of the three measures."""
        shape = len(self.parts), len(self.sites)
        kits = [((), 0.0)]
        for cost in np.repeat(self.parts.cost, shape[1]):
            kits = [((*kit, n), c + n * cost) for kit, c in kits for n in range(int((budget - c) / cost) + 1)]
        on_hand = 0 if self.sites.on_hand is None else self.sites.on_hand
        up, backorders, filled = np.array(
            [self.figures(np.reshape(kit, shape) + on_hand) for kit, _ in kits]
        ).T
        return np.array([cost for _, cost in kits]), np.array([-np.log(up), backorders, 1 - filled])
