"""Getting the shingle sets of indexed documents back from their files."""

from collections.abc import Iterator
from typing import NamedTuple

from neardup.files.batches import read_batches
from neardup.files.stages import ReadTask, SeekTask, file_batches, read_rows, task_alone
from neardup.model.arrays import Ints
from neardup.model.documents import Batch, File
from neardup.model.observer import Observer
from neardup.model.settings import Settings
from neardup.runners.processes import Crash, Engine
from neardup.store.contents import entries_where, header_bytes
from neardup.store.database import Database

BYTES_PARSED_FOR_A_SEEK = 2048
ROWS_A_TASK = 2048


class Request(NamedTuple):
    source: int
    file: File
    costly: bool
    documents: Ints | None  # ids, where only these are needed. Ask again without them if one is not found.


def read_again(
    requests: list[Request], database: Database, settings: Settings, engine: Engine, observer: Observer
) -> Iterator[Batch]:
    """A few rows of a large file are sought out. Any other source yields all of its documents."""
    cheap = file_batches((each.source, each.file) for each in requests if not each.costly)
    together = [ReadTask(batch, settings.shaping, signatures=False, sets=True) for batch in cheap]
    alone, seeks = [], []
    for request in filter(lambda each: each.costly, requests):
        if tasks := seek_tasks(request, database, settings):
            seeks += tasks
        else:
            alone.append(task_alone(request.source, request.file, settings)._replace(signatures=False))
    observer.expect(sum(len(task.sources) for task in together + alone))
    for read_tasks, isolated in ((together, False), (alone, True)):
        for batch in read_batches(engine, read_tasks, isolated=isolated):
            yield batch
            observer.advance(len(batch.endings))
    for _, result in engine.run(read_rows, seeks, isolated=True):
        if not isinstance(result, Crash):
            yield result


def seek_tasks(request: Request, database: Database, settings: Settings) -> list[SeekTask]:
    if request.documents is None or len(request.documents) * BYTES_PARSED_FOR_A_SEEK > request.file.size:
        return []
    entries = [entry for entry, _ in entries_where(database, "id", request.documents)]
    if len(entries) < len(request.documents) or any(entry.offset is None for entry in entries):
        return []
    header = header_bytes(database, request.source)
    parts = (entries[start : start + ROWS_A_TASK] for start in range(0, len(entries), ROWS_A_TASK))
    return [SeekTask(request.file.real, part, header, settings.shaping) for part in parts]
