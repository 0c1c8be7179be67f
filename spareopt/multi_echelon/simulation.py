"""The network played event by event. Only the tree and the failure rates are shared with the formulas.

Every store serves first come, first served, and every time is fixed. Families do not affect each other, so
each is played alone, and the systems' outages are put together afterwards.
"""

import math
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.errors import bad_input
from spareopt.core.jit import inner_kernel, kernel
from spareopt.core.progress import track
from spareopt.core.threads import map_ranges
from spareopt.model.problem import ProblemData
from spareopt.multi_echelon.network import Network
from spareopt.single_site.simulation.heap import pop, push
from spareopt.single_site.simulation.ledger import OUTAGE
from spareopt.single_site.simulation.outcome import COURSE_POINTS, Outcome
from spareopt.single_site.simulation.streams import Stream, exponential, new_stream, restart, uniform
from spareopt.single_site.simulation.systems import Gates, add_system_outages

_USUAL_FAILURES = 1e7
_MOST_FAILURES_A_RUN = 5e6
_MOST_FAILURES = 1e10
_MOST_SYSTEMS = 1_000_000

_PART = np.dtype(
    [(name, float) for name in ("rate", "local_repair", "local_repair_time", "lead_time")]
    + [(name, np.int64) for name in ("first_inside", "next_beside")]
)
_STORE = np.dtype([(name, np.int64) for name in ("stock", "first", "last")])
_REQUEST = np.dtype([("since", float), ("delay", float), ("to", np.int64), ("next", np.int64)])
"""A request is ``to`` a store, which has the unit ``delay`` after it is filled; or, as ~number, a system."""
_DEMANDS, _SHORTAGES, _BACKORDERS = range(3)


class _World(NamedTuple):
    parts: np.ndarray
    parent: Ints
    transport_time: Floats
    site_of_system: Ints
    levels: Ints
    horizon: float


class _Books(NamedTuple):
    """A store's number is site × parts + part."""

    stores: np.ndarray
    requests: np.ndarray
    times: Floats
    arrivals: Ints
    outages: np.ndarray
    counts: Ints
    """Of requests, arrivals and outages."""
    by_store: Floats
    fleet: Floats


def simulate_network(problem: ProblemData, levels: Ints, runs: int | None, seed: int) -> Outcome:
    """``runs`` independent histories in the steady state; None chooses as many as take a few seconds."""
    network = Network.of(problem)
    top, systems, warm_up = network.top_level, int(network.fleet.sum()), _warm_ups(network)
    horizon, runs, most = _extent(network, warm_up, problem.horizon, runs)
    site_of_system = np.repeat(np.arange(len(network.fleet)), network.fleet.astype(int))
    tree = network.parent, network.transport_time, site_of_system
    world = _World(_part_records(network), *tree, network.inward(levels), horizon)
    # A system is a gate with one gate for each part below it.
    tolerated = network.parts.quantity - network.parts.required
    each = np.arange(len(tolerated) + 1)
    gates = Gates(np.append(-1, 0 * tolerated), np.append(0, tolerated), each, each[1:].copy())
    fleet, down = np.zeros((runs, 3)), np.zeros((runs, 2, len(network.fleet)))

    def play(start: int, stop: int) -> tuple[Floats, Floats]:
        room = int(most.max()) * (len(network.tiers) + int(network.depth.max()))
        events = np.empty(room, _REQUEST), np.empty(room + 2), np.empty(room + 2, np.int64)
        logs = np.empty(most.sum(), OUTAGE), np.zeros(3, np.int64), np.zeros((levels.size, 3))
        stores, changes = np.empty(levels.size, _STORE), np.zeros(COURSE_POINTS)
        for run in range(start, stop):
            books = _Books(stores, *events, *logs, fleet[run])
            _play_run(world, books, top, warm_up, most, seed, run)
            by_system = np.zeros((systems, 2))
            add_system_outages(books.outages[: books.counts[2]], gates, 1, horizon, by_system, changes)
            down[run] = [np.bincount(site_of_system, column, len(network.fleet)) for column in by_system.T]
        return books.by_store, changes

    size = max(runs // 32, 1)
    by_store, changes = np.zeros((levels.size, 3)), np.zeros(COURSE_POINTS)
    for tallies, changed in track(map_ranges(play, runs, size), "Simulating", math.ceil(runs / size)):
        by_store, changes = by_store + tallies / runs, changes + changed
    demands, shortages, backorders = (network.outward(t.reshape(world.levels.shape)) for t in by_store.T)
    site_down = down[:, 1] / horizon / np.where(network.fleet > 0, network.fleet, np.nan)
    return Outcome(
        horizon=horizon,
        steady=True,
        up_at_horizon=1 - down[:, 0].sum(axis=1) / systems,
        up_over_time=np.clip(1 - down[:, 1].sum(axis=1) / (systems * horizon), 0, 1),
        course=1 - np.cumsum(changes) / (runs * systems),
        fleet_backorders=fleet[:, _BACKORDERS],
        fleet_demands=fleet[:, _DEMANDS],
        fleet_shortages=fleet[:, _SHORTAGES],
        demands=demands,
        shortages=shortages,
        backorders=backorders,
        site_up=network.outward(1 - site_down.T),
    )


def _extent(
    network: Network, warm_up: Floats, horizon: float | None, runs: int | None
) -> tuple[float, int, Ints]:
    """The horizon, the runs, and for each family a number of failures that no run will reach."""
    rate, systems = network.fleet_rate or 1.0, network.fleet.sum()
    horizon = horizon or float(min(10 * max(warm_up.max(), 1 / rate), _USUAL_FAILURES / 30 / rate))
    failures = network.rate[network.top_level] * (warm_up + horizon)
    steps = failures.sum() + network.moving.size + systems
    runs = runs or int(np.clip(_USUAL_FAILURES / steps, 30, 2000))
    if failures.sum() > _MOST_FAILURES_A_RUN or runs * steps > _MOST_FAILURES or systems > _MOST_SYSTEMS:
        work = f"{runs:,} runs of {failures.sum():.3g} failures in {systems:,.0f} systems"
        raise bad_input(
            f"{work} are too many to simulate", "give a shorter --horizon, fewer --runs or a smaller network"
        )
    return horizon, runs, (failures + 12 * np.sqrt(failures) + 50).astype(np.int64)


def _warm_ups(network: Network) -> Floats:
    """By family, the longest that a unit can be away. Nothing earlier affects the present."""
    parts = network.parts
    away = np.maximum(parts.lead_time, parts.local_repair_time)
    longest = np.zeros(len(parts))
    for tier in network.tiers:
        longest[tier] = away[tier] + np.where(parts.assembly[tier] < 0, 0, longest[parts.assembly[tier]])
    journey = np.zeros(len(network.parent))
    for site in range(1, len(journey)):
        journey[site] = journey[network.parent[site]] + network.transport_time[site]
    return np.array([longest[members].max() for members in network.families]) + journey.max()


def _part_records(network: Network) -> np.ndarray:
    records = np.zeros(len(network.parts), _PART)
    records["rate"], records["first_inside"] = network.rate, -1
    for name in ("local_repair", "local_repair_time", "lead_time"):
        records[name] = getattr(network.parts, name)
    for part, assembly in enumerate(network.parts.assembly):
        if assembly >= 0:
            records["next_beside"][part], records["first_inside"][assembly] = (
                records["first_inside"][assembly],
                part,
            )
    return records


@kernel
def _play_run(
    world: _World, books: _Books, top: Ints, warm_up: Floats, most: Ints, seed: int, run: int
) -> None:
    stream, counts, part_count = new_stream(), books.counts, len(world.parts)
    for at in range(len(books.stores)):
        books.stores[at].stock, books.stores[at].first = world.levels[at // part_count, at % part_count], -1
    counts[2] = 0
    for family in range(len(top)):
        restart(stream, seed, run, top[family])
        counts[0], counts[1], books.times[0] = 0, 0, math.inf
        failure = -warm_up[family]
        for _ in range(most[family]):
            failure += exponential(stream) / world.parts[top[family]].rate
            _deliver_until(world, books, min(failure, world.horizon))
            if failure > world.horizon:
                break
            _fail(world, books, top[family], failure, stream)
        # What is still on its way fills every waiting request in the end.
        _deliver_until(world, books, math.inf)


@inner_kernel
def _fail(world: _World, books: _Books, part: int, now: float, stream: Stream) -> None:
    """A unit fails in some system. Follow it, and the sub-part at fault, to where each is repaired."""
    system = int(uniform(stream) * len(world.site_of_system))
    site, part_count = world.site_of_system[system], len(world.parts)
    to, delay, local = ~system, 0.0, True
    while part >= 0:
        record = world.parts[part]
        _request(world, books, site * part_count + part, to, delay, now)
        local = local and uniform(stream) < record.local_repair
        while not local and site > 0:
            below, site = site, world.parent[site]
            _request(
                world,
                books,
                site * part_count + part,
                below * part_count + part,
                world.transport_time[below],
                now,
            )
        to, delay = site * part_count + part, record.local_repair_time if local else record.lead_time
        cause, part = uniform(stream) * record.rate, record.first_inside
        while part >= 0 and cause > world.parts[part].rate:
            cause, part = cause - world.parts[part].rate, world.parts[part].next_beside
    books.counts[1] = push(books.times, books.arrivals, books.counts[1], now + delay, to)


@inner_kernel
def _request(world: _World, books: _Books, at: int, to: int, delay: float, now: float) -> None:
    store = books.stores[at]
    store.stock -= 1
    if now >= 0:
        _tally(books, at, to, _DEMANDS, 1.0)
        _tally(books, at, to, _SHORTAGES, 1.0 if store.stock < 0 else 0.0)
    if store.stock < 0:
        number = books.counts[0]
        request = books.requests[number]
        request.since, request.delay, request.to, request.next = now, delay, to, -1
        if store.first < 0:
            store.first = number
        else:
            books.requests[store.last].next = number
        store.last, books.counts[0] = number, number + 1
    elif to >= 0:
        books.counts[1] = push(books.times, books.arrivals, books.counts[1], now + delay, to)


@inner_kernel
def _deliver_until(world: _World, books: _Books, until: float) -> None:
    counts = books.counts
    while counts[1] > 0 and books.times[0] <= until:
        now, at = books.times[0], books.arrivals[0]
        counts[1] = pop(books.times, books.arrivals, counts[1])
        store = books.stores[at]
        store.stock += 1
        if store.first < 0:
            continue
        request = books.requests[store.first]
        store.first = request.next
        start = max(request.since, 0.0)
        wait = max(min(now, world.horizon) - start, 0.0)
        _tally(books, at, request.to, _BACKORDERS, wait / world.horizon)
        if request.to >= 0:
            counts[1] = push(books.times, books.arrivals, counts[1], now + request.delay, request.to)
        elif wait > 0:
            outage = books.outages[counts[2]]
            outage.slot, outage.part = ~request.to, at % len(world.parts)
            outage.start, outage.end = start, now if now < world.horizon else math.inf
            counts[2] += 1


@inner_kernel
def _tally(books: _Books, at: int, to: int, what: int, amount: float) -> None:
    books.by_store[at, what] += amount
    if to < 0:
        books.fleet[what] += amount
