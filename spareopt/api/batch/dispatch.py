"""Handing cases to workers, in the same way for every pool."""

import pickle
import time
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from functools import cached_property

from spareopt.api.batch.cases import Case
from spareopt.api.batch.pools import Pool
from spareopt.api.batch.tasks import Outcome, Task
from spareopt.api.loading import load_problem


class _Group:
    """Cases that differ only in budget or target: their problem is read once, and they share its tables."""

    def __init__(self, first: Case) -> None:
        self.first = first
        self.waiting: deque[Case] = deque()

    @cached_property
    def loaded(self) -> bytes | Exception:
        try:
            return pickle.dumps(load_problem(self.first.source, self.first.options))
        except Exception as error:  # Whatever goes wrong with one case, the others go on.
            return error


class _Queue:
    """A worker stays with its group, then starts a new one, and at the end helps with the longest."""

    def __init__(self, cases: Sequence[Case]) -> None:
        groups: dict[str, _Group] = {}
        for case in cases:
            groups.setdefault(case.group, _Group(case)).waiting.append(case)
        self._fresh = deque(groups.values())
        self._current: dict[str, _Group] = {}

    def __bool__(self) -> bool:
        return bool(self._fresh) or any(group.waiting for group in self._current.values())

    def take(self, worker: str) -> tuple[_Group, Case]:
        group = self._current.get(worker)
        if group is None or not group.waiting:
            begun = self._current.values()
            group = self._fresh.popleft() if self._fresh else max(begun, key=lambda one: len(one.waiting))
            self._current[worker] = group
        return group, group.waiting.popleft()

    def read_ahead(self) -> object:
        """Read the next problem while the workers are busy."""
        return self._fresh and self._fresh[0].loaded


def outcomes(cases: Sequence[Case], pool: Pool, kinds: tuple[str, ...]) -> Iterator[tuple[Case, Outcome]]:
    """Every case with its outcome, as each ends."""
    queue = _Queue(cases)
    running: dict[Future[Outcome], tuple[str, Case]] = {}
    ended: list[tuple[Case, Outcome]] = []
    while queue or running:
        busy = {worker for worker, _ in running.values()}
        try:
            idle = [worker for worker in pool.workers() if worker not in busy]
            while idle and queue:
                group, case = queue.take(idle[-1])
                if isinstance(group.loaded, Exception):
                    ended.append((case, Outcome.failure(group.loaded)))
                else:
                    task = Task(case.name, case.fingerprint, group.loaded, case.budget, case.target, kinds)
                    worker = idle.pop()
                    running[pool.submit(worker, task)] = worker, case
        finally:
            # Results are written once the workers have more to do, and also if the pool is lost.
            yield from ended
        queue.read_ahead()
        if queue and not running:
            time.sleep(1)
        done = wait(running, timeout=1, return_when=FIRST_COMPLETED).done
        ended = [(running.pop(future)[1], _outcome_of(future)) for future in done]
    yield from ended


def _outcome_of(future: Future[Outcome]) -> Outcome:
    try:
        return future.result()
    except Exception as error:  # A cluster's own troubles, such as a task that kills every worker it meets.
        return Outcome.failure(error)
