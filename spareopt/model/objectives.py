"""An objective's value, as users see it, and its loss, which optimisers add up and bring down."""

import math

import numpy as np

from spareopt.core.arrays import Floats, row_of_entry
from spareopt.model.problem import Objective
from spareopt.model.stock_tables import StockTables

FIELD_OF: dict[Objective, str] = {
    "availability": "availability",
    "backorders": "backorders",
    "fill-rate": "fill_rate",
}


def value_of(objective: Objective, loss: float) -> float:
    if objective == "availability":
        return math.exp(-loss)
    return loss if objective == "backorders" else 1 - loss


def loss_of(objective: Objective, value: float) -> float:
    if objective == "availability":
        return 0.0 - math.log(value) if value > 0 else math.inf
    return value if objective == "backorders" else 1 - value


def gain_of(objective: Objective, loss: float, price: float) -> float:
    """How much the objective improves for a unit of money, when the loss falls by ``price``."""
    if objective != "availability":
        return price
    return math.exp(-loss) * price if loss < math.inf else 0.0


def demand_shares(demand: Floats) -> Floats:
    """Each part's share of the total. Endless demands share it all between them."""
    weights = np.isinf(demand) * 1.0 if np.isinf(demand).any() else demand
    return weights / weights.sum() if weights.any() else weights


def fill_rate_of(unfilled: Floats) -> Floats:
    """Shares that add up to 1 but for rounding leave nothing filled."""
    return np.where(unfilled < 1 - 1e-12, 1 - unfilled, 0.0)


def entry_losses(objective: Objective, tables: StockTables) -> Floats:
    if objective == "availability":
        return tables.loss
    if objective == "backorders":
        return tables.backorders
    return tables.unfilled * demand_shares(tables.demand)[row_of_entry(tables.offsets)]
