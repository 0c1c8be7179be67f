"""A part as the kernels of the supply models take it: one record, with its demand, supply and results."""

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints, Records
from spareopt.model.parts import MAX_LEVEL, Parts
from spareopt.probability.lifetimes.formulas import is_exponential
from spareopt.probability.lifetimes.law import SCALE

_LOG_TAIL = 78.0
"""A count is followed until its tail is below e to the minus this."""

PART = np.dtype(
    [
        (
            "rate",
            float,
        ),  # of the whole fleet's demand, at the start; periodic supply leaves the period's mean
        ("excess_vmr", float),  # the variance-to-mean ratio of batched demand, less 1
        ("inverse_size", float),  # of the negative binomial, where its size is fixed
        ("shelf_rate", float),  # the failure rate of a spare over that of an installed unit
        ("span", float),  # the lead time, the period or the horizon
        ("tolerated", np.int64),  # the empty positions that a system stands
        ("max_count", np.int64),  # no greater count matters
        ("row", np.int64),  # its place in any array by part that a kernel takes as well
    ]
    + [(name, np.int64) for name in ("quantity", "fleet", "positions", "has_life", "level")]
    # Only the models that need these set them.
    + [(name, float) for name in ("repair_channels", "emergency_time", "mean_life", "storage_rate")]
    + [("spare_age", float), ("life_limit", float), ("cells", np.int64), ("first_entry", np.int64)]
    # Kernels write these. A part that they give up on has no entries.
    + [("entries", np.int64), ("complete", np.int64), ("least_loss", float)]
)


def wears(parts: Parts) -> Flags:
    """Parts whose installed units have a memory."""
    return parts.has_life & ~(is_exponential(parts.life) & np.isinf(parts.life_limit))


def has_memory(parts: Parts) -> Flags:
    """Parts whose units have a memory, in service or on the shelf."""
    odd_shelf = parts.has_shelf_law & ~is_exponential(parts.shelf_life) & np.isfinite(parts.life[:, SCALE])
    return wears(parts) | (parts.has_life & odd_shelf)


def records_of(parts: Parts, fleet: int, levels: Ints, span: Floats, mean_life: Floats) -> Records:
    """Each part's demand, with any life taken as exponential of mean ``mean_life``."""
    positions, counted, size = parts.quantity * fleet, parts.has_exposure, parts.failures_with_prior
    records = np.zeros(len(parts), PART)
    rate = np.where(counted, positions * size / parts.exposure, parts.demand_rate)
    records["rate"] = rate = np.where(parts.has_life, positions / mean_life, rate)
    records["excess_vmr"] = np.where(parts.has_life | counted, 0.0, parts.variance_to_mean - 1)
    with np.errstate(invalid="ignore"):
        own_law = parts.has_shelf_law & is_exponential(parts.shelf_life)
        shelf_rate = np.where(own_law, mean_life / parts.shelf_life[:, SCALE], parts.storage_rate)
    records["shelf_rate"] = shelf_rate = np.where(parts.has_life & (rate > 0), shelf_rate, 0.0)
    records["inverse_size"] = np.where(counted, 1 / size, shelf_rate / positions)
    records["quantity"], records["fleet"], records["positions"] = parts.quantity, fleet, positions
    records["tolerated"], records["has_life"] = parts.quantity - parts.required, parts.has_life
    records["level"], records["span"] = levels, span
    return records


def copy_columns(records: Records, parts: Parts, *names: str) -> None:
    for name in names:
        records[name] = getattr(parts, name)


def set_max_count(records: Records, further: Floats | float = 0.0) -> Flags:
    """Set how far the count over the span must be followed. Returns the parts for which that is too far."""
    rate, span = records["rate"], records["span"]
    growth = np.clip(rate * records["shelf_rate"] / records["positions"] * span, 1e-300, 100)
    mean = np.minimum(rate * span * (np.expm1(growth) / growth), 10.0 * MAX_LEVEL)
    overdispersion = records["excess_vmr"] + mean * records["inverse_size"]
    # Bernstein's bound on the upper tail.
    deviation = np.sqrt(2 * _LOG_TAIL * mean * (1 + overdispersion))
    most = mean + deviation + _LOG_TAIL * (overdispersion + 1 / 3) + further
    too_far = (mean > MAX_LEVEL) | ~(most < 10 * MAX_LEVEL)
    records["max_count"] = np.where(too_far, 0, most + np.minimum(records["tolerated"], most))
    return too_far
