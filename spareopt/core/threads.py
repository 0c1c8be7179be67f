"""Kernels on several cores.

Kernels release the interpreter lock and plain threads run them. Unlike ``prange`` this compiles fast, and it
survives ``fork`` and calls from several threads at once.
"""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeVar

import numba

Piece = TypeVar("Piece")
_threads: ContextVar[int | None] = ContextVar("threads", default=None)


def thread_count() -> int:
    """Every core, unless ``NUMBA_NUM_THREADS`` or :func:`using_threads` says otherwise."""
    return _threads.get() or int(numba.config.NUMBA_NUM_THREADS)


@contextmanager
def using_threads(count: int) -> Iterator[None]:
    token = _threads.set(count)
    try:
        yield
    finally:
        _threads.reset(token)


def map_ranges(work: Callable[[int, int], Piece], count: int, size: int) -> Iterator[Piece]:
    """``work(start, stop)`` over ``range(count)`` in pieces of ``size``, with the results in order.

    The pieces do not depend on the number of threads, so neither does a seeded result.
    """
    starts = range(0, count, size)

    def piece(start: int) -> Piece:
        return work(start, min(start + size, count))

    if len(starts) <= 1 or thread_count() == 1:
        yield from map(piece, starts)
        return
    with ThreadPoolExecutor(thread_count()) as pool:
        yield from pool.map(piece, starts)
