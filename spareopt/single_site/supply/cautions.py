"""Warnings for parts that lie outside the range in which an approximation was measured to be close.

docs/supply.md gives the errors inside and outside each range.
"""

import numpy as np

from spareopt.core.arrays import Flags, Floats
from spareopt.core.spelling import command
from spareopt.model.parts import PERIODIC, Parts
from spareopt.probability.lifetimes.formulas import log_survivals
from spareopt.single_site.messages import warn_of
from spareopt.single_site.supply.records import has_memory, wears

_SHORT = 0.05
"""A wait is short if it is this share of the mean life, and at most this share of new units fail in it."""
_QUIET_SHOP = 0.5
_SLOW_EMERGENCY = 0.25
_RARE = 0.02
_RARE_TOGETHER = 0.1
"""Losses up to which shortages are rare: of one part, and of all those that are refilled together."""

_OFF = "so availability may be off by more than 0.01."
_LIFE_BY_MEAN = (
    "Continuous supply takes a life law by its mean. For {parts} the lead time is long or the repair "
    f"shop busy, {_OFF}"
)
_NO_AGEING = "Continuous supply ignores ageing on the shelf, so the availability of {parts} may be too high."
_KNOWN_RATE = (
    "With repair_channels, the failure rate of {parts} is taken as known, though it rests on a count "
    "of failures, so availability may be too high."
)
_FRESH_SPARES = (
    "Periodic supply takes every spare to be as fresh as the last routine refill, which does not "
    f"hold for {{parts}}, {_OFF}"
)
_STEADY_DEMAND = (
    "Emergency deliveries are worked out for demand at a steady, known rate, which that of {parts} "
    f"is not, {_OFF}"
)
_ALL_AGES = (
    "Periodic supply takes installed units to be of all ages, but frequent shortages of {parts} "
    f"bring them into step, {_OFF}"
)
_INDEPENDENT_REFILLS = (
    "The formula takes the refills of {parts} as independent. Parts that are refilled together run short "
    "together, which raises availability in series and lowers it in parallel, here perhaps by more than 0.01."
)
_COARSE_GRID = f"The time grid is coarse for {{parts}}, whose life is short and sharply defined, {_OFF}"
_SAMPLED_AGES = (
    "In the shared pool of {parts} each position is given an age drawn from those of the installed "
    "units, which spreads the number of failures more than it really is."
)


def advice() -> str:
    """The sentence that ends each caution. A simulation leaves it out."""
    return f"Check the kit with {command('simulate')}."


def _cautions(parts: Parts, marked: dict[str, Flags]) -> list[str]:
    return [text for said, where in marked.items() for text in warn_of(parts, where, f"{said} {advice()}")]


def continuous_cautions(parts: Parts, mean_life: Floats, utilisation: Floats) -> list[str]:
    if (rough := wears(parts)).any():
        wait = parts.lead_time[rough]
        fail_in_wait = -np.expm1(log_survivals(parts.take(rough).life_rows, wait))
        is_long = np.maximum(fail_in_wait, wait / mean_life[rough]) > _SHORT
        rough[rough] = is_long | (utilisation[rough] > _QUIET_SHOP)
    uncertain = np.isfinite(parts.repair_channels) & parts.has_exposure
    return _cautions(parts, {_LIFE_BY_MEAN: rough, _NO_AGEING: parts.ages_on_shelf, _KNOWN_RATE: uncertain})


def periodic_cautions(parts: Parts, mean_life: Floats) -> list[str]:
    urgent = parts.emergency_time < parts.period
    shelved = parts.ages_on_shelf & (has_memory(parts) | urgent)
    slow = wears(parts) & (parts.emergency_time > _SLOW_EMERGENCY * mean_life)
    unsteady = urgent & (slow | (parts.variance_to_mean > 1) | parts.has_exposure)
    return _cautions(parts, {_FRESH_SPARES: shelved, _STEADY_DEMAND: unsteady})


def shortage_cautions(parts: Parts, loss: Floats) -> list[str]:
    """For a given kit: the approximations of periodic supply that hold while shortages are rare."""
    refilled = parts.supply == PERIODIC
    in_step = refilled & wears(parts) & (loss > _RARE)
    together = refilled & ~(parts.emergency_time < parts.period) & (loss > 0)
    material = together.sum() > 1 and loss[together].sum() > _RARE_TOGETHER
    return _cautions(parts, {_ALL_AGES: in_step, _INDEPENDENT_REFILLS: together & material})


def grid_cautions(parts: Parts, coarse: Flags) -> list[str]:
    return _cautions(parts, {_COARSE_GRID: coarse})


def mixed_age_cautions(parts: Parts) -> list[str]:
    mixed = np.array([ages is not None and np.ptp(ages) > 0 for ages in parts.unit_ages])
    return _cautions(parts, {_SAMPLED_AGES: mixed})
