"""Binary decision diagrams, for blocks that are neither plain series nor plain parallel."""

import sys
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Ints
from spareopt.model.structure.blocks import Block, Member, parts_in

DOWN, UP = 0, 1
MOST_NODES = 100_000
_TRIAL_STEPS, _MOST_STEPS = 20_000, 250_000
_NO_VARIABLE = sys.maxsize


class DiagramTooLarge(Exception):
    """The diagram, or the work of building it, passes the limit."""


class Diagram(NamedTuple):
    """Node 0 is "down" and node 1 "up"; every other asks after one member and leads to an earlier node.

    Nodes that ask after later members come first, so the last node is the root.
    """

    member: Ints
    if_down: Ints
    if_up: Ints


@lru_cache(maxsize=64)
def vote_diagram(need: int, count: int) -> Diagram:
    """At least ``need`` of ``count`` independent members."""
    if need * (count - need + 1) > MOST_NODES:
        raise DiagramTooLarge
    return _Builder(range(count), _MOST_STEPS).diagram(Block(need, tuple(range(count))))


def smallest_diagram(block: Member) -> tuple[Diagram, list[int]]:
    """The smallest diagram over a few orders of the block's variables, and that order."""
    built: list[tuple[Diagram, list[int]]] = []
    progress, steps = {}, _TRIAL_STEPS
    for order in _orders(block):
        builder = _Builder(order, steps)
        try:
            built.append((builder.diagram(block), list(order)))
            steps = min(steps, 2 * builder.steps + 100)
        except DiagramTooLarge:
            progress[order] = builder.members_joined
    if built:
        return min(built, key=lambda found: len(found[0].member))
    order = max(progress, key=progress.__getitem__)
    return _Builder(order, _MOST_STEPS).diagram(block), list(order)


def _orders(block: Member) -> list[tuple[int, ...]]:
    """By mean place along the paths, which sweeps a network; as first written; and as in the parts table."""
    written = tuple(dict.fromkeys(parts_in(block)))
    places = defaultdict(list)
    for branch in block.members if isinstance(block, Block) else ():
        variables = parts_in(branch)
        for place, variable in enumerate(variables):
            places[variable].append((place + 0.5) / len(variables))
    swept = sorted(written, key=lambda variable: sum(places[variable]) / max(len(places[variable]), 1))
    return list(dict.fromkeys([tuple(swept), written, tuple(sorted(written))]))


class _Builder:
    def __init__(self, order: Sequence[int], most_steps: int) -> None:
        self.level = {variable: level for level, variable in enumerate(order)}
        self.nodes = [(_NO_VARIABLE, DOWN, DOWN), (_NO_VARIABLE, UP, UP)]
        self.known: dict[tuple[int, int, int], int] = {}
        self.chosen: dict[tuple[int, int, int], int] = {}
        self.members_joined, self.steps, self.most_steps = 0, 0, most_steps

    def _build(self, block: Member) -> int:
        if not isinstance(block, Block):
            return self._node(self.level[block], DOWN, UP)
        # Working from the last variable to the first puts each new one on top, at constant cost.
        members = sorted(map(self._build, block.members), key=lambda node: -self.nodes[node][0])
        at_least = [UP] + [DOWN] * block.need
        for seen, member in enumerate(members, start=1):
            fewest = max(1, block.need - (len(members) - seen))
            for count in range(min(seen, block.need), fewest - 1, -1):
                at_least[count] = self._choose(member, at_least[count], at_least[count - 1])
            self.members_joined += 1
        return at_least[block.need]

    def diagram(self, block: Member) -> Diagram:
        """Only the nodes that the block's root reaches, renumbered."""
        root = self._build(block)
        reached = {DOWN, UP, root}
        for node in range(root, UP, -1):
            if node in reached:
                reached.update(self.nodes[node][1:])
        if len(reached) > MOST_NODES + 2:
            raise DiagramTooLarge
        kept = sorted(reached, key=lambda node: (-self.nodes[node][0], node))
        number = np.zeros(len(self.nodes), dtype=np.int64)
        number[kept] = np.arange(len(kept))
        member, if_down, if_up = np.array([self.nodes[node] for node in kept]).T
        return Diagram(np.minimum(member, len(self.level)), number[if_down], number[if_up])

    def _node(self, level: int, if_down: int, if_up: int) -> int:
        if if_down == if_up:
            return if_up
        node = self.known.setdefault((level, if_down, if_up), len(self.nodes))
        if node == len(self.nodes):
            self.nodes.append((level, if_down, if_up))
        return node

    def _settled(self, question: tuple[int, int, int]) -> int | None:
        test, if_down, if_up = question
        if test == UP or if_down == if_up:
            return if_up
        if test == DOWN:
            return if_down
        return test if (if_down, if_up) == (DOWN, UP) else self.chosen.get(question)

    def _choose(self, test: int, if_down: int, if_up: int) -> int:
        """The node for "``if_up`` where ``test`` is up, else ``if_down``", by Shannon expansion."""
        waiting = [(test, if_down, if_up)]
        while (answer := self._settled(waiting[-1])) is None or len(waiting) > 1:
            if answer is not None:
                waiting.pop()
                continue
            f, g, h = question = waiting[-1]
            (f_level, f0, f1), (g_level, g0, g1), (h_level, h0, h1) = (self.nodes[n] for n in question)
            level = min(f_level, g_level, h_level)
            down = (
                f0 if f_level == level else f,
                g0 if g_level == level else g,
                h0 if h_level == level else h,
            )
            up = (f1 if f_level == level else f, g1 if g_level == level else g, h1 if h_level == level else h)
            if (low := self._settled(down)) is None:
                waiting.append(down)
            elif (high := self._settled(up)) is None:
                waiting.append(up)
            else:
                self.chosen[question] = self._node(level, low, high)
                self.steps += 1
                if self.steps > self.most_steps:
                    raise DiagramTooLarge
        return answer
