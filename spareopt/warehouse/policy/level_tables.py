"""Every part's candidate levels, simulated twice: in sample to choose among them, and afresh to judge them.

An optimiser favours the levels that happened to do well on its sample paths, so figures taken from those
would promise too much. Those from independent paths are free of that bias.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints, Texts, offsets_of
from spareopt.options import PlanOptions
from spareopt.warehouse.demand.laws import Demand
from spareopt.warehouse.history import moments
from spareopt.warehouse.policy.curves import Curve, candidate_levels, curve_of
from spareopt.warehouse.policy.simulator import simulate
from spareopt.warehouse.policy.terms import Terms

LEAST_DEFICIT = 1e-4
"""The least deficit that the simulation can vouch for."""
_FREE_PART_DEFICIT = 1e-3


@dataclass(frozen=True, kw_only=True)
class Effort:
    """How much is simulated. A small catalogue gets more for each part than a large one."""

    periods: int = 20_000_000
    """Simulated for a whole catalogue, as far as ``part_periods`` allows."""
    part_periods: tuple[int, int] = (6000, 200_000)
    """The fewest and the most for a part of average demand."""
    part_runs: tuple[int, int] = (100, 20_000)
    """The fewest and the most sample paths of any part."""
    part_levels: tuple[int, int] = (40, 128)
    """The fewest and the most levels across a part's useful range."""

    def runs(self, demand: Floats, lengths: Ints, alpha: float | None) -> Ints:
        """By part, for paths of these lengths: more for those that carry more of the demand."""
        mean, (fewest, most) = moments(demand)[0], self.part_runs
        share = np.clip(np.sqrt(mean / (mean.mean() or 1.0)), 0.7, 5.0)
        runs = np.clip(self.periods / len(demand), *self.part_periods) * share / lengths
        return np.clip(runs, max(fewest, 10 / alpha if alpha else 0), most).astype(np.int64)

    def levels(self, parts: int) -> int:
        return int(np.clip(8000 / parts, *self.part_levels))


class Levels(NamedTuple):
    """By entry, in units and by period."""

    reorder_point: Floats
    order_up_to: Floats
    in_sample_short: Floats
    """The only figure from the first simulation."""
    running_demand: Floats
    running_stock: Floats
    running_deficit: Floats


class LevelTables(NamedTuple):
    """Part i has the model ``models[i]``, and the entries ``offsets[i]:offsets[i + 1]`` of the rest."""

    offsets: Ints
    models: Texts
    curve: Curve
    levels: Levels


def level_tables(demand: Demand, terms: Terms, options: PlanOptions, effort: Effort) -> LevelTables:
    periods = terms.periods
    warm_ups = np.array([terms.policy(part, 1.0).warm_up for part in range(len(terms.cost))])
    runs = effort.runs(demand.history.demand, periods + warm_ups, options.alpha)
    level_count = effort.levels(len(runs))
    wanted = [limit for limit in (options.max_deficit, options.max_part_deficit) if limit is not None]
    # Stock that costs nothing would otherwise be raised to the greatest demand ever drawn.
    enough = np.where(terms.cost > 0, LEAST_DEFICIT / 10, min([_FREE_PART_DEFICIT, *np.divide(wanted, 10)]))

    def table(part: int, random: np.random.Generator) -> tuple[str, Floats]:
        found = demand.of_part(part)
        step, policy = found.step, terms.policy(part, found.step)
        paths = found.law.draw(2 * runs[part], periods + policy.warm_up, random)
        levels = candidate_levels(paths, policy, level_count)

        def curve(half: int, skip: int) -> Curve:
            simulated = simulate(paths[half::2, : skip + periods], levels, policy, skip)
            return curve_of(simulated, options.alpha, step)

        skip = {"full": 0, "running": policy.warm_up}[options.start]
        first, second = curve(0, skip), curve(1, skip)
        running = second if skip == policy.warm_up else curve(1, policy.warm_up)
        beside = Levels(
            reorder_point=(levels - policy.batch) * step,
            order_up_to=levels * step,
            in_sample_short=first.deficit * first.demand,
            running_demand=running.demand,
            running_stock=running.stock,
            running_deficit=running.deficit,
        )
        done = np.maximum(first.deficit, second.deficit) <= enough[part]
        kept = done.argmax() + 1 if done.any() else len(levels)
        return found.model, np.array(second + beside)[:, :kept].copy()

    models, tables = zip(*demand.each(table, "Simulating stock levels"), strict=True)
    offsets = offsets_of(np.array([one.shape[1] for one in tables]))
    rows, split = np.concatenate(tables, axis=1), len(Curve._fields)
    return LevelTables(
        offsets, np.array(models, object), Curve._make(rows[:split]), Levels._make(rows[split:])
    )
