"""Standard error: messages, the library's notices, and progress. Standard output is for the result alone."""

import ctypes
import logging
import os
import sys
import threading
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from typing import Any, TextIO

import typer

from spareopt.core.progress import tracker
from spareopt.report.formats import printable

_COLOURS = {"Error": "red", "Warning": "yellow"}
_SPELT_OUT = {"−": "-", "─": "-", "…": "...", "×": "x", "≤": "<=", "≥": ">=", "∞": "inf", "±": "+-"}
_SECONDS_BEFORE_A_BAR = 0.5
_SECONDS_BETWEEN_LINES = 10.0


def encodable(text: str, stream: TextIO) -> str:
    """``text`` with stand-ins for what the stream's encoding lacks."""
    encoding = getattr(stream, "encoding", None) or "utf-8"
    for sign, spelling in _SPELT_OUT.items():
        if not sign.encode(encoding, "ignore"):
            text = text.replace(sign, spelling)
    return text.encode(encoding, "replace").decode(encoding)


def tell(message: str, kind: str = "") -> None:
    """Write a message to standard error. It may quote a user's text, so it is made harmless first."""
    label = typer.style(f"{kind}: ", _COLOURS[kind], bold=True) if kind else ""
    text = label + encodable("\n".join(map(printable, message.split("\n"))), sys.stderr)
    with suppress(BrokenPipeError):
        typer.echo(text, sys.stderr, color=False if os.environ.get("NO_COLOR") else None)


@contextmanager
def watching() -> Iterator[None]:
    """Show a job's notices and progress, and keep whatever it prints off standard output.

    ``sys.stdout`` and ``sys.stderr`` are left as they are: Pyomo swaps them while it solves, and fails or
    hangs if anyone else does.
    """
    with ExitStack() as stack:
        stack.enter_context(_stdout_on_stderr())
        bars = stack.enter_context(closing(_Bars())) if sys.stderr.isatty() else None
        stack.callback(tracker.reset, tracker.set(bars.track if bars else _track_in_lines))
        logger, notices = logging.getLogger("spareopt"), _Notices(bars.tell if bars else tell)
        stack.callback(logger.setLevel, logger.level)
        stack.callback(logger.removeHandler, notices)
        logger.setLevel(logging.INFO)
        logger.addHandler(notices)
        yield


class _Notices(logging.Handler):
    def __init__(self, say: Callable[[str], None]) -> None:
        super().__init__()
        self._say = say

    def emit(self, record: logging.LogRecord) -> None:
        self._say(record.getMessage())


@contextmanager
def _stdout_on_stderr() -> Iterator[None]:
    """By descriptor, since that is where solvers and worker processes write."""
    with ExitStack() as stack:
        if sys.stdout is sys.__stdout__ and sys.stdout:
            sys.stdout.flush()
            kept = os.dup(1)
            stack.callback(os.close, kept)
            stack.callback(os.dup2, kept, 1)
            stack.callback(sys.stdout.flush)
            if os.name == "posix":
                stack.callback(ctypes.CDLL(None).fflush, None)
            os.dup2(2, 1)
        yield


def _track_in_lines(steps: Iterable[Any], description: str, total: int) -> Iterator[Any]:
    """For a log file: a line now and then."""
    told = time.monotonic()
    for done, step in enumerate(steps, start=1):
        yield step
        if time.monotonic() - told > _SECONDS_BETWEEN_LINES:
            tell(f"{description}: {done:,} of {total:,}")
            told = time.monotonic()


class _Bars:
    """Progress bars that appear only once a job proves slow, and vanish when it ends."""

    def __init__(self) -> None:
        from rich.console import Console
        from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeRemainingColumn

        # A descriptor of their own keeps the bars moving while a solver captures standard error.
        self._screen = os.fdopen(
            os.dup(sys.stderr.fileno()), "w", encoding=sys.stderr.encoding, errors="replace"
        )
        self._progress = Progress(
            TextColumn("{task.description}", markup=False),
            BarColumn(),
            MofNCompleteColumn(),
            TimeRemainingColumn(),
            console=Console(file=self._screen),
            transient=True,
            redirect_stdout=False,
            redirect_stderr=False,
        )
        self._timer = threading.Timer(_SECONDS_BEFORE_A_BAR, self._progress.start)
        self._timer.start()

    def track(self, steps: Iterable[Any], description: str, total: int) -> Iterator[Any]:
        task = self._progress.add_task(printable(description), total=total)
        try:
            for step in steps:
                yield step
                self._progress.advance(task)
        finally:
            self._progress.remove_task(task)

    def tell(self, message: str) -> None:
        self._progress.console.out(printable(message), highlight=False)

    def close(self) -> None:
        self._timer.cancel()
        self._timer.join()
        self._progress.live.stop()
        self._screen.close()
