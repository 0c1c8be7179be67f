"""Stock tables for any mix of supply modes."""

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.model.parts import CONTINUOUS, NO_SUPPLY, PERIODIC, Parts
from spareopt.model.stock_tables import StockTables
from spareopt.single_site.supply.unsupplied import unsupplied_tables


def stock_tables(parts: Parts, horizon: float | Floats | None, fleet: int, levels: Ints) -> StockTables:
    """Each part's table from 0 spares to ``levels``, or to where more would gain nothing.

    ``horizon`` may be by part, and None if every part is resupplied.
    """
    levels, horizons = np.full(len(parts), levels, np.int64), np.full(len(parts), horizon, float)
    pooled = (parts.supply == NO_SUPPLY) & ((parts.required < parts.quantity) | (fleet > 1))
    # Tabulated laws have long rows, which the other parts should not be padded to.
    groups = 4 * parts.supply + 2 * pooled + parts.is_tabulated

    def modelled(own: Parts, at: Ints | slice) -> StockTables:
        return _modelled(own, pooled[at][0], horizons[at], fleet, levels[at])

    return StockTables.by_case(parts, *((groups == group, modelled) for group in np.unique(groups)))


def _modelled(parts: Parts, pooled: bool, horizons: Floats, fleet: int, levels: Ints) -> StockTables:
    """For parts of one supply mode. A model is imported only if a part needs it."""
    if (supply := parts.supply[0]) == NO_SUPPLY and not pooled:
        return unsupplied_tables(parts, horizons, fleet, levels)
    if supply == NO_SUPPLY:
        from spareopt.single_site.supply.shared_pool import shared_pool_tables

        return shared_pool_tables(parts, horizons, fleet, levels)
    if supply == CONTINUOUS:
        from spareopt.single_site.supply.continuous import continuous_tables

        return continuous_tables(parts, fleet, levels)
    if supply == PERIODIC:
        from spareopt.single_site.supply.periodic import periodic_tables

        return periodic_tables(parts, fleet, levels)
    raise ValueError(f"there is no model for the supply mode {supply}")
