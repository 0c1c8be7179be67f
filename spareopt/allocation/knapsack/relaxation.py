"""The knapsack's linear relaxation: a lower bound, a multiplier for each row, and reduced-cost fixing.

Surrogate multipliers μ ≥ 0 add the rows into one constraint, Σ_i μ·weight[x_i] ≤ μ·capacity, which all
feasible picks meet. Its linear programme is solved by taking the steps of the items' convex hulls in order of
efficiency, up to the critical efficiency λ at which they stop fitting. With the multipliers p = λμ,

    bound = Σ_i min_o (value[o] + p·weight[o]) − p·capacity.

This is the Lagrangian bound at p, and true for any p ≥ 0, since p·(weights − capacity) ≤ 0 for feasible
picks. An option's reduced cost is how far its term lies above its item's least. Picks that hold it are worth
at least the bound plus that much, so it can be ruled out where that sum passes the incumbent. What is left is
the core.
"""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spareopt.allocation.knapsack.hulls import Hulls, hulls_of
from spareopt.allocation.knapsack.problem import LOSS, Knapsack, surrogate_weight
from spareopt.allocation.search import Search
from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import kernel

_TOLERANCE = 1e-7
"""A scaled excess this small counts as none."""


class _Tables(NamedTuple):
    """What a kernel reads of a knapsack."""

    offsets: Ints
    value: Floats
    weight: Floats
    lightest: Floats
    slack: Floats


@dataclass(frozen=True, eq=False)
class Relaxation:
    """The solution of the linear programme under one surrogate constraint."""

    knapsack: Knapsack
    surrogate: Floats
    """μ, by row."""
    multiplier: float
    """λ."""
    options: Ints
    """By item: the solution rounded down, which is an option of reduced cost 0."""
    bound: float
    excess: Floats
    """By row: how far the fractional solution is over the capacity."""

    @property
    def multipliers(self) -> Floats:
        """p, by row."""
        return self.multiplier * self.surrogate

    @property
    def budget_multiplier(self) -> float:
        """The loss that a unit of money removes."""
        resource, multiplier = self.knapsack.resources[0], float(self.multipliers[0])
        if resource == LOSS:
            return 1 / multiplier if multiplier > 0 else 0.0
        return multiplier if resource == 0 else 0.0

    def core(self, cutoff: float) -> "Relaxation | None":
        """Solved again with only the options open to picks worth at most ``cutoff``, if there are any."""
        knapsack = self.knapsack
        if self.bound > cutoff or self.bound == math.inf:
            return None
        found = np.empty(len(knapsack.value), dtype=np.int64)
        # The bound is a difference, so it is good only to the rounding of its terms.
        gap = cutoff - self.bound + 1e-14 * float(knapsack.value[self.options].sum())
        tables = _Tables(knapsack.offsets, knapsack.value, knapsack.weight, knapsack.lightest, knapsack.slack)
        count = _list_candidates(tables, self.multipliers, self.options, gap, cutoff, found)
        core = knapsack.reduced_to(found[:count])
        return None if core is None or (core.slack < 0).any() else _relax_along(core, self.surrogate)


def relax(search: Search, knapsack: Knapsack, start: Floats | None = None) -> Relaxation:
    """With the surrogate multipliers that give the best bound, which is that of the whole linear programme.

    A μ whose constraint admits an earlier solution cannot beat that solution's bound. So each next μ is the
    one that cuts off all of them by the widest margin, itself a small linear programme, until none does.
    """
    if len(knapsack.capacity) == 1:
        return _relax_along(knapsack, np.ones(1))
    import highspy

    rows, scales, infinity = len(knapsack.capacity), knapsack.scales, highspy.kHighsInf
    cuts = highspy.Highs()
    cuts.setOptionValue("output_flag", False)
    cuts.setOptionValue("primal_feasibility_tolerance", 1e-9)
    cuts.addVars(rows + 1, np.append(np.zeros(rows), -infinity), np.ones(rows + 1))
    cuts.changeColCost(rows, -1.0)
    cuts.addRow(1, 1, rows, np.arange(rows), np.ones(rows))
    best = latest = _relax_along(knapsack, scales if start is None else start)
    for _ in range(search.parameters.surrogate_rounds * rows):
        over = latest.excess * scales
        if best.bound == math.inf or over.max() <= _TOLERANCE or search.clock.is_up:
            break
        cuts.addRow(0, infinity, rows + 1, np.arange(rows + 1), np.append(over / max(abs(over).max(), 1), -1))
        cuts.run()
        *shares, margin = cuts.getSolution().col_value
        if cuts.getModelStatus() != highspy.HighsModelStatus.kOptimal or margin <= _TOLERANCE:
            break
        latest = _relax_along(knapsack, np.maximum(shares, 0) * scales)
        best = latest if latest.bound >= best.bound else best
    return best


def _relax_along(knapsack: Knapsack, surrogate: Floats) -> Relaxation:
    weight = surrogate_weight(knapsack.weight, surrogate)
    hulls = hulls_of(knapsack.offsets, weight, knapsack.value)
    options = hulls.first
    slack = float(surrogate @ knapsack.capacity) - float(weight[options].sum())
    if slack < 0:
        return Relaxation(knapsack, surrogate, 0.0, options, bound=math.inf, excess=-knapsack.slack)
    scratch = np.empty((2, len(hulls.weight)))
    critical, slack = _critical_efficiency(hulls.weight, hulls.efficiency, slack, scratch)
    split, share = _take_steps(hulls, critical, slack, options)
    excess, value = knapsack.excess(options), knapsack.total(options)
    bound = value + critical * float(surrogate @ excess) - 1e-15 * value
    if split >= 0:
        option = hulls.option[split]
        excess += share * (knapsack.weight[:, option] - knapsack.weight[:, options[knapsack.owner[option]]])
    return Relaxation(knapsack, surrogate, critical, options, bound=bound, excess=excess)


@kernel
def _critical_efficiency(weight: Floats, slope: Floats, slack: float, scratch: Floats) -> tuple[float, float]:
    """By quickselect, the slope at which steps stop fitting; and the slack that the steeper ones leave."""
    count, critical = len(slope), 0.0
    while count:
        pivot, above, level = slope[int(0.382 * count)], 0.0, 0.0
        for step in range(count):
            above += weight[step] * (slope[step] > pivot)
            level += weight[step] * (slope[step] == pivot)
        if above <= slack < above + level:
            return pivot, slack - above
        too_many, kept = above > slack, 0
        for step in range(count):
            own_weight, own_slope = weight[step], slope[step]
            scratch[0, kept], scratch[1, kept] = own_weight, own_slope
            kept += own_slope > pivot if too_many else own_slope < pivot
        if too_many:
            critical = pivot
        else:
            slack -= above + level
        weight, slope, count = scratch[0], scratch[1], kept
    return critical, slack


@kernel
def _take_steps(hulls: Hulls, critical: float, slack: float, options: Ints) -> tuple[int, float]:
    """Take the steps above the critical efficiency, and those at it that fit.

    Returns the split step, which is the first that does not fit, or −1; and the share of it that does.
    """
    weight, efficiency, split, share = hulls.weight, hulls.efficiency, -1, 0.0
    for item in range(len(options)):
        for step in range(hulls.offsets[item], hulls.offsets[item + 1]):
            if efficiency[step] < critical or (efficiency[step] == critical and split >= 0):
                break
            if efficiency[step] == critical:
                if weight[step] > slack:
                    split, share = step, slack / weight[step]
                    break
                slack -= weight[step]
            options[item] = hulls.option[step]
    return split, share


@kernel
def _list_candidates(tables: _Tables, p: Floats, base: Ints, gap: float, cutoff: float, found: Ints) -> int:
    """List and count the options that fit, and whose reduced cost at p is within the gap."""
    value, weight, count = tables.value, tables.weight, 0
    for item in range(len(base)):
        for option in range(tables.offsets[item], tables.offsets[item + 1]):
            reduced_cost, possible = value[option] - value[base[item]], value[option] <= cutoff
            for row in range(len(p)):
                reduced_cost += p[row] * (weight[row, option] - weight[row, base[item]])
                possible &= weight[row, option] - tables.lightest[row, item] <= tables.slack[row]
            found[count] = option
            count += possible and reduced_cost <= gap
    return count
