"""The tree of a system structure."""

from collections.abc import Iterable
from typing import NamedTuple


class Block(NamedTuple):
    """Up while at least ``need`` of its members are. A member is a block, or a part's position in the table.

    Series needs all its members, and parallel one. A part may appear in several places: it is the same unit.
    """

    need: int
    members: tuple["Block | int", ...]

    @property
    def is_series(self) -> bool:
        return self.need == len(self.members)

    @property
    def is_parallel(self) -> bool:
        return self.need == 1


Member = Block | int


def series(members: Iterable[Member]) -> Member:
    flat = _spliced(members, of_series=True)
    return flat[0] if len(flat) == 1 else Block(len(flat), flat)


def parallel(members: Iterable[Member]) -> Member:
    flat = _spliced(members, of_series=False)
    return flat[0] if len(flat) == 1 else Block(1, flat)


def k_of_n(need: int, members: Iterable[Member]) -> Member:
    voters = tuple(members)
    if need == len(voters):
        return series(voters)
    return parallel(voters) if need == 1 else Block(need, voters)


def _spliced(members: Iterable[Member], of_series: bool) -> tuple[Member, ...]:
    """Each member once, with those of a nested block of the same kind in its place."""
    flat: list[Member] = []
    for member in members:
        if isinstance(member, Block) and (member.is_series if of_series else member.is_parallel):
            flat.extend(member.members)
        else:
            flat.append(member)
    return tuple(dict.fromkeys(flat))


def parts_in(member: Member) -> list[int]:
    """The parts from left to right, each as often as it appears."""
    found, waiting = [], [member]
    while waiting:
        member = waiting.pop()
        if isinstance(member, Block):
            waiting.extend(reversed(member.members))
        else:
            found.append(member)
    return found
