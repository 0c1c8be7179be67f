"""The support network: a tree of depots and operating sites."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from spareopt.core.arrays import Floats, Ints, Texts
from spareopt.core.errors import Fault, did_you_mean
from spareopt.model.table import Column, Schema, Table

MAX_SITES = 2_000
_TOP = -1
_UNKNOWN = -2


@dataclass(frozen=True, eq=False)
class Sites:
    """In the order of the user's table. Times are in the problem's time unit."""

    name: Texts
    parent: Ints
    """The position of the site that supplies this one; -1 for the top depot."""
    fleet: Ints
    transport_time: Floats
    """From an order on the parent to its arrival, when the parent has the part."""
    on_hand: Ints | None = None
    """By part and site. None: each part's own ``on_hand`` lies at the top depot."""

    def __len__(self) -> int:
        return len(self.name)

    @property
    def top(self) -> int:
        return int(np.argmin(self.parent))


def sites_from(table: Table) -> Sites:
    """The sites of a table that was read with ``SITES``."""
    return Sites(
        name=table.frame["site"].to_numpy(object),
        parent=_parents(table),
        fleet=table.numbers("fleet", 0).astype(np.int64),
        transport_time=table.numbers("transport_time", 0),
    )


def _parents(table: Table) -> Ints:
    place = {name: i for i, name in enumerate(table.frame["site"])}
    parent = np.full(len(table), _TOP)
    for i in np.flatnonzero(table.given("parent")):
        parent[i] = place.get(table.frame["parent"].iloc[i], _UNKNOWN)
    return parent


def _check(table: Table) -> Iterator[Fault]:
    if len(table) > MAX_SITES:
        cause = f"there are {len(table):,} sites, and at most {MAX_SITES:,} can be planned together"
        yield Fault(cause, "merge small sites, or plan each region on its own", table.file)
        return
    parent = _parents(table)
    yield from _check_tree(table, parent)
    names = table.frame["site"].to_numpy(object)
    yield from table.faults(
        (parent != _TOP) & ~table.given("transport_time"),
        "transport_time",
        lambda i: f"site '{names[i]}' has no transport time",
        "give the time that an order on its parent takes to arrive (0 is allowed)",
    )
    idle = ~np.isin(np.arange(len(table)), parent) & ~table.given("fleet")
    yield from table.faults(
        idle,
        "fleet",
        lambda i: f"site '{names[i]}' supplies no other site and has no fleet",
        "give the number of systems that it operates (0 is allowed)",
    )
    if not idle.any() and not table.numbers("fleet", 0).any():
        yield Fault("no site operates a system", "give at least one site a fleet", table.file, None, "fleet")


def _check_tree(table: Table, parent: Ints) -> Iterator[Fault]:
    names = table.frame["site"].to_numpy(object)

    def unknown(i: int) -> str:
        given = table.frame["parent"].iloc[i]
        hint = did_you_mean(given, (name for name in names if isinstance(name, str)))
        return f"site '{names[i]}' has the unknown parent '{given}'{hint}"

    remedy = "add a row for it, or leave the cell empty for the top depot"
    yield from table.faults(parent == _UNKNOWN, "parent", unknown, remedy)
    tops = np.flatnonzero(parent == _TOP)
    yield from table.faults(
        np.isin(np.arange(len(table)), tops[1:]),
        "parent",
        lambda i: f"site '{names[i]}' has no parent, and nor has '{names[tops[0]]}'",
        "name the site that supplies it: a network has one top depot",
    )
    for cycle in _cycles(parent):
        path = " -> ".join(f"'{names[i]}'" for i in [*cycle, cycle[0]])
        remedy = "make every site lead up to one top depot, whose parent is empty"
        yield Fault(
            f"the parents form a cycle, {path}", remedy, table.file, int(table.rows[cycle[0]]), "parent"
        )


def _cycles(parent: Ints) -> Iterator[list[int]]:
    seen: set[int] = set()
    for site in range(len(parent)):
        walk = []
        while site >= 0 and site not in seen:
            seen.add(site)
            walk.append(site)
            site = int(parent[site])
        if site in walk:
            yield walk[walk.index(site) :]


SITES = Schema(
    "sites table",
    (
        Column("site", "text", required=True, unique=True),
        Column("parent", "text"),
        Column("fleet", "whole", least=0, most=1e9),
        Column("transport_time", "time", least=0),
    ),
    _check,
)
