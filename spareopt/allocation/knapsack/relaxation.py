"""The knapsack with fractions allowed: a bound, a price on each limit, and picks to start from."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from spareopt.allocation.knapsack.hulls import hulls_of
from spareopt.allocation.knapsack.problem import Knapsack
from spareopt.allocation.search import Clock
from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import kernel

Found = TypeVar("Found")
_BLENDS_A_ROW = 25


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The solution under one limit: the rows' weights and caps, each multiplied by ``blend`` and added."""

    knapsack: Knapsack
    blend: Floats
    price: float
    """Of a unit of blended weight."""
    options: Ints
    """By item: the solution rounded down, which is its best option at that price."""
    bound: float
    excess: Floats
    """By row: how far the fractional solution is over the cap."""

    @property
    def prices(self) -> Floats:
        return self.price * self.blend

    @property
    def money_price(self) -> float:
        """The loss that a unit of money removes."""
        resource, price = self.knapsack.resources[0], float(self.prices[0])
        if resource == -1:
            return 1 / price if price > 0 else 0.0
        return price if resource == 0 else 0.0

    def core(self, cutoff: float) -> "Relaxation | None":
        """Solved again with only the options open to picks worth at most ``cutoff``, if there are any."""
        knapsack = self.knapsack
        if self.bound > cutoff or self.bound == math.inf:
            return None
        hopeful = np.empty(len(knapsack.value), dtype=np.int64)
        # The bound is a difference, so it is good only to the rounding of its terms.
        margin = cutoff - self.bound + 1e-14 * float(knapsack.value[self.options].sum())
        tables = knapsack.offsets, knapsack.value, knapsack.weight, knapsack.lightest, knapsack.room
        count = _find_hopeful(*tables, self.prices, self.options, margin, cutoff, hopeful)
        narrowed = knapsack.narrowed(hopeful[:count])
        return None if narrowed is None or (narrowed.room < 0).any() else relax_along(narrowed, self.blend)


def relax(knapsack: Knapsack, clock: Clock, start: Floats | None = None) -> Relaxation:
    """With the blend that gives the best bound, which is that of the linear programme."""

    def along(blend: Floats) -> tuple[float, Floats, Relaxation]:
        relaxed = relax_along(knapsack, blend)
        return relaxed.bound, relaxed.excess, relaxed

    if len(knapsack.caps) == 1:
        return relax_along(knapsack, np.ones(1))
    return best_blend(along, knapsack.scales, start, clock, tolerance=1e-7)


def relax_along(knapsack: Knapsack, blend: Floats) -> Relaxation:
    size = blended(knapsack.weight, blend)
    hulls = hulls_of(knapsack.offsets, size, knapsack.value)
    cap = float(blend @ knapsack.caps)
    room = cap - float(size[hulls.first].sum())
    if room < 0:
        return Relaxation(knapsack, blend, 0.0, hulls.first, math.inf, -knapsack.room)
    price, left = _critical_rate(hulls.size, hulls.rate, room, np.empty((2, len(hulls.rate))))
    options = hulls.first.copy()
    split, share = _take_steps(hulls.offsets, hulls.option, hulls.size, hulls.rate, price, left, options)
    excess = knapsack.weight.take(options, axis=1).sum(axis=1) - knapsack.caps
    bound = knapsack.settled_value + float(knapsack.value[options].sum())
    rounding = 1e-15 * bound
    bound += price * float(blend @ excess)
    if split >= 0:
        option = hulls.option[split]
        excess += share * (knapsack.weight[:, option] - knapsack.weight[:, options[knapsack.owner[option]]])
    return Relaxation(knapsack, blend, price, options, bound - rounding, excess)


def blended(weight: Floats, blend: Floats) -> Floats:
    return weight[0] if len(blend) == 1 and blend[0] == 1 else np.einsum("r,ro->o", blend, weight)


def best_blend(
    solve: Callable[[Floats], tuple[float, Floats, Found]],
    scales: Floats,
    start: Floats | None,
    clock: Clock,
    tolerance: float,
) -> Found:
    """What ``solve``, which gives a blend's bound and its solution's excesses, finds at the best blend.

    A blend that allows an earlier solution cannot beat that solution's bound. So each next blend is the one
    that forbids all of them by the widest margin, until none does.
    """
    import highspy

    rows, infinity = len(scales), highspy.kHighsInf
    game = highspy.Highs()
    game.setOptionValue("output_flag", False)
    game.setOptionValue("primal_feasibility_tolerance", 1e-9)
    game.addVars(rows + 1, np.append(np.zeros(rows), -infinity), np.ones(rows + 1))
    game.changeColCost(rows, -1.0)
    game.addRow(1, 1, rows, np.arange(rows), np.ones(rows))
    best_bound, excess, best = solve(scales if start is None else start)
    for _ in range(_BLENDS_A_ROW * rows):
        over = excess * scales
        if best_bound == math.inf or over.max() <= tolerance or clock.is_up:
            break
        game.addRow(0, infinity, rows + 1, np.arange(rows + 1), np.append(over / max(abs(over).max(), 1), -1))
        game.run()
        *shares, margin = game.getSolution().col_value
        if game.getModelStatus() != highspy.HighsModelStatus.kOptimal or margin <= tolerance:
            break
        bound, excess, found = solve(np.maximum(shares, 0) * scales)
        if bound >= best_bound:
            best_bound, best = bound, found
    return best


@kernel
def _critical_rate(size: Floats, rate: Floats, room: float, scratch: Floats) -> tuple[float, float]:
    """By quickselect, the rate at which steps stop fitting; and the room left by better ones."""
    count, dropped_rate = len(rate), 0.0
    while count:
        pivot, above, level = rate[int(0.382 * count)], 0.0, 0.0
        for step in range(count):
            above += size[step] * (rate[step] > pivot)
            level += size[step] * (rate[step] == pivot)
        if above <= room < above + level:
            return pivot, room - above
        too_many, kept = above > room, 0
        for step in range(count):
            own_size, own_rate = size[step], rate[step]
            scratch[0, kept], scratch[1, kept] = own_size, own_rate
            kept += own_rate > pivot if too_many else own_rate < pivot
        if too_many:
            dropped_rate = pivot
        else:
            room -= above + level
        size, rate, count = scratch[0], scratch[1], kept
    return dropped_rate, room


@kernel
def _take_steps(
    offsets: Ints, option: Ints, size: Floats, rate: Floats, price: float, left: float, options: Ints
) -> tuple[int, float]:
    """Take steps above the price, and those at it that fit. Returns the next, and its share that fits."""
    split, share = -1, 0.0
    for item in range(len(options)):
        for step in range(offsets[item], offsets[item + 1]):
            if rate[step] < price or (rate[step] == price and split >= 0):
                break
            if rate[step] == price:
                if size[step] > left:
                    split, share = step, left / size[step]
                    break
                left -= size[step]
            options[item] = option[step]
    return split, share


@kernel
def _find_hopeful(
    offsets: Ints,
    value: Floats,
    weight: Floats,
    lightest: Floats,
    room: Floats,
    prices: Floats,
    base: Ints,
    margin: float,
    cutoff: float,
    hopeful: Ints,
) -> int:
    """List the options that fit, and whose reduced cost is within the margin."""
    count = 0
    for item in range(len(base)):
        for option in range(offsets[item], offsets[item + 1]):
            reduced, possible = value[option] - value[base[item]], value[option] <= cutoff
            for row in range(len(room)):
                reduced += prices[row] * (weight[row, option] - weight[row, base[item]])
                possible &= weight[row, option] - lightest[row, item] <= room[row]
            hopeful[count] = option
            count += possible and reduced <= margin
    return count
