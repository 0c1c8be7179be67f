"""What an event loop saw, before any statistics."""

from dataclasses import dataclass
from typing import Final

from spareopt.core.arrays import Floats

TIME_POINTS: Final = 201
"""Availability is recorded at this many even times, from 0 to the horizon."""


@dataclass(frozen=True, kw_only=True, eq=False)
class Outcome:
    """Independent runs, each watched from 0 to ``horizon`` after any warm-up.

    Figures by part are means over the runs, shaped like the kit's levels: (parts,) or (parts, sites).
    """

    horizon: float
    steady: bool
    """Everything is resupplied, so that the average over time estimates the same as the horizon's figure."""
    up_at_horizon: Floats
    """By run: the share of the fleet that is up at the horizon."""
    up_over_time: Floats
    """By run: that share, averaged over time."""
    point_availability: Floats
    """That share at each of TIME_POINTS times, averaged over the runs."""
    fleet_backorders: Floats
    """By run: the backorders that hold systems up, summed over parts."""
    fleet_demands: Floats
    """By run: the spares that systems asked for."""
    fleet_shortages: Floats
    """By run: how many of those were not there at once."""
    demands: Floats
    """By part: spares asked for in a run."""
    shortages: Floats
    """By part: how many of those were not there at once."""
    backorders: Floats
    """By part: demands waiting, averaged over time; without resupply, at the horizon."""
    part_down: Floats | None = None
    """By part: the share of the fleet that it holds down, averaged as ``backorders`` is."""
    part_down_squared: Floats | None = None
    """The mean square, over the runs, of the same."""
    site_up: Floats | None = None
    """By run and site, in a network: ``up_over_time`` for that site's fleet; NaN where it has none."""
    warnings: tuple[str, ...] = ()
