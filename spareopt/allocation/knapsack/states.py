"""Dynamic programming over a knapsack's core, with a bound on every state.

A state is the relaxed solution with the first few items changed. It is dropped if another state beats it in
value and in every weight, or if its bound is past the best picks. At any prices p ≥ 0 that bound is

    value + p·(weights − caps) + Σ over the items to come of their least (Δvalue + p·Δweights),

and it is taken at the best of many prices, which lie along rays from those of the relaxation.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spareopt.allocation.knapsack.bundles import stages_of
from spareopt.allocation.knapsack.relaxation import Relaxation, blended
from spareopt.allocation.search import TIE, Clock
from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.jit import kernel

_VALUE, _SIZE, _PRICED, _BOUND, _PARENT, _MOVE, _EXCESS = range(7)
_BEST, _BEST_EXCESS, _BEST_PARENT, _BEST_MOVE, _CUTOFF, _FLOOR, _KEPT_SHARE, _TIE, _CEILING = range(9)
_REACHES = np.append(0, 2 ** np.arange(-16, 10.5, 0.5))
_MOST_HISTORY = 30_000_000
_BINS = 1024


class Outcome(NamedTuple):
    options: Ints | None
    """The best found, if they are worth at most the cutoff."""
    bound: float
    """No options that are worth at most the cutoff are worth less."""


def search_states(relaxed: Relaxation, cutoff: float, gap: float, beam: int, clock: Clock) -> Outcome:
    """Keep at most ``beam`` states, and only those that may beat the best by ``gap``; at 0, equal it."""
    knapsack, rows = relaxed.knapsack, len(relaxed.blend)
    stages = stages_of(relaxed, cutoff)
    moves = np.zeros((len(stages.value), _EXCESS + rows))
    moves[:, _VALUE], moves[:, _EXCESS:] = stages.value, stages.weight.T
    moves[:, _SIZE] = blended(stages.weight, relaxed.blend)
    moves[:, _PRICED] = stages.value + relaxed.price * moves[:, _SIZE]
    rays, reaches = _rays(relaxed, stages.value, stages.weight)

    states = np.empty((3, 4 * beam + 4, _EXCESS + rows))
    value = knapsack.settled_value + float(knapsack.value[relaxed.options].sum())
    excess = knapsack.weight.take(relaxed.options, axis=1).sum(axis=1) - knapsack.caps
    states[0, 0] = value, 0, value + relaxed.prices @ excess, relaxed.bound, -1, -1, *excess
    share = 1 - gap if gap else 1 + 4 * TIE
    record = np.array([cutoff, np.inf, -2, -1, cutoff * share, np.inf, share, TIE * value / 8, np.inf])
    history = np.empty((min(_MOST_HISTORY, 2 * beam * len(stages.offsets)), 2), dtype=np.int32)
    scratch = np.zeros_like(reaches), np.zeros(len(rays), np.int64), np.zeros(_BINS + 1, np.int64)
    clock.run(
        lambda stop: _sweep(
            stages.offsets, moves, rays, reaches, *scratch, states, history, beam, record, stop
        ),
        work=len(moves) * len(rays) * (beam + len(_REACHES)),
    )
    bound = min(record[_FLOOR], record[_BEST]) - 8 * record[_TIE]
    if record[_BEST_PARENT] == -2:
        return Outcome(None, bound)
    made, node = [int(record[_BEST_MOVE])], int(record[_BEST_PARENT])
    while node >= 0:
        node, move = history[node].tolist()
        made.append(move)
    return Outcome(stages.applied(relaxed.options, [move for move in made if move >= 0]), bound)


def _rays(relaxed: Relaxation, value: Floats, weight: Floats) -> tuple[Floats, Floats]:
    """Directions in which to shift the prices, and by ray distances that keep them 0 or more."""
    prices, rows = relaxed.prices, len(relaxed.blend)
    typical = np.abs(weight).sum(axis=1)
    unit = (float(prices @ typical) or float(np.abs(value).sum()) or 1.0) / np.where(
        typical > 0, typical, np.inf
    )
    rays = np.array([prices, -prices] if relaxed.price > 0 else [unit])
    if rows > 1:
        rays = np.vstack([rays, np.array(_signs(rows)) * unit / rows])
    with np.errstate(divide="ignore", invalid="ignore"):
        furthest = np.where(rays < 0, prices / -rays, np.inf).min(axis=1)
    usable = furthest > 1e-9
    return rays[usable], _REACHES / (1 + _REACHES / furthest[usable, None])


def _signs(rows: int) -> list[tuple[int, ...]]:
    """Which prices rise and which fall: all at once among few rows, else one or two at a time."""
    if rows <= 3:
        return [signs for signs in itertools.product((-1, 0, 1), repeat=rows) if any(signs)]
    pairs = itertools.permutations(range(rows + 1), 2)
    return [tuple((row == up) - (row == down) for row in range(rows)) for up, down in pairs]


@kernel
def _add_to_rest(moves: Floats, rays: Floats, reaches: Floats, rest: Floats, sign: float) -> None:
    """An item's least priced change, at each of the shifted prices."""
    least = np.empty(reaches.shape[1])
    for ray in range(len(rays)):
        for reach in range(len(least)):
            least[reach] = 0.0
        for move in range(len(moves)):
            along = 0.0
            for row in range(rays.shape[1]):
                along += rays[ray, row] * moves[move, _EXCESS + row]
            for reach in range(len(least)):
                priced = moves[move, _PRICED] + reaches[ray, reach] * along
                least[reach] = priced if priced < least[reach] else least[reach]
        for reach in range(len(least)):
            rest[ray, reach] += sign * least[reach]


@kernel
def _merge(
    kept: Floats,
    before: Floats,
    change: Floats,
    move: int,
    rays: Floats,
    reaches: Floats,
    rest: Floats,
    peaks: Ints,
    record: Floats,
    merged: Floats,
) -> int:
    """Merge ``kept`` with each state of ``before`` after ``change``, in order of size. Returns the count."""
    rows, columns = rays.shape[1], merged.shape[1]
    count = old = new = 0
    while old < len(kept) or new < len(before):
        take_old = new == len(before)
        if not take_old:
            limit = record[_CUTOFF] if record[_CUTOFF] < record[_CEILING] else record[_CEILING]
            priced = before[new, _PRICED] + change[_PRICED]
            if priced > limit:
                record[_FLOOR] = priced if priced < record[_FLOOR] else record[_FLOOR]
                new += 1
                continue
            if old < len(kept):
                ahead = before[new, _SIZE] + change[_SIZE] - kept[old, _SIZE]
                take_old = ahead > 0 or (
                    ahead == 0 and kept[old, _VALUE] <= before[new, _VALUE] + change[_VALUE]
                )
        for column in range(columns):
            merged[count, column] = kept[old, column] if take_old else before[new, column] + change[column]
        old, new = old + take_old, new + (not take_old)

        # Under one limit the last state has the least value so far. Under several, a few are worth a look.
        beaten = False
        for other in range(count - 1, count - (2 if rows == 1 else 6), -1):
            if other < 0 or beaten:
                break
            beaten = merged[other, _VALUE] <= merged[count, _VALUE] + record[_TIE]
            for column in range(_EXCESS, columns if rows > 1 else 0):
                beaten &= merged[other, column] <= merged[count, column]
        if beaten or take_old:
            count += not beaten
            continue

        value, fits = merged[count, _VALUE], True
        for column in range(_EXCESS, columns):
            fits &= merged[count, column] <= 0
        as_good = value <= record[_BEST] * (1 + TIE) and merged[count, _EXCESS] < record[_BEST_EXCESS]
        if fits and (as_good or value < record[_BEST] * (1 - TIE)):
            record[_BEST], record[_BEST_EXCESS] = value, merged[count, _EXCESS]
            record[_BEST_PARENT], record[_BEST_MOVE] = merged[count, _PARENT], move
            record[_CUTOFF] = value * record[_KEPT_SHARE]

        # Along a ray the bound is concave, and its peak is near that of the last state.
        bound = priced
        for ray in range(len(rays)):
            along = 0.0
            for row in range(rows):
                along += rays[ray, row] * merged[count, _EXCESS + row]
            if along <= 0:
                continue
            peak = peaks[ray]
            height = reaches[ray, peak] * along + rest[ray, peak]
            for step in (1, -1):
                while 0 <= peak + step < reaches.shape[1]:
                    beside = reaches[ray, peak + step] * along + rest[ray, peak + step]
                    if beside <= height:
                        break
                    peak, height = peak + step, beside
            peaks[ray] = peak
            bound = priced + height if priced + height > bound else bound
            if bound > limit:
                break
        if bound > limit:
            record[_FLOOR] = bound if bound < record[_FLOOR] else record[_FLOOR]
        else:
            merged[count, _BOUND], merged[count, _MOVE] = bound, move
            count += 1
    return count


@kernel
def _trim(states: Floats, beam: int, bins: Ints, record: Floats) -> int:
    """Keep the ``beam`` states of least bound, by a histogram; of those that tie, an even spread."""
    low, high = math.inf, -math.inf
    for state in range(len(states)):
        bound = states[state, _BOUND]
        low, high = bound if bound < low else low, bound if bound > high else high
    scale = _BINS / (high - low) if high - low > record[_TIE] + 1e-300 else 0.0
    for place in range(len(bins)):
        bins[place] = 0
    for state in range(len(states)):
        bins[int((states[state, _BOUND] - low) * scale)] += 1
    last = below = 0
    while below + bins[last] < beam:
        below += bins[last]
        last += 1
    if scale > 0:
        record[_CEILING] = low + (last + 1) / scale
    count, owed = 0, bins[last] // 2
    for state in range(len(states)):
        bound = states[state, _BOUND]
        place = int((bound - low) * scale)
        owed += (beam - below) * (place == last)
        if place < last or (place == last and owed >= bins[last]):
            owed -= bins[last] * (place == last)
            for column in range(states.shape[1]):
                states[count, column] = states[state, column]
            count += 1
        elif bound < record[_FLOOR]:
            record[_FLOOR] = bound
    return count


@kernel
def _sweep(
    offsets: Ints,
    moves: Floats,
    rays: Floats,
    reaches: Floats,
    rest: Floats,
    peaks: Ints,
    bins: Ints,
    states: Floats,
    history: NDArray[np.int32],
    beam: int,
    record: Floats,
    stop: Flags,
) -> None:
    """Each stage's first move changes nothing. ``history`` links each move made to the one before it."""
    for stage in range(len(offsets) - 1):
        _add_to_rest(moves[offsets[stage] + 1 : offsets[stage + 1]], rays, reaches, rest, 1.0)
    before, kept, merged = states[0], states[1], states[2]
    count, nodes = 1, 0
    for stage in range(len(offsets) - 1):
        _add_to_rest(moves[offsets[stage] + 1 : offsets[stage + 1]], rays, reaches, rest, -1.0)
        record[_CEILING], held = math.inf, 0
        for move in range(offsets[stage], offsets[stage + 1]):
            if stop[0] or nodes + 2 * beam > len(history):
                for state in range(count):
                    if before[state, _BOUND] < record[_FLOOR]:
                        record[_FLOOR] = before[state, _BOUND]
                return
            made = move if move > offsets[stage] else -1
            held = _merge(
                kept[:held], before[:count], moves[move], made, rays, reaches, rest, peaks, record, merged
            )
            kept, merged = merged, kept
            if held > (beam if move == offsets[stage + 1] - 1 else 2 * beam):
                held = _trim(kept[:held], beam, bins, record)
        before, kept, count = kept, before, held
        for state in range(count):
            if before[state, _MOVE] >= 0:
                history[nodes, 0], history[nodes, 1] = before[state, _PARENT], before[state, _MOVE]
                before[state, _PARENT] = nodes
                nodes += 1
        if not count:
            return
