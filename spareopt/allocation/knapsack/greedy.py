"""Marginal moves on a knapsack: get within the caps, use what is left, and exchange."""

import math

import numpy as np

from spareopt.allocation.knapsack.problem import Knapsack
from spareopt.allocation.knapsack.relaxation import blended
from spareopt.allocation.search import TIE
from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import kernel

_EXCHANGED = 200
_NEAR = 32


def move_greedily(
    knapsack: Knapsack, options: Ints, blend: Floats, most: int | None = None
) -> tuple[Ints, int]:
    """Make up to ``most`` moves, and say how many were made.

    Over a cap, each removes excess at the least rise in value, until none is left. Within the caps, each is
    the one that fits and removes most value for its weight.
    """
    options = options.copy()
    excess = knapsack.weight.take(options, axis=1).sum(axis=1) - knapsack.caps
    leaves = 1 << len(options).bit_length()
    scores, winners = np.full(leaves, -np.inf), np.tile(np.arange(leaves), 2)
    tables = knapsack.offsets, knapsack.value, knapsack.weight
    most = 4 * len(knapsack.value) if most is None else most
    return options, _move(*tables, blend, excess, options, scores, winners, most)


def fitted(knapsack: Knapsack, options: Ints, blend: Floats) -> Ints:
    """Within the caps if greedy moves can get there, and with no room left for a gain."""
    for _ in range(10):
        options, moves = move_greedily(knapsack, options, blend)
        if not moves:
            break
    return options


def exchanges(knapsack: Knapsack, options: Ints, prices: Floats, count: int) -> list[Ints]:
    """The best few changes to two items at once that fit and gain, among the moves of least reduced cost."""
    current = options[knapsack.owner]
    value, weight = knapsack.value - knapsack.value[current], knapsack.weight - knapsack.weight[:, current]
    reduced = np.where(current == np.arange(len(current)), np.inf, value + blended(weight, prices))
    moves = (
        np.argpartition(reduced, _EXCHANGED)[:_EXCHANGED]
        if len(value) > _EXCHANGED
        else np.arange(len(value))
    )
    owner, change = knapsack.owner[moves], value[moves, None] + value[moves]
    possible = (owner[:, None] < owner) & (change < -TIE * abs(knapsack.value[options].sum()))
    for row, room in zip(
        weight[:, moves], knapsack.caps - knapsack.weight[:, options].sum(axis=1), strict=True
    ):
        possible &= row[:, None] + row <= room
    found = []
    for pair in np.argwhere(possible)[np.argsort(change[possible])[:count]]:
        found.append(options.copy())
        found[-1][owner[pair]] = moves[pair]
    return found


@kernel
def _best_move(
    start: int, stop: int, now: int, value: Floats, weight: Floats, blend: Floats, excess: Floats, over: bool
) -> tuple[float, int]:
    """The score and option of an item's best move. In a long table, far options are only sampled."""
    best, choice, option = -math.inf, now, start
    while option < stop:
        gain, size, relief, fits = value[now] - value[option], 0.0, 0.0, True
        for row in range(len(excess)):
            change = weight[row, option] - weight[row, now]
            size += blend[row] * change
            fits &= excess[row] + change <= 0
            if excess[row] > 0:
                relief += blend[row] * (-change if excess[row] + change > 0 else excess[row])
            elif excess[row] + change > 0:
                relief -= blend[row] * (excess[row] + change)
        score = -math.inf
        if over and relief > 0:
            score = gain / relief
        elif not over and fits and gain > 0:
            score = gain / size if size > 0 else math.inf
        if score > best:
            best, choice = score, option
        following = option + 1 + abs(option - now) // _NEAR
        option = stop - 1 if option < stop - 1 < following else following
    return best, choice


@kernel
def _move(
    offsets: Ints,
    value: Floats,
    weight: Floats,
    blend: Floats,
    excess: Floats,
    options: Ints,
    scores: Floats,
    winners: Ints,
    most: int,
) -> int:
    """A tournament tree holds each item's score. Scores go stale, so the winner's is checked first."""
    leaves, moves, over = len(scores), 0, False
    for row in range(len(excess)):
        over |= excess[row] > 0
    for item in range(len(options)):
        scores[item], _ = _best_move(
            offsets[item], offsets[item + 1], options[item], value, weight, blend, excess, over
        )
    for node in range(leaves - 1, 0, -1):
        left, right = winners[2 * node], winners[2 * node + 1]
        winners[node] = left if scores[left] >= scores[right] else right
    while moves < most and scores[winners[1]] > -math.inf:
        item = winners[1]
        now = options[item]
        score, option = _best_move(offsets[item], offsets[item + 1], now, value, weight, blend, excess, over)
        if score >= scores[item]:
            options[item], still_over = option, False
            moves += 1
            for row in range(len(excess)):
                excess[row] += weight[row, option] - weight[row, now]
                still_over |= excess[row] > 0
            if over and not still_over:
                break
            score, _ = _best_move(
                offsets[item], offsets[item + 1], option, value, weight, blend, excess, over
            )
        scores[item], node = score, (leaves + item) // 2
        while node:
            left, right = winners[2 * node], winners[2 * node + 1]
            winners[node] = left if scores[left] >= scores[right] else right
            node //= 2
    return moves
