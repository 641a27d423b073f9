"""Threads, for work that the kernel or NumPy does without the GIL."""

from collections import deque
from collections.abc import Callable, Generator, Iterable
from itertools import chain, islice

from neardup.runners.runner import Result, Task


def in_threads(
    work: Callable[[Task], Result], tasks: Iterable[Task], threads: int, *, ahead: int = 2
) -> Generator[Result, None, None]:
    """The results in order. Each thread has `ahead` tasks in hand. A single task starts no thread."""
    tasks = iter(tasks)
    first = list(islice(tasks, 2))
    if threads == 1 or len(first) < 2:
        yield from map(work, chain(first, tasks))
        return
    from concurrent.futures import ThreadPoolExecutor

    pool = ThreadPoolExecutor(threads)
    try:
        running = deque(pool.submit(work, each) for each in first)
        del first
        for task in tasks:
            running.append(pool.submit(work, task))
            while running and (len(running) > ahead * threads or running[0].done()):
                yield running.popleft().result()
        while running:
            yield running.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
