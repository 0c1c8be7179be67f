"""The closed queue: positions fail, units go for repair and come back, and an empty position cannot fail.

With N positions, s spares, c repair channels and j units in the pipeline, b = max(0, j − s) positions are
empty. The pipeline is a birth-and-death chain with

    P(j + 1)/P(j) = load·(N − b)/N / min(j + 1, c),    load = N × lead time/mean life.

The states with a spare on the shelf enter only by their total weight, which has a recurrence in s. If load >
c that weight rises to c/(load − c), and the loss there is one that no stock goes below.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Floats, Record, Records, row_of_entry
from spareopt.core.jit import kernel
from spareopt.model.parts import MAX_LEVEL, Parts
from spareopt.model.stock_tables import StockTables
from spareopt.probability.counts import NEGLIGIBLE
from spareopt.probability.special import log_sum
from spareopt.single_site.messages import refuse, refuse_too_many_spares
from spareopt.single_site.supply.rows import (
    BACKORDERS,
    LOSS,
    UNFILLED,
    WIDTH,
    loss_of_either_side,
    tabulate,
    with_room,
)
from spareopt.single_site.supply.spreading import Spreading, spreading_of

_HUGE = 1e150
_MOST_TERMS = 2e9


class _Sums(NamedTuple):
    """Sums over the states with b = 0, 1, … empty positions and a bare shelf. The state b = 0 weighs 1.

    The first four are of 1, b, the working positions and the chance of being down, all times e^−log_scale.
    """

    total: float
    empty: float
    working: float
    stopped: float
    log_running: float
    """The log of the sum of the chance of being up, which is not scaled."""
    log_scale: float


def queue_tables(parts: Parts, fleet: int, records: Records) -> StockTables:
    positions, channels, load = records["positions"], parts.repair_channels, records["rate"] * parts.lead_time
    refuse_too_many_spares(parts, np.minimum(load, channels) > MAX_LEVEL)
    terms = np.minimum(load, channels) * np.where(load > channels, positions, np.minimum(load, positions))
    cause = "has too many units in repair at once to be treated as a closed queue"
    refuse(parts, terms > _MOST_TERMS, cause, "give its demand_rate in place of a life")
    spreading = spreading_of(parts, fleet)
    tables = tabulate(lambda some: _fill(some, spreading), records)
    # Only the positions that are not empty make demands.
    working = 1 - tables.backorders / positions[row_of_entry(tables.offsets)]
    return replace(tables, delay=tables.delay / np.maximum(working, 1e-16))


@kernel
def _bare_shelf(part: Record, spares: int, down: Floats, up: Floats) -> _Sums:
    load, positions, channels = part.rate * part.span, part.positions, part.repair_channels
    weight, total, empty, working, stopped, running = 1.0, 0.0, 0.0, 0.0, 0.0, 0.0
    log_running, log_scale = -math.inf, 0.0
    for b in range(positions + 1):
        total += weight
        empty += weight * b
        working += weight * (positions - b)
        stopped += weight * down[b]
        running += weight * up[b]
        weight *= load / positions * (positions - b) / min(spares + b + 1.0, channels)
        if weight <= 1e-20 * stopped:
            break
        if weight > _HUGE:
            log_running, running = log_sum(log_running, math.log(running) + log_scale), 0.0
            log_scale += math.log(weight)
            total, empty = total / weight, empty / weight
            working, stopped, weight = working / weight, stopped / weight, 1.0
    log_running = log_sum(log_running, math.log(running) + log_scale)
    return _Sums(total, empty, working, stopped, log_running, log_scale)


@kernel
def _figures(sums: _Sums, stocked: float, positions: int) -> tuple[float, float, float]:
    """Loss, backorders and unfilled share, where the states with a spare on the shelf weigh ``stocked``."""
    scaled = stocked * math.exp(-sums.log_scale)
    total, log_up = sums.total + scaled, 0.0
    if sums.stopped > 0:
        log_up = log_sum(sums.log_running, math.log(stocked)) - sums.log_scale - math.log(total)
    unfilled = sums.working / (sums.working + scaled * positions)
    return loss_of_either_side(sums.stopped / total, log_up), sums.empty / total, unfilled


@kernel
def _fill(records: Records, spreading: Spreading) -> Floats:
    store, used = np.empty((16 * len(records), WIDTH)), 0
    for i in range(len(records)):
        part, start = records[i], spreading.start[records[i].row]
        load, channels, stocked = part.rate * part.span, part.repair_channels, 0.0
        down, up = spreading.down[start:], spreading.up[start:]
        sums = _bare_shelf(part, 0, down, up)
        for spares in range(part.level + 1):
            if 0 < spares < channels:
                sums = _bare_shelf(part, spares, down, up)
            loss, backorders, unfilled = _figures(sums, stocked, part.positions)
            store = with_room(store, used + 1)
            store[used, LOSS], store[used, BACKORDERS], store[used, UNFILLED] = loss, backorders, unfilled
            used, part.entries = used + 1, spares + 1
            before, stocked = stocked, (stocked + 1) * min(spares + 1.0, channels) / load
            plateau = spares >= channels and stocked <= before
            if plateau or max(loss, backorders, unfilled) < NEGLIGIBLE:
                part.complete = True
                break
        if load > channels:
            sums = _bare_shelf(part, int(channels), down, up)
            at_limit = _figures(sums, channels / (load - channels), part.positions)[0]
            part.least_loss = min(at_limit, store[used - 1, LOSS])
    return store[:used]
