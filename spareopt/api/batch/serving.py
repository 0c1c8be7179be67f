"""The life of a local worker: tasks come in on standard input, and notices and outcomes go out."""

import logging
import os
import pickle
import sys
import threading
from contextlib import suppress
from queue import SimpleQueue

from spareopt.api.batch.tasks import Outcome, Task, solve


def serve() -> None:
    replies = os.fdopen(os.dup(1), "wb")
    # Whatever a solver prints must not get among the replies.
    os.dup2(2, 1)

    def reply(message: Outcome | str) -> None:
        with suppress(BrokenPipeError):
            replies.write(pickle.dumps(message))
            replies.flush()

    class Notices(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            reply(record.getMessage())

    logger = logging.getLogger("spareopt")
    logger.setLevel(logging.INFO)
    logger.addHandler(Notices())
    tasks: SimpleQueue[Task] = SimpleQueue()
    threading.Thread(target=_listen, args=(tasks,), daemon=True).start()
    while True:
        reply(solve(tasks.get()))


def _listen(tasks: SimpleQueue[Task]) -> None:
    """The input ends when the parent does, however that happens; then so does this, even mid-task."""
    try:
        while True:
            tasks.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)
