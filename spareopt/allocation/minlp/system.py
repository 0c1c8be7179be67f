"""A structure's loss in the programme.

Inside redundant blocks everything is a logarithm, so that a loss of 1e-15 is as well scaled as one of 1. With
q the chance of being down and ℓ = −log(1 − q) the loss,

    in parallel   log q = Σ log q_member
    in series     log ℓ = log Σ exp(log ℓ_member)
    in a diagram  log q_node = log[q_member·q_(if down) + (1 − q_member)·q_(if up)].

A part's log q, log(1 − q) and log ℓ are linear in its binaries. A block's are joined by links that are
relaxed from below, so the model's loss at any picks can be as low as their true one.
"""

import math
from functools import cache

import numpy as np

from spareopt.allocation.knapsack.problem import Knapsack
from spareopt.allocation.minlp.links import Argument, Links
from spareopt.allocation.minlp.programme import Expression, weighted_sum
from spareopt.allocation.problem import AllocationProblem
from spareopt.core.arrays import Floats
from spareopt.model.structure.diagram import DOWN, UP
from spareopt.model.structure.function import log_down, module_losses
from spareopt.model.structure.modules import DIAGRAM, PARALLEL, SERIES

FLOOR = 1e-10
"""Losses of 0 have no logarithm. Raising them adds at most this share of the scale to the system's."""
_LARGEST_LOSS, _STEEPEST_LOSS, _LARGEST_SHARE = 30.0, 11.0, 10.0
"""These keep coefficients in range, and only lower the model's loss: the cap on a redundant part's loss, the
last loss with a tangent, and the cap on a plain part's loss as a multiple of the scale."""
_LOSSES = np.array([0.003, 0.03, 0.15, 0.5, 1.2, 3])
"""Where the first model has breakpoints."""


def _down(loss: float) -> float:
    return float(log_down(np.array(loss)))


def _down_of_log_loss(log_loss: float) -> float:
    return _down(math.exp(log_loss))


def _up_of_down(down: float) -> float:
    return _down(-down)


def _log_loss_of_down(down: float) -> float:
    return math.log(-_up_of_down(down)) if down > -40 else down


def _log_loss_slope(down: float) -> float:
    return math.exp(down - _up_of_down(down) - _log_loss_of_down(down))


def scaled_loss(
    problem: AllocationProblem, knapsack: Knapsack, binaries: list[Expression], links: Links, scale: float
) -> Expression:
    """The system's loss over ``scale``. Within it, ``down`` is log q and ``up`` is log(1 − q)."""
    assert problem.structure is not None
    modules, offsets, parts = problem.structure.modules, knapsack.offsets, len(knapsack.item)
    loss = problem.loss[knapsack.entry]
    clipped = np.clip(loss, FLOOR * scale / parts, _LARGEST_LOSS)
    part_downs, part_log_losses, part_ups = log_down(clipped), np.log(clipped), -clipped
    least = np.maximum(module_losses(problem.structure, np.minimum.reduceat(clipped, offsets[:-1])), 1e-300)
    most = np.maximum(module_losses(problem.structure, np.maximum.reduceat(clipped, offsets[:-1])), 1e-300)

    def members(node: int) -> list[int]:
        return modules.members_of(node - parts).tolist()

    def picked(part: int, by_option: Floats) -> Expression:
        options = slice(offsets[part], offsets[part + 1])
        return weighted_sum(by_option[options], binaries[options])

    def down_in_range(node: int, largest: float) -> Argument:
        return Argument(down(node), _down(min(least[node], largest)), _down(min(most[node], largest)))

    @cache
    def down(node: int) -> Expression:
        if node < parts:
            return links.named(picked(node, part_downs))
        if (kind := modules.kind[node - parts]) == PARALLEL:
            return links.named(sum(map(down, members(node))))
        if kind == SERIES:
            argument = Argument(log_loss(node), math.log(least[node]), math.log(most[node]))
            return links.concave(_down_of_log_loss, argument, np.log(_LOSSES))
        if kind == DIAGRAM:
            return diagram_down(node)
        raise ValueError(f"unknown kind of module {kind}")

    @cache
    def up(node: int) -> Expression:
        if node < parts:
            return links.named(picked(node, part_ups))
        return links.concave(_up_of_down, down_in_range(node, 700), log_down(_LOSSES))

    def log_loss(node: int) -> Expression:
        if node < parts:
            return links.named(picked(node, part_log_losses))
        if modules.kind[node - parts] == SERIES:
            return links.log_of_sum([log_loss(member) for member in members(node)])
        argument = down_in_range(node, _STEEPEST_LOSS)
        return links.convex(_log_loss_of_down, _log_loss_slope, argument, log_down(_LOSSES))

    def diagram_down(node: int) -> Expression:
        own, downs = members(node), {DOWN: 0.0}
        nodes = np.array(modules.diagram_of(node - parts)).T.tolist()
        for place, (member, if_down, if_up) in enumerate(nodes[UP + 1 :], start=UP + 1):
            downs[place] = down(own[member]) + downs[if_down]
            if if_up != UP:
                downs[place] = links.log_of_sum([downs[place], up(own[member]) + downs[if_up]])
        return downs[len(nodes) - 1]

    shares = np.minimum(loss, _LARGEST_SHARE * scale) / scale
    return sum(
        picked(node, shares) if node < parts else links.exponential(log_loss(node) - math.log(scale))
        for node in members(parts + len(modules.kind) - 1)
    )
