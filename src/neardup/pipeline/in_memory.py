"""Matching sets that come from no file, by the same index and joins, all in memory."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import TypeVar

from neardup.match.catalog import Catalog
from neardup.match.verify import Verifier
from neardup.model.documents import Batch, File
from neardup.model.observer import Observer
from neardup.model.settings import Settings
from neardup.pipeline.workspace import Workspace
from neardup.runners.processes import LocalEngine, usable_cores
from neardup.store import database
from neardup.store.spool import MemorySpool
from neardup.store.store import Store

Work = TypeVar("Work")

SOURCE = 1  # of every document
FILES = {SOURCE: File("", "", 0, 0, 0, None)}


@contextmanager
def verifier_of(
    sketch: Callable[[Work], Batch], work: Iterable[Work], settings: Settings, observer: Observer
) -> Iterator[Verifier]:
    """`sketch` runs in threads, since the kernel releases the GIL. Its batches must have their sets."""
    with closing(database.in_memory(settings.shaping)) as connection:
        store, spool = Store(connection), MemorySpool()
        for batch in _in_threads(sketch, work, settings.jobs or usable_cores()):
            store.add(batch, FILES, costly=True)
            spool.add_documents(batch.ids(), batch.features.sets)
            observer.advance(len(batch.entries))
        store.commit()
        catalog = Catalog(store, FILES, settings.matching)
        yield Verifier(catalog, Workspace(settings, store, spool, LocalEngine(1), observer))


def _in_threads(sketch: Callable[[Work], Batch], work: Iterable[Work], threads: int) -> Iterator[Batch]:
    with ThreadPoolExecutor(threads) as pool:
        running: deque[Future[Batch]] = deque()
        for each in work:
            running.append(pool.submit(sketch, each))
            if len(running) > 2 * threads:
                yield running.popleft().result()
        yield from (each.result() for each in running)
