"""Units that go round from service to the repair shop, to the shelf and back."""

import math

import numpy as np

from spareopt.numerics.arrays import Floats, Ints
from spareopt.numerics.jit import inner_kernel, kernel
from spareopt.reliability.simulation.heap import pop, push, replace_next
from spareopt.reliability.simulation.ledger import Record, Records, made_good, went_short
from spareopt.reliability.simulation.streams import Stream, fill_exponential, uniform
from spareopt.reliability.simulation.units import age_at_removal, fill_new_lives, shelf_wear

_BATCH = 64
"""Random times are drawn this many at once. It is a power of two."""


@kernel
def play_repairs(
    part: Record,
    law: Floats,
    shelf: Floats,
    start: float,
    stream: Stream,
    ledger: Record,
    systems: Records,
    outages: Records,
) -> None:
    room = 2
    while room <= part.quantity * ledger.fleet + part.level:
        room *= 2
    space = np.empty((4, room)), np.empty((6, room), np.int64), np.empty(_BATCH), np.empty(_BATCH)
    _play(part, law, shelf, start, stream, ledger, systems, outages, space)


@inner_kernel
def _fill_repair_times(part: Record, times: Floats, stream: Stream) -> None:
    """The lead time; in a shop with limited channels, an exponential time with that mean."""
    lead_time, limited = part.lead_time, part.channels < math.inf
    if limited:
        fill_exponential(stream, times)
    for i in range(len(times)):
        times[i] = lead_time * times[i] if limited else lead_time


@inner_kernel
def _play(
    part: Record,
    law: Floats,
    shelf: Floats,
    start: float,
    stream: Stream,
    ledger: Record,
    systems: Records,
    outages: Records,
    space: tuple[Floats, Ints, Floats, Floats],
) -> None:
    """The shelf, the shop's queue and the empty positions are each served first come, first served."""
    numbers, indices, lives, repair_times = space
    fail_times, fail_units, return_times, return_units = numbers[0], indices[0], numbers[1], indices[1]
    # By unit: its age once repaired, when it was shelved, and the system that it serves.
    age, shelved_at, system_of = numbers[2], numbers[3], indices[2]
    # Three rings, each with a count of what has gone in and of what has come out.
    shelved, queued, empty, mask = indices[3], indices[4], indices[5], numbers.shape[1] - 1
    shelved_in, shelved_out, queued_in, queued_out, empty_in, empty_out = part.level, 0, 0, 0, 0, 0
    positions, working, repairing, lives_used, repairs_used = part.quantity * ledger.fleet, 0, 0, 0, 0
    return_times[0], kept_age = math.inf, 1 - part.restoration
    for unit in range(positions):
        removal = age_at_removal(part, law, 0.0, stream)
        age[unit], system_of[unit] = kept_age * removal, unit // part.quantity
        working = push(
            fail_times, fail_units, working, start + part.stagger * uniform(stream) + removal, unit
        )
    for unit in range(positions, positions + part.level):
        age[unit], shelved_at[unit], shelved[unit - positions] = 0.0, start, unit
    while min(fail_times[0], return_times[0]) <= ledger.end:
        failing = fail_times[0] < return_times[0]
        if failing:
            now, unit = fail_times[0], fail_units[0]
            system, queued[queued_in & mask], queued_in = system_of[unit], unit, queued_in + 1
            ledger.demands += now >= 0
            fitting = shelved_out < shelved_in
            if fitting:
                unit, shelved_out = shelved[shelved_out & mask], shelved_out + 1
            else:
                working = pop(fail_times, fail_units, working)
                empty[empty_in & mask], empty_in = system, empty_in + 1
                went_short(ledger, systems[system], now)
        else:
            now, unit = return_times[0], return_units[0]
            repairing, shelved_at[unit] = pop(return_times, return_units, repairing), now
            fitting = empty_out < empty_in
            if fitting:
                system, empty_out = empty[empty_out & mask], empty_out + 1
                made_good(ledger, systems, outages, system, now)
            else:
                shelved[shelved_in & mask], shelved_in = unit, shelved_in + 1
        if fitting:
            if age[unit] > 0:
                removal = age_at_removal(part, law, age[unit], stream)
            else:
                if lives_used % _BATCH == 0:
                    fill_new_lives(part, law, lives, stream)
                removal, lives_used = lives[lives_used % _BATCH], lives_used + 1
            # A spare that has died on the shelf fails as soon as it is fitted.
            life = max(0.0, removal - age[unit] - shelf_wear(part, law, shelf, now - shelved_at[unit]))
            age[unit], system_of[unit] = kept_age * removal, system
            if failing:
                replace_next(fail_times, fail_units, working, now + life, unit)
            else:
                working = push(fail_times, fail_units, working, now + life, unit)
        if queued_out < queued_in and repairing < part.channels:
            if repairs_used % _BATCH == 0:
                _fill_repair_times(part, repair_times, stream)
            done, repairs_used = now + repair_times[repairs_used % _BATCH], repairs_used + 1
            repairing = push(return_times, return_units, repairing, done, queued[queued_out & mask])
            queued_out += 1
