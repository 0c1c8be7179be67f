"""The parts table: its columns, the rules between them, and the parts that it describes."""

from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.errors import Fault, InputError, did_you_mean
from spareopt.core.spelling import option
from spareopt.core.wording import some_names
from spareopt.io.layouts.life_columns import LifeColumns
from spareopt.model.parts import CONTINUOUS, MAX_LEVEL, NO_SUPPLY, PERIODIC, SUPPLY_NAMES, Parts
from spareopt.model.table import Column, Schema, Table
from spareopt.probability.lifetimes import Tabulated
from spareopt.probability.lifetimes.law import KIND

_SHELF_LAW = (
    Column("storage_distribution", "text"),
    Column("storage_mtbf", "time", above=0, endless=True),
    Column("storage_scale", "time", above=0, endless=True),
    Column("storage_shape", "number", above=0),
)
_COLUMNS = (
    Column("quantity", "whole", least=1, most=MAX_LEVEL),
    Column("required", "whole", least=1, most=MAX_LEVEL),
    Column("distribution", "text"),
    Column("mtbf", "time", above=0, endless=True),
    Column("failure_rate", "rate", least=0),
    Column("scale", "time", above=0, endless=True),
    Column("shape", "number", above=0),
    Column("sd", "time", above=0),
    Column("mix_share", "number", least=0, most=1),
    Column("mix_scale", "time", above=0),
    Column("mix_shape", "number", least=0.1),
    Column("demand_rate", "rate", least=0),
    Column("variance_to_mean", "number", least=1, most=10_000),
    Column("failures", "number", least=0),
    Column("exposure", "time", above=0),
    Column("storage_rate", "number", least=0, most=1),
    *_SHELF_LAW,
    Column("age", "time", least=0),
    Column("spare_age", "time", least=0),
    Column("life_limit", "time", above=0, endless=True),
    Column("on_hand", "whole", least=0, most=MAX_LEVEL),
    Column("min_spares", "whole", least=0, most=MAX_LEVEL),
    Column("max_spares", "whole", least=0, endless=True),
    Column("supply", "text"),
    Column("lead_time", "time", least=0),
    Column("repair_channels", "whole", least=1, endless=True),
    Column("restoration", "number", least=0, most=1),
    Column("period", "time", above=0),
    Column("emergency_time", "time", least=0),
    Column("assembly", "text"),
    Column("local_repair", "number", least=0, most=1),
    Column("local_repair_time", "time", least=0),
)
_LIFE_COLUMNS = ("mtbf", "failure_rate", "scale", "demand_rate", "failures", "exposure")
_LIFE_SOURCES = "{}, {}, {}, {}, or {} with {}".format(*_LIFE_COLUMNS)


@dataclass(frozen=True)
class PartsReading:
    """What a command needs of a parts table."""

    needs_cost: bool = True
    supply: str = "none"
    """For parts that state none."""
    has_records: bool = False
    is_network: bool = False
    own_laws: Collection[str] = ()
    """The names of the user's own laws."""

    def schema(self) -> Schema:
        name = Column("part", "text", required=True, unique=True)
        cost = Column("cost", "number", required=self.needs_cost, least=0, most=1e15)
        return Schema("parts table", (name, cost, *_COLUMNS), self._faults, is_main=True)

    def parts(self, table: Table, numeric: Sequence[str] = ()) -> tuple[Parts, tuple[str, ...]]:
        """The parts of a table that has passed the schema, and warnings about columns that do not apply."""
        defaults = Parts.of(1)
        plain = {f.name for f in fields(Parts)} & {
            column.name for column in _COLUMNS if column.kind != "text"
        }
        columns: dict[str, Any] = {
            name: table.numbers(name, getattr(defaults, name)[0]) for name in plain & set(table.frame)
        }
        columns["required"] = np.where(
            table.given("required"), columns.get("required", 1), columns.get("quantity", 1)
        )
        columns["max_spares"] = np.minimum(columns.get("max_spares", MAX_LEVEL), MAX_LEVEL)
        shelf_life = (
            LifeColumns(table, self.own_laws, "storage_").laws()
            if _has_shelf_law(table)
            else defaults.shelf_life
        )
        parts = Parts.of(
            len(table),
            table.file,
            name=table.frame["part"].to_numpy(object),
            cost=table.numbers("cost"),
            life=LifeColumns(table, self.own_laws).laws(),
            shelf_life=shelf_life,
            supply=self._supply(table),
            assembly=_assemblies(table) if self.is_network else -1,
            row=table.rows,
            others=table.others.reset_index(drop=True),
            numbers={name: table.numbers(name) for name in numeric if name in table.frame},
            **columns,
        )
        return parts, (*table.warnings, *self._unused_columns(table, parts))

    def _supply(self, table: Table) -> Ints:
        """Each part's mode, or -1 for an unknown word."""
        modes = np.full(len(table), SUPPLY_NAMES.index(self.supply))
        if (given := table.given("supply")).any():
            modes[given] = pd.Index(SUPPLY_NAMES).get_indexer(table.frame["supply"][given].str.lower())
        return modes

    def _faults(self, table: Table) -> Iterator[Fault]:
        yield from self._demand_faults(table)
        quantity, most = table.numbers("quantity", 1), table.numbers("max_spares", np.inf)
        cause = "more units are required than are installed"
        yield from table.faults(
            table.numbers("required") > quantity, "required", cause, "lower it, or raise quantity"
        )
        cause = "min_spares is above max_spares"
        yield from table.faults(
            table.numbers("min_spares") > most, "min_spares", cause, "correct one of them"
        )
        expired = table.numbers("spare_age") >= table.numbers("life_limit")
        yield from table.faults(
            expired, "spare_age", "spares are past their life_limit", "correct one of them"
        )
        yield from self._supply_faults(table)
        if self.is_network:
            yield from _assembly_faults(table)

    def _demand_faults(self, table: Table) -> Iterator[Fault]:
        life = LifeColumns(table, self.own_laws)
        rated, failures, exposure = (table.given(name) for name in ("demand_rate", "failures", "exposure"))
        seen = failures | exposure
        yield from life.faults()
        if not (self.has_records or life.stated.any() or any(name in table.frame for name in _LIFE_COLUMNS)):
            remedy = (
                f"add a column {_LIFE_SOURCES}; or name yours with {option('column', {'mtbf': 'HEADER'})}; "
                f"or give {option('records')}"
            )
            yield Fault("no column says how often the parts fail", remedy, table.file)
            return
        if not self.has_records:
            column = next(name for name in (*_LIFE_COLUMNS, "distribution") if name in table.frame)
            cause = "nothing says how often this part fails"
            remedy = f"give {_LIFE_SOURCES} (failure_rate 0 if it never does)"
            yield from table.faults(~(life.stated | rated | seen), column, cause, remedy)
        lived, remedy = life.stated | life.shaped, f"keep only one of {_LIFE_SOURCES}"
        yield from table.faults(rated & lived, "demand_rate", "the row gives a life as well", remedy)
        yield from table.faults(
            seen & (lived | rated), "failures", "the row gives a life or a rate as well", remedy
        )
        yield from table.faults(
            failures & ~exposure, "exposure", "failures need an exposure", "give the time observed"
        )
        yield from table.faults(
            exposure & ~failures, "failures", "exposure needs failures", "give them, 0 if none"
        )
        lumpy = (table.numbers("variance_to_mean") > 1) & ~rated
        yield from table.faults(
            lumpy, "variance_to_mean", "it belongs to a demand_rate", "give one, or empty it"
        )
        if _has_shelf_law(table):
            shelf = LifeColumns(table, self.own_laws, "storage_")
            yield from shelf.faults()
            twice = shelf.stated & (table.numbers("storage_rate") > 0)
            yield from table.faults(
                twice, "storage_rate", "the row gives a shelf life law as well", "keep one"
            )

    def _supply_faults(self, table: Table) -> Iterator[Fault]:
        supply, names = self._supply(table), table.frame.get("part")
        words = table.frame.get("supply")
        yield from table.faults(
            supply < 0,
            "supply",
            lambda i: (
                f"'{words.iloc[i]}' is no supply mode{did_you_mean(words.iloc[i].lower(), SUPPLY_NAMES)}"
            ),
            f"write one of {', '.join(SUPPLY_NAMES)}",
        )
        if self.is_network or names is None:
            return
        for mode, column in ((CONTINUOUS, "lead_time"), (PERIODIC, "period")):
            what = f"has {SUPPLY_NAMES[mode]} supply but no {column}"
            yield from table.faults(
                (supply == mode) & ~table.given(column),
                column,
                lambda i, what=what: f"part '{names.iloc[i]}' {what}",  # type: ignore[misc]
                "give one, or set its supply to none",
            )

    def _unused_columns(self, table: Table, parts: Parts) -> Iterator[str]:
        lifeless = ~np.isnan(parts.demand_rate) | parts.has_exposure
        ageing = ("storage_rate", "storage_mtbf", "storage_scale", "age", "spare_age", "life_limit")
        unused: list[tuple[str, Flags, str]] = [
            *((name, lifeless & (table.numbers(name) > 0), "a part with a life law") for name in ageing),
            (
                "storage_distribution",
                lifeless & (parts.shelf_life[:, KIND] == Tabulated.kind),
                "a part with a life law",
            ),
            ("restoration", (parts.restoration < 1) & lifeless, "a part with a life law"),
            ("restoration", (parts.restoration < 1) & (parts.supply != CONTINUOUS), "continuous supply"),
            (
                "repair_channels",
                table.given("repair_channels") & (parts.supply != CONTINUOUS),
                "continuous supply",
            ),
            ("age", (parts.age > 0) & (parts.supply != NO_SUPPLY), "a part with no resupply"),
            ("spare_age", (parts.spare_age > 0) & (parts.supply == CONTINUOUS), "supply none or periodic"),
            ("period", table.given("period") & (parts.supply == NO_SUPPLY), "periodic supply"),
            ("emergency_time", table.given("emergency_time") & (parts.supply != PERIODIC), "periodic supply"),
            ("assembly", table.given("assembly") & (not self.is_network), option("sites")),
            ("local_repair", (parts.local_repair > 0) & (not self.is_network), option("sites")),
        ]
        for name, where, needs in unused:
            if where.any():
                yield f"{name} is not used for {some_names(parts.name[where])}: it needs {needs}."
        if (surplus := parts.on_hand > parts.max_spares).any():
            yield f"on_hand is above max_spares for {some_names(parts.name[surplus])}; the rest is left out."


def _has_shelf_law(table: Table) -> bool:
    return any(column.name in table.frame for column in _SHELF_LAW)


def _assemblies(table: Table) -> Ints:
    """The position of each part's assembly, or -1."""
    if "assembly" not in table.frame or "part" not in table.frame:
        return np.full(len(table), -1)
    position = {name: i for i, name in enumerate(table.frame["part"].tolist())}
    return np.array([position.get(name, -1) if name else -1 for name in table.frame["assembly"].tolist()])


def _assembly_faults(table: Table) -> Iterator[Fault]:
    above, names = _assemblies(table), table.frame.get("assembly")
    yield from table.faults(
        table.given("assembly") & (above < 0),
        "assembly",
        lambda i: f"'{names.iloc[i]}' is no part{did_you_mean(names.iloc[i], table.frame['part'].dropna())}",
        "name a part of this table, or empty it",
    )
    # After enough doublings of the step upwards, only a cycle is left to land on.
    for _ in range(len(table).bit_length()):
        above = np.where(above >= 0, above[above], -1)
    in_cycle = np.isin(np.arange(len(table)), above)
    cause = "the part sits inside itself, through a cycle of assemblies"
    yield from table.faults(in_cycle, "assembly", cause, "empty it for the outermost part")


def numeric_column(parts: Parts, name: str) -> Floats:
    """A column that the reader was asked to take as numbers, with none missing or negative."""
    if name not in parts.numbers:
        known = [str(header) for header in (*parts.others, *parts.numbers)]
        cause = f"there is no numeric column '{name}'{did_you_mean(name, known)}"
        raise InputError(
            Fault(cause, f"add it, or name yours with {option('column', {name: 'HEADER'})}", parts.file)
        )
    values = parts.numbers[name]
    if (bad := np.flatnonzero(~((values >= 0) & (values < np.inf)))).size:
        cause = f"has an empty or negative {name}"
        raise InputError(*(parts.fault(i, name, cause, "write 0 or more") for i in bad.tolist()))
    return values
