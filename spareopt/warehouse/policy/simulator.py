"""The periodic-review (s, S) policy, simulated at many levels S on the same sample paths.

Demand is served from stock. At the end of a period, if the inventory position (stock plus orders less
backorders) is at or below s = S − ``batch``, it is raised to S; that order serves period t + lead_time + 1.
A run starts at S, and stock is counted at the end of each period.
"""

from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats
from spareopt.core.jit import kernel


class Policy(NamedTuple):
    lead_time: int
    batch: float
    """The order-up-to level less the reorder point."""
    lost_sales: bool

    @property
    def warm_up(self) -> int:
        """Periods after which orders are under way as usual."""
        return self.lead_time * (2 if self.lost_sales else 1)


class Runs(NamedTuple):
    """Means over the periods of each run."""

    demand: Floats
    """By run."""
    short: Floats
    """By run and level: the units not served at once."""
    stock: Floats
    """By run and level."""


def simulate(paths: Floats, levels: Floats, policy: Policy, skip: int = 0) -> Runs:
    """Run each order-up-to level on each row of ``paths``, and count all but the first ``skip`` periods."""
    short, stock = means = np.zeros((2, len(paths), len(levels)))
    counted = paths.shape[1] - skip
    runs = Runs(np.einsum("rt->r", paths[:, skip:]) / counted, short, stock)
    add_up = _lost_sales if policy.lost_sales else _backorders
    add_up(np.ascontiguousarray(paths), levels, policy, skip, runs)
    means /= counted
    return runs


@kernel
def _backorders(paths: Floats, levels: Floats, policy: Policy, skip: int, runs: Runs) -> None:
    """Orders do not depend on the level, so one shortfall from it serves all levels."""
    lead_time, batch = policy.lead_time, policy.batch
    arriving = np.zeros(paths.shape[1] + lead_time + 1)
    for run in range(len(paths)):
        shortfall = unordered = 0.0
        run_short, run_stock = runs.short[run], runs.stock[run]
        for t in range(paths.shape[1]):
            demand = paths[run, t]
            shortfall += demand - arriving[t]
            if t >= skip:
                for k in range(len(levels)):
                    net = levels[k] - shortfall
                    on_hand = net if net > 0 else 0.0
                    run_stock[k] += on_hand
                    run_short[k] += on_hand - net if on_hand - net < demand else demand
            unordered += demand
            arriving[t + lead_time + 1] = order = unordered if unordered >= batch else 0.0
            unordered -= order


@kernel
def _lost_sales(paths: Floats, levels: Floats, policy: Policy, skip: int, runs: Runs) -> None:
    lead_time, batch = policy.lead_time, policy.batch
    for run in range(len(paths)):
        arriving = np.zeros((lead_time + 1, len(levels)))
        unordered, on_hand = np.zeros(len(levels)), levels.copy()
        run_short, run_stock = runs.short[run], runs.stock[run]
        for t in range(paths.shape[1]):
            demand, counts, due = paths[run, t], 1.0 * (t >= skip), arriving[t % (lead_time + 1)]
            for k in range(len(levels)):
                there = on_hand[k] + due[k]
                sold = there if there < demand else demand
                wanted = unordered[k] + sold
                order = wanted if wanted >= batch else 0.0
                on_hand[k], due[k], unordered[k] = there - sold, order, wanted - order
                run_short[k] += counts * (demand - sold)
                run_stock[k] += counts * (there - sold)
