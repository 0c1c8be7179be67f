"""Tables of draws, at a resolution that their own error estimate chooses.

Each try raises the order of the rule or, at the highest, narrows the panels and grades them towards the
jumps. The estimate is max_n |P_fine(N > n) − P_coarse(N > n)| over the last two tries. Gauss rules converge
so fast that this is nearly all the coarser one's error, and so is on the safe side for the finer, which is
kept.
"""

import math
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.jit import kernel, spliced_kernel
from spareopt.probability.counts import NEGLIGIBLE
from spareopt.probability.lifetimes import Gamma
from spareopt.probability.lifetimes.formulas import log_survival, spread_of
from spareopt.probability.lifetimes.law import KIND, NO_LAW, SCALE, SHAPE
from spareopt.single_site.convolution.mesh import Mesh, jumps, panel_edges
from spareopt.single_site.convolution.process import TIE, Process, Tables
from spareopt.single_site.convolution.renewals import (
    EXACTLY,
    MORE,
    cold_gamma,
    mean_draws,
    one_position,
    pooled,
    resized,
    together,
)
from spareopt.single_site.convolution.rules import ORDERS, Rule
from spareopt.single_site.convolution.transitions import block_corners, first_draw, transitions

_AGREEMENT = 5e-7
"""Two resolutions must agree to this, and small shortages to _RELATIVE; the finer one is then kept."""
_RELATIVE = 3e-3
_SMALL_CHANCE = 1e-7
_SPREADS_A_PANEL = 8.0
_MAX_DEPTH = 9
_MAX_PANELS = 20_000
_MAX_MATRIX = 40_000_000
_DEAR_MATRIX, _ERROR_AN_ENTRY, _ROUGHEST = 50_000, 2e-10, 3e-4
"""A user's law may be too rough to settle. Past this size, the dearer a try the larger an error will do."""
_SLOW_CONVERGENCE = 3.0
"""A margin found by trial: on such a law the finer try can be off by more than the two differ."""
_GAMMA = Gamma.kind
LOSS, BACKORDERS = 0, 1
_AGE, _POSITIONS = 0, 1
"""The places in a row of ``units``, which has one for each age among a part's installed units."""


class Processes(NamedTuple):
    """The fields of a Process, by part, and the parts' ``haste``."""

    life: Floats
    shelf: Floats
    storage_rate: Floats
    spare_age: Floats
    life_limit: Floats
    horizon: Floats
    haste: Floats


class Outputs(NamedTuple):
    """By part: the size of its table, its mean draws, the error estimate, and whether it is complete."""

    sizes: Ints
    means: Floats
    errors: Floats
    complete: Flags


@kernel
def _log_lasts(process: Process, age: float) -> float:
    """The log of the chance that an installed unit needs no spare."""
    if process.life_limit - age <= process.horizon * (1 + TIE):
        return -math.inf
    return min(log_survival(process.life, age + process.horizon) - log_survival(process.life, age), 0.0)


@kernel
def _total(count: Floats) -> float:
    total = 0.0
    for n in range(count.shape[1] - 1, -1, -1):
        total += count[MORE, n]
    return total


@spliced_kernel
def _count_on_mesh(
    process: Process, mesh: Mesh, corners: Ints, units: Floats, level: int, own_tables: Tables
) -> tuple[Floats, float, bool]:
    """The pooled count, its mean, and whether any spare can outlast the horizon."""
    step = transitions(process, mesh, corners, own_tables)
    negligible = _negligible(units)
    total, mean = np.empty((2, 0)), 0.0
    for i in range(len(units)):
        overdue = units[i, _AGE] >= process.life_limit
        age, positions = process.spare_age if overdue else units[i, _AGE], int(units[i, _POSITIONS])
        first = first_draw(process, mesh, age, own_tables)
        count = one_position(step, first, _log_lasts(process, age), level, negligible)
        mean += positions * (_total(count) if count[MORE, -1] <= negligible else mean_draws(step, first))
        if overdue:
            at_once = np.zeros((2, 2))
            at_once[EXACTLY, 1] = at_once[MORE, 0] = 1.0
            count = together(at_once, count, level, negligible)
            mean += positions
        count = pooled(count, positions, level, negligible)
        total = count if i == 0 else together(total, count, level, negligible)
    for k in range(len(step.alive)):
        if step.alive[k] > 0 and step.lasts[k] > 0:
            return total, mean, True
    return total, mean, process.life_limit == math.inf or mean < math.inf


@kernel
def _negligible(units: Floats) -> float:
    positions = 0.0
    for i in range(len(units)):
        positions += units[i, _POSITIONS]
    return 0.05 * NEGLIGIBLE / positions


@kernel
def _disagreement(coarse: Floats, fine: Floats) -> tuple[float, bool]:
    """The largest difference in P(N > n), and whether small shortages agree in proportion."""
    largest, in_proportion = 0.0, True
    for n in range(max(coarse.shape[1], fine.shape[1])):
        more = fine[MORE, n] if n < fine.shape[1] else 0.0
        difference = abs(more - (coarse[MORE, n] if n < coarse.shape[1] else 0.0))
        largest = max(largest, difference) if difference < 1 else 1.0
        in_proportion = in_proportion and difference <= _RELATIVE * more + 3e-13
    return largest, in_proportion


@spliced_kernel
def _refined(
    process: Process, rules: Rule, units: Floats, level: int, own_tables: Tables, haste: float
) -> tuple[Floats, Floats, float, float, bool]:
    """The last two counts, the mean, the error estimate, and whether spares can help."""
    jump_times, spread = jumps(process, own_tables), spread_of(process.life)
    if process.shelf[KIND] >= 0:
        spread = min(spread, spread_of(process.shelf))
    longest = 0.0
    for i in range(len(jump_times) - 1):
        longest = max(longest, jump_times[i + 1] - jump_times[i])
    width = longest / max(1, math.ceil(longest / (_SPREADS_A_PANEL * spread))) * (1 + TIE)
    rank = 0 if width < 2.5 * spread else 1 if width < 5 * spread else 2
    coarse = fine = np.zeros((2, 1))
    depth, mean, error, helps, tries = 0, 0.0, 1.0, True, 0
    while depth <= _MAX_DEPTH and process.horizon < _MAX_PANELS * width:
        order = ORDERS[rank]
        edges = panel_edges(jump_times, width, depth)
        corners = block_corners(process, edges, order)
        if corners[-1] > _MAX_MATRIX:
            break
        gauss, barycentric, place, log_weight, onward = rules
        rule = Rule(gauss[rank], barycentric[rank], place[rank], log_weight[rank], onward[rank])
        coarse, mean_before = fine, mean
        fine, mean, helps = _count_on_mesh(
            process, Mesh(rule, order, edges), corners, units, level, own_tables
        )
        tries += 1
        if tries > 1:
            error, in_proportion = _disagreement(coarse, fine)
            # A huge mean comes from spares that are nearly all dead, and needs few digits.
            settled = not abs(mean - mean_before) > 1e-6 * (1 + mean) + 1e-9 * mean * mean
            size = corners[-1] * math.sqrt(haste)
            will_do = size > _DEAR_MATRIX and error < min(_ERROR_AN_ENTRY * haste * corners[-1], _ROUGHEST)
            if error <= _AGREEMENT and in_proportion and settled:
                break
            if own_tables is not None and will_do:
                error *= _SLOW_CONVERGENCE
                break
        if rank < len(ORDERS) - 1:
            rank += 1
        else:
            depth, width = depth + 1, width / 1.6
    return coarse, fine, mean, error, helps


@kernel
def _write_losses(coarse: Floats, fine: Floats, first_loss: float, loss: Floats) -> None:
    """−log P(N ≤ n). Over chances too small to trust, a power of n + 1 bridges from the exact n = 0."""
    within = rough = 0.0
    trusted = 1
    for n in range(len(loss)):
        within += fine[EXACTLY, n]
        rough += coarse[EXACTLY, n] if n < coarse.shape[1] else 0.0
        if n == 0:
            loss[n] = first_loss
        elif fine[MORE, n] < 0.5:
            loss[n] = min(loss[n - 1], -math.log1p(-max(fine[MORE, n], 0.0)))
        else:
            loss[n] = min(loss[n - 1], -math.log(within)) if within > 0 else loss[n - 1]
            if within < 1e-140 or (within < _SMALL_CHANCE and abs(within - rough) > 0.01 * within):
                trusted = n + 1
    if 1 < trusted < len(loss) and 0 < loss[trusted] < first_loss < math.inf:
        power = math.log(loss[trusted] / first_loss) / math.log(trusted + 1)
        for n in range(1, trusted):
            loss[n] = max(first_loss * (n + 1) ** power, min(first_loss, -math.log(_SMALL_CHANCE)))


@kernel
def draw_tables(
    every: Processes,
    rules: Rule,
    units: Floats,
    unit_offsets: Ints,
    levels: Ints,
    out: Outputs,
    own_tables: Tables,
) -> Floats:
    """The rows LOSS and BACKORDERS of these parts' tables, end to end; ``out`` is filled too."""
    tables, used = np.empty((2, 32 * len(levels))), 0
    for i in range(len(levels)):
        process = Process(
            life=every.life[i],
            shelf=every.shelf[i],
            storage_rate=every.storage_rate[i],
            spare_age=every.spare_age[i],
            life_limit=every.life_limit[i],
            horizon=every.horizon[i],
        )
        own, level = units[unit_offsets[i] : unit_offsets[i + 1]], levels[i]
        cold = process.storage_rate == 0 and process.shelf[KIND] == NO_LAW and process.life_limit == math.inf
        new = process.spare_age == 0 and len(own) == 1 and own[0, _AGE] == 0
        if cold and new and process.life[KIND] == _GAMMA:
            fine = cold_gamma(process.life[SHAPE], process.horizon / process.life[SCALE], _negligible(own))
            mean, error, helps = own[0, _POSITIONS] * _total(fine), 0.0, True
            coarse = fine = pooled(fine, int(own[0, _POSITIONS]), level, _negligible(own))
        else:
            coarse, fine, mean, error, helps = _refined(
                process, rules, own, level, own_tables, every.haste[i]
            )
            error = max(error, 1e-15)
        size = 1
        while helps and size < min(fine.shape[1], level + 1) and fine[MORE, size - 1] >= NEGLIGIBLE:
            size += 1
        if used + size > tables.shape[1]:
            tables = resized(tables, 2 * (used + size))
        first_loss = 0.0
        for k in range(len(own)):
            first_loss -= own[k, _POSITIONS] * _log_lasts(process, own[k, _AGE])
        _write_losses(coarse, fine, first_loss, tables[LOSS, used : used + size])
        finished = fine[MORE, size - 1] < NEGLIGIBLE
        backorders = 0.0 if finished else mean - _total(resized(fine, size))
        for n in range(size - 1, -1, -1):
            backorders = max(backorders, 0.0) + max(fine[MORE, n], 0.0)
            tables[BACKORDERS, used + n] = backorders
        out.sizes[i], out.means[i], out.errors[i], out.complete[i] = size, mean, error, finished or not helps
        used += size
    return resized(tables, used)
