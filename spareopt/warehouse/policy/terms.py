"""The prices, lead times and order sizes on which a catalogue's parts are simulated."""

import math
from dataclasses import dataclass

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.errors import Fault, InputError, bad_input
from spareopt.core.spelling import option
from spareopt.core.units import parse_time
from spareopt.core.wording import counted, some_names
from spareopt.warehouse.history import MOST_LEAD_TIME, History, moments
from spareopt.warehouse.policy.simulator import Policy

_LONGEST_USUAL = 365
_WORK = 20_000_000
_PART_WORK = (6000, 200_000)
"""Periods simulated for a typical part; a catalogue gets _WORK in all if that falls between these."""
_FEWEST_RUNS = 100
_LEVELS = (40, 128)


@dataclass(frozen=True, eq=False)
class Terms:
    """By part."""

    cost: Floats
    lead_time: Ints
    min_order: Floats
    lost_sales: bool
    warnings: tuple[str, ...]

    def policy(self, part: int, step: float) -> Policy:
        """Counted in steps of ``step`` units."""
        batch = max(math.ceil(self.min_order[part] / step - 1e-9), 1)
        return Policy(int(self.lead_time[part]), float(batch), self.lost_sales)

    def usual_periods(self, history: History) -> int:
        """How far a plan looks ahead: a third of the history, but at least two typical lead times."""
        third = min(len(history.periods) / 3, _LONGEST_USUAL)
        return math.ceil(max(third, 2 * (self.lead_time.mean() + 1)))


def terms_of(history: History, lead_time: float | None, lost_sales: bool) -> Terms:
    """``lead_time``, in periods, serves the parts that state none."""
    cost, lead = history.term("cost"), history.term("lead_time", np.nan if lead_time is None else lead_time)
    faults, said = [], []
    for name, values, default, assumed, remedy in (
        ("cost", cost, 1.0, "every part costs 1, and stock is valued in units", "fill it in"),
        ("lead_time", lead, 0.0, "an order serves the very next period", "fill it in, or give --lead-time"),
    ):
        missing = np.isnan(values)
        if missing.all():
            values[:] = default
            said.append(f"No {name} is given, so {assumed}.")
        elif missing.any():
            cause = (
                f"it is missing for {counted(missing.sum(), 'part')} ({some_names(history.names[missing])})"
            )
            faults.append(Fault(cause, remedy, history.file, column=name))
    if faults:
        raise InputError(*faults)
    whole = np.ceil(lead - 1e-6)
    said += history.say(whole > lead + 1e-6, "The lead time is rounded up to whole periods for {}.")
    said += history.say(
        whole > len(history.periods), "The lead time is longer than the history for {}: is it in periods?"
    )
    return Terms(cost, whole.astype(np.int64), history.term("min_order", 0.0), lost_sales, tuple(said))


def effort(demand: Floats, lengths: Ints, alpha: float | None) -> tuple[Ints, int]:
    """The runs for each part, more for those that carry more of the demand; and the levels to try."""
    mean, count = moments(demand)[0], len(demand)
    share = np.clip(np.sqrt(mean / (mean.mean() or 1.0)), 0.7, 5.0)
    fewest = _FEWEST_RUNS if alpha is None else max(_FEWEST_RUNS, 10 / alpha)
    runs = np.maximum(np.clip(_WORK / count, *_PART_WORK) * share / lengths, fewest)
    return np.minimum(runs, 20_000).astype(np.int64), int(np.clip(8000 / count, *_LEVELS))


def lead_time_in(hours: float | None, given: float | str | None) -> float | None:
    """The ``lead_time`` option in spans of ``hours``, which is what a bare number counts."""
    if given is None:
        return None
    time, cause = parse_time(given, "hours"), f"{option('lead_time')} cannot be {given!r}"
    if time != parse_time(given, "days"):  # a bare number reads the same in any unit
        if hours is None:
            raise bad_input(
                f"{cause}, as the length of a period is unknown", f"give {option('period')}, or no unit"
            )
        time /= hours
    if time > MOST_LEAD_TIME:
        raise bad_input(cause, f"give from 0 to {MOST_LEAD_TIME:,} periods")
    return time
