"""A structure's modules as a tree of pairs and decision diagrams, under a top level in series."""

import heapq
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from spareopt.allocation.problem import AllocationProblem
from spareopt.core.arrays import Ints, offsets_of
from spareopt.model.structure.diagram import DOWN, UP, Diagram
from spareopt.model.structure.modules import DIAGRAM, PARALLEL, SERIES

_LARGE_SHARE = 0.05
"""A block is large if it has this share of all the parts."""


class Layers(NamedTuple):
    """A binary decision diagram in which every path passes one slot for each member.

    Layer d has a slot for each node that can be reached once the members before d are known to be up or down.
    A node that does not test member d leads to itself either way. The first layer is the root. Each other
    starts with the terminals down and up, and the last has no more.
    """

    offsets: Ints
    """Layer d has the slots ``offsets[d]:offsets[d + 1]``."""
    if_down: Ints
    """By slot: the slot in the next layer."""
    if_up: Ints


@dataclass(frozen=True, eq=False)
class Node:
    """A part, two nodes in series or in parallel, or several under a diagram."""

    members: tuple["Node", ...] = ()
    kind: int = SERIES
    diagram: Diagram | None = None
    layers: Layers | None = None
    part: int = -1
    parts: int = 1
    """How many it holds."""


class TopLevel(NamedTuple):
    """What is in series with everything else."""

    parts: Ints
    blocks: list[Node]


def top_level(problem: AllocationProblem, join_large: bool) -> TopLevel:
    """With ``join_large`` the large blocks become one: a Lagrangian bound is weak on a few large items."""
    assert problem.structure is not None
    modules, parts = problem.structure.modules, len(problem.offsets) - 1
    nodes = [Node(part=part) for part in range(parts)]
    for module, kind in enumerate(modules.kind[:-1].tolist()):
        members = tuple(nodes[member] for member in modules.members_of(module))
        if kind == DIAGRAM:
            diagram, held = modules.diagram_of(module), sum(member.parts for member in members)
            nodes.append(Node(members, kind, diagram, _layers(diagram, len(members)), parts=held))
        elif kind in (SERIES, PARALLEL):
            nodes.append(_paired(members, kind))
        else:
            raise ValueError(f"unknown kind of module {kind}")
    top = [nodes[member] for member in modules.members_of(len(modules.kind) - 1)]
    large = tuple(node for node in top if join_large and node.members and node.parts >= _LARGE_SHARE * parts)
    blocks = [node for node in top if node.members and node not in large]
    plain = np.array([node.part for node in top if not node.members], dtype=np.int64)
    return TopLevel(plain, blocks + ([_paired(large, SERIES)] if large else []))


def _layers(diagram: Diagram, members: int) -> Layers:
    layers, arcs, slots = [np.array([len(diagram.member) - 1])], [], 1
    for member in range(members):
        nodes = layers[-1]
        tested = diagram.member[nodes] == member
        heads = np.where(tested, [diagram.if_down[nodes], diagram.if_up[nodes]], nodes)
        layers.append(np.union1d(heads, [DOWN, UP]))
        arcs.append(slots + np.searchsorted(layers[-1], heads))
        slots += len(layers[-1])
    if_down, if_up = np.concatenate(arcs, axis=1)
    return Layers(offsets_of(np.array([len(nodes) for nodes in layers])), if_down.copy(), if_up.copy())


def _paired(members: tuple[Node, ...], kind: int) -> Node:
    """The two smallest first, which keeps fronts short."""
    heap = [(node.parts, place, node) for place, node in enumerate(members)]
    heapq.heapify(heap)
    for place in range(len(members), 2 * len(members) - 1):
        (one, _, first), (other, _, second) = heapq.heappop(heap), heapq.heappop(heap)
        heapq.heappush(heap, (one + other, place, Node((second, first), kind, parts=one + other)))
    return heap[0][2]
