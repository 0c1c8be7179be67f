"""The pmf of each store's pipeline X, the units that it is waiting for, and the figures that follow from it.

With s spares a store has B = (X − s)⁺ backorders. For part i at site j,

    X_ij = Poisson(own pipeline_ij) + Binomial(B_i,parent(j), parent share_ij)
           + Σ_{SRU k of i} Binomial(B_kj, local share_kj)

    EBO(s) = Σ_{x>s} (x − s)·P(X = x),    fill rate = P(X < s).

METRIC keeps the mean of X, and VARI-METRIC its variance too. Here the terms are taken as independent and
their pmfs are convolved. Each step keeps the usual stochastic order, so more stock anywhere makes every
pipeline stochastically smaller and no loss larger. All the solver's bounds rest on that.
"""

import math
from typing import Final, NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints, Records, offsets_of
from spareopt.core.jit import inner_kernel, kernel
from spareopt.multi_echelon.fleet_loss import AVAILABILITY, BACKORDERS, UNFILLED, Measure
from spareopt.multi_echelon.network import Network
from spareopt.multi_echelon.thinning import (
    FIRST_FREE_ROW,
    add_to,
    backorder_share,
    capped_share,
    poisson_or_binomial,
)
from spareopt.probability.counts import expected_backorders, tail_probability

_SCRATCH: Final = FIRST_FREE_ROW
_RESUPPLY, _PIPELINE, _LOCAL_BACKORDERS = range(_SCRATCH + 1, _SCRATCH + 4)
"""A store's three pmfs: its pipeline without the SRU terms, its pipeline, and its term in its assembly's."""
_STALE, _NEW_LEVEL = -1, -2
"""In place of a known level: the store's pipeline must be worked out again, or only its backorders."""

STORE = np.dtype([(name, float) for name in ("own_pipeline", "parent_share", "local_share", "typical_level")])
"""As in :class:`Network`. ``typical_level`` is a guess at a good level, which only steers the branching."""
SITE = np.dtype([("parent", np.int64), ("end", np.int64), ("fleet", float)])
"""The sites below one run up to its ``end``."""
STEP_COST, STEP_SIZE, STEP_PMF = range(3)
"""The columns of a level of an aggregate SRU: its cost, the length of its pmf, and from there on the pmf."""


class LruFamily(NamedTuple):
    """An LRU (part 0) and its SRUs, as kernels take them."""

    stores: Records
    """A STORE by site and part."""
    sites: Records
    """A SITE each."""
    first_sru: Ints
    """Part i's own SRUs are ``first_sru[i]:first_sru[i + 1]``."""
    unit_cost: Floats
    tolerated: int
    """Units of the LRU that a system can do without."""
    demand_share: float
    """The LRU's share of all the fleet's demands."""
    width: int
    """The length of the longest pmf."""
    aggregate: Floats = np.zeros((0, 0, 0))
    """Empty, unless part 1 stands for all the SRUs: then its steps, by site and level."""


class Workspace(NamedTuple):
    """A family's pmfs under the stock ``levels``, kept so that a change redoes only what it touches."""

    levels: Ints
    known: Ints
    """By site and part: the level for which the pmfs were last worked out."""
    pmf: Floats
    size: Ints
    """The length of each row of ``pmf``."""


class Performance(NamedTuple):
    """A kit's figures, by site and part."""

    loss: Floats
    """−log availability of a system at the site; 0 for SRUs."""
    backorders: Floats
    """The store's EBO, whoever waits for them."""
    unfilled: Floats
    site_losses: dict[Measure, Floats]
    """By site: :func:`site_loss`, summed over the families."""


def families_of(network: Network) -> list[LruFamily]:
    parts = network.parts
    sites = np.zeros(len(network.parent), SITE)
    sites["parent"], sites["fleet"], sites["end"] = network.parent, network.fleet, np.arange(len(sites)) + 1
    for site in range(len(sites) - 1, 0, -1):
        sites["end"][network.parent[site]] = sites["end"][[site, network.parent[site]]].max()
    stores = np.zeros(network.demand.shape, STORE)
    for name in ("own_pipeline", "parent_share", "local_share"):
        stores[name] = getattr(network, name)
    stores["typical_level"] = network.own_pipeline + 2 * np.sqrt(network.own_pipeline)
    sru_count = np.bincount(parts.assembly + 1, minlength=len(parts) + 1)[1:]
    longest = network.zero_stock_pipeline.max(axis=0)
    width = longest + 10 * np.sqrt(longest) + 25
    return [
        LruFamily(
            stores=stores.take(members, axis=1),
            sites=sites,
            first_sru=offsets_of(sru_count[members]) + 1,
            unit_cost=parts.cost[members],
            tolerated=int(parts.quantity[lru] - parts.required[lru]),
            demand_share=float(network.rate[lru] / (network.fleet_rate or 1)),
            width=int(width[members].max()),
        )
        for lru, members in zip(network.lrus, network.families, strict=True)
    ]


def performance(network: Network, families: list[LruFamily], levels: Ints) -> Performance:
    """``families`` is :func:`families_of` the network, which a caller with many kits makes once."""
    figures, lrus = np.zeros((len(Measure), *levels.shape)), network.lrus
    for members, family in zip(network.families, families, strict=True):
        figures[:, :, members] = store_figures(family, levels.take(members, axis=1))
    loss, backorders, unfilled = figures[AVAILABILITY], figures[BACKORDERS], figures[UNFILLED]
    unfilled_rate = ((network.local_share > 0) * unfilled)[:, lrus] @ network.rate[lrus]
    site_losses = {
        AVAILABILITY: loss.sum(axis=1),
        BACKORDERS: (network.local_share * backorders)[:, lrus].sum(axis=1),
        UNFILLED: unfilled_rate / (network.fleet_rate or 1),
    }
    return Performance(loss, backorders, unfilled, site_losses)


@kernel
def store_figures(family: LruFamily, levels: Ints) -> Floats:
    """By measure, site and part."""
    site_count, part_count = levels.shape
    work, figures = new_workspace(family, levels), np.zeros((3, site_count, part_count))
    for site in range(site_count):
        start_pipelines(family, work, site)
        add_sru_delays(family, work, site)
        figures[AVAILABILITY.value, site, 0] = site_loss(family, work, site, AVAILABILITY.value)
        for part in range(part_count):
            pipeline, level = _row(levels, site, part, _PIPELINE), levels[site, part]
            figures[BACKORDERS.value, site, part] = expected_backorders(
                work.pmf[pipeline, : work.size[pipeline]], level
            )
            figures[UNFILLED.value, site, part] = tail_probability(
                work.pmf[pipeline, : work.size[pipeline]], level
            )
    return figures


@kernel
def new_workspace(family: LruFamily, levels: Ints) -> Workspace:
    rows = 3 * levels.size + _RESUPPLY
    known, pmf = np.empty(levels.shape, np.int64), np.empty((rows, family.width))
    return Workspace(levels, known, pmf, np.empty(rows, np.int64))


@inner_kernel
def _row(levels: Ints, site: int, part: int, which: int) -> int:
    return 3 * (site * levels.shape[1] + part) + which


@inner_kernel
def start_pipelines(family: LruFamily, work: Workspace, site: int) -> None:
    """A site's pipelines without their SRU terms. Those of its parent must be complete."""
    levels, pmf, size, parent = work.levels, work.pmf, work.size, family.sites[site].parent
    for part in range(levels.shape[1]):
        work.known[site, part] = _STALE
        if part > 0 and len(family.aggregate):
            continue
        store, resupply = family.stores[site, part], _row(levels, site, part, _RESUPPLY)
        poisson_or_binomial(pmf, size, resupply, store.own_pipeline, 0.0)
        if parent >= 0 and store.parent_share > 0:
            above = _row(levels, parent, part, _PIPELINE)
            backorder_share(pmf, size, _SCRATCH, above, levels[parent, part], store.parent_share)
            add_to(pmf, size, resupply, resupply, _SCRATCH)


@inner_kernel
def add_sru_delays(family: LruFamily, work: Workspace, site: int) -> None:
    """Complete a site's pipelines, from the lowest indenture up, redoing only what the levels changed."""
    levels, known, pmf, size = work.levels, work.known, work.pmf, work.size
    for part in range(levels.shape[1] - 1, -1, -1):
        level, local = levels[site, part], _row(levels, site, part, _LOCAL_BACKORDERS)
        if known[site, part] != level and known[site, part] >= 0:
            known[site, part] = _NEW_LEVEL
        if part > 0 and len(family.aggregate):
            size[local] = int(family.aggregate[site, level, STEP_SIZE])
            for count in range(size[local]):
                pmf[local, count] = family.aggregate[site, level, STEP_PMF + count]
            continue
        srus = range(family.first_sru[part], family.first_sru[part + 1])
        for sru in srus:
            if known[site, sru] < 0:
                known[site, part] = _STALE
        resupply, pipeline = _row(levels, site, part, _RESUPPLY), _row(levels, site, part, _PIPELINE)
        if known[site, part] == _STALE:
            size[pipeline] = size[resupply]
            for count in range(size[pipeline]):
                pmf[pipeline, count] = pmf[resupply, count]
            for sru in srus:
                add_to(pmf, size, pipeline, pipeline, _row(levels, site, sru, _LOCAL_BACKORDERS))
        if known[site, part] < 0 and part > 0:
            backorder_share(pmf, size, local, pipeline, level, family.stores[site, part].local_share)
    for part in range(levels.shape[1]):
        known[site, part] = levels[site, part]


@inner_kernel
def site_loss(family: LruFamily, work: Workspace, site: int, measure: int) -> float:
    """The family's loss at a site whose pipelines are complete.

    For availability, each local backorder falls on a given system with probability 1/fleet.
    """
    pmf, size, share = work.pmf, work.size, family.stores[site, 0].local_share
    pipeline, level = _row(work.levels, site, 0, _PIPELINE), work.levels[site, 0]
    if share == 0:
        return 0.0
    if measure == BACKORDERS.value:
        return share * expected_backorders(pmf[pipeline, : size[pipeline]], level)
    if measure == UNFILLED.value:
        return family.demand_share * tail_probability(pmf[pipeline, : size[pipeline]], level)
    if measure != AVAILABILITY.value:
        raise ValueError("unknown measure")
    capped_share(pmf, size, _SCRATCH, pipeline, level, share / family.sites[site].fleet, family.tolerated + 1)
    down = tail_probability(pmf[_SCRATCH, : size[_SCRATCH]], family.tolerated + 1)
    if down < 0.5:
        return -math.log1p(-down)
    up = 0.0
    for count in range(family.tolerated + 1):
        up += pmf[_SCRATCH, count]
    return -math.log(max(up, 1e-300))
