"""A binary decision diagram in layers, so that every path passes one slot for each member.

Layer d has a slot for each node that can be reached once the members before d are known to be up or down. A
node that does not test member d leads to itself either way.
"""

from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Ints, offsets_of
from spareopt.model.structure.diagram import DOWN, UP, Diagram


class Layers(NamedTuple):
    """Layer d has the slots ``offsets[d]:offsets[d + 1]``.

    The first layer is the root. Each other starts with the terminals down and up, and the last has no more.
    """

    offsets: Ints
    if_down: Ints
    """By slot: the slot in the next layer."""
    if_up: Ints


def layers_of(diagram: Diagram, members: int) -> Layers:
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
