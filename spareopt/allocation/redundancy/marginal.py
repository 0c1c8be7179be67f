"""Marginal allocation in a structure: each purchase is weighed by its part's importance."""

import math
from dataclasses import replace

import numpy as np

from spareopt.allocation.knapsack.greedy import exchanges, move_greedily
from spareopt.allocation.knapsack.problem import Knapsack
from spareopt.allocation.problem import ROUNDING, AllocationProblem
from spareopt.allocation.search import Clock, Search, is_feasible, totals
from spareopt.core.arrays import Floats, Ints
from spareopt.model.structure.function import log_down, log_slopes, system_loss

_ROUNDS = 60
_EXCHANGES_TRIED, _MOST_EXCHANGES = 8, 30
_MOST_GIVEN_BACK = 200


def bound_by_extremes(search: Search) -> Knapsack | None:
    """A first bound, with each part at its best or its cheapest. None if nothing is feasible."""
    choices, knapsack = search.choices, Knapsack.of(search.choices)
    assert knapsack is not None
    fits, starts = knapsack.affordable(), knapsack.offsets[:-1]
    losses = np.minimum.reduceat(np.where(fits, choices.loss[knapsack.entry], np.inf), starts)
    least_loss = system_loss(choices.structure, losses)
    out_of_reach = choices.target is not None and least_loss > choices.target * (1 + ROUNDING)
    if out_of_reach or least_loss == math.inf or not np.logical_or.reduceat(fits, starts).all():
        search.raise_bound(math.inf)
        return None
    search.raise_bound(
        least_loss if choices.target is None else np.minimum.reduceat(knapsack.value, starts).sum()
    )
    return knapsack


def allocate_marginally(search: Search, knapsack: Knapsack) -> None:
    """Buy up from nothing, and shed down from everything: that works even where no single purchase helps."""
    choices = search.choices
    for start in (knapsack.offsets[:-1], knapsack.offsets[1:] - 1):
        if search.entries is None or not search.clock.is_up:
            search.offer(knapsack.entries(fitted_in_structure(choices, knapsack, start, search.clock)))
    _exchange(search, knapsack)


def finish(search: Search, knapsack: Knapsack) -> None:
    """Give back purchases that gain nothing, and price money by the best next purchase."""
    choices = search.choices
    if search.entries is None or choices.structure is None:
        return
    cheapest = knapsack.entry[knapsack.offsets[:-1]]
    idle = (log_slopes(choices.structure, choices.loss[search.entries]) == -np.inf) & (
        search.entries != cheapest
    )
    if not search.offer(np.where(idle, cheapest, search.entries)):
        for part in np.flatnonzero(idle)[:_MOST_GIVEN_BACK]:
            search.offer(np.where(np.arange(len(idle)) == part, cheapest, search.entries))
    options, use = knapsack.nearest_options(search.entries), choices.use[:, knapsack.entry]
    extra = use - use[:, options[knapsack.owner]]
    room = choices.limits * (1 + ROUNDING) - use[:, options].sum(axis=1)
    open_to_money = (extra[0] > 0) & (extra[1:] <= room[1:, None]).all(axis=0)
    gain = -_loss_changes(choices, knapsack, options)[0]
    search.price = float(np.max(gain[open_to_money] / extra[0, open_to_money], initial=0))


def _exchange(search: Search, knapsack: Knapsack) -> None:
    """Improve the best picks two parts at a time."""
    choices = search.choices
    for _ in range(_MOST_EXCHANGES):
        if search.entries is None or search.is_over:
            return
        options = knapsack.nearest_options(search.entries)
        linear = _linearised(choices, knapsack, options)
        tried = exchanges(linear, options, _prices(linear, options), _EXCHANGES_TRIED)
        if not any(search.offer(knapsack.entries(other)) for other in tried):
            break
    if search.entries is not None:
        options = knapsack.nearest_options(search.entries)
        search.offer(knapsack.entries(fitted_in_structure(choices, knapsack, options, search.clock)))


def fitted_in_structure(choices: AllocationProblem, knapsack: Knapsack, options: Ints, clock: Clock) -> Ints:
    """Greedy moves in batches, with importances worked out afresh for each batch."""
    batch, feasible = max(1, len(options) // 8, len(options) - 500), False
    for done in range(4 * _ROUNDS):
        linear = _linearised(choices, knapsack, options)
        moved, moves = move_greedily(linear, options, knapsack.scales, batch)
        if not moves:
            break
        if is_feasible(choices, *totals(choices, knapsack.entries(moved))):
            options, feasible = moved, True
        elif not feasible:
            options = moved
        elif moves == 1:
            break
        else:
            # Moves that each keep to a target can miss it together.
            batch = moves // 2
            continue
        if clock.is_up and feasible:
            break
        if moves == batch and (done >= _ROUNDS or clock.is_up):
            batch = min(2 * batch, len(knapsack.value))
    return options


def _linearised(choices: AllocationProblem, knapsack: Knapsack, options: Ints) -> Knapsack:
    """With each option's loss replaced by the change in the system's, were that the only move."""
    change, now = _loss_changes(choices, knapsack, options)
    if choices.target is None:
        return replace(knapsack, value=change)
    caps = knapsack.caps.copy()
    caps[0] -= system_loss(choices.structure, now)
    return replace(knapsack, weight=np.vstack([change, knapsack.weight[1:]]), caps=caps)


def _loss_changes(choices: AllocationProblem, knapsack: Knapsack, options: Ints) -> tuple[Floats, Floats]:
    """By option, the change in the system's loss if its part alone moves there; and the parts' losses now."""
    assert choices.structure is not None
    loss = choices.loss[knapsack.entry]
    # A large loss in place of an infinite one leaves a slope to follow.
    loss = np.minimum(loss, 2 * loss.max(where=loss < np.inf, initial=0) + 50)
    now, slopes = loss[options], log_slopes(choices.structure, loss[options])
    # Availability is linear in each part's, so the system's changes by this factor, either way, in logs.
    effect = slopes[knapsack.owner] - np.minimum(loss, now[knapsack.owner])
    effect += log_down(np.abs(loss - now[knapsack.owner]))
    own = loss - now[knapsack.owner]
    rise = np.minimum(-log_down(np.maximum(-effect, 0)), own)
    return np.where(own < 0, -np.logaddexp(0, effect), rise), now


def _prices(linear: Knapsack, options: Ints) -> Floats:
    """Prices at which no single move pays."""
    current, scales = options[linear.owner], linear.scales
    gain, size = linear.value[current] - linear.value, scales @ (linear.weight - linear.weight[:, current])
    return scales * np.max(gain[size > 1e-12] / size[size > 1e-12], initial=0)
