"""The closed queue: positions fail, units go for repair and come back, and an empty position cannot fail."""

import math
from dataclasses import replace

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints, Texts, row_of_entry
from spareopt.core.jit import kernel
from spareopt.model.parts import MAX_LEVEL, Parts
from spareopt.model.stock_tables import StockTables
from spareopt.probability.counts import NEGLIGIBLE
from spareopt.probability.special import log_sum
from spareopt.single_site.supply.rows import (
    BACKORDERS,
    CHECK_UNITS,
    LOSS,
    TOO_MANY_SPARES,
    UNFILLED,
    WIDTH,
    loss_of_either_side,
    refuse,
    tabulate,
    with_room,
)
from spareopt.single_site.supply.spreading import spreading_of

_HUGE = 1e150
_MOST_TERMS = 2e9

Sums = tuple[float, float, float, float, float, float]


def queue_tables(parts: Parts, fleet: int, levels: Ints, mean_life: Floats, method: Texts) -> StockTables:
    positions, channels = parts.quantity * fleet, np.ascontiguousarray(parts.repair_channels, float)
    demand = positions / mean_life
    load = demand * parts.lead_time
    refuse(parts, np.minimum(load, channels) > MAX_LEVEL, TOO_MANY_SPARES, CHECK_UNITS)
    terms = np.minimum(load, channels) * np.where(load > channels, positions, np.minimum(load, positions))
    cause = "has too many units in repair at once to be treated as a closed queue"
    refuse(parts, terms > _MOST_TERMS, cause, "give its demand_rate in place of a life")
    start, down, up = spreading_of(parts, fleet)
    levels, least_loss = np.array(levels, np.int64), np.zeros(len(parts))

    def fill(some: slice, sizes: Ints, complete: Flags) -> Floats:
        queues = load[some], positions[some], channels[some], start[some]
        return _fill(*queues, down, up, levels[some], sizes, complete, least_loss[some])

    tables = tabulate(fill, len(parts)).tables(demand, method)
    # Only the positions that are not empty make demands.
    working = 1 - tables.backorders / positions[row_of_entry(tables.offsets)]
    return replace(tables, delay=tables.delay / np.maximum(working, 1e-16), least_loss=least_loss)


@kernel
def _bare_shelf(load: float, positions: int, channels: float, spares: int, down: Floats, up: Floats) -> Sums:
    """Sums over the states with b = 0, 1, … empty positions and a bare shelf, weighted by their chances.

    They are of 1, b, the working positions and the chance of being down, all times e to the minus the last
    value; and the log of the sum of the chance of being up, which is not scaled. The state b = 0 weighs 1.
    """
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
            total, empty, working, stopped = (
                total / weight,
                empty / weight,
                working / weight,
                stopped / weight,
            )
            weight = 1.0
    return total, empty, working, stopped, log_sum(log_running, math.log(running) + log_scale), log_scale


@kernel
def _figures(sums: Sums, stocked: float, positions: int) -> tuple[float, float, float]:
    """Loss, backorders and unfilled share, where the states with a spare on the shelf weigh ``stocked``."""
    total, empty, working, stopped, log_running, log_scale = sums
    scaled = stocked * math.exp(-log_scale)
    total += scaled
    log_up = log_sum(log_running, math.log(stocked)) - log_scale - math.log(total) if stopped > 0 else 0.0
    return (
        loss_of_either_side(stopped / total, log_up),
        empty / total,
        working / (working + scaled * positions),
    )


@kernel
def _fill(
    loads: Floats,
    all_positions: Ints,
    all_channels: Floats,
    start: Ints,
    all_down: Floats,
    all_up: Floats,
    levels: Ints,
    sizes: Ints,
    complete: Flags,
    least_loss: Floats,
) -> Floats:
    store, used = np.empty((16 * len(loads), WIDTH)), 0
    for i in range(len(loads)):
        load, positions, channels = loads[i], all_positions[i], all_channels[i]
        down, up = all_down[start[i] :], all_up[start[i] :]
        stocked, sums = 0.0, (0.0, 0.0, 0.0, 0.0, 0.0, 0.0)
        for spares in range(levels[i] + 1):
            if spares < channels:
                sums = _bare_shelf(load, positions, channels, spares, down, up)
            loss, backorders, unfilled = _figures(sums, stocked, positions)
            store = with_room(store, used + 1)
            store[used, LOSS], store[used, BACKORDERS], store[used, UNFILLED] = loss, backorders, unfilled
            used += 1
            sizes[i] += 1
            before, stocked = stocked, (stocked + 1) * min(spares + 1.0, channels) / load
            plateau = spares >= channels and stocked <= before
            if plateau or max(loss, backorders, unfilled) < NEGLIGIBLE:
                complete[i] = True
                break
        if load > channels:
            sums = _bare_shelf(load, positions, channels, int(channels), down, up)
            least_loss[i] = min(
                _figures(sums, channels / (load - channels), positions)[0], store[used - 1, LOSS]
            )
    return store[:used]
