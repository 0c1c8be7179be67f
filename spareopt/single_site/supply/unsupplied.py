"""Stock tables for a kit that must last until the horizon, when every position is needed."""

import numpy as np

from spareopt.core.arrays import Floats, Ints, row_of_entry
from spareopt.model.parts import Parts
from spareopt.model.stock_tables import StockTables
from spareopt.single_site.draws import count_draws

_PROMISED_ERROR = 1e-6


def unsupplied_tables(parts: Parts, horizon: float | Floats, fleet: int, levels: Ints) -> StockTables:
    """K = P(draws ≤ spares). Backorders are E(draws − spares)+; the unfilled share is that over E draws."""
    draws = count_draws(parts, horizon, fleet, levels)
    mean = draws.mean[row_of_entry(draws.offsets)]
    unfilled = np.divide(draws.backorders, mean, out=(mean > 0) * 1.0, where=(mean > 0) & (mean < np.inf))
    method = np.array(["exact: closed form"], object).repeat(len(parts))
    method[parts.has_exposure] = "exact: closed form, Jeffreys prior"
    method[draws.error > 0] = "numerical: convolution, error under 1e-6"
    rough = np.flatnonzero(draws.error > _PROMISED_ERROR)
    method[rough] = [f"approximate: convolution, error about {error:.0e}" for error in draws.error[rough]]
    return StockTables(
        offsets=draws.offsets,
        loss=draws.loss,
        backorders=draws.backorders,
        unfilled=np.minimum(unfilled, 1),
        delay=np.full(len(unfilled), np.nan),
        demand=draws.mean / np.maximum(horizon, np.finfo(float).tiny),
        least_loss=np.where(draws.complete, draws.loss[draws.last_entries], 0),
        complete=draws.complete,
        method=method,
        exact=draws.error == 0,
    )
