"""Runs a stage over many tasks: here when the job is small, otherwise in worker processes.

Processes, because readers are Python, and because a parser that crashes or hangs must cost only its own task.
"""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

if TYPE_CHECKING:
    from neardup.runners.worker import Worker

Task = TypeVar("Task")
Result = TypeVar("Result")

TASKS_A_WORKER = 2  # one waits while one runs, so that a busy parent leaves no worker idle
TASKS_A_WORKER_EARLY = 6  # enough to outlast a commit; only while many are left, so that all end together
TASKS_MADE_A_TURN = 3


class Crash(NamedTuple):
    """In place of a task's remaining results, when its worker died."""

    timed_out: bool

    @property
    def reason(self) -> str:
        if self.timed_out:
            return "reading it took too long; --time-limit allows more time"
        return "its reader crashed, or ran out of memory"


class Runner(Protocol):
    def run(
        self, stage: Callable[[Task], Iterable[Result]], tasks: Iterable[Task], *, isolated: bool = False
    ) -> Iterator[tuple[Task, Result | Crash]]:
        """Each result with its task. One task's results come in order; tasks end in any order."""

    def close(self) -> None: ...


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _can_fork() -> bool:
    """Forking costs a hundredth of starting Python again, but is safe only with one thread."""
    return sys.platform == "linux" and threading.active_count() == 1


class LocalRunner:
    def __init__(self, jobs: int | None = None) -> None:
        self._jobs = min(jobs or usable_cores(), 60)  # Windows cannot wait on many more pipes
        self._workers: list[Worker] = []

    def run(
        self, stage: Callable[[Task], Iterable[Result]], tasks: Iterable[Task], *, isolated: bool = False
    ) -> Iterator[tuple[Task, Result | Crash]]:
        tasks = iter(tasks)
        first_tasks = list(islice(tasks, 2))
        tasks = chain(first_tasks, tasks)
        if first_tasks and (isolated or (self._jobs > 1 and len(first_tasks) > 1)):
            return self._run_in_workers(stage, tasks)
        return ((task, result) for task in tasks for result in stage(task))

    def close(self) -> None:
        while self._workers:
            self._workers.pop().stop()

    def _run_in_workers(self, stage: Callable[[Any], Any], tasks: Iterator[Any]) -> Iterator[tuple[Any, Any]]:
        from multiprocessing.connection import wait

        backlog: deque[Any] = deque()
        more = True
        try:
            while more or backlog or any(worker.tasks for worker in self._workers):
                while backlog and (worker := self._free_worker(len(backlog))):
                    worker.send(stage, backlog.popleft())
                busy = {worker.results: worker for worker in self._workers if worker.tasks}
                ready = wait(list(busy), timeout=0 if more else None) if busy else []
                for connection, worker in busy.items():
                    if connection in ready:
                        yield from self._receive(worker, backlog)
                if more:
                    # Tasks are made well ahead of the workers, so that the size of the job is soon known.
                    waiting = len(backlog)
                    backlog.extend(islice(tasks, TASKS_MADE_A_TURN))
                    more = len(backlog) > waiting
        except BaseException:  # the results still to come must not be taken for another run's
            self.close()
            raise

    def _free_worker(self, waiting: int) -> "Worker | None":
        worker = min(self._workers, key=lambda worker: len(worker.tasks), default=None)
        if (worker is None or worker.tasks) and len(self._workers) < self._jobs:
            worker = self._start_worker()
        limit = TASKS_A_WORKER_EARLY if waiting > TASKS_A_WORKER_EARLY * self._jobs else TASKS_A_WORKER
        return worker if worker and len(worker.tasks) < limit else None

    def _start_worker(self) -> "Worker":
        from neardup.runners.worker import Worker

        self._workers.append(Worker(fork=_can_fork(), siblings=self._workers))
        return self._workers[-1]

    def _receive(self, worker: "Worker", backlog: deque[Any]) -> Iterator[tuple[Any, Any]]:
        task = worker.tasks[0]
        try:
            results = worker.receive()
        except (EOFError, ConnectionError):
            self._workers.remove(worker)
            backlog.extendleft(islice(worker.tasks, 1, None))
            results = [Crash(timed_out=worker.stop())]
        for result in results:
            yield task, result
