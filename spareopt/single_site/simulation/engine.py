"""Runs of a whole kit at one site.

Parts keep working while their system is down, so they are independent: each is played alone, with its own
warm-up and its own random stream, and the systems' outages are then put together from the parts'.
"""

import math
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints, Record, Records
from spareopt.core.jit import kernel
from spareopt.core.progress import track
from spareopt.core.threads import map_ranges
from spareopt.model.parts import NO_SUPPLY
from spareopt.model.problem import ProblemData
from spareopt.single_site.installed import Installed, installed_ages
from spareopt.single_site.simulation.demand_loop import play_demand
from spareopt.single_site.simulation.kit_loop import play_kit
from spareopt.single_site.simulation.ledger import LEDGER, OUTAGE, SYSTEM, Books, close_run, open_run
from spareopt.single_site.simulation.outcome import TIME_POINTS, Outcome
from spareopt.single_site.simulation.plan import plan_of
from spareopt.single_site.simulation.repair_loop import play_repairs
from spareopt.single_site.simulation.streams import Stream, new_stream, restart, uniform
from spareopt.single_site.simulation.systems import AT_HORIZON, TIME_DOWN, add_system_outages, gates_of

# The places in a row of tallies.
_DEMANDS, _SHORTAGES, _BACKORDERS, _DOWN, _DOWN_SQUARED = range(5)


class _Kit(NamedTuple):
    parts: Records
    laws: Floats
    shelves: Floats
    installed: Installed
    calendar_span: float
    seed: int


def simulate_kit(problem: ProblemData, levels: Ints, runs: int | None, seed: int) -> Outcome:
    """``runs`` independent histories; None chooses as many as take a few seconds."""
    parts, fleet = problem.parts, problem.fleet
    plan = plan_of(parts, problem.horizon, fleet, levels)
    runs, horizon = plan.runs(runs), plan.horizon
    kit = _Kit(plan.parts, parts.life_rows, parts.shelf_rows, installed_ages(parts), plan.calendar_span, seed)
    gates = gates_of(None if problem.structure is None else problem.structure.root, len(parts))
    by_run, down = np.zeros((runs, _DOWN)), np.zeros((runs, 2))

    def work(start: int, stop: int) -> tuple[Floats, Floats]:
        room = int(min(plan.events * (stop - start), 1e5))
        while True:
            ledger, outages = np.zeros(1, LEDGER), np.empty(room, OUTAGE)
            ledger["horizon"], ledger["end"], ledger["fleet"] = horizon, horizon * (1 + 1e-10), fleet
            by_part, by_run[start:stop] = np.zeros((len(parts), _DOWN_SQUARED + 1)), 0
            _play(kit, start, Books(ledger[0], np.zeros(fleet, SYSTEM), outages), by_part, by_run[start:stop])
            if (logged := int(ledger["logged"][0])) <= room:
                break
            room = logged
        changes = np.zeros(TIME_POINTS)
        add_system_outages(outages[:logged], gates, fleet, horizon, down[start:stop], changes)
        return by_part, changes

    by_part, changes = np.zeros((len(parts), _DOWN_SQUARED + 1)), np.zeros(TIME_POINTS)
    tasks = map_ranges(work, runs, plan.runs_a_task)
    for tallies, changed in track(tasks, "Simulating", math.ceil(runs / plan.runs_a_task)):
        by_part += tallies
        changes += changed
    by_part /= runs
    return Outcome(
        horizon=horizon,
        steady=bool((parts.supply != NO_SUPPLY).all()),
        up_at_horizon=1 - down[:, AT_HORIZON] / fleet,
        up_over_time=np.clip(1 - down[:, TIME_DOWN] / (fleet * horizon), 0, 1),
        point_availability=1 - np.cumsum(changes) / (runs * fleet),
        fleet_backorders=by_run[:, _BACKORDERS],
        fleet_demands=by_run[:, _DEMANDS],
        fleet_shortages=by_run[:, _SHORTAGES],
        demands=by_part[:, _DEMANDS],
        shortages=by_part[:, _SHORTAGES],
        backorders=by_part[:, _BACKORDERS],
        part_down=by_part[:, _DOWN],
        part_down_squared=by_part[:, _DOWN_SQUARED],
    )


@kernel
def _deal(ages: Floats, dealt: Floats, stream: Stream) -> None:
    """The installed units' ages in a random order, since nothing says which system has which."""
    for place in range(len(ages)):
        other = int(uniform(stream) * (place + 1))
        dealt[place] = dealt[other]
        dealt[other] = ages[place]


@kernel
def _tally(part: Record, ledger: Record, down_at_horizon: int, of_part: Floats, of_run: Floats) -> None:
    down, backorders = down_at_horizon / ledger.fleet, float(ledger.waiting)
    if min(part.lead_time, part.period) < math.inf:
        down = ledger.down_time / (ledger.fleet * ledger.horizon)
        backorders = ledger.waiting_time / ledger.horizon
    for tallies in (of_part, of_run):
        tallies[_DEMANDS] += ledger.demands
        tallies[_SHORTAGES] += ledger.shortages
        tallies[_BACKORDERS] += backorders
    of_part[_DOWN] += down
    of_part[_DOWN_SQUARED] += down * down


@kernel
def _play(kit: _Kit, first_run: int, books: Books, by_part: Floats, by_run: Floats) -> None:
    """Play every part in each of these runs."""
    ledger, stream, calendars = books.ledger, new_stream(), np.empty(len(by_run))
    for run in range(len(by_run)):
        restart(stream, kit.seed, first_run + run, len(kit.parts))
        calendars[run] = kit.calendar_span * uniform(stream)
    for i in range(len(kit.parts)):
        part, law, shelf = kit.parts[i], kit.laws[i], kit.shelves[i]
        ages = kit.installed.ages[kit.installed.offsets[i] : kit.installed.offsets[i + 1]]
        ledger.part, ledger.tolerated, dealt = i, part.tolerated, np.zeros(len(ages))
        for run in range(len(by_run)):
            restart(stream, kit.seed, first_run + run, i)
            open_run(ledger, run)
            ledger.start, ledger.calendar = -part.warm_up * (1 + 0.25 * uniform(stream)), calendars[run]
            if not part.has_life:
                play_demand(part, stream, books)
            elif part.lead_time < math.inf:
                play_repairs(part, law, shelf, stream, books)
            else:
                _deal(ages, dealt, stream)
                play_kit(part, law, shelf, dealt, stream, books)
            _tally(part, ledger, close_run(books), by_part[i], by_run[run])
