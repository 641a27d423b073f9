"""Getting the shingle sets of indexed documents back from their files."""

from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from neardup.files.seeking import SeekTask, read_rows
from neardup.files.sketching import ReadTask, file_batches, read_batches, task_alone
from neardup.model.arrays import NO_INTS, Ints, run_bounds, slices
from neardup.model.batches import Batch, Entry
from neardup.model.documents import File
from neardup.model.settings import Settings
from neardup.pipeline.workspace import Workspace
from neardup.runners.local import Crash
from neardup.runners.threads import in_threads
from neardup.store.database import Database
from neardup.store.documents import entries_with, header_bytes, offsets_and_sizes
from neardup.store.parts import outcomes_of_parts, parts_in

BYTES_PARSED_FOR_A_SEEK = 2048
ROWS_A_TASK, ROW_BYTES_A_TASK = 2048, 2 << 20


class Request(NamedTuple):
    source: int
    file: File
    costly: bool
    documents: Ints | None  # ids, where only these are needed. Ask again without them if one is not found.


def read_rows_again(requests: list[Request], workspace: Workspace) -> Iterator[Batch]:
    """The quick way, for rows of divided JSON Lines. It passes over all other documents."""
    database, sketching = workspace.store.database, workspace.settings.sketching
    if not sketching.field:
        return
    from neardup.files.rows import read_rows_at, row_sketcher

    if not (sketcher := row_sketcher(sketching, signatures=False, sets=True)):
        return
    outcomes = outcomes_of_parts(database, np.array([each.source for each in requests], np.int64))
    firsts = {source: parts_in(own)[0] for source, own in outcomes.items()}
    requests = [each for each in requests if each.source in firsts and firsts[each.source].format == "jsonl"]
    ids = _documents_of(requests)
    offsets, sizes = offsets_and_sizes(database, ids)

    def tasks() -> Iterator[tuple[str, Ints, Ints, Ints]]:
        for request, (start, stop) in zip(requests, pairwise(run_bounds(ids >> 32).tolist()), strict=True):
            for some in slices(sizes[start:stop], ROW_BYTES_A_TASK):
                rows = slice(start + some.start, start + some.stop)
                yield request.file.real, ids[rows], offsets[rows] + firsts[request.source].mark, sizes[rows]

    yield from filter(
        None, in_threads(lambda task: read_rows_at(sketcher, *task), tasks(), workspace.threads)
    )


def _documents_of(requests: list[Request]) -> Ints:
    return np.concatenate([NO_INTS, *(each.documents for each in requests if each.documents is not None)])


def read_again(requests: list[Request], workspace: Workspace) -> Iterator[Batch]:
    """A few rows of a large file are sought out. Any other source yields all of its documents."""
    settings, store, _, runner, observer = workspace
    cheap = file_batches((each.source, each.file) for each in requests if not each.costly)
    together = [ReadTask(batch, settings.sketching, signatures=False, sets=True) for batch in cheap]
    costly = [each for each in requests if each.costly]
    seeks = seek_tasks(costly, store.database, settings)
    sought = {task.entries[0].source for task in seeks}
    whole = (each for each in costly if each.source not in sought)
    alone = [task_alone(each.source, each.file, settings)._replace(signatures=False) for each in whole]
    observer.expect(sum(len(task.sources) for task in together + alone))
    for read_tasks, isolated in ((together, False), (alone, True)):
        for batch in read_batches(runner, read_tasks, isolated=isolated):
            yield batch
            observer.advance(len(batch.outcomes) + len(batch.plain))
    for _, result in runner.run(read_rows, seeks, isolated=True):
        if not isinstance(result, Crash):
            yield result


def seek_tasks(requests: list[Request], database: Database, settings: Settings) -> list[SeekTask]:
    """For those that want only a few documents, whose places in the file are known."""
    counts = {each.source: len(each.documents) for each in requests if each.documents is not None}
    requests = [
        each
        for each in requests
        if 0 < counts.get(each.source, 0) * BYTES_PARSED_FOR_A_SEEK <= each.file.size
    ]
    placed: dict[int, list[Entry]] = defaultdict(list)
    for entry, _ in sorted(entries_with(database, _documents_of(requests)), key=lambda each: each[0].id):
        placed[entry.source] += [entry] if entry.offset is not None else []
    requests = [each for each in requests if len(placed[each.source]) == counts[each.source]]
    headers = header_bytes(database, np.array([each.source for each in requests], np.int64))
    return [
        SeekTask(each.file.real, placed[each.source][start : start + ROWS_A_TASK], header, settings.sketching)
        for each, header in zip(requests, headers, strict=True)
        for start in range(0, counts[each.source], ROWS_A_TASK)
    ]
