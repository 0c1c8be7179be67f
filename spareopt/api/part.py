"""``spareopt.Part``, and parts as the table that a file would give."""

import math
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, fields, replace
from numbers import Real
from typing import Any, Protocol, Self, TypeAlias

import numpy as np
import pandas as pd

from spareopt.core.arrays import Floats
from spareopt.core.errors import Fault, InputError
from spareopt.core.units import TimeUnit, parse_time
from spareopt.io.layouts.parts import PartsReading
from spareopt.model.parts import Parts
from spareopt.model.table import Column, Schema, Table
from spareopt.options import Source, Supply, Time
from spareopt.probability.lifetimes import Tabulated
from spareopt.probability.lifetimes.formulas import law_of
from spareopt.probability.lifetimes.law import KIND, NO_LAW, LifeLaw


class Distribution(Protocol):
    """A frozen SciPy distribution."""

    def cdf(self, x: Any, /) -> Any: ...


Life: TypeAlias = LifeLaw | Distribution | Callable[[float], float] | Source

_LAW_COLUMNS = {
    "life": "distribution",
    "shelf_life": "storage_distribution",
    "shelf_age": "storage_distribution",
}


@dataclass(frozen=True, repr=False)
class Part:
    """One kind of spare part. Its keywords are the columns of a parts table; None means "not given".

    State how often it fails in one way: ``life``, ``mtbf``, ``failure_rate``, ``demand_rate``, or
    ``failures`` with ``exposure``. A time is in the problem's time unit, or is text such as ``"2 years"``.

    Args:
        name: unique within a problem.
        cost: of one spare.
        life: one of our laws, a frozen SciPy distribution, a function that gives R(t) or F(t), or a table of
            ``time, survival``.
        mtbf: the mean of an exponential life.
        failure_rate: the inverse of that mean.
        demand_rate: the whole fleet's demand a time unit.
        variance_to_mean: of that demand; 1 is Poisson.
        failures: those seen in ``exposure``.
        exposure: running time, summed over units.
        quantity: units installed in one system; 1 by default.
        required: how many of them must work; all by default.
        storage_rate: how fast a spare ages on the shelf, from 0 (not at all) to 1 (as in service).
        shelf_life: or the life law on the shelf, in any form that ``life`` takes.
        shelf_age: or g(y), the service age of a spare after a time y on the shelf: a function that never
            falls, or a table of ``time, age``.
        age: life that the installed units have used.
        spare_age: life that each spare has used.
        life_limit: the age of forced replacement.
        on_hand: spares already owned.
        min_spares: the lowest level allowed.
        max_spares: the highest.
        supply: "none", "continuous" or "periodic"; the problem's by default.
        lead_time: of a repair or an order.
        repair_channels: how many repairs can go on at once.
        restoration: the share of a unit's age that a repair takes away.
        period: between refills of the kit.
        emergency_time: of a refill after a shortage.
        assembly: in a network, the name of the part that this one sits in.
        local_repair: in a network, the share that sites repair themselves.
        local_repair_time: of such a repair.
        other: anything else, by name. It is carried into results, and ``limit`` may name it.
    """

    name: str
    _: KW_ONLY
    cost: float | None = None
    life: Life | None = None
    mtbf: Time | None = None
    failure_rate: float | None = None
    demand_rate: float | None = None
    variance_to_mean: float | None = None
    failures: float | None = None
    exposure: Time | None = None
    quantity: int | None = None
    required: int | None = None
    storage_rate: float | None = None
    shelf_life: Life | None = None
    shelf_age: Callable[[float], float] | Source | None = None
    age: Time | None = None
    spare_age: Time | None = None
    life_limit: Time | None = None
    on_hand: int | None = None
    min_spares: int | None = None
    max_spares: int | None = None
    supply: Supply | None = None
    lead_time: Time | None = None
    repair_channels: int | None = None
    restoration: float | None = None
    period: Time | None = None
    emergency_time: Time | None = None
    assembly: str | None = None
    local_repair: float | None = None
    local_repair_time: Time | None = None
    other: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        if not isinstance(self.name, str) or not self.name.strip():
            raise InputError(Fault(f"a part cannot be called {self.name!r}", "give it a name, as text"))
        given = (
            (column, value) for name, column in _COLUMNS.items() if (value := getattr(self, name)) is not None
        )
        faults = [Fault(f"{c.name}= cannot be {v!r}", remedy) for c, v in given if (remedy := _remedy(c, v))]
        if self.shelf_life is not None and self.shelf_age is not None:
            faults.append(Fault("both shelf_life= and shelf_age= are given", "keep one"))
        if faults:
            raise InputError(*(replace(fault, file=f"part {self.name!r}") for fault in faults))

    def __repr__(self) -> str:
        given = (
            f"{k}={v!r}"
            for k, v in vars(self).items()
            if k != "name" and v is not None and (k != "other" or v)
        )
        return f"Part({', '.join([repr(self.name), *given])})"


_COLUMNS = {
    one.name: one for one in PartsReading().schema().columns if one.name in {f.name for f in fields(Part)}
}


def _number(column: Column, value: Any, unit: TimeUnit) -> float:
    return parse_time(value, unit) if column.kind == "time" and isinstance(value, str) else float(value)


def _remedy(column: Column, value: Any) -> str | None:
    """What to do about a value that its column does not allow."""
    if column.kind == "text":
        return None if isinstance(value, str) else "give text"
    try:
        number = (
            _number(column, value, "hours") if isinstance(value, Real) or column.kind == "time" else math.nan
        )
    except (TypeError, ValueError):
        return "write a number, with a unit if you like, as in 2000 or '2 years'"
    if math.isnan(number) or (math.isinf(number) and not column.endless):
        return "give a finite number"
    if column.kind == "whole" and number % 1 > 0:
        return "give a whole number"
    if column.above is not None and number <= column.above:
        return f"give more than {column.above:g}"
    if column.least is not None and number < column.least:
        return f"give {column.least:g} or more"
    return f"give at most {column.most:,.12g}" if column.most is not None and number > column.most else None


class PartList(tuple[Part, ...]):
    """A problem's parts. Those read from a file remember it, so that its warnings reach every result."""

    file = "the problem's parts"
    rows: Sequence[int] | None = None
    warnings: tuple[str, ...] = ()
    numbers: Mapping[str, Floats] = {}
    """The columns that were read as numbers, for limits."""

    @classmethod
    def of(cls, table: Table, parts: Parts, laws: Mapping[str, Any]) -> Self:
        """From a table as read, the parts that it gave, and the user's own laws by name."""
        stated: dict[str, Iterable[Any]] = {
            name: [
                None if pd.isna(v) else int(v) if one.kind == "whole" and v < math.inf else v
                for v in table.frame[name].tolist()
            ]
            for name, one in _COLUMNS.items()
            if name in table.frame and name not in ("mtbf", "failure_rate")
        }
        for keyword, rows in (("life", parts.life), ("shelf_life", parts.shelf_life)):
            names = table.frame.get(_LAW_COLUMNS[keyword], [None] * len(table))
            stated[keyword] = [
                None if row[KIND] == NO_LAW else laws[name] if row[KIND] == Tabulated.kind else law_of(row)
                for name, row in zip(names, rows, strict=True)
            ]
        stated["other"] = parts.others.to_dict("records") or [{}] * len(table)
        made = cls(
            Part(name, **dict(zip(stated, values, strict=True)))
            for name, *values in zip(parts.name, *stated.values(), strict=True)
        )
        made.file, made.rows, made.warnings = table.file, table.rows.tolist(), table.warnings
        made.numbers = parts.numbers
        return made

    def laws(self) -> dict[str, tuple[str, Any]]:
        """Each law or g(y) that the parts state, once, by a name of its own: its keyword, and itself."""
        stated = ((keyword, getattr(part, keyword)) for part in self for keyword in _LAW_COLUMNS)
        return {str(_law_name(keyword, law)): (keyword, law) for keyword, law in stated if law is not None}

    def table(self, schema: Schema, unit: TimeUnit, numeric: Sequence[str]) -> Table:
        """What the reader would give for these parts, checked by the same rules."""
        frame = pd.DataFrame({"part": [part.name for part in self]}, dtype=object)
        for name, column in _COLUMNS.items():
            values = [getattr(part, name) for part in self]
            if column.kind == "text":
                frame[name] = pd.Series(values, dtype=object)
            else:
                frame[name] = [np.nan if value is None else _number(column, value, unit) for value in values]
        for keyword, name in _LAW_COLUMNS.items():
            names = pd.Series([_law_name(keyword, getattr(part, keyword)) for part in self], dtype=object)
            frame[name] = names.where(names.notna(), frame.get(name))
        others = pd.DataFrame([dict(part.other) for part in self], index=frame.index)
        for name in (name for name in numeric if name not in frame and name in (*self.numbers, *others)):
            frame[name] = self.numbers[name] if name in self.numbers else _plain_numbers(others[name])
        rows = np.array(self.rows or range(1, len(self) + 1))
        table = Table(self.file, frame, others, rows, {"distribution": "life"}, self.warnings)
        faults = table.faults(frame["part"].duplicated().to_numpy(), "part", "its name is taken", "rename it")
        for column in (column for column in schema.columns if column.required):
            faults += table.faults(~table.given(column.name), column.name, "it is missing", "give it")
        if faults := [*faults, *(schema.check(table) if schema.check else ())]:
            raise InputError(*faults if self.rows else map(self._by_name, faults))
        return table

    def _by_name(self, fault: Fault) -> Fault:
        """Parts made in Python have names and keywords, not rows and columns."""
        if fault.row is None:
            return fault
        return Fault(fault.cause, fault.remedy, f"part {self[fault.row - 1].name!r}, {fault.column}=")


def _plain_numbers(column: pd.Series) -> pd.Series:
    """Text such as 1.200 or 1,5 means what the rest of its file says, and that is no longer at hand."""
    numbers = pd.to_numeric(column, errors="coerce")
    for cell, number in zip(column, numbers, strict=True):
        if isinstance(cell, str) and (math.isnan(number) or re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", cell)):
            remedy = (
                "give numbers, or name the limit in Problem.read, which reads them as their file has them"
            )
            raise InputError(Fault(f"the {column.name} {cell!r} is not plainly a number", remedy))
    return numbers


def _law_name(keyword: str, law: Any) -> str | None:
    return None if law is None else f"{keyword} {id(law)}"
