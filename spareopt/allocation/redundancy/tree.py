"""A structure's modules as a tree of pairs and diagrams, under a top level in series."""

import heapq
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spareopt.allocation.redundancy.layers import Layers, layers_of
from spareopt.core.arrays import Ints
from spareopt.model.structure.diagram import Diagram
from spareopt.model.structure.expression import Structure
from spareopt.model.structure.modules import DIAGRAM, SERIES

_LARGE_SHARE = 0.05


@dataclass(frozen=True, eq=False)
class Node:
    """A part, two nodes in series or in parallel, or several under a diagram."""

    members: tuple["Node", ...] = ()
    kind: int = SERIES
    diagram: Diagram | None = None
    part: int = -1
    parts: int = 1

    @cached_property
    def layers(self) -> Layers:
        assert self.diagram is not None
        return layers_of(self.diagram, len(self.members))


def top_level(structure: Structure, parts: int, join_large: bool) -> tuple[Ints, list[Node]]:
    """The parts in series with everything else, and the blocks that are.

    Prices say little about a few large blocks. With ``join_large`` those become one, whose fronts say it all.
    """
    modules = structure.modules
    nodes = [Node(part=part) for part in range(parts)]
    for module, kind in enumerate(modules.kind[:-1].tolist()):
        members = [nodes[member] for member in modules.members_of(module)]
        if kind == DIAGRAM:
            size = sum(member.parts for member in members)
            nodes.append(Node(tuple(members), DIAGRAM, modules.diagram_of(module), parts=size))
        else:
            nodes.append(_paired(members, kind))
    top = [nodes[member] for member in modules.members_of(len(modules.kind) - 1)]
    large = [node for node in top if join_large and node.members and node.parts >= _LARGE_SHARE * parts]
    blocks = [node for node in top if node.members and node not in large]
    plain = np.array([node.part for node in top if not node.members], dtype=np.int64)
    return plain, blocks + ([_paired(large, SERIES)] if large else [])


def _paired(members: list[Node], kind: int) -> Node:
    """The two smallest first, which keeps fronts short."""
    heap = [(node.parts, place, node) for place, node in enumerate(members)]
    heapq.heapify(heap)
    for place in range(len(members), 2 * len(members) - 1):
        (one, _, first), (other, _, second) = heapq.heappop(heap), heapq.heappop(heap)
        heapq.heappush(heap, (one + other, place, Node((second, first), kind, parts=one + other)))
    return heap[0][2]
