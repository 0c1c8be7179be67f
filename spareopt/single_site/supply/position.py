"""One position of any life law, followed on a grid of times while the store never runs out.

It is a renewal process whose lives depend on when they start. With d_k(c) the chance that the k-th spare is
drawn in cell c, and A(c, t) the chance that such a spare works at time t,

    P(k draws by t) = Σ_c d_k(c)·A(c, t),    d_{k+1}(e) = Σ_c d_k(c)·(A(c, start of e) − A(c, end of e)).

A draw inside a cell is taken to fall at its middle, so the error goes as the square of the cell's width.
"""

import math
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Flags, Floats, Record, Records
from spareopt.core.jit import kernel, vector_kernel
from spareopt.model.parts import Parts
from spareopt.probability.counts import FAINT
from spareopt.probability.lifetimes.formulas import age_at, log_survival
from spareopt.probability.shelf_ageing import shelf_age
from spareopt.single_site.messages import refuse
from spareopt.single_site.supply.records import copy_columns
from spareopt.single_site.supply.rows import with_room

_MOST_CELLS = 1200
_MOST_LIVES = 300
_MOST_DRAWS = 20_000
_GAUSS = np.polynomial.legendre.leggauss(4)
_POINTS, _WEIGHTS = (_GAUSS[0] + 1) / 2, _GAUSS[1] / 2


class Renewals(NamedTuple):
    """Time runs over ``times``; cell c lies between times c and c + 1. The last count stands for any more."""

    times: Floats
    first_failed: Floats
    """By time: the chance that the first unit has gone."""
    first_alive: Floats
    drawn: Floats
    """[k, c]: the chance that the k-th spare is drawn in cell c."""
    alive: Floats
    """[c, i]: the chance that a spare drawn in cell c is working at time i."""


def set_grid(records: Records, parts: Parts, mean_life: Floats) -> Flags:
    """Choose each part's cells. Returns the parts whose grid is coarser than their law calls for."""
    span = records["span"]
    lives = span / mean_life
    draws = lives * parts.quantity * records["fleet"]
    cause = f"fails too often for its life law to be followed (over {_MOST_LIVES} times a position"
    cause += f", or {_MOST_DRAWS:,} in all)"
    too_many = ~((lives <= _MOST_LIVES) & (draws <= _MOST_DRAWS))
    refuse(parts, too_many, cause, "check its time unit, or give its demand_rate in place of a life")
    copy_columns(records, parts, "storage_rate", "spare_age", "life_limit")
    records["mean_life"] = mean_life
    detail = np.minimum(_spreads(parts.life_rows, records), mean_life)
    cells = 16 + 8 * span / detail + 4 * np.sqrt(draws)
    # A life limit that cuts into aged spares makes steps inside cells, whose error falls only as the width.
    stepped = parts.ages_on_shelf & (parts.life_limit - parts.spare_age < span)
    records["cells"] = np.minimum(cells * np.where(stepped, 4, 1), _MOST_CELLS)
    return cells > 2 * _MOST_CELLS


@kernel
def _spreads(laws: Floats, records: Records) -> Floats:
    """The time over which a spare's survival changes: the lesser of its median and interquartile range."""
    spreads = np.empty(len(laws))
    for i in range(len(laws)):
        law, age = laws[i], records[i].spare_age
        alive = log_survival(law, age)
        between = age_at(law, alive + math.log(0.25)) - age_at(law, alive + math.log(0.75))
        median = age_at(law, alive + math.log(0.5)) - age
        spreads[i] = between if between < median else median
    return spreads


@kernel
def _times(part: Record) -> Floats:
    """A grid, counted back from its end, on which forced replacements keep their place in a cell.

    Its first cell has no width, and holds what happens at once.
    """
    width, forced = part.span / part.cells, part.life_limit - part.spare_age
    if forced <= part.span:
        width = forced / math.ceil(forced / width)
    cells = max(1, math.ceil(part.span / width - 1e-6)) if part.span > 0 else 1
    times = np.zeros(cells + 2)
    for back in range(cells):
        times[cells + 1 - back] = part.span - back * width
    return times


@kernel
def _with_forced_times(times: Floats, law: Floats, shelf: Floats, part: Record, age: float) -> Floats:
    """A unit that never fails is replaced at fixed times. Each gets a sliver of a cell, and so stays put."""
    finer, size, sliver = np.zeros(len(times) + 2 * _MOST_LIVES), 2, 1e-8 * part.span
    forced, added = max(0.0, part.life_limit - age), 0
    for time in times[2:]:
        while forced - sliver < time and added < _MOST_LIVES:
            if forced - sliver > finer[size - 1]:
                finer[size], finer[size + 1] = forced - sliver, min(forced + sliver, time)
                size += 2
            stored = part.spare_age + shelf_age(law, shelf, part.storage_rate, forced)
            forced += max(0.0, part.life_limit - stored)
            added += 1
        if time > finer[size - 1] or size == 2:
            finer[size], size = time, size + 1
    return finer[:size]


@kernel
def log_in_service(law: Floats, limit: float, age: float) -> float:
    """log R(age), or −inf past the life limit. A forced replacement that falls at this age has happened."""
    return log_survival(law, age) if age < limit * (1 - 1e-10) else -math.inf


@kernel
def _first_unit(law: Floats, part: Record, ages: Floats, times: Floats) -> tuple[Floats, Floats]:
    """The chances, by time, that the unit in place at the start has gone, and that it has not."""
    failed, alive = np.zeros(len(times)), np.zeros(len(times))
    for age in ages:
        before = log_survival(law, age)
        for i in range(len(times)):
            log_alive = log_in_service(law, part.life_limit, age + times[i]) - before if i else 0.0
            failed[i] -= math.expm1(log_alive) / len(ages)
            alive[i] += math.exp(log_alive) / len(ages)
    return failed, alive


@kernel
def _steady_unit(law: Floats, part: Record, times: Floats) -> tuple[Floats, Floats]:
    """The same for a position long in service, whose next failure has the density R/mean."""
    failed, alive = np.zeros(len(times)), np.zeros(len(times))
    before, forced = log_survival(law, part.spare_age), part.life_limit - part.spare_age
    for c in range(len(times) - 1):
        width, area = max(0.0, min(times[c + 1], forced) - times[c]), 0.0
        for j in range(len(_POINTS)):
            age = part.spare_age + times[c] + width * _POINTS[j]
            area += width * _WEIGHTS[j] * math.exp(log_survival(law, age) - before)
        failed[c + 1] = failed[c] + area
    mean = failed[-1] if forced <= part.span else max(failed[-1], part.mean_life)
    for i in range(len(times)):
        failed[i] /= mean
        alive[i] = 1 - failed[i]
    return failed, alive


@kernel
def _spare_alive(law: Floats, shelf: Floats, part: Record, times: Floats) -> Floats:
    alive = np.zeros((len(times) - 1, len(times)))
    before = log_survival(law, part.spare_age)
    for c in range(len(alive)):
        middle = 0.5 * (times[c] + times[c + 1])
        stored = part.spare_age + shelf_age(law, shelf, part.storage_rate, middle)
        for i in range(c + 1, len(times)):
            age = stored + times[i] - middle
            alive[c, i] = math.exp(log_in_service(law, part.life_limit, age) - before)
            if alive[c, i] < 1e-100:
                break
        # Where every spare is dead the draws of a cell must still end, though after no useful number.
        alive[c, c + 1] = max(alive[c, c + 1], 1e-100)
    return alive


@vector_kernel
def _add_later_draws(drawn: Floats, chance: float, alive: Floats, cell: int) -> None:
    """A spare that was drawn in ``cell`` with this chance fails in the later cells."""
    later, working = drawn[cell + 1 :], alive[cell + 1 :]
    for c in range(len(later)):
        later[c] += chance * (working[c] - working[c + 1])


@kernel
def renewals_of(law: Floats, shelf: Floats, part: Record, ages: Floats, top: int) -> Renewals:
    """Counts up to ``top``. With no ``ages``, the position has long been in service."""
    times = _times(part)
    if len(ages) and part.life_limit < math.inf:
        times = _with_forced_times(times, law, shelf, part, ages[0])
    failed, working = _first_unit(law, part, ages, times) if len(ages) else _steady_unit(law, part, times)
    alive, cells = _spare_alive(law, shelf, part, times), len(times) - 1
    drawn, count, left = np.zeros((16, cells)), 1, failed[-1]
    for c in range(cells):
        drawn[1, c] = max(0.0, failed[c + 1] - failed[c] if failed[c] < 0.5 else working[c] - working[c + 1])
    while count < top and left > FAINT * failed[-1]:
        drawn, left = with_room(drawn, count + 2), 0.0
        for c in range(cells):
            drawn[count + 1, c] = drawn[count, c] * (1 - alive[c, c + 1])
        for c in range(cells):
            if drawn[count, c] > 1e-100:
                _add_later_draws(drawn[count + 1], drawn[count, c], alive[c], c)
        count += 1
        for c in range(cells):
            left += drawn[count, c]
    # The last count takes in all greater ones, so it feeds itself: a triangular system.
    for c in range(cells):
        drawn[count, c] /= alive[c, c + 1]
        _add_later_draws(drawn[count], drawn[count, c], alive[c], c)
    return Renewals(times, failed, working, drawn[: count + 1], alive)


@vector_kernel
def counts_by_time(renewals: Renewals) -> Floats:
    """[i, k]: the chance of k draws by time i."""
    counts = np.zeros((len(renewals.times), len(renewals.drawn)))
    for i in range(len(counts)):
        counts[i, 0] = renewals.first_alive[i]
    column = np.empty(len(counts))
    for k in range(1, len(renewals.drawn)):
        for i in range(len(counts)):
            column[i] = 0.0
        for c in range(len(renewals.alive)):
            chance, alive = renewals.drawn[k, c], renewals.alive[c]
            if chance > 1e-100:
                for i in range(len(counts)):
                    column[i] += chance * alive[i]
        for i in range(len(counts)):
            counts[i, k] = column[i]
    return counts
