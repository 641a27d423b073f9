"""What every runner offers. A stage is a plain function of a task, and does not know where it runs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Literal, NamedTuple, Protocol, TypeVar

from neardup.model.observer import Observer

Task = TypeVar("Task")
Result = TypeVar("Result")
# Threads suit the kernel. Processes suit Python, though a small job starts none unless it is to be isolated.
Where = Literal["threads", "processes", "isolated"]


class Crash(NamedTuple):
    """In place of a task's remaining results, when its worker died."""

    timed_out: bool

    @property
    def reason(self) -> str:
        if self.timed_out:
            return "reading it took too long; --time-limit allows more time"
        return "its reader crashed, or ran out of memory"


class Runner(Protocol):
    threads: int  # that one task may use

    def run(
        self, stage: Callable[[Task], Iterable[Result]], tasks: Iterable[Task], where: Where = "processes"
    ) -> Iterator[tuple[Task, Result | Crash]]:
        """Each result with its task. One task's results come in order; tasks end in any order."""

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """The results in order, of work that releases the GIL and parses nothing."""

    def shares(self, count: int, size: int) -> int:
        """Into how many tasks to cut work on so many items: one, unless the workers are other machines."""

    def close(self) -> None:
        """Let go of idle workers. It can still be used."""


def share_out(
    runner: Runner, work: Callable[[Task], Result], tasks: Sequence[Task], stage: str, observer: Observer
) -> Iterator[Result]:
    """`runner.map`, with progress. A single task is left to tell its own."""
    if len(tasks) > 1:
        observer.begin(stage, "parts")
        observer.expect(len(tasks))
    for result in runner.map(work, tasks):
        yield result
        observer.advance(int(len(tasks) > 1))
