"""Local search on a knapsack: get within the capacities, use what is left, and exchange. It gives no bound.

A move takes one item to another of its options. Over a capacity, the best move has the least rise in value
for the surrogate excess that it removes. Within them, it is the one that fits with the best −Δvalue/Δweight.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from spareopt.allocation.knapsack.problem import Knapsack, surrogate_weight
from spareopt.allocation.search import TIE
from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import kernel

_NEAR = 32
"""Options within this many places of the current one are all tried. Further ones are sampled."""


class _Walk(NamedTuple):
    """A knapsack's tables, with the current options and their excess by row, which the kernels update."""

    offsets: Ints
    value: Floats
    weight: Floats
    surrogate: Floats
    excess: Floats
    options: Ints


def move_greedily(knapsack: Knapsack, options: Ints, surrogate: Floats, most: int) -> int:
    """Make up to ``most`` best moves in ``options``, and count them. It stops when an excess is gone."""
    excess, leaves = knapsack.excess(options), 1 << len(options).bit_length()
    walk = _Walk(knapsack.offsets, knapsack.value, knapsack.weight, surrogate, excess, options)
    return _move(walk, np.full(leaves, -np.inf), np.tile(np.arange(leaves), 2), most)


def repaired(knapsack: Knapsack, options: Ints, surrogate: Floats) -> Ints:
    """Entries that are within the capacities if greedy moves can get there, with no slack left for a gain."""
    options = options.copy()
    for _ in range(10):
        if not move_greedily(knapsack, options, surrogate, most=4 * len(knapsack.value)):
            break
    return knapsack.entries(options)


def exchanges(knapsack: Knapsack, options: Ints, multipliers: Floats, paired: int) -> Iterator[Ints]:
    """Best first, the changes to two items that fit and gain, among the ``paired`` least reduced costs."""
    current = options[knapsack.owner]
    value, weight = knapsack.value - knapsack.value[current], knapsack.weight - knapsack.weight[:, current]
    reduced_cost = value + surrogate_weight(weight, multipliers)
    reduced_cost[options] = np.inf
    moves = np.argpartition(reduced_cost, paired)[:paired] if len(value) > paired else np.arange(len(value))
    owner, change = knapsack.owner[moves], value[moves, None] + value[moves]
    possible = (owner[:, None] < owner) & (change < -TIE * abs(knapsack.value[options].sum()))
    slacks = knapsack.capacity - knapsack.weight[:, options].sum(axis=1)
    for row, slack in zip(weight[:, moves], slacks, strict=True):
        possible &= row[:, None] + row <= slack
    for pair in np.argwhere(possible)[np.argsort(change[possible])]:
        exchanged = options.copy()
        exchanged[owner[pair]] = moves[pair]
        yield exchanged


@kernel
def _best_move(walk: _Walk, item: int, over: bool) -> tuple[float, int]:
    """The score of an item's best move, and the option that it leads to."""
    value, weight, surrogate, excess = walk.value, walk.weight, walk.surrogate, walk.excess
    option, stop, now = walk.offsets[item], walk.offsets[item + 1], walk.options[item]
    best_score, best = -math.inf, now
    while option < stop:
        gain, added, relief, fits = value[now] - value[option], 0.0, 0.0, True
        for row in range(len(excess)):
            change = weight[row, option] - weight[row, now]
            added += surrogate[row] * change
            fits &= excess[row] + change <= 0
            if excess[row] > 0:
                relief += surrogate[row] * (-change if excess[row] + change > 0 else excess[row])
            elif excess[row] + change > 0:
                relief -= surrogate[row] * (excess[row] + change)
        score = -math.inf
        if over and relief > 0:
            score = gain / relief
        elif not over and fits and gain > 0:
            score = gain / added if added > 0 else math.inf
        if score > best_score:
            best_score, best = score, option
        following = option + 1 + abs(option - now) // _NEAR
        option = stop - 1 if option < stop - 1 < following else following
    return best_score, best


@kernel
def _move(walk: _Walk, scores: Floats, winners: Ints, most: int) -> int:
    """A tournament tree holds each item's score. Scores go stale, so the winner's is checked first."""
    weight, excess, options = walk.weight, walk.excess, walk.options
    leaves, moves, over = len(scores), 0, False
    for row in range(len(excess)):
        over |= excess[row] > 0
    for item in range(len(options)):
        scores[item], _ = _best_move(walk, item, over)
    for node in range(leaves - 1, 0, -1):
        left, right = winners[2 * node], winners[2 * node + 1]
        winners[node] = left if scores[left] >= scores[right] else right
    while moves < most and scores[winners[1]] > -math.inf:
        item = winners[1]
        score, option = _best_move(walk, item, over)
        if score >= scores[item]:
            still_over = False
            for row in range(len(excess)):
                excess[row] += weight[row, option] - weight[row, options[item]]
                still_over |= excess[row] > 0
            options[item], moves = option, moves + 1
            if over and not still_over:
                break
            score, _ = _best_move(walk, item, over)
        scores[item], node = score, (leaves + item) // 2
        while node:
            left, right = winners[2 * node], winners[2 * node + 1]
            winners[node] = left if scores[left] >= scores[right] else right
            node //= 2
    return moves
