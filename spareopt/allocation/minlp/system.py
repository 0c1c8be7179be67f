"""A structure's loss in the programme.

Inside redundant blocks everything is a logarithm, so that a loss of 1e-15 is as well scaled as one of 1.
With q the chance of being down: in parallel the log q add; in series the log loss is a log of a sum; at a
node of a diagram log q is the log of a sum of two terms.
"""

import math
from collections.abc import Callable
from functools import cache

import numpy as np

from spareopt.allocation.minlp.links import Links
from spareopt.allocation.minlp.programme import Expression
from spareopt.core.arrays import Floats, Ints
from spareopt.model.structure.diagram import DOWN, UP
from spareopt.model.structure.expression import Structure
from spareopt.model.structure.function import log_down, module_losses
from spareopt.model.structure.modules import PARALLEL, SERIES

FLOOR = 1e-10
"""Losses of 0 have no logarithm. Raising them adds at most this share of the scale to the system's."""
_LARGEST_LOSS, _STEEPEST_LOSS, _LARGEST_SHARE = 30.0, 11.0, 10.0
_LOSSES = np.array([0.003, 0.03, 0.15, 0.5, 1.2, 3])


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
    structure: Structure,
    offsets: Ints,
    loss: Floats,
    picked: Callable[[int, Floats], Expression],
    links: Links,
    scale: float,
) -> Expression:
    """The system's loss over ``scale``. ``picked(part, by_option)`` is the picked option's figure."""
    modules, parts = structure.modules, len(offsets) - 1
    clipped = np.clip(loss, FLOOR * scale / parts, _LARGEST_LOSS)
    part_downs, part_log_losses, part_ups = log_down(clipped), np.log(clipped), -clipped
    least, most = (
        np.maximum(module_losses(structure, extreme.reduceat(clipped, offsets[:-1])), 1e-300)
        for extreme in (np.minimum, np.maximum)
    )

    def members(node: int) -> list[int]:
        return modules.members_of(node - parts).tolist()

    @cache
    def down(node: int) -> Expression:
        if node < parts:
            return links.named(picked(node, part_downs))
        if modules.kind[node - parts] == PARALLEL:
            return links.named(sum(map(down, members(node))))
        if modules.kind[node - parts] == SERIES:
            span = math.log(least[node]), math.log(most[node])
            return links.concave(_down_of_log_loss, log_loss(node), *span, np.log(_LOSSES).tolist())
        return diagram_down(node)

    @cache
    def up(node: int) -> Expression:
        if node < parts:
            return links.named(picked(node, part_ups))
        span = _down(min(least[node], 700)), _down(min(most[node], 700))
        return links.concave(_up_of_down, down(node), *span, log_down(_LOSSES).tolist())

    def log_loss(node: int) -> Expression:
        if node < parts:
            return links.named(picked(node, part_log_losses))
        if modules.kind[node - parts] == SERIES:
            return links.log_of_sum([log_loss(member) for member in members(node)])
        span = _down(min(least[node], _STEEPEST_LOSS)), _down(min(most[node], _STEEPEST_LOSS))
        return links.convex(_log_loss_of_down, _log_loss_slope, down(node), *span, log_down(_LOSSES).tolist())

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
