"""Discrete-event simulation of a network. It shares only the tree and the failure rates with the formulas.

Every store serves first come, first served, and every time is fixed. LRU families do not affect each other,
so each is simulated alone, and the systems' outages are put together afterwards.
"""

import math
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints, Records
from spareopt.core.errors import bad_input
from spareopt.core.jit import inner_kernel, kernel
from spareopt.core.progress import track
from spareopt.core.spelling import option
from spareopt.core.threads import map_ranges
from spareopt.model.problem import ProblemData
from spareopt.multi_echelon.network import Network
from spareopt.single_site.simulation.heap import pop, push
from spareopt.single_site.simulation.ledger import OUTAGE
from spareopt.single_site.simulation.outcome import TIME_POINTS, Outcome
from spareopt.single_site.simulation.streams import Stream, exponential, new_stream, restart, uniform
from spareopt.single_site.simulation.systems import Gates, add_system_outages

_DEFAULT_FAILURES = 1e7
_MAX_FAILURES_A_RUN = 5e6
_MAX_FAILURES = 1e10
_MAX_SYSTEMS = 1_000_000

_REPAIR = ("local_repair", "local_repair_time", "lead_time")
_PART = np.dtype(
    [(name, float) for name in ("rate", "warm_up", *_REPAIR)]
    + [(name, np.int64) for name in ("first_sru", "next_sru", "max_failures")]
)
"""An assembly's SRUs are a linked list. ``max_failures`` is a number that no run will reach."""
_STORE = np.dtype([(name, np.int64) for name in ("stock", "first", "last")])
"""``stock`` is on hand less backorders, which are a queue of requests from ``first`` to ``last``."""
_REQUEST = np.dtype([("since", float), ("delay", float), ("to", np.int64), ("next", np.int64)])
"""The unit goes ``to`` a store, which has it ``delay`` after the request is filled; or to the system ~to."""
_DEMANDS, _SHORTAGES, _BACKORDERS = range(3)
_REQUESTS, _ARRIVALS, _OUTAGES = range(3)


class _Model(NamedTuple):
    parts: Records
    parent: Ints
    transport_time: Floats
    site_of_system: Ints
    levels: Ints
    horizon: float


class _State(NamedTuple):
    """A store's number is site × parts + part."""

    stores: Records
    requests: Records
    times: Floats
    arrivals: Ints
    """With ``times``, a heap of the units on their way, and the stores that they go to."""
    outages: Records
    counts: Ints
    """Of _REQUESTS, _ARRIVALS and _OUTAGES."""
    tallies: Floats
    """_DEMANDS, _SHORTAGES and _BACKORDERS by store and, in the last row, of the systems in this run."""


def simulate_network(problem: ProblemData, levels: Ints, runs: int | None, seed: int) -> Outcome:
    """``runs`` independent sample paths in the steady state; None chooses as many as take a few seconds."""
    network = Network(problem)
    parts, systems, rate = _part_records(network), int(network.fleet.sum()), network.fleet_rate or 1.0
    default_horizon = min(10 * max(parts["warm_up"].max(), 1 / rate), _DEFAULT_FAILURES / 30 / rate)
    horizon = problem.horizon or float(default_horizon)
    failures = (network.rate * (parts["warm_up"] + horizon))[network.lrus]
    runs = _checked_runs(network, failures.sum(), runs)
    parts["max_failures"][network.lrus] = failures + 12 * np.sqrt(failures) + 50
    site_of_system = np.repeat(np.arange(len(network.fleet)), network.fleet.astype(int))
    levels = network.from_user(levels)
    model = _Model(parts, network.parent, network.transport_time, site_of_system, levels, horizon)
    # A system is a gate with one gate for each part below it.
    tolerated, each = network.parts.quantity - network.parts.required, np.arange(len(parts) + 1)
    gates = Gates(np.append(-1, 0 * tolerated), np.append(0, tolerated), first_fed=each, fed=each[1:].copy())
    fleet, down = np.zeros((runs, 3)), np.zeros((runs, 2, len(network.fleet)))

    def run_batch(start: int, stop: int) -> tuple[Floats, Floats]:
        state, changes = _new_state(network, parts["max_failures"]), np.zeros(TIME_POINTS)
        for run in range(start, stop):
            _simulate_run(model, state, network.lrus, seed, run)
            fleet[run], by_system = state.tallies[-1], np.zeros((systems, 2))
            add_system_outages(state.outages[: state.counts[_OUTAGES]], gates, 1, horizon, by_system, changes)
            down[run] = [np.bincount(site_of_system, column, len(network.fleet)) for column in by_system.T]
        return state.tallies[:-1], changes

    size = max(runs // 32, 1)
    by_store, changes = np.zeros((*levels.shape, 3)), np.zeros(TIME_POINTS)
    for tallies, changed in track(map_ranges(run_batch, runs, size), "Simulating", math.ceil(runs / size)):
        by_store, changes = by_store + tallies.reshape(by_store.shape) / runs, changes + changed
    by_store = network.to_user(by_store)
    site_down = down[:, 1] / horizon / np.where(network.fleet > 0, network.fleet, np.nan)
    return Outcome(
        horizon=horizon,
        steady=True,
        up_at_horizon=1 - down[:, 0].sum(axis=1) / systems,
        up_over_time=np.clip(1 - down[:, 1].sum(axis=1) / (systems * horizon), 0, 1),
        point_availability=1 - np.cumsum(changes) / (runs * systems),
        fleet_backorders=fleet[:, _BACKORDERS],
        fleet_demands=fleet[:, _DEMANDS],
        fleet_shortages=fleet[:, _SHORTAGES],
        demands=by_store[_DEMANDS],
        shortages=by_store[_SHORTAGES],
        backorders=by_store[_BACKORDERS],
        site_up=network.to_user(1 - site_down.T),
    )


def _checked_runs(network: Network, failures: float, runs: int | None) -> int:
    """``failures`` is the mean number in a run."""
    systems = network.fleet.sum()
    steps = failures + network.demand.size + systems
    runs = runs or int(np.clip(_DEFAULT_FAILURES / steps, 30, 2000))
    if failures > _MAX_FAILURES_A_RUN or runs * steps > _MAX_FAILURES or systems > _MAX_SYSTEMS:
        work = f"{runs:,} runs of {failures:.3g} failures in {systems:,.0f} systems"
        remedy = f"give a shorter {option('horizon')}, fewer {option('runs')} or a smaller network"
        raise bad_input(f"{work} are too many to simulate", remedy)
    return runs


def _part_records(network: Network) -> Records:
    """An LRU's ``warm_up`` is the longest that it can stay in a pipeline: nothing earlier still matters."""
    parts, records = network.parts, np.zeros(len(network.parts), _PART)
    records["rate"], records["first_sru"] = network.rate, -1
    for name in _REPAIR:
        records[name] = getattr(parts, name)
    for sru in np.flatnonzero(parts.assembly >= 0):
        assembly = records[parts.assembly[sru]]
        records["next_sru"][sru], assembly["first_sru"] = assembly["first_sru"], sru
    repair = np.maximum(parts.lead_time, parts.local_repair_time)
    for srus in network.indentures[1:]:
        repair[srus] += repair[parts.assembly[srus]]
    journey = network.from_top(network.transport_time).max()
    records["warm_up"][network.lrus] = [repair[members].max() + journey for members in network.families]
    return records


def _new_state(network: Network, max_failures: Ints) -> _State:
    events = int(max_failures.max()) * (len(network.indentures) + int(network.echelon.max()))
    return _State(
        stores=np.empty(network.demand.size, _STORE),
        requests=np.empty(events, _REQUEST),
        times=np.empty(events + 2),
        arrivals=np.empty(events + 2, np.int64),
        outages=np.empty(max_failures.sum(), OUTAGE),
        counts=np.zeros(3, np.int64),
        tallies=np.zeros((network.demand.size + 1, 3)),
    )


@kernel
def _simulate_run(model: _Model, state: _State, lrus: Ints, seed: int, run: int) -> None:
    stream, counts, part_count = new_stream(), state.counts, len(model.parts)
    for at in range(len(state.stores)):
        state.stores[at].stock, state.stores[at].first = model.levels[at // part_count, at % part_count], -1
    counts[_OUTAGES], state.tallies[-1] = 0, 0.0
    for lru in lrus:
        restart(stream, seed, run, lru)
        counts[_REQUESTS], counts[_ARRIVALS], state.times[0] = 0, 0, math.inf
        now = -model.parts[lru].warm_up
        for _ in range(model.parts[lru].max_failures):
            now += exponential(stream) / model.parts[lru].rate
            _deliver_until(model, state, min(now, model.horizon))
            if now > model.horizon:
                break
            _fail(model, state, lru, now, stream)
        # What is still on its way fills every backorder in the end.
        _deliver_until(model, state, math.inf)


@inner_kernel
def _fail(model: _Model, state: _State, part: int, now: float, stream: Stream) -> None:
    """An LRU fails in some system. Follow it, and then each SRU at fault, to where it is repaired."""
    system = int(uniform(stream) * len(model.site_of_system))
    site, part_count = model.site_of_system[system], len(model.parts)
    to, delay, local = ~system, 0.0, True
    while part >= 0:
        record = model.parts[part]
        _request(state, site * part_count + part, to, delay, now)
        local = local and uniform(stream) < record.local_repair
        while not local and site > 0:
            to, delay, site = site * part_count + part, model.transport_time[site], model.parent[site]
            _request(state, site * part_count + part, to, delay, now)
        to, delay = site * part_count + part, record.local_repair_time if local else record.lead_time
        cause, part = uniform(stream) * record.rate, record.first_sru
        while part >= 0 and cause > model.parts[part].rate:
            cause, part = cause - model.parts[part].rate, model.parts[part].next_sru
    _ship(state, to, now + delay)


@inner_kernel
def _request(state: _State, at: int, to: int, delay: float, now: float) -> None:
    """A demand on the store ``at``."""
    store = state.stores[at]
    store.stock -= 1
    if now >= 0:
        _tally(state, at, to, _DEMANDS, 1.0)
        _tally(state, at, to, _SHORTAGES, 1.0 if store.stock < 0 else 0.0)
    if store.stock < 0:
        number = state.counts[_REQUESTS]
        request = state.requests[number]
        request.since, request.delay, request.to, request.next = now, delay, to, -1
        if store.first < 0:
            store.first = number
        else:
            state.requests[store.last].next = number
        store.last, state.counts[_REQUESTS] = number, number + 1
    elif to >= 0:
        _ship(state, to, now + delay)


@inner_kernel
def _ship(state: _State, to: int, arrival: float) -> None:
    state.counts[_ARRIVALS] = push(state.times, state.arrivals, state.counts[_ARRIVALS], arrival, to)


@inner_kernel
def _deliver_until(model: _Model, state: _State, until: float) -> None:
    counts = state.counts
    while counts[_ARRIVALS] > 0 and state.times[0] <= until:
        now, at = state.times[0], state.arrivals[0]
        counts[_ARRIVALS] = pop(state.times, state.arrivals, counts[_ARRIVALS])
        store = state.stores[at]
        store.stock += 1
        if store.first < 0:
            continue
        request = state.requests[store.first]
        store.first = request.next
        start = max(request.since, 0.0)
        wait = max(min(now, model.horizon) - start, 0.0)
        _tally(state, at, request.to, _BACKORDERS, wait / model.horizon)
        if request.to >= 0:
            _ship(state, request.to, now + request.delay)
        elif wait > 0:
            outage = state.outages[counts[_OUTAGES]]
            outage.slot, outage.part = ~request.to, at % len(model.parts)
            outage.start, outage.end = start, now if now < model.horizon else math.inf
            counts[_OUTAGES] += 1


@inner_kernel
def _tally(state: _State, at: int, to: int, what: int, amount: float) -> None:
    state.tallies[at, what] += amount
    if to < 0:
        state.tallies[-1, what] += amount
