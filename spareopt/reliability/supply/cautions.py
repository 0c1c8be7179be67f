"""Warnings for parts that lie outside the range in which an approximation was measured to be close.

docs/supply.md gives the errors inside and outside each range.
"""

import numpy as np

from spareopt.numerics.arrays import Flags, Floats
from spareopt.numerics.jit import kernel
from spareopt.problem.parts import PERIODIC, Parts
from spareopt.reliability.laws import log_survival
from spareopt.reliability.supply.demand import ages_on_shelf, has_memory, wears
from spareopt.reliability.supply.rows import warn_of

_SHORT = 0.05
"""A wait is short if it is this share of the mean life, and at most this share of new units fail in it."""
_QUIET_SHOP = 0.5
_RARE = 0.02
_RARE_TOGETHER = 0.1
"""Losses up to which shortages are rare: of one part, and of all those that are refilled together."""
ADVICE = "Check the kit with `spareopt simulate`."


@kernel
def _failed_by(laws: Floats, times: Floats) -> Floats:
    failed = np.empty(len(times))
    for i in range(len(times)):
        failed[i] = -np.expm1(log_survival(laws[i], times[i]))
    return failed


def _long_wait(parts: Parts, mean_life: Floats, wait: Floats) -> Flags:
    long = wears(parts) & np.isfinite(wait)
    if long.any():
        early = _failed_by(parts.life[long], wait[long])
        long[long] = np.maximum(early, wait[long] / mean_life[long]) > _SHORT
    return long


def continuous_cautions(parts: Parts, mean_life: Floats, busy: Floats) -> list[str]:
    rough = _long_wait(parts, mean_life, parts.lead_time) | (wears(parts) & (busy > _QUIET_SHOP))
    uncertain = np.isfinite(parts.repair_channels) & ~parts.has_life & np.isnan(parts.demand_rate)
    return [
        *warn_of(
            parts,
            rough,
            "Continuous supply takes a life law by its mean. For {parts} the lead time is long or the repair "
            f"shop busy, so availability may be off by more than 0.01. {ADVICE}",
        ),
        *warn_of(
            parts,
            ages_on_shelf(parts),
            "Continuous supply ignores ageing on the shelf, so the availability of {parts} is overstated. "
            + ADVICE,
        ),
        *warn_of(
            parts,
            uncertain,
            "With repair_channels, the failure rate of {parts} is taken as known, though it rests on a count "
            f"of failures, so availability is overstated. {ADVICE}",
        ),
    ]


def periodic_cautions(parts: Parts) -> list[str]:
    urgent = parts.emergency_time < parts.period
    shelved = ages_on_shelf(parts) & (has_memory(parts) | urgent)
    lumpy = urgent & ((parts.variance_to_mean > 1) | ~np.isnan(parts.exposure))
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
            "Emergency deliveries are worked out for steady demand, and that of {parts} is lumpy or "
            f"uncertain, so availability may be off by more than 0.01. {ADVICE}",
        ),
    ]


def shortage_cautions(parts: Parts, loss: Floats) -> list[str]:
    """For a given kit: the approximations of periodic supply that hold while shortages are rare."""
    refilled = parts.supply == PERIODIC
    together = refilled & ~(parts.emergency_time < parts.period) & (loss > _RARE / 40)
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
        f"may be off by more than 0.002. {ADVICE}"
    )
    return warn_of(parts, coarse, sentence)


def mixed_age_cautions(parts: Parts) -> list[str]:
    mixed = np.array([ages is not None and np.ptp(ages) > 0 for ages in parts.unit_ages])
    sentence = (
        "In the shared pool of {parts} each position is given an age drawn from those of the installed "
        f"units, which spreads the number of failures more than it really is. {ADVICE}"
    )
    return warn_of(parts, mixed, sentence)
