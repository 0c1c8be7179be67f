"""Demand whose count is Poisson or negative binomial, as records that kernels take."""

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints, Records
from spareopt.model.parts import MAX_LEVEL, Parts
from spareopt.probability.lifetimes.formulas import is_exponential
from spareopt.probability.lifetimes.law import SCALE

_LOG_TAIL = 78.0
"""A count is followed until its tail is below e to the minus this."""

DEMAND = np.dtype(
    [
        ("rate", float),  # of the whole fleet, at the start
        ("lumpiness", float),  # variance_to_mean − 1
        ("spread", float),  # 1/size of the negative binomial, where its size is fixed
        ("shelf_rate", float),  # the failure rate of a spare over that of an installed unit
        ("quantity", np.int64),
        ("tolerated", np.int64),  # the empty positions that a system stands
        ("fleet", np.int64),
        ("has_positions", np.int64),
        ("reach", np.int64),  # no greater count matters
        ("level", np.int64),
    ]
)


def wears(parts: Parts) -> Flags:
    """Parts whose installed units have a memory."""
    return parts.has_life & ~(is_exponential(parts.life) & np.isinf(parts.life_limit))


def has_memory(parts: Parts) -> Flags:
    """Parts whose units have a memory, in service or on the shelf."""
    odd_shelf = parts.has_shelf_law & ~is_exponential(parts.shelf_life) & np.isfinite(parts.life[:, SCALE])
    return wears(parts) | (parts.has_life & odd_shelf)


def demand_of(parts: Parts, fleet: int, levels: Ints, mean_life: Floats) -> Records:
    """Each part's demand, with any life taken as exponential of mean ``mean_life``. ``reach`` is left 0."""
    positions = parts.quantity * fleet
    counted = parts.has_exposure
    size = parts.failures_with_prior
    demand = np.zeros(len(parts), DEMAND)
    rate = np.where(counted, positions * size / parts.exposure, parts.demand_rate)
    demand["rate"] = np.where(parts.has_life, positions / mean_life, rate)
    demand["lumpiness"] = np.where(parts.has_life | counted, 0.0, parts.variance_to_mean - 1)
    with np.errstate(invalid="ignore"):
        own_law = parts.has_shelf_law & is_exponential(parts.shelf_life)
        shelf_rate = np.where(own_law, mean_life / parts.shelf_life[:, SCALE], parts.storage_rate)
    demand["shelf_rate"] = np.where(parts.has_life & (demand["rate"] > 0), shelf_rate, 0.0)
    demand["spread"] = np.where(counted, 1 / size, demand["shelf_rate"] / positions)
    demand["quantity"] = parts.quantity
    demand["tolerated"] = parts.quantity - parts.required
    demand["fleet"] = fleet
    demand["has_positions"] = parts.has_life
    demand["level"] = levels
    return demand


def set_reach(demand: Records, span: Floats | float, further: Floats | float = 0.0) -> Flags:
    """Set how far the count over ``span`` must be followed. Returns the parts for which that is too far."""
    growth = demand["rate"] * demand["shelf_rate"] / (demand["quantity"] * demand["fleet"]) * span
    growth = np.clip(growth, 1e-300, 100)
    mean = np.minimum(demand["rate"] * span * (np.expm1(growth) / growth), 10.0 * MAX_LEVEL)
    overdispersion = demand["lumpiness"] + mean * demand["spread"]
    # Bernstein's bound on the upper tail.
    reach = (
        mean
        + np.sqrt(2 * _LOG_TAIL * mean * (1 + overdispersion))
        + _LOG_TAIL * (overdispersion + 1 / 3)
        + further
    )
    too_far = (mean > MAX_LEVEL) | ~(reach < 10 * MAX_LEVEL)
    demand["reach"] = np.where(too_far, 0, reach + np.minimum(demand["tolerated"], reach))
    return too_far
