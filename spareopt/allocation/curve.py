"""The efficient curve of money against loss, from nothing to saturation.

For any multiplier λ ≥ 0, picks that minimise loss + λ·cost have the least loss for their own cost. In series
that sum is minimised item by item, so taking the steps of all the items' convex hulls in order of falling
efficiency passes through such picks for every λ.

A structure is a series of parts and blocks' fronts. The curve of the picks behind the fronts is the answer.
The curve of their bounding points lies below all picks, and proves each point that comes close to it.
"""

import math
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from spareopt.allocation.allocate import allocate
from spareopt.allocation.knapsack.hulls import hulls_of
from spareopt.allocation.parameters import DEFAULTS, SolverParameters
from spareopt.allocation.problem import ROUNDING, AllocationProblem, NoFeasiblePicks, checked
from spareopt.allocation.redundancy.front import Front
from spareopt.allocation.redundancy.master import Master
from spareopt.allocation.redundancy.passes import Passes
from spareopt.allocation.redundancy.tree import Node, top_level
from spareopt.allocation.search import Clock, Search
from spareopt.core.arrays import Flags, Floats, Ints, row_of_entry
from spareopt.options import Strategy

_PROVEN_GAP = 1e-6
_SATURATED = 1e-16
"""A smaller loss leaves an availability that rounds to 1."""


@dataclass(frozen=True, eq=False)
class Curve:
    """Points of rising cost and falling loss. Step s leads from point s to point s + 1.

    It sets ``picks[item[k]] = pick[k]`` for k in ``offsets[s]:offsets[s + 1]``. In series that is one
    purchase; in a redundant block, or against another limit, a step may also give something up.
    """

    start: Ints
    offsets: Ints
    item: Ints
    pick: Ints
    cost: Floats
    loss: Floats
    proven: Flags
    """By point: whether no picks that cost as little have less loss, to within a share of 1e-6."""

    def picks_at(self, point: int) -> Ints:
        made = self.offsets[range(len(self.cost))[point]]
        last = np.full(len(self.start), -1)
        np.maximum.at(last, self.item[:made], np.arange(made))
        picks = self.start.copy()
        picks[last >= 0] = self.pick[last[last >= 0]]
        return picks

    def up_to(self, points: int) -> "Curve":
        offsets = self.offsets[:points]
        steps = replace(self, offsets=offsets, item=self.item[: offsets[-1]], pick=self.pick[: offsets[-1]])
        return replace(steps, cost=self.cost[:points], loss=self.loss[:points], proven=self.proven[:points])


def efficient_curve(problem: AllocationProblem, parameters: SolverParameters = DEFAULTS) -> Curve:
    """The corners of the lower convex hull of all picks, in money and loss.

    The money limit and the target are ignored. Other limits hold: from where one binds, the curve goes on by
    separate searches. Raises NoFeasiblePicks if they cannot be met.
    """
    problem = checked(problem).with_budget(math.inf)
    curve = _series_curve(problem) if problem.structure is None else _structure_curve(problem, parameters)
    within = _points_within_limits(problem, curve)
    return curve if within == len(curve.cost) else _continued(problem, curve, within, parameters)


def _series_curve(problem: AllocationProblem) -> Curve:
    starts, money, loss = problem.offsets[:-1], problem.use[0], problem.loss
    hulls = hulls_of(problem.offsets, money, loss)
    item, entry = row_of_entry(hulls.offsets), hulls.option
    before = np.where(np.diff(item, prepend=-1) == 0, np.roll(entry, 1), hulls.first[item])
    least_loss = np.minimum.reduceat(loss, starts).sum()
    order = np.argsort(-hulls.efficiency, kind="stable") if least_loss < np.inf else np.zeros(0, np.int64)
    item, entry, before = item[order], entry[order], before[order]
    # Summed from the far end, so that the smallest losses are not lost in the rounding of the largest.
    losses = np.cumsum(np.append(least_loss, (loss[before] - loss[entry])[::-1]))[::-1]
    # Purchases that leave the loss infinite make one step with the purchase that ends that.
    points = np.append(0, np.flatnonzero(losses[1:] < np.inf) + 1)
    return Curve(
        start=hulls.first - starts,
        offsets=points,
        item=item,
        pick=entry - starts[item],
        cost=np.cumsum(np.append(money[hulls.first].sum(), hulls.weight[order]))[points],
        loss=losses[points],
        proven=np.ones(len(points), dtype=np.bool_),
    )


def _structure_curve(problem: AllocationProblem, parameters: SolverParameters) -> Curve:
    top, money = top_level(problem, join_large=False), np.eye(len(problem.limits))[0]
    fine = sum(block.parts for block in top.blocks) <= parameters.curve_few_parts
    points = parameters.curve_fine_points if fine else parameters.curve_coarse_points
    refinements = parameters.curve_refinements if fine else 0
    passes = Passes(Search(problem, _PROVEN_GAP, Clock(math.inf), parameters), money, points)
    master = Master(problem, top.parts, [_fronts(passes, block, refinements) for block in top.blocks])
    curve = _series_curve(master.restricted())
    curve = curve.up_to(1 + int((curve.loss > _SATURATED).sum()))
    if not master.exact:
        relaxed = _series_curve(master.relaxed(money, math.inf))
        bound = np.interp(curve.cost, relaxed.cost, relaxed.loss)
        curve = replace(curve, proven=curve.loss * (1 - _PROVEN_GAP) <= bound)
    return _in_parts(master, curve)


def _fronts(passes: Passes, block: Node, refinements: int) -> list[Front]:
    """The block's front, and then finer ones of its cheaper half, quarter and so on, until one is exact."""
    fronts = [passes.forward(block, math.inf)]
    while len(fronts) <= refinements and not (front := fronts[-1]).exact:
        cheapest = front.use[0].min()
        saturated = front.use[0].min(where=front.attained <= _SATURATED, initial=front.use[0].max())
        middle = cheapest + (saturated - cheapest) / 2
        # The finer front covers everything up to there, so this one need bound only what is dearer.
        fronts[-1] = front._replace(weight=np.maximum(front.weight, middle))
        fronts.append(replace(passes, exact_fronts={}).forward(block, middle * (1 + ROUNDING)))
    return fronts


def _in_parts(master: Master, curve: Curve) -> Curve:
    """A curve of the master problem, with each move of a block spelt out as the changes to its parts."""
    plain = np.flatnonzero(curve.item < len(master.parts))
    moves, parts = [plain], [master.parts[curve.item[plain]]]
    picks, starts = [curve.pick[plain]], master.problem.offsets[:-1]
    by_item = np.argsort(curve.item, kind="stable")
    edges = curve.item[by_item].searchsorted(np.arange(len(master.offsets)))
    for block, item in enumerate(range(len(master.parts), len(curve.start))):
        own = by_item[edges[item] : edges[item + 1]]
        for part, entries in master.trace(block, np.append(curve.start[item], curve.pick[own])).items():
            changed = np.flatnonzero(np.diff(entries))
            moves.append(own[changed])
            parts.append(np.full(len(changed), part))
            picks.append(entries[changed + 1] - starts[part])
    order = np.argsort(np.concatenate(moves), kind="stable")
    move, part_of, pick = (np.concatenate(column)[order] for column in (moves, parts, picks))
    start = master.entries(master.offsets[:-1] + curve.start) - starts
    return replace(curve, start=start, offsets=move.searchsorted(curve.offsets), item=part_of, pick=pick)


def _points_within_limits(problem: AllocationProblem, curve: Curve) -> int:
    limited = np.flatnonzero(problem.limits < np.inf)
    if not len(limited):
        return len(curve.cost)
    starts, use = problem.offsets[:-1], problem.use[limited]
    order = np.argsort(curve.item, kind="stable")
    item, entry = curve.item[order], (starts[curve.item] + curve.pick)[order]
    before = np.where(np.diff(item, prepend=-1) == 0, np.roll(entry, 1), (starts + curve.start)[item])
    changes = np.empty((len(limited), len(order) + 1))
    changes[:, 0] = use[:, starts + curve.start].sum(axis=1)
    changes[:, order + 1] = use[:, entry] - use[:, before]
    used = changes.cumsum(axis=1)[:, curve.offsets]
    over = (used > problem.limits[limited, None] * (1 + ROUNDING)).any(axis=0)
    return int(over.argmax()) if over.any() else len(curve.cost)


def _continued(problem: AllocationProblem, curve: Curve, within: int, parameters: SolverParameters) -> Curve:
    """Go on from the last point within the limits to the best picks that they allow."""
    strategy = Strategy(method="exact", gap=_PROVEN_GAP, time_limit=parameters.curve_search_seconds)
    solve = partial(allocate, strategy=strategy, parameters=parameters)
    curve = curve.up_to(max(within, 1))
    if not within:
        cheapest = solve(replace(problem, target=math.inf))
        first = solve(problem.with_budget(cheapest.used[0]), starts=[cheapest.picks])
        loss, unproven = np.array([first.loss]), np.array([False])
        curve = replace(curve, start=first.picks, cost=first.used[:1], loss=loss, proven=unproven)
    picks = curve.picks_at(-1)
    found = [solve(problem, starts=[picks])]
    budgets = np.linspace(curve.cost[-1], found[0].used[0], parameters.curve_searches, endpoint=False)
    for budget in budgets[1:]:
        with suppress(NoFeasiblePicks):
            found.append(solve(problem.with_budget(budget)))
    for point in sorted(found, key=lambda point: (point.used[0], point.loss)):
        if point.loss < curve.loss[-1] * (1 - ROUNDING) and point.used[0] > curve.cost[-1]:
            changed, picks = np.flatnonzero(point.picks != picks), point.picks
            curve = Curve(
                start=curve.start,
                offsets=np.append(curve.offsets, curve.offsets[-1] + len(changed)),
                item=np.append(curve.item, changed),
                pick=np.append(curve.pick, picks[changed]),
                cost=np.append(curve.cost, point.used[0]),
                loss=np.append(curve.loss, point.loss),
                proven=np.append(curve.proven, point.proven),
            )
    return curve
