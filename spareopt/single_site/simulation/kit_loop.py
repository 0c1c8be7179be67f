"""Positions that draw on a kit, which is refilled every period or never."""

import math

import numpy as np

from spareopt.core.arrays import Floats, Record
from spareopt.core.jit import kernel
from spareopt.probability.shelf_ageing import shelf_age
from spareopt.single_site.simulation.heap import pop, push, replace_next
from spareopt.single_site.simulation.ledger import Books, made_good, next_refill, went_short
from spareopt.single_site.simulation.streams import Stream, uniform
from spareopt.single_site.simulation.units import age_at_removal

_STORED, _DIES = 0, 1
"""The places in a spare's row: when it was stored, and its age at death."""


@kernel
def _restock(
    part: Record, law: Floats, shelf: Floats, spares: Floats, taken: int, now: float, stream: Stream
) -> None:
    """Keep the live spares, oldest first, and add new ones."""
    kept = 0
    for place in range(taken, len(spares)):
        gained = shelf_age(law, shelf, part.storage_rate, now - spares[place, _STORED])
        if spares[place, _DIES] > part.spare_age + gained:
            spares[kept, _STORED], spares[kept, _DIES] = spares[place, _STORED], spares[place, _DIES]
            kept += 1
    for place in range(kept, len(spares)):
        spares[place, _STORED], spares[place, _DIES] = now, age_at_removal(part, law, part.spare_age, stream)


@kernel
def play_kit(part: Record, law: Floats, shelf: Floats, ages: Floats, stream: Stream, books: Books) -> None:
    ledger, start = books.ledger, books.ledger.start
    positions, level = part.quantity * ledger.fleet, part.level
    times, codes = np.empty(positions + 1), np.empty(2 * positions + 1, np.int64)
    empties, periodic = codes[positions + 1 :], part.period < math.inf
    # Spares need to be told apart only if they age and may have come at different times.
    tracked = periodic and level > 0 and (part.has_shelf_law or part.storage_rate > 0)
    spares = np.empty((level if tracked else 0, 2))
    start = next_refill(part, ledger, start - part.period) if periodic else start
    _restock(part, law, shelf, spares, len(spares), start, stream)
    # Units that reach a life limit together ask for spares in the heap's order, which must favour no system.
    shuffled = part.life_limit < math.inf and ledger.fleet > 1
    for position in range(positions):
        place = int(uniform(stream) * (position + 1)) if shuffled else position
        empties[position], empties[place] = empties[place], position
    working = 0
    for place in range(positions):
        position = empties[place]
        age = part.spare_age if periodic else ages[position % len(ages)]
        life = max(0.0, age_at_removal(part, law, age, stream) - age)
        working = push(times, codes, working, start + part.stagger * uniform(stream) + life, position)
    taken, refill, urgent = 0, start + part.period if tracked else math.inf, math.inf
    tie = 1e-9 * part.period if periodic else 0.0
    while min(times[0], refill, urgent) <= ledger.end:
        if times[0] <= min(refill + tie, urgent):
            now, position, life = times[0], codes[0], 0.0
            if refill == math.inf:
                refill = next_refill(part, ledger, now)
            while taken < level and not life > 0:
                stored_at = spares[taken, _STORED] if tracked else start
                dies = spares[taken, _DIES] if tracked else age_at_removal(part, law, part.spare_age, stream)
                life = dies - part.spare_age - shelf_age(law, shelf, part.storage_rate, now - stored_at)
                taken += 1
                ledger.demands += now >= 0
            if life > 0:
                replace_next(times, codes, working, now + life, position)
            else:
                empties[positions - working] = position
                working = pop(times, codes, working)
                ledger.demands += now >= 0
                went_short(books, position // part.quantity, now)
                urgent = min(urgent, now + part.emergency_time)
        else:
            now = min(refill, urgent)
            for place in range(positions - working):
                life = age_at_removal(part, law, part.spare_age, stream) - part.spare_age
                working = push(times, codes, working, now + life, empties[place])
                made_good(books, empties[place] // part.quantity, now)
            _restock(part, law, shelf, spares, taken, now, stream)
            if refill <= urgent:
                refill = refill + part.period if tracked else math.inf
            taken, urgent = 0, math.inf
