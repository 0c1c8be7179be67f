"""A system's availability from its parts', exactly. A loss is −log availability.

Series multiplies the chances of being up, and parallel those of being down. At a node of a decision diagram
that asks after a member with the availability K, P(up) = K·P(up | it is up) + (1 − K)·P(up | it is down).

The chances of being up and of being down are both carried as logs, and each comes from sums of positive
terms. So a loss keeps its relative precision at 1e-300 and at 1e300.
"""

import math

import numpy as np

from spareopt.core.arrays import Floats, Ints
from spareopt.core.jit import kernel
from spareopt.model.structure.diagram import DOWN, UP, Diagram
from spareopt.model.structure.expression import Structure
from spareopt.model.structure.modules import DIAGRAM, PARALLEL, SERIES, Modules
from spareopt.probability.special import log_complement, log_sum

_LOG_HALF = -math.log(2)
_WORKS, _FAILS = 0, 1
"""The rows of ``logs`` and ``node_logs``: log P(up) and log P(down)."""


def system_loss(structure: Structure | None, part_losses: Floats) -> float:
    """The system's loss, given each part's. Without a structure the parts are in series."""
    if structure is None or structure.is_series:
        return float(np.sum(part_losses))
    return float(module_losses(structure, part_losses)[-1])


def module_losses(structure: Structure, part_losses: Floats) -> Floats:
    """The loss of every part, and then of every module."""
    return 0.0 - _logs(structure, part_losses)[0][_WORKS]


def importance(structure: Structure | None, part_losses: Floats) -> Floats:
    """d(system loss)/d(part loss), from 0 to 1: the chance that a working system depends on the part.

    Inside a redundant block that is certainly down, it is 0.
    """
    if structure is None or structure.is_series:
        return np.ones(len(part_losses))
    log_up = -np.asarray(part_losses, dtype=np.float64)
    slopes = log_slopes(structure, part_losses)
    in_series = structure.modules.members_of(len(structure.modules.kind) - 1)
    with np.errstate(invalid="ignore"):
        shares = np.exp(np.minimum(np.nan_to_num(slopes + log_up, nan=-np.inf), 0))
    shares[in_series[in_series < len(shares)]] = 1
    return shares


def log_slopes(structure: Structure, part_losses: Floats) -> Floats:
    """The log of d(log system availability)/d(part availability): Birnbaum importance over availability."""
    logs, node_logs = _logs(structure, part_losses)
    slopes = np.full(logs.shape[1], -np.inf)
    _descend(structure.modules, logs, node_logs, slopes, np.full(node_logs.shape[1], -np.inf))
    return slopes[: len(part_losses)]


def diagram_loss(diagram: Diagram, member_losses: Floats) -> Floats:
    """The loss of one diagram, for each row of its members' losses."""
    logs, loss = np.stack([-member_losses, log_down(member_losses)], axis=1), np.empty(len(member_losses))
    _walk_each(diagram, np.arange(member_losses.shape[1]), logs, np.empty((2, len(diagram.member))), loss)
    return loss


def log_down(loss: Floats) -> Floats:
    """log(1 − availability)."""
    with np.errstate(divide="ignore"):
        return np.where(loss < -_LOG_HALF, np.log(-np.expm1(-loss)), np.log1p(-np.exp(-loss)))


def _logs(structure: Structure, part_losses: Floats) -> tuple[Floats, Floats]:
    """Rows of log P(up) and log P(down): for parts and modules, and for the nodes of diagrams."""
    modules, losses = structure.modules, np.asarray(part_losses, dtype=np.float64)
    if len(losses) + len(modules.kind) - 1 != len(modules.members):
        raise ValueError("the structure needs one loss for each of its parts")
    logs = np.empty((2, len(losses) + len(modules.kind)))
    logs[:, : len(losses)] = -losses, log_down(losses)
    node_logs = np.empty((2, len(modules.node_member)))
    _ascend(modules, logs, node_logs)
    return logs, node_logs


@kernel
def _mend_likelier(logs: Floats, place: int) -> None:
    """Only the smaller of two complementary chances has a log of full relative precision."""
    rare = _WORKS if logs[_WORKS, place] < logs[_FAILS, place] else _FAILS
    logs[1 - rare, place] = log_complement(logs[rare, place])


@kernel
def _walk(diagram: Diagram, members: Ints, logs: Floats, node_logs: Floats, first: int) -> None:
    """Shannon's expansion, from the leaves to the root. The diagram's nodes start at ``first``."""
    node_member, if_down, if_up = diagram
    node_logs[_WORKS, first + UP] = node_logs[_FAILS, first + DOWN] = 0.0
    node_logs[_WORKS, first + DOWN] = node_logs[_FAILS, first + UP] = -math.inf
    for node in range(2, len(node_member)):
        member = members[node_member[node]]
        for side in range(2):
            node_logs[side, first + node] = log_sum(
                logs[_WORKS, member] + node_logs[side, first + if_up[node]],
                logs[_FAILS, member] + node_logs[side, first + if_down[node]],
            )
    _mend_likelier(node_logs, first + len(node_member) - 1)


@kernel
def _walk_each(diagram: Diagram, members: Ints, logs: Floats, node_logs: Floats, loss: Floats) -> None:
    for row in range(len(logs)):
        _walk(diagram, members, logs[row], node_logs, 0)
        loss[row] = 0.0 - node_logs[_WORKS, -1]


@kernel
def _ascend(modules: Modules, logs: Floats, node_logs: Floats) -> None:
    kind, member_offsets, members, node_offsets, node_member, if_down, if_up = modules
    parts = logs.shape[1] - len(kind)
    for module in range(len(kind)):
        own = members[member_offsets[module] : member_offsets[module + 1]]
        if kind[module] == DIAGRAM:
            first, stop = node_offsets[module], node_offsets[module + 1]
            diagram = Diagram(node_member[first:stop], if_down[first:stop], if_up[first:stop])
            _walk(diagram, own, logs, node_logs, first)
            for side in range(2):
                logs[side, parts + module] = node_logs[side, stop - 1]
            continue
        # Series is up if all are up, and else down by its first member that is; parallel is the mirror image.
        side = _WORKS if kind[module] == SERIES else _FAILS
        all_alike, some_other = 0.0, -math.inf
        for member in own:
            some_other = log_sum(some_other, all_alike + logs[1 - side, member])
            all_alike += logs[side, member]
        logs[side, parts + module], logs[1 - side, parts + module] = all_alike, some_other
        if all_alike < _LOG_HALF:
            _mend_likelier(logs, parts + module)


@kernel
def _log_gain(node_logs: Floats, better: int, worse: int) -> float:
    """log(P(up at ``better``) − P(up at ``worse``)), taken from whichever pair of chances is smaller."""
    high, low = node_logs[_WORKS, better], node_logs[_WORKS, worse]
    if node_logs[_FAILS, worse] < high:
        high, low = node_logs[_FAILS, worse], node_logs[_FAILS, better]
    return high + log_complement(low - high) if low < high else -math.inf


@kernel
def _descend(modules: Modules, logs: Floats, node_logs: Floats, slopes: Floats, reach: Floats) -> None:
    """The chain rule from the system down to the parts, in logs."""
    kind, member_offsets, members, node_offsets, node_member, if_down, if_up = modules
    parts, top = logs.shape[1] - len(kind), len(kind) - 1
    for member in members[member_offsets[top] :]:
        slopes[member] = -logs[_WORKS, member] if logs[_WORKS, member] > -math.inf else -math.inf
    for module in range(top - 1, -1, -1):
        own = members[member_offsets[module] : member_offsets[module + 1]]
        if kind[module] == DIAGRAM:
            first, root = node_offsets[module], node_offsets[module + 1] - 1
            reach[root] = slopes[parts + module]
            for node in range(root, first + UP, -1):
                member, up, down = own[node_member[node]], first + if_up[node], first + if_down[node]
                reach[up] = log_sum(reach[up], reach[node] + logs[_WORKS, member])
                reach[down] = log_sum(reach[down], reach[node] + logs[_FAILS, member])
                slopes[member] = log_sum(slopes[member], reach[node] + _log_gain(node_logs, up, down))
            continue
        # A member matters when all before it and all after it are up (series) or down (parallel).
        side = _FAILS if kind[module] == PARALLEL else _WORKS
        before, after = slopes[parts + module], 0.0
        for member in own:
            slopes[member] = before
            before += logs[side, member]
        for place in range(len(own) - 1, -1, -1):
            slopes[own[place]] += after
            after += logs[side, own[place]]
