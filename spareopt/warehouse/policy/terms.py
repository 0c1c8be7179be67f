"""The prices, lead times and order sizes on which a catalogue's parts are simulated."""

import math
from dataclasses import dataclass

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.errors import Fault, InputError, bad_input
from spareopt.core.spelling import option
from spareopt.core.units import parse_time
from spareopt.warehouse.history import MOST_LEAD_TIME, History
from spareopt.warehouse.policy.simulator import Policy

_LONGEST_USUAL = 365


@dataclass(frozen=True, eq=False)
class Terms:
    """The arrays are by part."""

    cost: Floats
    lead_time: Ints
    min_order: Floats
    lost_sales: bool
    periods: int
    """How far to look ahead: by default a third of the history, but at least two typical lead times."""
    warnings: tuple[str, ...]

    def policy(self, part: int, step: float) -> Policy:
        """Counted in steps of ``step`` units."""
        batch = max(math.ceil(self.min_order[part] / step - 1e-9), 1)
        return Policy(int(self.lead_time[part]), float(batch), self.lost_sales)


def terms_of(
    history: History, lead_time: float | None, lost_sales: bool, periods: int | None = None
) -> Terms:
    """``lead_time``, in periods, serves the parts that state none."""
    cost, lead = history.term("cost"), history.term("lead_time", np.nan if lead_time is None else lead_time)
    faults, warnings = [], []
    for name, values, default, assumed, otherwise in (
        ("cost", cost, 1.0, "every part costs 1, and stock is valued in units", ""),
        ("lead_time", lead, 0.0, "an order serves the very next period", f", or give {option('lead_time')}"),
    ):
        if (missing := np.isnan(values)).all():
            values[:] = default
            warnings.append(f"No {name} is given, so {assumed}.")
        elif missing.any():
            cause = f"it is missing for {history.naming(missing)}"
            faults.append(Fault(cause, "fill it in" + otherwise, history.file, column=name))
    if faults:
        raise InputError(*faults)
    whole = np.ceil(lead - 1e-6).astype(np.int64)
    rounded, long = whole > lead + 1e-6, whole > len(history.periods)
    warnings += history.warn(rounded, "The lead time is rounded up to whole periods for {}.")
    warnings += history.warn(long, "The lead time is longer than the history for {}: is it in periods?")
    usual = math.ceil(max(min(len(history.periods) / 3, _LONGEST_USUAL), 2 * (whole.mean() + 1)))
    return Terms(cost, whole, history.term("min_order", 0.0), lost_sales, periods or usual, tuple(warnings))


def lead_time_in(hours: float | None, given: float | str | None) -> float | None:
    """The ``lead_time`` option in spans of ``hours``, which is what a bare number counts."""
    if given is None:
        return None
    time, cause = parse_time(given, "hours"), f"{option('lead_time')} cannot be {given!r}"
    if time != parse_time(given, "days"):  # a bare number reads the same in any unit
        if hours is None:
            remedy = f"give {option('period')}, or no unit"
            raise bad_input(f"{cause}, as the length of a period is unknown", remedy)
        time /= hours
    if time > MOST_LEAD_TIME:
        raise bad_input(cause, f"give from 0 to {MOST_LEAD_TIME:,} periods")
    return time
