"""Getting the shingle sets of indexed documents back from their files."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from neardup.files.batches import read_batches
from neardup.files.seeking import SeekTask, read_rows
from neardup.files.stages import ReadTask, file_batches, task_alone
from neardup.model.arrays import Ints, slices
from neardup.model.batches import Batch
from neardup.model.documents import File
from neardup.model.settings import Settings
from neardup.pipeline.workspace import Workspace
from neardup.runners.processes import Crash
from neardup.runners.threads import in_threads
from neardup.store.database import Database
from neardup.store.documents import entries_with, header_bytes, offsets_and_sizes
from neardup.store.parts import endings_of_parts, parts_in

BYTES_PARSED_FOR_A_SEEK = 2048
ROWS_A_TASK, ROW_BYTES_A_TASK = 2048, 2 << 20


class Request(NamedTuple):
    source: int
    file: File
    costly: bool
    documents: Ints | None  # ids, where only these are needed. Ask again without them if one is not found.


def read_rows_again(requests: list[Request], workspace: Workspace) -> Iterator[Batch]:
    """The quick way, for rows of divided JSON Lines. It passes over all other documents."""
    database, shaping = workspace.store.database, workspace.settings.shaping
    if not shaping.field:
        return
    from neardup.files.rows import read_rows_at, row_sketcher

    if not (sketcher := row_sketcher(shaping, signatures=False, sets=True)):
        return
    endings = endings_of_parts(database, np.array([each.source for each in requests], np.int64))

    def tasks() -> Iterator[tuple[str, Ints, Ints, Ints]]:
        for source, file, _, ids in requests:
            if ids is not None and (parts := parts_in(endings[source][:1])) and parts[0].format == "jsonl":
                offsets, sizes = offsets_and_sizes(database, ids)
                for some in slices(sizes, ROW_BYTES_A_TASK):
                    yield file.real, ids[some], offsets[some] + parts[0].mark, sizes[some]

    yield from filter(
        None, in_threads(lambda task: read_rows_at(sketcher, *task), tasks(), workspace.threads)
    )


def read_again(requests: list[Request], workspace: Workspace) -> Iterator[Batch]:
    """A few rows of a large file are sought out. Any other source yields all of its documents."""
    settings, store, _, engine, observer = workspace
    cheap = file_batches((each.source, each.file) for each in requests if not each.costly)
    together = [ReadTask(batch, settings.shaping, signatures=False, sets=True) for batch in cheap]
    alone, seeks = [], []
    for request in filter(lambda each: each.costly, requests):
        if tasks := seek_tasks(request, store.database, settings):
            seeks += tasks
        else:
            alone.append(task_alone(request.source, request.file, settings)._replace(signatures=False))
    observer.expect(sum(len(task.sources) for task in together + alone))
    for read_tasks, isolated in ((together, False), (alone, True)):
        for batch in read_batches(engine, read_tasks, isolated=isolated):
            yield batch
            observer.advance(len(batch.endings) + len(batch.plain))
    for _, result in engine.run(read_rows, seeks, isolated=True):
        if not isinstance(result, Crash):
            yield result


def seek_tasks(request: Request, database: Database, settings: Settings) -> list[SeekTask]:
    if request.documents is None or len(request.documents) * BYTES_PARSED_FOR_A_SEEK > request.file.size:
        return []
    entries = [entry for entry, _ in entries_with(database, request.documents)]
    if len(entries) < len(request.documents) or any(entry.offset is None for entry in entries):
        return []
    header = header_bytes(database, request.source)
    parts = (entries[start : start + ROWS_A_TASK] for start in range(0, len(entries), ROWS_A_TASK))
    return [SeekTask(request.file.real, part, header, settings.shaping) for part in parts]
