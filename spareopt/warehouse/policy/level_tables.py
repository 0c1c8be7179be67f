"""Every part's candidate levels, simulated twice: once to choose among them, and afresh to judge them.

An optimiser favours the levels that happened to do well on its random numbers, so figures taken from those
would promise too much.
"""

from dataclasses import dataclass

import numpy as np

from spareopt.core.arrays import Floats, Ints, Texts, offsets_of
from spareopt.options import PlanOptions
from spareopt.warehouse.demand.laws import Demand
from spareopt.warehouse.policy.curves import Curve, candidate_levels, curve_of
from spareopt.warehouse.policy.simulator import simulate
from spareopt.warehouse.policy.terms import Terms, effort

LEAST_DEFICIT = 1e-4
"""The least deficit that the simulation can vouch for."""
_FREE_PART_DEFICIT = 1e-3


@dataclass(frozen=True, eq=False)
class LevelTables:
    """Part i has the entries ``offsets[i]:offsets[i + 1]``. Quantities are in units, and by period."""

    offsets: Ints
    models: Texts
    """By part; all the rest are by entry."""
    curve: Curve
    reorder_point: Floats
    order_up_to: Floats
    choosing_short: Floats
    """The only figure from the first simulation."""
    running_demand: Floats
    running_stock: Floats
    running_deficit: Floats


def level_tables(demand: Demand, terms: Terms, periods: int, options: PlanOptions) -> LevelTables:
    warm_ups = np.array([terms.policy(part, 1.0).warm_up for part in range(len(terms.cost))])
    runs, level_count = effort(demand.history.demand, periods + warm_ups, options.alpha)
    wanted = [limit for limit in (options.max_deficit, options.max_part_deficit) if limit is not None]
    # Stock that costs nothing would otherwise be raised to the greatest demand ever drawn.
    enough = np.where(terms.cost > 0, LEAST_DEFICIT / 10, min([_FREE_PART_DEFICIT, *np.divide(wanted, 10)]))

    def table(part: int, random: np.random.Generator) -> tuple[str, Floats]:
        found = demand.of_part(part)
        step, policy = found.step, terms.policy(part, found.step)
        paths = found.law.draw(2 * runs[part], periods + policy.warm_up, random)
        levels = candidate_levels(paths, policy, level_count)

        def curve(half: int, skip: int) -> Curve:
            return curve_of(
                simulate(paths[half::2, : skip + periods], levels, policy, skip), options.alpha, step
            )

        skip = policy.warm_up if options.start == "running" else 0
        first, second = curve(0, skip), curve(1, skip)
        running = second if skip == policy.warm_up else curve(1, policy.warm_up)
        rows = [*second, (levels - policy.batch) * step, levels * step, first.deficit * first.demand]
        rows += [running.demand, running.stock, running.deficit]
        done = np.maximum(first.deficit, second.deficit) <= enough[part]
        return found.model, np.array(rows)[:, : done.argmax() + 1 if done.any() else len(levels)].copy()

    models, tables = zip(*demand.each(table, "Simulating stock levels"), strict=True)
    offsets = offsets_of(np.array([one.shape[1] for one in tables]))
    rows, split = np.concatenate(tables, axis=1), len(Curve._fields)
    return LevelTables(offsets, np.array(models, dtype=object), Curve(*rows[:split]), *rows[split:])
