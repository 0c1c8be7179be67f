"""Warnings for parts that lie outside the range in which an approximation was measured to be close.

docs/supply.md gives the errors inside and outside each range.
"""

import numpy as np

from spareopt.core.arrays import Flags, Floats
from spareopt.model.parts import PERIODIC, Parts
from spareopt.probability.lifetimes.formulas import log_survivals
from spareopt.single_site.supply.demand import has_memory, wears
from spareopt.single_site.supply.rows import warn_of

_SHORT = 0.05
"""A wait is short if it is this share of the mean life, and at most this share of new units fail in it."""
_QUIET_SHOP = 0.5
_SLOW_EMERGENCY = 0.25
_RARE = 0.02
_RARE_TOGETHER = 0.1
"""Losses up to which shortages are rare: of one part, and of all those that are refilled together."""
ADVICE = "Check the kit with `spareopt simulate`."


def continuous_cautions(parts: Parts, mean_life: Floats, busy: Floats) -> list[str]:
    rough = wears(parts)
    if rough.any():
        wait = parts.lead_time[rough]
        long = (
            np.maximum(-np.expm1(log_survivals(parts.take(rough).life_rows, wait)), wait / mean_life[rough])
            > _SHORT
        )
        rough[rough] = long | (busy[rough] > _QUIET_SHOP)
    uncertain = np.isfinite(parts.repair_channels) & parts.has_exposure
    return [
        *warn_of(
            parts,
            rough,
            "Continuous supply takes a life law by its mean. For {parts} the lead time is long or the repair "
            f"shop busy, so availability may be off by more than 0.01. {ADVICE}",
        ),
        *warn_of(
            parts,
            parts.ages_on_shelf,
            "Continuous supply ignores ageing on the shelf, so the availability of {parts} may be too high. "
            + ADVICE,
        ),
        *warn_of(
            parts,
            uncertain,
            "With repair_channels, the failure rate of {parts} is taken as known, though it rests on a count "
            f"of failures, so availability may be too high. {ADVICE}",
        ),
    ]


def periodic_cautions(parts: Parts, mean_life: Floats) -> list[str]:
    urgent = parts.emergency_time < parts.period
    shelved = parts.ages_on_shelf & (has_memory(parts) | urgent)
    slow = wears(parts) & (parts.emergency_time > _SLOW_EMERGENCY * mean_life)
    lumpy = urgent & (slow | (parts.variance_to_mean > 1) | parts.has_exposure)
    return [
        *warn_of(
            parts,
            shelved,
            "Periodic supply takes every spare to be as fresh as the last routine refill, which does not "
            f"hold for {{parts}}, so availability may be off by more than 0.01. {ADVICE}",
        ),
        *warn_of(
            parts,
            lumpy,
            "Emergency deliveries are worked out for demand at a steady, known rate, which that of {parts} "
            f"is not, so availability may be off by more than 0.01. {ADVICE}",
        ),
    ]


def shortage_cautions(parts: Parts, loss: Floats) -> list[str]:
    """For a given kit: the approximations of periodic supply that hold while shortages are rare."""
    refilled = parts.supply == PERIODIC
    together = refilled & ~(parts.emergency_time < parts.period) & (loss > 0)
    material = together.sum() > 1 and loss[together].sum() > _RARE_TOGETHER
    return [
        *warn_of(
            parts,
            refilled & wears(parts) & (loss > _RARE),
            "Periodic supply takes installed units to be of all ages, but frequent shortages of {parts} "
            f"bring them into step, so availability may be off by more than 0.01. {ADVICE}",
        ),
        *warn_of(
            parts,
            together & material,
            "The formula takes the refills of {parts} as independent. Parts that are refilled together run "
            "short together, which raises availability in series and lowers it in parallel, here perhaps by "
            f"more than 0.01. {ADVICE}",
        ),
    ]


def grid_cautions(parts: Parts, coarse: Flags) -> list[str]:
    sentence = (
        "The time grid is coarse for {parts}, whose life is short and sharply defined, so availability "
        f"may be off by more than 0.01. {ADVICE}"
    )
    return warn_of(parts, coarse, sentence)


def mixed_age_cautions(parts: Parts) -> list[str]:
    mixed = np.array([ages is not None and np.ptp(ages) > 0 for ages in parts.unit_ages])
    sentence = (
        "In the shared pool of {parts} each position is given an age drawn from those of the installed "
        f"units, which spreads the number of failures more than it really is. {ADVICE}"
    )
    return warn_of(parts, mixed, sentence)
