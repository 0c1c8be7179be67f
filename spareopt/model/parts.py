"""A validated parts list, a column an array. All times are in the problem's time unit."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Final, Self, get_args

import numpy as np
import pandas as pd

from spareopt.core.arrays import Flags, Floats, Ints, Texts
from spareopt.core.errors import Fault
from spareopt.options import Supply
from spareopt.probability.lifetimes import Tabulated
from spareopt.probability.lifetimes.law import KIND, LAW_WIDTH, NO_LAW, SHAPE
from spareopt.probability.shelf_ageing import AGE_CURVE

NO_SUPPLY: Final = 0
CONTINUOUS: Final = 1
PERIODIC: Final = 2
SUPPLY_NAMES: Final = get_args(Supply)
MAX_LEVEL: Final = 1_000_000
"""The most spares of one part that a problem may need."""

_DEFAULTS: dict[str, Any] = {
    "cost": 0.0,
    "quantity": 1,
    "storage_rate": 0.0,
    "age": 0.0,
    "unit_ages": None,
    "spare_age": 0.0,
    "life_limit": np.inf,
    "demand_rate": np.nan,
    "variance_to_mean": 1.0,
    "failures": np.nan,
    "exposure": np.nan,
    "on_hand": 0,
    "min_spares": 0,
    "max_spares": MAX_LEVEL,
    "supply": NO_SUPPLY,
    "lead_time": np.nan,
    "repair_channels": np.inf,
    "restoration": 1.0,
    "period": np.nan,
    "emergency_time": np.nan,
    "assembly": -1,
    "local_repair": 0.0,
    "local_repair_time": 0.0,
}


@dataclass(frozen=True, eq=False)
class Parts:
    """Each part has exactly one of a ``life``, a ``demand_rate``, or ``failures`` with ``exposure``."""

    name: Texts
    cost: Floats
    quantity: Ints
    required: Ints
    life: Floats
    """A row a part, as in :mod:`spareopt.probability.lifetimes.law`; of kind NO_LAW where it has no life."""
    shelf_life: Floats
    """Likewise; NO_LAW where ``storage_rate`` rules."""
    storage_rate: Floats
    age: Floats
    unit_ages: Texts
    """None, or an array with each position's own age (quantity × fleet of them), which overrides ``age``."""
    spare_age: Floats
    life_limit: Floats
    demand_rate: Floats
    """Of the whole fleet."""
    variance_to_mean: Floats
    failures: Floats
    exposure: Floats
    on_hand: Ints
    min_spares: Ints
    max_spares: Ints
    supply: Ints
    lead_time: Floats
    repair_channels: Floats
    restoration: Floats
    period: Floats
    emergency_time: Floats
    assembly: Ints
    """The position, in the whole list, of the part that this one sits in, or -1."""
    local_repair: Floats
    local_repair_time: Floats
    row: Ints
    others: pd.DataFrame
    """The user's other columns."""
    file: str
    numbers: Mapping[str, Floats] = field(default_factory=dict)
    """The columns that a command asked to have as numbers, such as a weight to limit."""
    own_tables: tuple[Floats, ...] = ()
    """Of users' own laws and g(y). The row of such a law holds, as its shape, its table's place here."""
    haste: float = 1.0
    """Above 1, a user's rough law is followed with less work, and the error estimate is larger."""

    @classmethod
    def of(cls, count: int, file: str = "parts", **columns: Any) -> Self:
        """``count`` parts from scalars or arrays, unchecked, with defaults for the rest."""
        built: dict[str, Any] = {}
        for key, default in _DEFAULTS.items():
            built[key] = np.full(count, columns.pop(key, default), np.array(default).dtype)
        for key in ("life", "shelf_life"):
            built[key] = np.full((count, LAW_WIDTH), columns.pop(key, NO_LAW), float)
        built["required"] = np.full(count, columns.pop("required", built["quantity"]), np.int64)
        built["row"] = np.asarray(columns.pop("row", np.arange(count) + 2))
        names = columns.pop("name") if "name" in columns else [f"part {i + 1}" for i in range(count)]
        others = columns.pop("others") if "others" in columns else pd.DataFrame(index=range(count))
        return cls(name=np.asarray(names, object), others=others, file=file, **built, **columns)

    def __len__(self) -> int:
        return len(self.name)

    @property
    def has_life(self) -> Flags:
        return self.life[:, KIND] != NO_LAW

    @property
    def has_shelf_law(self) -> Flags:
        return self.shelf_life[:, KIND] != NO_LAW

    @property
    def ages_on_shelf(self) -> Flags:
        return self.has_life & (self.has_shelf_law | (self.storage_rate > 0))

    @property
    def is_tabulated(self) -> Flags:
        return _is_tabulated(self.life) | _is_tabulated(self.shelf_life)

    @property
    def life_rows(self) -> Floats:
        """``life`` for kernels: each row with its table, if it has one."""
        return self._with_tables(self.life)

    @property
    def shelf_rows(self) -> Floats:
        return self._with_tables(self.shelf_life)

    def _with_tables(self, laws: Floats) -> Floats:
        which = np.flatnonzero(_is_tabulated(laws)).tolist()
        tables = [self.own_tables[int(laws[i, SHAPE])] for i in which]
        rows = np.zeros((len(laws), LAW_WIDTH + max(map(len, tables), default=0)))
        rows[:, :LAW_WIDTH] = laws
        for i, table in zip(which, tables, strict=True):
            rows[i, LAW_WIDTH : LAW_WIDTH + len(table)] = table
        return rows

    @property
    def has_exposure(self) -> Flags:
        """The parts given by ``failures`` and ``exposure``."""
        return ~np.isnan(self.exposure)

    @property
    def failures_with_prior(self) -> Floats:
        """The shape of the failure rate's gamma law, under Jeffreys' prior."""
        return self.failures + 0.5

    @property
    def lowest_level(self) -> Ints:
        """What is on hand is kept, as far as max_spares allows."""
        return np.maximum(self.min_spares, np.minimum(self.on_hand, self.max_spares))

    def time_to_cover(self, horizon: float | None) -> Floats:
        """Each part's lead time or period if it is resupplied, and else the horizon."""
        resupplied = [self.supply == CONTINUOUS, self.supply == PERIODIC]
        return np.select(resupplied, [self.lead_time, self.period], horizon or 0.0)

    def take(self, which: Ints | Flags) -> Self:
        """The chosen parts, without the user's other columns."""
        chosen: dict[str, Any] = {
            key: values[which] for key, values in vars(self).items() if isinstance(values, np.ndarray)
        }
        return replace(self, **chosen, others=_NO_OTHERS, numbers={})

    def fault(self, part: int, column: str | None, cause: str, remedy: str) -> Fault:
        return Fault(f"part '{self.name[part]}' {cause}", remedy, self.file, int(self.row[part]), column)


def _is_tabulated(laws: Floats) -> Flags:
    return (laws[:, KIND] == Tabulated.kind) | (laws[:, KIND] == AGE_CURVE)


_NO_OTHERS = pd.DataFrame()
