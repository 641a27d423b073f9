"""One worker process, seen from both ends of its pipes."""

import multiprocessing
import os
import signal
import sys
import threading
import traceback
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, nullcontext, suppress
from multiprocessing.connection import Connection
from queue import SimpleQueue
from types import ModuleType
from typing import Any

from neardup.model.errors import NeardupError

DEADLINE_EXIT_CODE = 1  # faulthandler's
PIPE_BYTES = 1 << 20
RESULT, DONE, FAILED = range(3)


@contextmanager
def without_the_script() -> Iterator[None]:
    """A spawned process would run the caller's script again, though it needs nothing from there."""
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


class Worker:
    def __init__(self, *, fork: bool, siblings: Sequence["Worker"]) -> None:
        context: Any = multiprocessing.get_context("fork" if fork else "spawn")
        their_orders, self.orders = context.Pipe(duplex=False)
        self.results, their_results = context.Pipe(duplex=False)
        _widen(self.results)
        self.tasks: deque[Any] = deque()
        inherited = [end for worker in (self, *siblings) for end in (worker.orders, worker.results) if fork]
        self._process = context.Process(
            target=_serve, args=(their_orders, their_results, inherited), daemon=True
        )
        with nullcontext() if fork else without_the_script():
            self._process.start()
        their_orders.close()
        their_results.close()

    def send(self, stage: Callable[[Any], Iterable[Any]], task: Any) -> None:
        self.tasks.append(task)
        with suppress(BrokenPipeError):  # `receive` will notice the death
            self.orders.send((stage, task))

    def receive(self) -> list[Any]:
        """The next result of the oldest task, or none if that task has just ended."""
        try:
            kind, payload = self.results.recv()
        except OSError as error:  # it died half-way through a message
            raise EOFError from error
        if kind == FAILED:
            raise payload
        if kind == DONE:
            self.tasks.popleft()
            return []
        return [payload]

    def stop(self) -> bool:
        """Kill it, and tell whether a deadline had already done so."""
        self._process.kill()
        self._process.join()
        self.orders.close()
        self.results.close()
        return bool(self._process.exitcode == DEADLINE_EXIT_CODE)


def _widen(pipe: Connection) -> None:
    """So that a worker can hand over a batch and go on, while the parent is writing the index."""
    if sys.platform == "linux":
        import fcntl

        with suppress(OSError):  # a user's pipes have a budget
            fcntl.fcntl(pipe.fileno(), fcntl.F_SETPIPE_SZ, PIPE_BYTES)


def _serve(orders: Connection, results: Connection, inherited: list[Connection]) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    for end in inherited:
        end.close()
    with open(os.devnull, "w") as nowhere:  # a parser's chatter must not reach the report
        os.dup2(nowhere.fileno(), 1)
        os.dup2(nowhere.fileno(), 2)
    queue: SimpleQueue[Any] = SimpleQueue()
    threading.Thread(target=_take_orders, args=(orders, queue), daemon=True).start()
    while True:
        stage, task = queue.get()
        try:
            for result in stage(task):
                results.send((RESULT, result))
            results.send((DONE, None))
        except Exception as error:
            known = isinstance(error, NeardupError | OSError | MemoryError)
            failure = error if known else RuntimeError(f"{type(error).__name__}: {error}")
            if not isinstance(error, NeardupError):  # whose message says it all
                failure.add_note(traceback.format_exc())
            results.send((FAILED, failure))


def _take_orders(orders: Connection, queue: SimpleQueue[Any]) -> None:
    """Always listening, so that the parent's sends never block, and so that its death ends this too."""
    try:
        while True:
            queue.put(orders.recv())
    finally:
        os._exit(0)
