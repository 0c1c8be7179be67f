"""Pieces of sentences that many messages share."""

from collections.abc import Collection

_NAMES_SHOWN = 3


def counted(count: int, noun: str) -> str:
    """``1 spare``, ``1,200 spares``."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def some_names(names: Collection[object]) -> str:
    """``'a'``, ``'a' and 'b'``, or ``'a', 'b', 'c' and 7 more``."""
    shown = [f"'{name}'" for name, _ in zip(names, range(_NAMES_SHOWN), strict=False)]
    last = f"{len(names) - len(shown):,} more" if len(names) > len(shown) else shown.pop()
    return f"{', '.join(shown)} and {last}" if shown else last
