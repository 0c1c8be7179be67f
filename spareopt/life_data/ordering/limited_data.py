"""The ``limited-data`` order: a least-squares law F through the fleet's ages at its latest failure.

    order in period j = ⌈Σ_units F(t·r·j/T) − F(t·r·(j − 1)/T)⌉

Here t is a unit's age then, r the period, and T the length of the run that ended in that failure.
"""

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from spareopt.core.arrays import Flags, Floats
from spareopt.core.errors import bad_input
from spareopt.core.spelling import option
from spareopt.core.units import HOURS
from spareopt.core.wording import counted
from spareopt.life_data.estimates.rayleigh import whole_spares
from spareopt.life_data.fitting.likelihood import FREE, POINT_WIDTH, laws_at
from spareopt.life_data.fitting.selection import USUAL_SHAPE
from spareopt.life_data.ordering.request import Need, OrderRequest
from spareopt.life_data.runs import Runs
from spareopt.probability.lifetimes import Lognormal
from spareopt.probability.lifetimes.formulas import NAMED_LAWS, survival

LATER_PERIODS = (
    "The limited-data formula for periods after the first is a reconstruction, and does not give the "
    "published later orders."
)
_MOST_LOG_LIFE = 12.0
_STARTS = [(log_life, log_shape) for log_life in (-1.0, 0.3, 1.5) for log_shape in (0.0, 1.5)]
_MOST_STRETCH = 10.0
_UNDATED = "These records have no dates, so their last failure is taken as the latest, and as happening now."
_UNIDENTIFIED = "The ages at the latest failure do not fix a law, so the order means little"


def limited_data_need(runs: Runs, request: OrderRequest) -> Need:
    instead = f"use {option('method', 'renewal')}"
    if not runs.failed.any():
        part = "" if runs.part_names[0] is None else f" of part '{runs.part_names[0]}'"
        cause = f"the limited-data method starts from a failure, and none{part} is known yet"
        raise bad_input(cause, f"{instead}, which needs none", runs.file)
    latest, running, ages = _at_latest_failure(runs)
    empirical, points = _empirical(runs, running, ages), runs.failed | running
    kind = NAMED_LAWS[request.distribution or Lognormal.name].kind
    law, identified = _least_squares(kind, ages[points], empirical[points], runs.count[points])
    taken, last_run = latest | running, ages[latest].max()
    ends = [ages[taken] * request.period * j / last_run for j in range(request.periods + 1)]
    probability = -np.diff([survival(law, end) for end in ends], axis=0)
    expected = probability * runs.count[taken]
    units = {"unit": runs.unit, "count": runs.count.astype(np.int64), "age": ages, "empirical": empirical}
    ahead = {"end": ends[1], "probability": probability[0], "expected_failures": expected[0]}
    uncounted = int((runs.running & ~running & (runs.lower > 0)).sum())
    warnings = {
        LATER_PERIODS: request.periods > 1,
        _UNDATED: runs.as_of is None,
        f"{_UNIDENTIFIED}; {instead}.": not identified,
        "The latest failure ended a run far shorter than the period, so the method stretches every age more "
        f"than {_MOST_STRETCH:g} times; {instead}.": request.period > _MOST_STRETCH * last_run,
        f"The order leaves out {counted(uncounted, 'run')} begun at or since the latest failure.": uncounted,
    }
    return Need(
        law=law,
        spares=np.cumsum(whole_spares(expected.sum(axis=1))).astype(np.int64),
        expected=expected.sum(axis=1),
        units=pd.DataFrame(units)[taken].assign(**ahead),
        warnings=tuple(text for text, holds in warnings.items() if holds),
    )


def _at_latest_failure(runs: Runs) -> tuple[Flags, Flags, Floats]:
    """The runs that failed then, those that were running, and each run's age then or at its failure."""
    if runs.as_of is None:
        latest = np.arange(len(runs.upper)) == np.flatnonzero(runs.failed)[-1]
        return latest, runs.running & (runs.lower > 0), np.where(runs.failed, runs.upper, runs.lower)
    then = runs.stop[runs.failed].max()
    running = (runs.start < then) & (runs.running | (runs.stop > then))
    # To the whole second, so that rounding cannot part an age from a failure at the very same age.
    seconds = HOURS[runs.time_unit] * 3600
    ages = np.maximum(np.round(np.where(runs.failed, runs.upper, then - runs.start) * seconds), 1) / seconds
    return runs.failed & (runs.stop == then), running, ages


def _empirical(runs: Runs, running: Flags, ages: Floats) -> Floats:
    """f/(f + s), with f the failures up to each age and s the running units at least as old."""

    def count_up_to(which: Flags, values: Floats) -> Floats:
        order = np.argsort(values[which])
        so_far = np.append(0, np.cumsum(runs.count[which][order]))
        return so_far[np.searchsorted(values[which][order], values, "right")]

    failures = count_up_to(runs.failed, ages)
    return failures / np.maximum(failures + count_up_to(running, -ages), 1)


def _least_squares(kind: int, ages: Floats, empirical: Floats, count: Floats) -> tuple[Floats, bool]:
    """The law nearest to the points, and whether they fix it."""
    free, reference = FREE[kind], float(np.median(ages))

    def law_at(fitted: Floats) -> Floats:
        return laws_at(kind, np.pad(fitted, (0, POINT_WIDTH - free))[None], reference)[0]

    def residuals(fitted: Floats) -> Floats:
        return np.sqrt(count) * (1 - survival(law_at(fitted), ages) - empirical)

    low, high = np.array([[-_MOST_LOG_LIFE, _MOST_LOG_LIFE], np.log(USUAL_SHAPE)]).T[:, :free]
    fits = [least_squares(residuals, x[:free], bounds=(low, high), xtol=1e-12, ftol=1e-12) for x in _STARTS]
    best = min(fits, key=lambda fit: fit.cost).x
    informative = len(np.unique(ages[(empirical > 0) & (empirical < 1)]))
    identified = informative >= free and bool(((best > low + 1e-3) & (best < high - 1e-3)).all())
    return law_at(best), identified
