"""Progress of long jobs. The command line draws it; a Python caller sees nothing."""

from collections.abc import Callable, Iterable, Iterator
from contextvars import ContextVar
from typing import Any, TypeVar

Step = TypeVar("Step")
Tracker = Callable[[Iterable[Any], str, int], Iterator[Any]]
tracker: ContextVar[Tracker | None] = ContextVar("tracker", default=None)


def track(steps: Iterable[Step], description: str, total: int) -> Iterator[Step]:
    """Yield ``steps``, and show how far along they are if anyone is watching."""
    draw = tracker.get()
    return iter(steps) if draw is None else draw(steps, description, total)
