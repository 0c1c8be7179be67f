"""What a kit can be chosen for. Each objective is one object, which holds all that is particular to it.

Users see an objective's *value*. Optimisers bring down its *loss*, which is 0 at best and adds up over parts
in series.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np

from spareopt.core.arrays import Floats, row_of_entry
from spareopt.core.errors import bad_input, did_you_mean
from spareopt.core.spelling import option
from spareopt.model.stock_tables import StockTables


@dataclass(frozen=True)
class Objective(ABC):
    name: str
    """As the option takes it."""
    field: str
    """The result's field that holds its value."""
    statement: str
    """Words that its value can follow."""
    is_share: bool
    """Its value rises to 1 at best; otherwise it falls to 0."""
    follows_structure: bool = False
    """Its loss is −log availability, which a structure function combines; otherwise parts count alike."""

    @property
    def noun(self) -> str:
        return self.field.replace("_", " ")

    @abstractmethod
    def value(self, loss: float) -> float: ...

    @abstractmethod
    def loss(self, value: float) -> float: ...

    @abstractmethod
    def entry_losses(self, tables: StockTables) -> Floats:
        """The loss of each entry of the tables."""

    def least_losses(self, tables: StockTables) -> Floats:
        """By part: a loss that no level goes below, past the end of its table too."""
        return np.zeros(len(tables.demand))

    def gain(self, loss: float, fall: float) -> float:
        """How much the value improves when the loss falls a little from ``loss``."""
        return fall

    def of(self, result: object) -> float:
        """Its value in a result."""
        return float(getattr(result, self.field))


class _Availability(Objective):
    """Loss = −log availability."""

    def value(self, loss: float) -> float:
        return math.exp(-loss)

    def loss(self, value: float) -> float:
        return 0.0 - math.log(value) if value > 0 else math.inf

    def entry_losses(self, tables: StockTables) -> Floats:
        return tables.loss

    def least_losses(self, tables: StockTables) -> Floats:
        return tables.least_loss

    def gain(self, loss: float, fall: float) -> float:
        return math.exp(-loss) * fall if loss < math.inf else 0.0


class _Backorders(Objective):
    """Loss = expected backorders (EBO)."""

    def value(self, loss: float) -> float:
        return loss

    def loss(self, value: float) -> float:
        return value

    def entry_losses(self, tables: StockTables) -> Floats:
        return tables.backorders


class _FillRate(Objective):
    """Loss = the share of all demands that are not met at once."""

    def value(self, loss: float) -> float:
        return 1 - loss

    def loss(self, value: float) -> float:
        return 1 - value

    def entry_losses(self, tables: StockTables) -> Floats:
        return tables.unfilled * demand_shares(tables.demand)[row_of_entry(tables.offsets)]


AVAILABILITY = _Availability(
    "availability", "availability", "availability is", is_share=True, follows_structure=True
)
BACKORDERS = _Backorders("backorders", "backorders", "backorders come to", is_share=False)
FILL_RATE = _FillRate("fill-rate", "fill_rate", "the fill rate is", is_share=True)
OBJECTIVES = {objective.name: objective for objective in (AVAILABILITY, BACKORDERS, FILL_RATE)}


def objective_named(name: str) -> Objective:
    if name not in OBJECTIVES:
        cause = f"{option('objective')} cannot be {name!r}{did_you_mean(name, OBJECTIVES)}"
        raise bad_input(cause, f"write one of {', '.join(OBJECTIVES)}")
    return OBJECTIVES[name]


def demand_shares(demand: Floats) -> Floats:
    """Each part's share of the total. Endless demands share it all between them."""
    weights = np.isinf(demand) * 1.0 if np.isinf(demand).any() else demand
    return weights / weights.sum() if weights.any() else weights


def fill_rate_of(unfilled: Floats) -> Floats:
    """Shares that add up to 1 but for rounding leave nothing filled."""
    return np.where(unfilled < 1 - 1e-12, 1 - unfilled, 0.0)
