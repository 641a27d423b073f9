"""With --since, only the files that share a run with a changed one need to be searched for blocks."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from neardup.files.sketching import FILE_BYTES_A_TASK, FILES_A_TASK, ReadTask, read_sources
from neardup.model.arrays import NO_HASHES, Flags, Hashes, Ints, find
from neardup.model.documents import source_of
from neardup.model.files import Files
from neardup.model.settings import LONGEST_SHINGLE, Settings
from neardup.passages.rules import rule_for
from neardup.runners.local import LocalRunner
from neardup.runners.runner import Crash

MOST_CHANGED_BYTES = 2 << 20  # beyond that, much would be left, and the runs would be a load on each task
SIEVE_BITS = 22


class NarrowTask(NamedTuple):
    reading: ReadTask
    runs: Hashes  # sorted


def near_changes(files: Files, is_changed: Flags, settings: Settings) -> Files:
    """The changed files and those others."""
    if not is_changed.any():
        return files.take(is_changed)
    if files.size[is_changed].sum() > min(MOST_CHANGED_BYTES, files.size.sum() // 4):
        return files
    files = replace(files, source=np.arange(len(files)))
    least, code = settings.sharing.min_words, settings.sketching.code
    size = min(rule_for(least, code=code).seed if settings.sharing.edited else least, LONGEST_SHINGLE)
    sketching = replace(settings.sketching, shingle_size=size, shingle_unit="word", template_shingles=b"")
    plain = ReadTask([], sketching, signatures=False, sets=True, as_template=True)

    def tasks(some: Files) -> Iterator[ReadTask]:
        for batch in some.batches(FILE_BYTES_A_TASK, FILE_BYTES_A_TASK // FILES_A_TASK):
            yield plain._replace(sources=list(zip(batch.source.tolist(), batch.real.names(), strict=True)))

    runs, wanted = [NO_HASHES], is_changed.copy()
    with LocalRunner(settings.jobs) as runner:
        changed = (task._replace(time_limit=settings.time_limit) for task in tasks(files.take(is_changed)))
        for _, batch in runner.run(read_sources, changed, "isolated"):
            if isinstance(batch, Crash):
                return files
            runs.append(batch.features.sets.values)
        distinct = np.unique(np.concatenate(runs))
        others = (NarrowTask(task, distinct) for task in tasks(files.take(~is_changed)))
        for task, sources in runner.run(_sharing, others):
            wanted[[each for each, _ in task.reading.sources] if isinstance(sources, Crash) else sources] = (
                True
            )
    return files.take(wanted)


def _sharing(task: NarrowTask) -> Iterator[Ints]:
    """The sources that have one of the runs, or that cannot be read here."""
    shift, sieve = np.uint64(64 - SIEVE_BITS), np.zeros(1 << SIEVE_BITS, np.bool_)
    sieve[task.runs >> shift] = True
    for batch in read_sources(task.reading):
        values, bounds = batch.features.sets
        hits = np.flatnonzero(sieve[(values >> shift).view(np.int64)])
        documents = np.searchsorted(bounds, hits[find(task.runs, values[hits])[1]], "right") - 1
        costly = [each.source for each in batch.outcomes if each.needs_isolation]
        yield np.append(source_of(batch.entries.id[np.unique(documents)]), np.array(costly, np.int64))
