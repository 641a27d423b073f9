"""Runs a stage over many tasks on a Dask cluster."""

import logging
import pickle
import warnings
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from typing import Any

from neardup.model.commands import missing_extra
from neardup.model.errors import ClusterError, SettingsError
from neardup.runners.local import runner_of_worker, usable_cores
from neardup.runners.runner import Crash, Result, Task, Where, in_order
from neardup.runners.worker import without_the_script

try:
    import dask
    import distributed
except ImportError as error:
    raise missing_extra("cluster") from error

CONNECT_SECONDS, FIRST_WORKER_SECONDS = 5, 20
TASKS_A_THREAD = 4
QUIET = {"logging": {"distributed": "critical"}, "distributed.worker.profile.enabled": False}
# By default workers hand back each freed array at once, and then spend much of their time on fresh pages.
KEEP_FREED_MEMORY = {"distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None}


class DaskRunner:
    threads, has_many_machines = 1, True

    def __init__(self, client: Any) -> None:
        self.client = client

    def run(
        self, stage: Callable[[Task], Iterable[Result]], tasks: Iterable[Task], where: Where = "processes"
    ) -> Iterator[tuple[Task, Result | Crash]]:
        """Dask runs a task again if its worker dies. An isolated one crashes only a process of its own."""
        waiting, running = iter(tasks), dict[Any, Task]()
        finished = distributed.as_completed(loop=self.client.loop)
        try:
            while True:
                threads = max(1, sum(self.client.nthreads().values()))
                for task in islice(waiting, max(0, TASKS_A_THREAD * threads - len(running))):
                    # As bytes, or Dask would look for its own kind of task inside our tuples.
                    future = self.client.submit(_run, pickle.dumps((stage, task)), where, pure=False)
                    running[future] = task
                    finished.add(future)
                if not running:
                    return
                for future in finished.next_batch():
                    task = running.pop(future)
                    yield from ((task, result) for result in _results_of(future))
        except (
            CancelledError,
            distributed.comm.CommClosedError,
            distributed.client.ClosedClientError,
        ) as error:
            raise ClusterError(
                "the scheduler was lost; run it again, and it goes on from what was finished"
            ) from error
        finally:
            for future in running:
                future.release()

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        crashed = ClusterError("a task killed several workers in turn; they may need more memory")
        return in_order(self, work, tasks, crashed)

    def shares(self, count: int, size: int) -> int:
        return max(1, -(-count // size))

    def close(self) -> None:
        """The client is its maker's to close."""


@contextmanager
def connected(scheduler: object, jobs: int | None) -> Iterator[DaskRunner]:
    with ExitStack() as stack:
        if isinstance(scheduler, str):
            client = stack.enter_context(_own_client(scheduler, jobs))
        elif isinstance(scheduler, distributed.Client) and scheduler.status == "running":
            client = scheduler
        else:
            raise SettingsError(f"scheduler must be an address, 'local' or an open Client, not {scheduler!r}")
        try:
            client.wait_for_workers(1, timeout=FIRST_WORKER_SECONDS)
        except TimeoutError as error:
            raise ClusterError(
                "the scheduler has no workers; start some with `dask worker ADDRESS`"
            ) from error
        yield DaskRunner(client)


@contextmanager
def _own_client(address: str, jobs: int | None) -> Iterator[Any]:
    with ExitStack() as stack:
        stack.enter_context(dask.config.set(QUIET | KEEP_FREED_MEMORY))
        stack.enter_context(warnings.catch_warnings(action="ignore"))
        logging.getLogger("distributed").setLevel(logging.CRITICAL)
        target = address
        if address == "local":
            with without_the_script():
                target = stack.enter_context(
                    distributed.LocalCluster(
                        n_workers=jobs or usable_cores(),
                        threads_per_worker=1,
                        host="127.0.0.1",
                        dashboard_address=None,
                        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
                        silence_logs=logging.CRITICAL,
                    )
                )
        try:
            client = distributed.Client(target, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise ClusterError(
                f"cannot reach a Dask scheduler at '{address}' ({error}); check the address"
            ) from error
        yield stack.enter_context(closing(client))


def _results_of(future: Any) -> list[Any]:
    try:
        results: list[Any] = pickle.loads(future.result())
    except distributed.KilledWorker:
        return [Crash(timed_out=False)]
    return results


def _run(order: bytes, where: Where) -> bytes:
    stage, task = pickle.loads(order)
    return pickle.dumps([result for _, result in runner_of_worker().run(stage, [task], where)])
