"""Lives and ages for a parts list, from a log of runs."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats
from spareopt.core.spelling import command
from spareopt.core.units import TimeUnit
from spareopt.core.wording import some_names
from spareopt.life_data.fitting.samples import Samples
from spareopt.life_data.fitting.selection import MANY_FAILURES, fit_candidates, fit_samples
from spareopt.life_data.runs import Runs, runs_of
from spareopt.model.parts import MAX_LEVEL
from spareopt.model.table import Table

_UNFITTED = "No life can be fitted for {}: too little running time is on record."
_ODD = "The lives on record for {} are unusually alike or scattered; check the log's time units."
_PRIOR = (
    "The records cannot fix a life law for {}, so a prior fills the gap (a Weibull shape near 1.5, or a "
    "constant rate where nothing failed, and half a failure added); {fits} shows each fit."
)
_FEW = (
    f"Fewer than {MANY_FAILURES} failures stand behind the life of {{}}. The kit takes a fitted law as "
    "certain, so its availability may be too high."
)


class RecordedLife(NamedTuple):
    law: Floats
    """The row of the part's best law."""
    running_ages: Floats


def lives_from_records(
    table: Table, wanted: Sequence[str], time_unit: TimeUnit, as_of: pd.Timestamp | None = None
) -> tuple[dict[str, RecordedLife], tuple[str, ...]]:
    """The life of each wanted part that the log has, and the warnings."""
    named = table.given("part").any()
    keep = table.frame["part"].isin(set(wanted)).to_numpy(bool) if named else np.ones(len(table), bool)
    if not len(wanted) or not keep.any():
        return {}, ()
    # The whole log is aged first, so that every part is aged to the same last date.
    runs = runs_of(table, time_unit, as_of)
    runs = runs.take(np.isin(runs.part, np.flatnonzero(pd.Index(runs.part_names).isin(wanted) | ~named)))
    samples = Samples.from_runs(runs)
    fits, ages = fit_samples(samples, fit_candidates(samples)), _running_ages(runs)
    place = {name: i for i, name in enumerate(runs.part_names)}
    lives: dict[str, RecordedLife] = {}
    about: dict[str, list[str]] = {_UNFITTED: [], _PRIOR: [], _FEW: [], _ODD: []}
    for name in wanted:
        if (i := place.get(name if named else None)) is None:
            continue
        if (fit := fits[i]) is None:
            about[_UNFITTED].append(name)
            continue
        lives[name] = RecordedLife(fit.law, ages[i])
        if fit.uses_prior or samples.failures[i] < MANY_FAILURES:
            about[_PRIOR if fit.uses_prior else _FEW].append(name)
        elif fit.is_unusual:
            about[_ODD].append(name)
    see = command("forecast life")
    warnings = [text.format(some_names(names), fits=see) for text, names in about.items() if names]
    if not named and len(wanted) > 1:
        warnings.append(
            f"The records name no parts, so {some_names(wanted)} all get the same life from them."
        )
    return lives, (*runs.warnings, *warnings)


def _running_ages(runs: Runs) -> list[Floats]:
    """By part; empty for a part with more running units than any kit has positions."""
    running = runs.take(runs.running)
    size = len(runs.part_names)
    running = running.take((np.bincount(running.part, running.count, size) <= MAX_LEVEL)[running.part])
    order = np.argsort(running.part, kind="stable")
    each = np.repeat(order, running.count[order].astype(np.int64))
    return np.split(running.lower[each], np.searchsorted(running.part[each], np.arange(1, size)))
