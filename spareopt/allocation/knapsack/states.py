"""Dynamic programming over a knapsack's core, with a bound on every state.

A state is the relaxed solution with the first few items changed. It is dropped if another state dominates it
in value and in every weight, or if its bound is past the incumbent. At any multipliers p ≥ 0 that bound is

    value + p·(weights − capacities) + Σ over the items to come of their least (Δvalue + p·Δweights),

and it is taken at the best of many p, which lie along rays from those of the relaxation. Only a beam of the
states with the least bounds is kept. The least bound of any state that was let go bounds all picks not seen.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spareopt.allocation.knapsack.problem import surrogate_weight
from spareopt.allocation.knapsack.relaxation import Relaxation
from spareopt.allocation.knapsack.stages import Stages, stages_of
from spareopt.allocation.search import TIE, Search
from spareopt.core.arrays import Flags, Floats, Ints
from spareopt.core.jit import kernel

_VALUE, _WEIGHT, _LAGRANGIAN, _BOUND, _PARENT, _MOVE, _EXCESS = range(7)
"""The columns of a state, and of a move as a change to one. The weight is the surrogate one, the Lagrangian
is the bound at the relaxation's multipliers, and there is an excess for each row."""
_BEST, _BEST_EXCESS, _BEST_PARENT, _BEST_MOVE, _CUTOFF, _CUTOFF_SHARE, _BEAM_CUTOFF, _DROPPED, _TIE = range(9)
"""The places in a pass's ``status``: the incumbent; the bound above which it prunes a state, and that as a
share of its value; the bound above which a state would not make the beam; the least bound of a dropped state;
and the difference in value that is mere rounding."""
_DISTANCES = np.append(0, 2 ** np.arange(-16, 10.5, 0.5))
_BINS = 1024


class _Dual(NamedTuple):
    """The multipliers at which bounds are taken: the relaxation's, plus ``distances[ray, k] * rays[ray]``."""

    rays: Floats
    distances: Floats
    to_come: Floats
    """By ray and distance: the bound's sum over the items to come."""
    argmax: Ints
    """By ray: the distance that was best for the last state."""


class _Beam(NamedTuple):
    width: int
    states: Floats
    """Three lists of states, each in order of weight, which take turns as input and output."""
    backpointers: NDArray[np.int32]
    """For each move made: the row of the move before it or −1, and the move."""
    bins: Ints


def search_states(search: Search, core: Relaxation, gap: float, beam: int) -> None:
    """One pass over at most ``beam`` states that may beat the incumbent by ``gap``; at 0, equal it."""
    knapsack, parameters, columns = core.knapsack, search.parameters, _EXCESS + len(core.surrogate)
    stages = stages_of(core, search.value, parameters.fewest_identical)
    moves = np.zeros((len(stages.value), columns))
    moves[:, _VALUE], moves[:, _EXCESS:] = stages.value, stages.weight.T
    moves[:, _WEIGHT] = surrogate_weight(stages.weight, core.surrogate)
    moves[:, _LAGRANGIAN] = stages.value + core.multiplier * moves[:, _WEIGHT]

    states, dual = np.empty((3, 4 * beam + 4, columns)), _dual(core, stages)
    value, excess = knapsack.total(core.options), knapsack.excess(core.options)
    root = states[0, 0]
    root[_VALUE], root[_WEIGHT], root[_LAGRANGIAN] = value, 0, value + core.multipliers @ excess
    root[_BOUND], root[_PARENT], root[_MOVE], root[_EXCESS:] = core.bound, -1, -1, excess
    status, share = np.full(9, np.inf), 1 - gap if gap else 1 + 4 * TIE
    status[_BEST], status[_TIE] = search.value, TIE * value / 8
    status[_CUTOFF], status[_CUTOFF_SHARE] = search.value * share, share
    pointers = np.empty((min(parameters.most_backpointers, 2 * beam * len(stages.offsets)), 2), np.int32)
    kept = _Beam(beam, states, pointers, bins=np.zeros(_BINS + 1, np.int64))
    work = len(moves) * len(dual.rays) * (beam + len(_DISTANCES))
    search.clock.run(lambda stop: _run_stages(stages.offsets, moves, dual, kept, status, stop), work)

    if status[_BEST_PARENT] < np.inf:
        made, row = [int(status[_BEST_MOVE])], int(status[_BEST_PARENT])
        while row >= 0:
            row, move = pointers[row].tolist()
            made.append(move)
        search.offer(knapsack.entries(stages.applied(core.options, [move for move in made if move >= 0])))
    search.raise_bound(min(status[_DROPPED], status[_BEST]) - 8 * status[_TIE])


def _dual(core: Relaxation, stages: Stages) -> _Dual:
    """Directions in which to shift the multipliers, and by ray distances that keep them 0 or more."""
    multipliers, rows = core.multipliers, len(core.surrogate)
    typical = np.abs(stages.weight).sum(axis=1)
    worth = float(multipliers @ typical) or float(np.abs(stages.value).sum()) or 1.0
    unit = worth / np.where(typical > 0, typical, np.inf)
    rays = np.array([multipliers, -multipliers] if core.multiplier > 0 else [unit])
    if rows > 1:
        rays = np.vstack([rays, np.array(_signs(rows)) * unit / rows])
    with np.errstate(divide="ignore", invalid="ignore"):
        furthest = np.where(rays < 0, multipliers / -rays, np.inf).min(axis=1)
    usable = furthest > 1e-9
    rays, distances = rays[usable], _DISTANCES / (1 + _DISTANCES / furthest[usable, None])
    return _Dual(rays, distances, to_come=np.zeros(distances.shape), argmax=np.zeros(len(rays), np.int64))


def _signs(rows: int) -> list[tuple[int, ...]]:
    """Which multipliers rise and which fall: all at once among few rows, else one or two at a time."""
    if rows <= 3:
        return [signs for signs in itertools.product((-1, 0, 1), repeat=rows) if any(signs)]
    pairs = itertools.permutations(range(rows + 1), 2)
    return [tuple((row == up) - (row == down) for row in range(rows)) for up, down in pairs]


@kernel
def _add_to_come(moves: Floats, dual: _Dual, sign: float) -> None:
    """Add or take away a stage's least Lagrangian change, at each of the multipliers."""
    rays, distances, least = dual.rays, dual.distances, np.empty(dual.distances.shape[1])
    for ray in range(len(rays)):
        for k in range(len(least)):
            least[k] = 0.0
        for move in range(len(moves)):
            along = 0.0
            for row in range(rays.shape[1]):
                along += rays[ray, row] * moves[move, _EXCESS + row]
            for k in range(len(least)):
                change = moves[move, _LAGRANGIAN] + distances[ray, k] * along
                least[k] = change if change < least[k] else least[k]
        for k in range(len(least)):
            dual.to_come[ray, k] += sign * least[k]


@kernel
def _merge(
    kept: Floats, before: Floats, change: Floats, move: int, dual: _Dual, status: Floats, merged: Floats
) -> int:
    """Merge ``kept`` with each state of ``before`` after ``change``, by weight. Returns the count."""
    rays, distances, to_come, argmax = dual.rays, dual.distances, dual.to_come, dual.argmax
    rows, columns = rays.shape[1], merged.shape[1]
    count = old = new = 0
    while old < len(kept) or new < len(before):
        take_old = new == len(before)
        if not take_old:
            cutoff = status[_CUTOFF] if status[_CUTOFF] < status[_BEAM_CUTOFF] else status[_BEAM_CUTOFF]
            lagrangian = before[new, _LAGRANGIAN] + change[_LAGRANGIAN]
            if lagrangian > cutoff:
                status[_DROPPED] = lagrangian if lagrangian < status[_DROPPED] else status[_DROPPED]
                new += 1
                continue
            if old < len(kept):
                ahead = before[new, _WEIGHT] + change[_WEIGHT] - kept[old, _WEIGHT]
                value = before[new, _VALUE] + change[_VALUE]
                take_old = ahead > 0 or (ahead == 0 and kept[old, _VALUE] <= value)
        for column in range(columns):
            merged[count, column] = kept[old, column] if take_old else before[new, column] + change[column]
        old, new = old + take_old, new + (not take_old)

        # Under one limit the last state has the least value so far. Under several, a few are worth a look.
        dominated = False
        for other in range(count - 1, count - (2 if rows == 1 else 6), -1):
            if other < 0 or dominated:
                break
            dominated = merged[other, _VALUE] <= merged[count, _VALUE] + status[_TIE]
            for column in range(_EXCESS, columns if rows > 1 else 0):
                dominated &= merged[other, column] <= merged[count, column]
        if dominated or take_old:
            count += not dominated
            continue

        value, fits = merged[count, _VALUE], True
        for column in range(_EXCESS, columns):
            fits &= merged[count, column] <= 0
        wins_tie = value <= status[_BEST] * (1 + TIE) and merged[count, _EXCESS] < status[_BEST_EXCESS]
        if fits and (wins_tie or value < status[_BEST] * (1 - TIE)):
            status[_BEST], status[_BEST_EXCESS] = value, merged[count, _EXCESS]
            status[_BEST_PARENT], status[_BEST_MOVE] = merged[count, _PARENT], move
            status[_CUTOFF] = value * status[_CUTOFF_SHARE]

        # Along a ray the bound is concave, and its maximum is near that of the last state.
        bound = lagrangian
        for ray in range(len(rays)):
            along = 0.0
            for row in range(rows):
                along += rays[ray, row] * merged[count, _EXCESS + row]
            if along <= 0:
                continue
            k = argmax[ray]
            rise = distances[ray, k] * along + to_come[ray, k]
            for step in (1, -1):
                while 0 <= k + step < distances.shape[1]:
                    beside = distances[ray, k + step] * along + to_come[ray, k + step]
                    if beside <= rise:
                        break
                    k, rise = k + step, beside
            argmax[ray] = k
            bound = lagrangian + rise if lagrangian + rise > bound else bound
            if bound > cutoff:
                break
        if bound > cutoff:
            status[_DROPPED] = bound if bound < status[_DROPPED] else status[_DROPPED]
        else:
            merged[count, _BOUND], merged[count, _MOVE] = bound, move
            count += 1
    return count


@kernel
def _trim(states: Floats, width: int, bins: Ints, status: Floats) -> int:
    """Keep the ``width`` states of least bound, by a histogram; of those that tie, an even spread."""
    low, high = math.inf, -math.inf
    for state in range(len(states)):
        bound = states[state, _BOUND]
        low, high = bound if bound < low else low, bound if bound > high else high
    scale = _BINS / (high - low) if high - low > status[_TIE] + 1e-300 else 0.0
    for place in range(len(bins)):
        bins[place] = 0
    for state in range(len(states)):
        bins[int((states[state, _BOUND] - low) * scale)] += 1
    last = below = 0
    while below + bins[last] < width:
        below += bins[last]
        last += 1
    if scale > 0:
        status[_BEAM_CUTOFF] = low + (last + 1) / scale
    count, remainder = 0, bins[last] // 2
    for state in range(len(states)):
        bound = states[state, _BOUND]
        place = int((bound - low) * scale)
        remainder += (width - below) * (place == last)
        if place < last or (place == last and remainder >= bins[last]):
            remainder -= bins[last] * (place == last)
            for column in range(states.shape[1]):
                states[count, column] = states[state, column]
            count += 1
        elif bound < status[_DROPPED]:
            status[_DROPPED] = bound
    return count


@kernel
def _run_stages(offsets: Ints, moves: Floats, dual: _Dual, beam: _Beam, status: Floats, stop: Flags) -> None:
    """Each stage's first move changes nothing. If the pass is cut short, all its states count as dropped."""
    for stage in range(len(offsets) - 1):
        _add_to_come(moves[offsets[stage] + 1 : offsets[stage + 1]], dual, 1.0)
    before, kept, merged = beam.states[0], beam.states[1], beam.states[2]
    pointers, count, stored = beam.backpointers, 1, 0
    for stage in range(len(offsets) - 1):
        _add_to_come(moves[offsets[stage] + 1 : offsets[stage + 1]], dual, -1.0)
        status[_BEAM_CUTOFF], held = math.inf, 0
        for move in range(offsets[stage], offsets[stage + 1]):
            if stop[0] or stored + 2 * beam.width > len(pointers):
                for state in range(count):
                    if before[state, _BOUND] < status[_DROPPED]:
                        status[_DROPPED] = before[state, _BOUND]
                return
            made = move if move > offsets[stage] else -1
            held = _merge(kept[:held], before[:count], moves[move], made, dual, status, merged)
            kept, merged = merged, kept
            if held > (beam.width if move == offsets[stage + 1] - 1 else 2 * beam.width):
                held = _trim(kept[:held], beam.width, beam.bins, status)
        before, kept, count = kept, before, held
        for state in range(count):
            if before[state, _MOVE] >= 0:
                pointers[stored, 0], pointers[stored, 1] = before[state, _PARENT], before[state, _MOVE]
                before[state, _PARENT] = stored
                stored += 1
        if not count:
            return
