"""Runs a stage over many tasks on this machine: in threads, or in worker processes.

Processes, because readers are Python, and because a parser that crashes or hangs must cost only its own task.
"""

import os
import sys
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, Self

from neardup.model.errors import NeardupError
from neardup.runners.runner import Crash, Result, Task, Where, in_order
from neardup.runners.threads import in_threads

if TYPE_CHECKING:
    from neardup.runners.worker import Worker


TASKS_A_WORKER = 2  # one waits while one runs, so that a busy parent leaves no worker idle
TASKS_A_WORKER_EARLY = 6  # enough to outlast a commit; only while many are left, so that all end together
TASKS_MADE_A_TURN = 3
TASKS_A_THREAD = 16  # likewise enough to outlast a commit

_of_this_thread = threading.local()


def usable_cores() -> int:
    if sys.platform == "linux":
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


class LocalRunner:
    has_many_machines = False

    def __init__(self, jobs: int | None = None) -> None:
        self.threads = jobs or usable_cores()
        self._jobs = min(self.threads, 60)  # Windows cannot wait on many more pipes
        self._workers: list[Worker] = []

    def run(
        self, stage: Callable[[Task], Iterable[Result]], tasks: Iterable[Task], where: Where = "processes"
    ) -> Iterator[tuple[Task, Result | Crash]]:
        if where == "threads":
            done = in_threads(lambda task: (task, [*stage(task)]), tasks, self.threads, ahead=TASKS_A_THREAD)
            return ((task, result) for task, results in done for result in results)
        tasks = iter(tasks)
        first_tasks = list(islice(tasks, 2))
        tasks = chain(first_tasks, tasks)
        if first_tasks and (where == "isolated" or (self._jobs > 1 and len(first_tasks) > 1)):
            return self._run_in_workers(stage, tasks)
        return ((task, result) for task in tasks for result in stage(task))

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        return in_threads(work, tasks, self.threads)

    def shares(self, count: int, size: int) -> int:
        return 1

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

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
            from neardup.runners.worker import Worker

            # Forking costs a hundredth of starting Python again, but is safe only with one thread.
            can_fork = sys.platform == "linux" and threading.active_count() == 1
            self._workers.append(worker := Worker(fork=can_fork, siblings=self._workers))
        limit = TASKS_A_WORKER_EARLY if waiting > TASKS_A_WORKER_EARLY * self._jobs else TASKS_A_WORKER
        return worker if worker and len(worker.tasks) < limit else None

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


class LocalWorkers(LocalRunner):
    """For a work folder on this machine. As on a cluster, each task has one thread, in a process."""

    def __init__(self, jobs: int | None = None) -> None:
        super().__init__(jobs)
        self.threads = 1

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        return in_order(self, work, tasks, worker_died())

    def shares(self, count: int, size: int) -> int:
        return max(1, min(self._jobs, -(-count // size)))

    def close(self) -> None:
        super().close()
        runner_of_worker().close()  # a single task runs in this process


def worker_died() -> NeardupError:
    return NeardupError("a worker process died, perhaps for lack of memory; fewer --jobs need less")


def runner_of_worker() -> LocalRunner:
    """For a task that has tasks of its own."""
    from multiprocessing import current_process

    if getattr(_of_this_thread, "process", None) != os.getpid():  # a fork must not use its parent's
        current_process().daemon = False  # or it could start no process
        _of_this_thread.process, _of_this_thread.runner = os.getpid(), LocalRunner(1)
    runner: LocalRunner = _of_this_thread.runner
    return runner
