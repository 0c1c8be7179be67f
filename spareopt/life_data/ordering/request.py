"""What is asked of an order, and what a method answers."""

from dataclasses import dataclass

import pandas as pd

from spareopt.core.arrays import Floats, Ints
from spareopt.options import OrderMethod


@dataclass(frozen=True)
class OrderRequest:
    """Times are in the records' time unit, and count from their ``as_of``."""

    period: float
    left_after: float
    """A unit that failed and has stood idle for longer than this has left the fleet."""
    method: OrderMethod = "renewal"
    distribution: str | None = None
    confidence: float = 0.95
    on_hand: int = 0
    periods: int = 1
    restart_delay: float = 0.0
    joining: tuple[tuple[int, float], ...] = ()
    """How many new units, and when."""
    leaving: tuple[tuple[str, float], ...] = ()
    """Which unit, and when."""
    paths: int = 50_000
    """The sample paths wanted."""
    seed: int = 0


@dataclass(frozen=True, eq=False)
class Need:
    """The spares that one part needs, before any stock on hand."""

    law: Floats
    spares: Ints
    """By period: from the start until that period's end."""
    expected: Floats
    """By period: the failures in it."""
    units: pd.DataFrame
    suffices: Floats | None = None
    """The chance that 0, 1, 2, … spares cover the first period; None for a method that gives none."""
    warnings: tuple[str, ...] = ()
