"""Stock tables for any mix of supply modes."""

from importlib import import_module

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.model.parts import CONTINUOUS, NO_SUPPLY, PERIODIC, Parts
from spareopt.model.stock_tables import StockTables


def stock_tables(parts: Parts, horizon: float | Floats | None, fleet: int, levels: Ints) -> StockTables:
    """Each part's table from 0 spares to ``levels``, or to where more would gain nothing.

    ``horizon`` may be by part, and None if every part is resupplied.
    """
    levels = np.full(len(parts), levels, np.int64)
    alone, pooled = parts.supply == NO_SUPPLY, (parts.required < parts.quantity) | (fleet > 1)
    horizons = np.full(len(parts), horizon, float)
    # A model is the function `<name>_tables` of the module `supply.<name>`, imported only if a part needs it.
    models = {
        "unsupplied": (alone & ~pooled, (horizons[alone & ~pooled], fleet)),
        "shared_pool": (alone & pooled, (horizons[alone & pooled], fleet)),
        "continuous": (parts.supply == CONTINUOUS, (fleet,)),
        "periodic": (parts.supply == PERIODIC, (fleet,)),
    }
    pieces = []
    for name, (served, arguments) in models.items():
        if served.any():
            model = getattr(import_module(f"spareopt.single_site.supply.{name}"), f"{name}_tables")
            own = parts if served.all() else parts.take(served)
            pieces.append((np.flatnonzero(served), model(own, *arguments, levels[served])))
    return StockTables.gather(len(parts), pieces)
