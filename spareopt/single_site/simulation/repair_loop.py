"""Units that go round from service to the repair shop, to the shelf and back."""

import math
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Ints, Record
from spareopt.core.jit import inner_kernel, kernel
from spareopt.probability.shelf_ageing import shelf_age
from spareopt.single_site.simulation.heap import pop, push, replace_next
from spareopt.single_site.simulation.ledger import Books, made_good, went_short
from spareopt.single_site.simulation.streams import Stream, fill_exponential, uniform
from spareopt.single_site.simulation.units import age_at_removal, fill_new_lives

_BATCH = 64
"""Random times are drawn this many at once."""


class _Space(NamedTuple):
    """The loop's arrays. They are made outside it, so that it need count no references."""

    numbers: Floats
    indices: Ints
    lives: Floats
    repair_times: Floats


@kernel
def play_repairs(part: Record, law: Floats, shelf: Floats, stream: Stream, books: Books) -> None:
    room = part.quantity * books.ledger.fleet + part.level + 1
    space = _Space(np.empty((4, room)), np.empty((5, room), np.int64), np.empty(_BATCH), np.empty(_BATCH))
    _play(part, law, shelf, stream, books, space)


@inner_kernel
def _fill_repair_times(part: Record, times: Floats, stream: Stream) -> None:
    """The lead time; in a shop with limited channels, an exponential time with that mean."""
    lead_time, limited = part.lead_time, part.channels < math.inf
    if limited:
        fill_exponential(stream, times)
    for i in range(len(times)):
        times[i] = lead_time * times[i] if limited else lead_time


@inner_kernel
def _play(part: Record, law: Floats, shelf: Floats, stream: Stream, books: Books, space: _Space) -> None:
    """The shelf, the shop's queue and the empty positions are each served first come, first served.

    A unit's repair is booked when it fails, and one heap holds all loose units by the time at which they are
    ready. So a return needs an event of its own only while a position is waiting.
    """
    ledger, start = books.ledger, books.ledger.start
    numbers, indices, lives, repair_times = space
    fail_times, fail_units, ready_times, ready_units = numbers[0], indices[0], numbers[1], indices[1]
    free_times, benches, age_once_repaired, system_of = numbers[2], indices[2], numbers[3], indices[3]
    # A ring of the systems with an empty position, from `first_empty` on.
    empty, first_empty = indices[4], 0
    positions, working, loose, lives_used, repairs_used = part.quantity * ledger.fleet, 0, 0, 0, 0
    ready_times[0], kept_age = math.inf, 1 - part.restoration
    channels = int(part.channels) if part.channels < positions + part.level else 0
    for bench in range(channels):
        push(free_times, benches, bench, start, bench)
    for unit in range(positions):
        removal = age_at_removal(part, law, 0.0, stream)
        age_once_repaired[unit], system_of[unit] = kept_age * removal, unit // part.quantity
        fails = start + part.stagger * uniform(stream) + removal
        working = push(fail_times, fail_units, working, fails, unit)
    for unit in range(positions, positions + part.level):
        age_once_repaired[unit], loose = 0.0, push(ready_times, ready_units, loose, start, unit)
    while True:
        ready, spare = ready_times[0], ready_units[0]
        arriving = working < positions and ready <= fail_times[0]
        now = ready if arriving else fail_times[0]
        if now > ledger.end:
            return
        if arriving:
            system, first_empty = empty[first_empty], (first_empty + 1) % positions
            loose = pop(ready_times, ready_units, loose)
            made_good(books, system, now)
        else:
            if repairs_used % _BATCH == 0:
                _fill_repair_times(part, repair_times, stream)
            done = (max(now, free_times[0]) if channels else now) + repair_times[repairs_used % _BATCH]
            if channels:
                replace_next(free_times, benches, channels, done, 0)
            unit, repairs_used = fail_units[0], repairs_used + 1
            system = system_of[unit]
            ledger.demands += now >= 0
            if ready > now:
                empty[(first_empty + positions - working) % positions] = system
                loose = push(ready_times, ready_units, loose, done, unit)
                working = pop(fail_times, fail_units, working)
                went_short(books, system, now)
                continue
            replace_next(ready_times, ready_units, loose, done, unit)
        age = age_once_repaired[spare]
        if age > 0:
            removal = age_at_removal(part, law, age, stream)
        else:
            if lives_used % _BATCH == 0:
                fill_new_lives(part, law, lives, stream)
            removal, lives_used = lives[lives_used % _BATCH], lives_used + 1
        # A spare that has died on the shelf fails as soon as it is fitted.
        life = max(0.0, removal - age - shelf_age(law, shelf, part.storage_rate, now - ready))
        age_once_repaired[spare], system_of[spare] = kept_age * removal, system
        if arriving:
            working = push(fail_times, fail_units, working, now + life, spare)
        else:
            replace_next(fail_times, fail_units, working, now + life, spare)
