"""Units that go round from service to the repair shop, to the shelf and back."""

import math

import numpy as np

from spareopt.numerics.arrays import Floats
from spareopt.numerics.jit import kernel
from spareopt.reliability.simulation.heap import pop, push, replace_next
from spareopt.reliability.simulation.ledger import Record, Records, made_good, went_short
from spareopt.reliability.simulation.streams import Stream, exponential, uniform
from spareopt.reliability.simulation.units import age_at_removal, shelf_wear


@kernel
def repair_time(part: Record, stream: Stream) -> float:
    """The lead time; in a shop with limited channels, an exponential time with that mean."""
    return part.lead_time * (exponential(stream) if part.channels < math.inf else 1.0)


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
    """The shelf, the shop's queue and the empty positions are each served first come, first served."""
    positions = part.quantity * ledger.fleet
    units, mask = positions + part.level, 1
    while mask < units:
        mask = 2 * mask + 1
    numbers, indices = np.empty((4, units + 1)), np.empty((6, mask + 1), np.int64)
    fail_times, fail_units, return_times, return_units = numbers[0], indices[0], numbers[1], indices[1]
    # By unit: its age once repaired, when it was shelved, and the system that it serves.
    age, shelved_at, system_of = numbers[2], numbers[3], indices[2]
    # Three rings, each with a count of what has gone in and of what has come out.
    shelved, queued, empty = indices[3], indices[4], indices[5]
    shelved_in, shelved_out, queued_in, queued_out, empty_in, empty_out = part.level, 0, 0, 0, 0, 0
    working = repairing = np.int64(0)
    return_times[0] = math.inf
    for unit in range(positions):
        removal = age_at_removal(part, law, 0.0, stream)
        age[unit], system_of[unit] = (1 - part.restoration) * removal, unit // part.quantity
        working = push(
            fail_times, fail_units, working, start + part.stagger * uniform(stream) + removal, unit
        )
    for unit in range(positions, units):
        age[unit], shelved_at[unit], shelved[unit - positions] = 0.0, start, unit
    while min(fail_times[0], return_times[0]) <= ledger.end:
        if fail_times[0] < return_times[0]:
            now, unit, life = fail_times[0], fail_units[0], 0.0
            system = system_of[unit]
            while not life > 0:
                if repairing < part.channels:
                    repairing = push(
                        return_times, return_units, repairing, now + repair_time(part, stream), unit
                    )
                else:
                    queued[queued_in & mask], queued_in = unit, queued_in + 1
                ledger.demands += now >= 0
                if shelved_out == shelved_in:
                    break
                unit, shelved_out = shelved[shelved_out & mask], shelved_out + 1
                removal = age_at_removal(part, law, age[unit], stream)
                life = removal - age[unit] - shelf_wear(part, law, shelf, now - shelved_at[unit])
                age[unit], system_of[unit] = (1 - part.restoration) * removal, system
            if life > 0:
                replace_next(fail_times, fail_units, working, now + life, unit)
            else:
                working = pop(fail_times, fail_units, working)
                empty[empty_in & mask], empty_in = system, empty_in + 1
                went_short(ledger, systems[system], now)
            continue
        now, unit = return_times[0], return_units[0]
        if queued_out < queued_in:
            done = now + repair_time(part, stream)
            replace_next(return_times, return_units, repairing, done, queued[queued_out & mask])
            queued_out += 1
        else:
            repairing = pop(return_times, return_units, repairing)
        if empty_out < empty_in:
            system, empty_out = empty[empty_out & mask], empty_out + 1
            removal = age_at_removal(part, law, age[unit], stream)
            working = push(fail_times, fail_units, working, now + removal - age[unit], unit)
            age[unit], system_of[unit] = (1 - part.restoration) * removal, system
            made_good(ledger, systems, outages, system, now)
        else:
            shelved[shelved_in & mask], shelved_at[unit], shelved_in = unit, now, shelved_in + 1
