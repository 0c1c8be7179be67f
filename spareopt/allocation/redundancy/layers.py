"""A decision diagram in layers: one for each member, holding every node still open when it is asked after."""

from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Ints, offsets_of
from spareopt.model.structure.diagram import DOWN, UP, Diagram


class Layers(NamedTuple):
    """Layer d has the slots ``offsets[d]:offsets[d + 1]``. The first is the root, the last down and up."""

    offsets: Ints
    if_down: Ints
    """By slot: the slot in the next layer."""
    if_up: Ints


def layers_of(diagram: Diagram, members: int) -> Layers:
    layers, links, stop = [np.array([len(diagram.member) - 1])], [], 1
    for member in range(members):
        nodes = layers[-1]
        leads = np.where(
            diagram.member[nodes] == member, [diagram.if_down[nodes], diagram.if_up[nodes]], nodes
        )
        layers.append(np.union1d(leads, [DOWN, UP]))
        links.append(stop + np.searchsorted(layers[-1], leads))
        stop += len(layers[-1])
    if_down, if_up = np.concatenate(links, axis=1)
    return Layers(offsets_of(np.array([len(nodes) for nodes in layers])), if_down.copy(), if_up.copy())
