"""A structure split into modules, whose members share no parts and so fail independently."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np

from spareopt.core.arrays import Ints, offsets_of
from spareopt.model.structure.blocks import Block, Member, k_of_n, parallel, parts_in, series
from spareopt.model.structure.diagram import (
    MOST_NODES,
    Diagram,
    DiagramTooLarge,
    smallest_diagram,
    vote_diagram,
)

SERIES, PARALLEL, DIAGRAM = 0, 1, 2
_MOST_NODES_IN_ALL = 5 * MOST_NODES
_DEEPEST_FACTORING = 60
_NO_DIAGRAM = Diagram(*np.zeros((3, 0), dtype=np.int64))


class Modules(NamedTuple):
    """Modules end to end, each after its members. The last is the system, and is always a series.

    With n parts, a member below n is that part, and member n + m is module m. Each belongs to one module.
    """

    kind: Ints
    member_offsets: Ints
    members: Ints
    node_offsets: Ints
    node_member: Ints
    if_down: Ints
    if_up: Ints

    def members_of(self, module: int) -> Ints:
        return self.members[self.member_offsets[module] : self.member_offsets[module + 1]]

    def diagram_of(self, module: int) -> Diagram:
        nodes = slice(self.node_offsets[module], self.node_offsets[module + 1])
        return Diagram(self.node_member[nodes], self.if_down[nodes], self.if_up[nodes])


def split_into_modules(root: Block, parts: int) -> Modules:
    """Raises DiagramTooLarge where repeated parts tangle too many others."""
    splitter = _Splitter(parts)
    splitter.add(SERIES, splitter.members_in(SERIES, root, depth=0))
    kinds, members, diagrams = zip(*splitter.modules, strict=True)
    return Modules(
        np.array(kinds, dtype=np.int64),
        offsets_of(np.array([len(each) for each in members])),
        np.array([member for each in members for member in each], dtype=np.int64),
        offsets_of(np.array([len(diagram.member) for diagram in diagrams])),
        *(np.concatenate(column) for column in zip(*diagrams, strict=True)),
    )


class _Splitter:
    def __init__(self, parts: int) -> None:
        self.parts = parts
        self.modules: list[tuple[int, list[int], Diagram]] = []
        self.nodes = 0

    def add(self, kind: int, members: list[int], diagram: Diagram = _NO_DIAGRAM) -> int:
        self.nodes += len(diagram.member)
        if self.nodes > _MOST_NODES_IN_ALL:
            raise DiagramTooLarge
        self.modules.append((kind, members, diagram))
        return self.parts + len(self.modules) - 1

    def members_in(self, kind: int, block: Member, depth: int) -> list[int]:
        """What ``block``, which shares no part with the rest, adds to a module of this kind."""
        if not isinstance(block, Block):
            return [block]
        own_kind = SERIES if block.is_series else PARALLEL if block.is_parallel else DIAGRAM
        groups = _groups_sharing_parts(block.members)
        if own_kind == DIAGRAM and len(groups) == len(block.members):
            diagram = vote_diagram(block.need, len(groups))
            return [self.add(DIAGRAM, self._each(DIAGRAM, block.members, depth), diagram)]
        if own_kind != DIAGRAM and (len(groups) > 1 or len(block.members) == 1):
            members = self._each(own_kind, map(_joiner(block), groups), depth)
            return members if kind == own_kind else [self.add(own_kind, members)]
        if own_kind != DIAGRAM and depth < _DEEPEST_FACTORING and (factored := _factored(block)) is not None:
            return self.members_in(kind, factored, depth + 1)
        skeleton, variables = _skeleton(block)
        diagram, order = smallest_diagram(skeleton)
        return [self.add(DIAGRAM, self._each(DIAGRAM, [variables[place] for place in order], depth), diagram)]

    def _each(self, kind: int, blocks: Iterable[Member], depth: int) -> list[int]:
        members = []
        for block in blocks:
            members += self.members_in(kind, block, depth + 1)
        return members


def _joiner(block: Block) -> Callable[[Iterable[Member]], Member]:
    return series if block.is_series else parallel


def _groups_sharing_parts(members: tuple[Member, ...]) -> list[list[Member]]:
    """The connected groups of members, by union and find."""
    leader = list(range(len(members)))

    def find(place: int) -> int:
        while leader[place] != place:
            leader[place] = leader[leader[place]]
            place = leader[place]
        return place

    first_seen: dict[int, int] = {}
    for place, member in enumerate(members):
        for other in {first_seen.setdefault(part, place) for part in parts_in(member)}:
            leader[find(other)] = find(place)
    groups = defaultdict(list)
    for place, member in enumerate(members):
        groups[find(place)].append(member)
    return list(groups.values())


def _factored(block: Block) -> Member | None:
    """parallel(series(a, b), series(a, c)) as series(a, parallel(b, c)), or the dual, if possible."""
    outer, inner = (series, parallel) if block.is_series else (parallel, series)

    def terms(member: Member) -> tuple[Member, ...]:
        opens = isinstance(member, Block) and (member.is_parallel if block.is_series else member.is_series)
        return member.members if isinstance(member, Block) and opens else (member,)

    branches = [terms(member) for member in block.members]
    shared = set(branches[0]).intersection(*branches[1:])
    rests = [[term for term in branch if term not in shared] for branch in branches]
    if not shared or not all(rests):
        return None
    return inner([*(term for term in branches[0] if term in shared), outer(map(inner, rests))])


def _skeleton(block: Block) -> tuple[Member, list[Member]]:
    """The block over the fewest independent variables, numbered from 0, and what each stands for."""
    homes = _independent_pieces(block)
    together = defaultdict(list)
    for piece, blocks in homes.items():
        alike = all(home.is_series for home in blocks.values()) or all(h.is_parallel for h in blocks.values())
        together[frozenset(blocks) if alike else piece].append(piece)
    groups = sorted(together.values(), key=lambda group: min(parts_in(group[0])))
    number = {piece: place for place, group in enumerate(groups) for piece in group}

    def renumbered(member: Member) -> Member:
        if isinstance(member, Block) and member not in number:
            return k_of_n(member.need, [renumbered(inner) for inner in member.members])
        return number[member]

    variables = [_joiner(next(iter(homes[group[0]].values())))(group) for group in groups]
    return renumbered(block), variables


def _independent_pieces(block: Block) -> dict[Member, dict[int, Block]]:
    """The largest pieces whose parts appear only in copies of them, each with the blocks that hold it."""
    appearances, copies = Counter(parts_in(block)), Counter(_inner_blocks(block))
    homes: dict[Member, dict[int, Block]] = defaultdict(dict)
    waiting = [block]
    while waiting:
        home = waiting.pop()
        for member in home.members:
            if isinstance(member, Block):
                count = copies[member]
                if any(appearances[part] != count * n for part, n in Counter(parts_in(member)).items()):
                    waiting.append(member)
                    continue
            homes[member][id(home)] = home
    return homes


def _inner_blocks(block: Block) -> Iterator[Block]:
    for member in block.members:
        if isinstance(member, Block):
            yield member
            yield from _inner_blocks(member)
