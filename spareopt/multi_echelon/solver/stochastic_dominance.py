"""A lower bound for an LRU family with too many SRUs for branch and bound.

The SRUs reach the LRU at site j only through W_j, the number of LRUs there that await an SRU. An *envelope*
of such a count is a list of steps (c_k, W_k), such that every way to stock the stores behind it, with the
cost c and the count W, has a step with

    c_k ≤ c    and    P(W_k > n) ≤ P(W > n) for every n.

Adding independent counts, subtracting a stock level and binomial thinning all keep that order. So envelopes
are built as pipelines are, up the indentures and down the echelons. Steps of similar cost are merged into one
with their least cost and their least tails, which keeps it too. A store that serves several others passes
each a share of its cost, at most 1 in all, and each then chooses that store's level alone: a relaxation.

All the SRUs thus become one *aggregate* SRU, whose levels at site j are the steps of W_j. For each real kit,
that family of two has a kit that costs no more and loses no more at any site, so its optimum is a lower
bound. The cost shares and the spacing of the steps suit one good kit. Any others would give a true bound too.
"""

import math
from typing import Final, NamedTuple

import numpy as np
from scipy.special import pdtrc

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import inner_kernel, kernel, vector_kernel
from spareopt.multi_echelon.fleet_loss import BACKORDERS, UNFILLED
from spareopt.multi_echelon.pipelines import STEP_COST, STEP_PMF, STEP_SIZE, store_figures
from spareopt.multi_echelon.solver.branch_and_bound import HIGH, LOW
from spareopt.multi_echelon.solver.search_tree import SearchTree
from spareopt.probability.counts import convolve_into

_REACH: Final = 8
"""Costs more than e to this power units from the good kit's are not told apart."""
_RARE: Final = 1e-9
"""Smaller tails are taken as 0, which makes a count smaller."""


class Bands(NamedTuple):
    """Steps whose costs fall in one band are merged. Bands widen with their distance from the good kit."""

    centre: float
    """The good kit's cost."""
    unit: float
    """What one spare typically adds to it."""
    resolution: int
    """The bands for each factor e of distance."""


class Envelope(NamedTuple):
    cost: Floats
    tails: Floats
    """P(count > n), by step and n."""
    bands: Bands


def aggregated(tree: SearchTree, levels: Ints, weight: Floats, resolution: int) -> SearchTree:
    """The tree of the family of two, made to be tight near the kit ``levels``."""
    envelopes = _awaiting_srus(tree, levels.astype(np.int64), weight, resolution)
    most_steps, width = np.max([envelope.tails.shape for envelope in envelopes], axis=0)
    steps = np.zeros((len(envelopes), most_steps, STEP_PMF + width + 1))
    stores, domain = tree.family.stores[:, :2].copy(), tree.domain[:, :, :2].copy()
    for site, envelope in enumerate(envelopes):
        # A tail near 1 hides a tiny probability, so the tails are lowered by more than their rounding.
        pmf = -np.diff(envelope.tails * (1 - 1e-12), prepend=1.0, append=0.0)
        own = steps[site, : len(pmf)]
        own[:, STEP_COST], own[:, STEP_SIZE] = envelope.cost, (envelope.tails > 0).sum(axis=1) + 1
        own[:, STEP_PMF : STEP_PMF + pmf.shape[1]] = pmf
        domain[site, :, 1] = 0, len(pmf) - 1
        stores["typical_level"][site, 1] = np.searchsorted(envelope.cost, envelope.bands.centre) + resolution
    two = tree.family._replace(stores=stores, first_sru=np.array([1, 2, 2]), aggregate=steps)
    return tree.variant(two, domain)


def _awaiting_srus(tree: SearchTree, levels: Ints, weight: Floats, resolution: int) -> list[Envelope]:
    """By site, the envelope of W."""
    family, stores = tree.family, tree.family.stores
    to_site, to_assembly = _cost_shares(tree, levels, weight)
    pipelines: dict[tuple[int, int], Envelope] = {}

    def plus_backorders(first: Envelope, site: int, part: int, share: float, cost_share: float) -> Envelope:
        """Add a binomial share of a store's backorders, which comes with a share of that store's cost."""
        tree.clock.check()
        pipeline, unit_cost = pipelines[site, part], float(family.unit_cost[part])
        low, high = int(tree.domain[site, LOW, part]), int(tree.domain[site, HIGH, part])
        centre = pipeline.bands.centre + unit_cost * (int(levels[site, part]) - low)
        own = Bands(centre, pipeline.bands.unit or unit_cost, resolution)
        second = _thinned_backorders(pipeline, low, high, unit_cost, share, own)
        unit = math.hypot(first.bands.unit, own.unit * cost_share) / 1.1
        bands = Bands(first.bands.centre + centre * cost_share, unit, resolution)
        return _sum(first, second._replace(cost=second.cost * cost_share), family.width - 1, bands)

    for site, parent in enumerate(family.sites["parent"].tolist()):
        # The LRU, part 0, gets only its SRU terms.
        for part in reversed(range(levels.shape[1])):
            tails = pdtrc(np.arange(family.width - 1), stores["own_pipeline"][site, part] if part else 0.0)
            total = Envelope(np.zeros(1), tails[None, tails > _RARE].copy(), Bands(0.0, 0.0, resolution))
            if part and parent >= 0 and (share := stores["parent_share"][site, part]) > 0:
                total = plus_backorders(total, parent, part, share, to_site[site, part])
            for sru in range(family.first_sru[part], family.first_sru[part + 1]):
                if (share := stores["local_share"][site, sru]) > 0:
                    total = plus_backorders(total, site, sru, share, to_assembly[site, sru])
            pipelines[site, part] = total
    return [pipelines[site, 0] for site in range(len(levels))]


def _cost_shares(tree: SearchTree, levels: Ints, weight: Floats) -> tuple[Floats, Floats]:
    """By site and part: the share borne of the parent store's cost, and the share passed to the assembly.

    A store's shares add up to at most 1, and follow the harm that one more backorder does each way.
    """
    family, stores, parent = tree.family, tree.family.stores, tree.family.sites["parent"]
    short = np.maximum(store_figures(family, levels)[UNFILLED], _RARE)
    assembly = np.repeat(np.arange(levels.shape[1]), np.diff(family.first_sru))
    if tree.measure != BACKORDERS:
        weight = weight / np.maximum(family.sites["fleet"], 1)
    to_site, to_assembly, harm = np.zeros((3, *levels.shape))
    for site in reversed(range(len(levels))):
        for part in range(levels.shape[1]):
            above = short[site, assembly[part - 1]] * harm[site, assembly[part - 1]] if part else weight[site]
            to_assembly[site, part] = stores["local_share"][site, part] * above
            harm[site, part] += to_assembly[site, part]
        if site:
            # The root allows for a store's being short more often while its parent is.
            to_site[site] = stores["parent_share"][site] * np.sqrt(short[site]) * harm[site]
            harm[parent[site]] += to_site[site]
    harm[harm == 0] = 1
    return to_site / harm[parent], to_assembly / harm


@vector_kernel
def _sum(first: Envelope, second: Envelope, width: int, bands: Bands) -> Envelope:
    """Of independent counts A and B:  P(A + B > n) = P(B > n) + Σ_{b≤n} P(B = b)·P(A > n − b)."""
    a_tails, b_tails = first.tails, second.tails
    width = min(a_tails.shape[1] + b_tails.shape[1], width)
    result, tail, b_pmfs = (
        _empty(width, bands),
        np.empty(width),
        np.empty((len(b_tails), b_tails.shape[1] + 1)),
    )
    for j in range(len(b_tails)):
        b_pmfs[j, 0] = 1.0
        for b in range(b_tails.shape[1]):
            b_pmfs[j, b], b_pmfs[j, b + 1] = b_pmfs[j, b] - b_tails[j, b], b_tails[j, b]
    for i in range(len(a_tails)):
        for j in range(len(b_tails)):
            for n in range(width):
                tail[n] = b_tails[j, n] if n < b_tails.shape[1] else 0.0
            convolve_into(tail, 1.0, b_pmfs[j], a_tails[i], 0.0)
            _merge_step(result, first.cost[i] + second.cost[j], tail)
    return _non_dominated(result)


@vector_kernel
def _thinned_backorders(
    pipeline: Envelope, low: int, high: int, unit_cost: float, share: float, bands: Bands
) -> Envelope:
    """Of Binomial((pipeline − level)⁺, share), for every level from ``low`` to ``high``."""
    cost, tails, width = pipeline.cost, pipeline.tails, pipeline.tails.shape[1]
    result, tail = _empty(width, bands), np.empty(width)
    for step in range(len(cost)):
        for n in range(width):
            tail[n] = 0.0
        for level in range(max(width, low), low - 1, -1):
            if level < width:
                # One spare fewer adds a backorder if pipeline > level, which counts with probability share.
                lower = tails[step, level]
                for n in range(width - level):
                    tail[n], lower = tail[n] * (1 - share) + lower * share, tail[n]
            if level <= high:
                _merge_step(result, cost[step] + unit_cost * (level - low), tail)
    return _non_dominated(result)


@kernel
def _empty(width: int, bands: Bands) -> Envelope:
    """With one step for each band, of infinite cost until something is merged into it."""
    count = 2 * _REACH * bands.resolution + 1
    return Envelope(np.full(count, np.inf), np.full((count, width), 1.0), bands)


@inner_kernel
def _merge_step(envelope: Envelope, cost: float, tail: Floats) -> None:
    bands = envelope.bands
    distance = min(math.log1p(2 * abs(cost - bands.centre) / (bands.unit + 1e-300)), _REACH)
    offset = int(bands.resolution * distance + 0.5)
    band = _REACH * bands.resolution + (offset if cost > bands.centre else -offset)
    envelope.cost[band] = min(envelope.cost[band], cost)
    for n in range(len(tail)):
        envelope.tails[band, n] = min(envelope.tails[band, n], tail[n])


@kernel
def _non_dominated(envelope: Envelope) -> Envelope:
    """The steps that improve on all cheaper ones, each with the least tails so far."""
    cost, tails, count, width = envelope.cost, envelope.tails, 0, 0
    for band in range(len(cost)):
        if cost[band] < np.inf:
            better = count == 0
            for n in range(tails.shape[1]):
                tail = tails[band, n] if tails[band, n] > _RARE else 0.0
                if count:
                    better = better or tail < tails[count - 1, n]
                    tail = min(tail, tails[count - 1, n])
                tails[count, n] = tail
                if tail > 0:
                    width = max(width, n + 1)
            cost[count] = cost[band]
            count += better
    return Envelope(cost[:count], tails[:count, :width].copy(), envelope.bands)
