"""What every runner offers. A stage is a plain function of a task, and does not know where it runs."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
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
    has_many_machines: bool  # so that it pays to spread a job even if some work is then done twice

    def run(
        self, stage: Callable[[Task], Iterable[Result]], tasks: Iterable[Task], where: Where = "processes"
    ) -> Iterator[tuple[Task, Result | Crash]]:
        """Each result with its task. One task's results come in order; tasks end in any order."""

    def map(self, work: Callable[[Task], Result], tasks: Iterable[Task]) -> Iterator[Result]:
        """The results in order, of work that releases the GIL and parses nothing."""

    def shares(self, count: int, size: int) -> int:
        """Into how many tasks to cut work on so many items: one, unless workers share a work folder."""

    def close(self) -> None:
        """Let go of idle workers. It can still be used."""


def in_order(
    runner: Runner, work: Callable[[Task], Result], tasks: Iterable[Task], crashed: Exception
) -> Iterator[Result]:
    """Like `runner.map`, but in processes. It raises `crashed` if a task kills its worker."""
    early, due = dict[int, Result](), 0
    for (number, _), result in runner.run(partial(_one_result, work), enumerate(tasks)):
        if isinstance(result, Crash):
            raise crashed
        early[number] = result
        while due in early:
            yield early.pop(due)
            due += 1


def _one_result(work: Callable[[Task], Result], numbered: tuple[int, Task]) -> list[Result]:
    return [work(numbered[1])]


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
