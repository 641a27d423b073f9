"""Matching sets that come from no file, by the same index and joins, all in memory."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager
from typing import TypeVar

import numpy as np

from neardup.match.catalog import Catalog
from neardup.match.sets import Sets
from neardup.match.verify import Verifier
from neardup.model.arrays import Digests, Ints
from neardup.model.batches import Batch, Entries, Features
from neardup.model.documents import File
from neardup.model.files import Files
from neardup.model.observer import Observer
from neardup.model.settings import Settings
from neardup.runners.local import usable_cores
from neardup.runners.threads import in_threads
from neardup.store import database
from neardup.store.spool import MemorySpool
from neardup.store.store import Store

Work = TypeVar("Work")

SOURCE = 1  # of every document
FILES = Files.of({SOURCE: File("", "", 0, 0, 0, None)})


@contextmanager
def verifier_of(
    sketch: Callable[[Work], Batch], work: Iterable[Work], settings: Settings, observer: Observer
) -> Iterator[Verifier]:
    """`sketch` runs in threads, since the kernel releases the GIL. Its batches must have their sets."""
    with closing(database.in_memory(settings.sketching)) as connection:
        store, spool = Store(connection), MemorySpool()
        for batch in in_threads(sketch, work, settings.jobs or usable_cores()):
            store.add(batch, FILES, costly=True)
            spool.add_documents(batch.entries.id, batch.features.sets)
            observer.advance(len(batch.entries))
        store.commit()
        sets = Sets(Catalog(connection, FILES, settings.matching), spool)
        yield Verifier(sets, connection, settings, observer)


def batch_of(
    features: Features, first: int, sizes: Ints | None = None, digests: Digests | None = None
) -> Batch:
    """Documents from this position on. Those that have no bytes are identical if their shingles are."""
    ids = SOURCE << 32 | np.arange(first, first + len(features.lengths), dtype=np.int64)
    if sizes is None or digests is None:
        sizes, digests = np.zeros_like(ids), features.digests
    return Batch(Entries.plain(ids, sizes, digests), features)
