"""The efficient curve of money against loss, from nothing to saturation."""

import math
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np

from spareopt.allocation.allocate import allocate
from spareopt.allocation.knapsack.hulls import hulls_of
from spareopt.allocation.problem import ROUNDING, AllocationProblem, NoFeasiblePicks, checked
from spareopt.allocation.redundancy.front import Front
from spareopt.allocation.redundancy.sweeps import Sweeper
from spareopt.allocation.redundancy.top import Top
from spareopt.allocation.redundancy.tree import Node, top_level
from spareopt.allocation.search import Clock
from spareopt.core.arrays import Flags, Floats, Ints, row_of_entry
from spareopt.core.declaration import changed
from spareopt.options import Strategy

_PROVEN_GAP = 1e-6
_SATURATED = 1e-16
_FEW_PARTS, _POINTS_FOR_FEW, _POINTS_FOR_MANY = 100, 800, 250
_MOST_ZOOMS = 4
_LIMITED_POINTS = 16
_LIMITED_SEARCH = changed(Strategy(), method="exact", gap=_PROVEN_GAP, time_limit=1.0)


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
        by_point = self.cost[:points], self.loss[:points], self.proven[:points]
        return Curve(self.start, offsets, self.item[: offsets[-1]], self.pick[: offsets[-1]], *by_point)


def efficient_curve(choices: AllocationProblem) -> Curve:
    """The corners of the lower convex hull of all picks, in money and loss.

    The money limit and the target are ignored. Other limits hold: from where one binds, the curve goes on by
    separate searches. Raises NoFeasiblePicks if they cannot be met.
    """
    choices = replace(checked(choices), target=None, limits=np.append(np.inf, choices.limits[1:]))
    curve = _series_curve(choices) if choices.structure is None else _structure_curve(choices)
    within = _points_within_limits(choices, curve)
    return curve if within == len(curve.cost) else _continued(choices, curve, within)


def _series_curve(choices: AllocationProblem) -> Curve:
    starts, money, loss = choices.offsets[:-1], choices.use[0], choices.loss
    hulls = hulls_of(choices.offsets, money, loss)
    item, entry = row_of_entry(hulls.offsets), hulls.option
    before = np.roll(entry, 1)
    has_steps = np.flatnonzero(np.diff(hulls.offsets))
    before[hulls.offsets[has_steps]] = hulls.first[has_steps]
    last = hulls.first.copy()
    last[has_steps] = entry[hulls.offsets[has_steps + 1] - 1]
    order = np.argsort(-hulls.rate, kind="stable") if loss[last].sum() < np.inf else np.zeros(0, np.int64)
    item, entry, before = item[order], entry[order], before[order]
    cost = np.cumsum(np.append(money[hulls.first].sum(), hulls.size[order]))
    # Summed from the far end, so that the smallest losses are not lost in the rounding of the largest.
    losses = np.cumsum(np.append(loss[last].sum(), (loss[before] - loss[entry])[::-1]))[::-1]
    # Purchases that leave the loss infinite make one step with the purchase that ends that.
    points = np.append(0, np.flatnonzero(losses[1:] < np.inf) + 1)
    proven = np.ones(len(points), dtype=np.bool_)
    return Curve(
        hulls.first - starts, points, item, entry - starts[item], cost[points], losses[points], proven
    )


def _structure_curve(choices: AllocationProblem) -> Curve:
    assert choices.structure is not None
    count, money = len(choices.offsets) - 1, np.eye(len(choices.limits))[0]
    parts, blocks = top_level(choices.structure, count, join_large=False)
    few = sum(block.parts for block in blocks) <= _FEW_PARTS
    sweeper = Sweeper(choices, money, Clock(math.inf), _POINTS_FOR_FEW if few else _POINTS_FOR_MANY)
    top = Top(choices, parts, [_fronts(sweeper, block, _MOST_ZOOMS if few else 0) for block in blocks])
    curve = _series_curve(top.real())
    curve = curve.up_to(1 + int((curve.loss > _SATURATED).sum()))
    if not top.exact:
        floor = _series_curve(top.optimistic(money, math.inf))
        curve = replace(
            curve, proven=curve.loss * (1 - _PROVEN_GAP) <= np.interp(curve.cost, floor.cost, floor.loss)
        )
    move, part, entry = top.changes(curve.start, curve.item, curve.pick)
    starts = choices.offsets[:-1]
    start = top.entries(top.offsets[:-1] + curve.start) - starts
    return replace(
        curve, start=start, offsets=move.searchsorted(curve.offsets), item=part, pick=entry - starts[part]
    )


def _fronts(sweeper: Sweeper, block: Node, zooms: int) -> list[Front]:
    """The block's front, and then finer ones of its cheaper stretches, until one is exact."""
    fronts = [sweeper.front(block, math.inf)]
    while len(fronts) <= zooms and not (front := fronts[-1]).exact:
        cheapest = front.use[0].min()
        useful = front.use[0].min(where=front.real_loss <= _SATURATED, initial=front.use[0].max())
        most = cheapest + (useful - cheapest) / 2
        # The finer front covers everything up to there, so this one need stand only for what is dearer.
        fronts[-1] = replace(front, size=np.maximum(front.size, most))
        fronts.append(replace(sweeper, finished={}).front(block, most * (1 + ROUNDING)))
    return fronts


def _points_within_limits(choices: AllocationProblem, curve: Curve) -> int:
    limited = np.flatnonzero(choices.limits < np.inf)
    if not len(limited):
        return len(curve.cost)
    starts, use = choices.offsets[:-1], choices.use[limited]
    order = np.argsort(curve.item, kind="stable")
    item, entry = curve.item[order], (starts[curve.item] + curve.pick)[order]
    before = np.where(np.diff(item, prepend=-1) == 0, np.roll(entry, 1), (starts + curve.start)[item])
    changes = np.empty((len(limited), len(order) + 1))
    changes[:, 0], changes[:, order + 1] = (
        use[:, starts + curve.start].sum(axis=1),
        use[:, entry] - use[:, before],
    )
    over = (changes.cumsum(axis=1)[:, curve.offsets] > choices.limits[limited, None] * (1 + ROUNDING)).any(
        axis=0
    )
    return int(over.argmax()) if over.any() else len(curve.cost)


def _continued(choices: AllocationProblem, curve: Curve, within: int) -> Curve:
    """Go on from the last point within the limits to the best picks that they allow."""
    if not within:
        cheapest = allocate(replace(choices, target=math.inf), _LIMITED_SEARCH)
        limits = np.append(cheapest.used[0], choices.limits[1:])
        cheapest = allocate(replace(choices, limits=limits), _LIMITED_SEARCH, [cheapest.picks])
        figures = np.array([cheapest.used[0]]), np.array([cheapest.loss]), np.array([False])
        curve = Curve(cheapest.picks, np.zeros(1, np.int64), curve.item, curve.pick, *figures)
    curve = curve.up_to(max(within, 1))
    picks = curve.picks_at(-1)
    found = [allocate(choices, _LIMITED_SEARCH, [picks])]
    for budget in np.linspace(curve.cost[-1], found[0].used[0], _LIMITED_POINTS, endpoint=False)[1:]:
        with suppress(NoFeasiblePicks):
            found.append(
                allocate(replace(choices, limits=np.append(budget, choices.limits[1:])), _LIMITED_SEARCH)
            )
    for point in sorted(found, key=lambda point: (point.used[0], point.loss)):
        if point.loss < curve.loss[-1] * (1 - ROUNDING) and point.used[0] > curve.cost[-1]:
            changed, picks = np.flatnonzero(point.picks != picks), point.picks
            steps = curve.offsets[-1] + len(changed), changed, picks[changed]
            old = curve.offsets, curve.item, curve.pick, curve.cost, curve.loss, curve.proven
            curve = Curve(
                curve.start, *map(np.append, old, (*steps, point.used[0], point.loss, point.proven))
            )
    return curve
