"""Where tasks run: in processes of our own, or on a Dask cluster. Both offer workers by name."""

import gc
import logging
import os
import pickle
import subprocess
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import ExitStack, suppress
from typing import Protocol

from spareopt.api.batch.tasks import Outcome, Task, solve
from spareopt.core.errors import bad_input
from spareopt.core.spelling import option, spelling_for

_log = logging.getLogger(__name__)
_ATTEMPTS = 2
_SECONDS_TO_CONNECT = 10
_SECONDS_WITHOUT_WORKERS = 600
# Unlike multiprocessing's, this start does not import the caller's script, which so needs no main guard.
# Ctrl-C is left to the parent.
_START = (
    "import signal, sys; signal.signal(signal.SIGINT, signal.SIG_IGN); sys.path[:] = sys.argv[1:]; "
    "from spareopt.api.batch.serving import serve; serve()"
)


class Pool(Protocol):
    def workers(self) -> list[str]:
        """Those there are now; each takes one task at a time."""

    def submit(self, worker: str, task: Task) -> Future[Outcome]: ...

    def close(self) -> None: ...


class LocalPool:
    """A process a worker, so that one that dies takes only its own task with it."""

    def __init__(self, count: int, threads: int) -> None:
        self._threads = threads
        self._closed = False
        self._notices: set[str] = set()
        self._waiters = ThreadPoolExecutor(count)
        self._processes = {str(number): self._start() for number in range(count)}

    def workers(self) -> list[str]:
        return list(self._processes)

    def submit(self, worker: str, task: Task) -> Future[Outcome]:
        return self._waiters.submit(self._run, worker, task)

    def close(self) -> None:
        self._closed = True
        for process in self._processes.values():
            process.kill()
        self._waiters.shutdown()
        for process in self._processes.values():
            _bury(process)

    def _start(self) -> subprocess.Popen[bytes]:
        threads = dict.fromkeys(("NUMBA_NUM_THREADS", "OPENBLAS_NUM_THREADS"), str(self._threads))
        command = [sys.executable, "-c", _START, *map(str, sys.path)]
        return subprocess.Popen(
            command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=os.environ | threads
        )

    def _run(self, worker: str, task: Task) -> Outcome:
        for _ in range(_ATTEMPTS):
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                return self._ask(self._processes[worker], task)
            _bury(self._processes[worker])
            if self._closed:
                break
            _log.info("A worker died on case '%s'; starting another.", task.name)
            self._processes[worker] = self._start()
        with spelling_for(task.command_line):
            remedy = f"try fewer {option('workers')}"
        return Outcome.failure(f"its worker died twice, perhaps for lack of memory; {remedy}.")

    def _ask(self, process: subprocess.Popen[bytes], task: Task) -> Outcome:
        assert process.stdin and process.stdout
        pickle.dump(task, process.stdin)
        process.stdin.flush()
        while isinstance(reply := pickle.load(process.stdout), str):
            if reply not in self._notices:
                self._notices.add(reply)
                _log.info("%s", reply)
        return reply


def _bury(process: subprocess.Popen[bytes]) -> None:
    process.kill()
    process.wait()
    for pipe in filter(None, (process.stdin, process.stdout)):
        with suppress(OSError):
            pipe.close()


class DaskPool:
    """A running cluster. Workers may come and go, and Dask moves the task of one that dies."""

    def __init__(self, address: str) -> None:
        try:
            import dask
            from distributed import Client
        except ImportError:
            remedy = "install spareopt with its extra 'cluster', as in: pip install '.[cluster]'"
            raise bad_input(f"{option('scheduler')} needs Dask, which is not installed", remedy) from None
        self._address = address
        self._workers: list[str] = []
        self._asked = self._had_workers = time.monotonic()
        self._stack = ExitStack()
        client = None
        with suppress(Exception):  # What listens at a wrong address may say anything.
            client = Client(address, timeout=_SECONDS_TO_CONNECT, set_as_default=False)
        if client is None:
            # A half-made client that lived until Python exits would hang there, and print a traceback.
            gc.collect()
            remedy = "start one with 'dask scheduler', and give the address it prints, as in tcp://HOST:8786"
            raise bad_input(f"no Dask scheduler answers at '{address}'", remedy)
        self._client = self._stack.enter_context(client)
        # A task carries its whole problem on purpose: no worker needs the files, or another worker.
        self._stack.enter_context(
            dask.config.set({"distributed.admin.large-graph-warning-threshold": "10GB"})
        )

    def workers(self) -> list[str]:
        now = time.monotonic()
        if self._workers and now - self._asked < 1:
            return self._workers
        remedy = "run the same command again once it is back; finished cases are kept"
        gone = bad_input(f"the Dask scheduler at '{self._address}' is gone", remedy)
        if self._client.status != "running":
            raise gone
        try:
            self._workers, self._asked = list(self._client.nthreads()), now
        except Exception as error:  # Dask reports a lost scheduler in many ways.
            raise gone from error
        if self._workers:
            self._had_workers = now
        elif now - self._had_workers > _SECONDS_WITHOUT_WORKERS:
            raise bad_input(f"the cluster at '{self._address}' has had no worker for ten minutes", remedy)
        elif (now - self._had_workers) % 30 < 1:
            _log.info("Waiting for a worker; start one with: dask worker %s", self._address)
        return self._workers

    def submit(self, worker: str, task: Task) -> Future[Outcome]:
        executor = self._client.get_executor(pure=False, workers=[worker], allow_other_workers=True)
        return executor.submit(solve, task)

    def close(self) -> None:
        self._stack.close()
