"""Reading and sketching files, as a plain function of a task. An engine decides where it runs."""

from collections.abc import Iterable, Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np

from neardup.files.plain import plain_sketcher, read_plain
from neardup.model.batches import Batch, Entries, Entry
from neardup.model.columns import Strings
from neardup.model.documents import Document, File, Notes, Outcome, Part
from neardup.model.settings import Settings, Sketching
from neardup.readers.reading import NeedsIsolation, NeedsParts, Reading
from neardup.readers.registry import Readers
from neardup.readers.source import Source
from neardup.runners.local import Crash, Runner
from neardup.sketch.features import FeatureBuilder

FILES_A_TASK = 256
FILE_BYTES_A_TASK = 8 << 20
DOCUMENTS_A_BATCH = 4096
SET_BYTES_A_BATCH = 8 << 20


class ReadTask(NamedTuple):
    sources: list[tuple[int, str]]  # number and real path
    sketching: Sketching
    time_limit: float | None = None  # given for a task that has a process to itself
    signatures: bool = True
    sets: bool = False
    part: Part | None = None  # of its one source
    may_be_plain: bool = True  # unless the kernel has handed them back already


def task_alone(source: int, file: File, settings: Settings) -> ReadTask:
    """For a costly source. It is to be parsed only once, so its sets come back too."""
    return ReadTask([(source, file.real)], settings.sketching, settings.time_limit, sets=True)


def file_batches(files: Iterable[tuple[int, File]]) -> Iterator[list[tuple[int, str]]]:
    """Sources in tasks that are worth sending to a worker, yet small enough to share out evenly."""
    batch: list[tuple[int, str]] = []
    size = 0
    for source, file in files:
        batch.append((source, file.real))
        size += file.size
        if len(batch) >= FILES_A_TASK or size >= FILE_BYTES_A_TASK:
            yield batch
            batch, size = [], 0
    if batch:
        yield batch


def read_sources(task: ReadTask) -> Iterator[Batch]:
    """Read files and shingle their documents. A file of many documents spans several batches."""
    readers, batch, sources = Readers(task.sketching), BatchBuilder(task), task.sources
    may_be_plain = task.may_be_plain and task.part is None
    if may_be_plain and (
        sketcher := plain_sketcher(task.sketching, signatures=task.signatures, sets=task.sets)
    ):
        numbers, paths = np.array([each[0] for each in sources]), [each[1] for each in sources]
        batches, handed_back = read_plain(sketcher, numbers, Strings.of_names(paths))
        yield from batches
        sources = list(compress(sources, handed_back))
    for source, path in sources:
        reading = Reading(task.sketching, readers.read, task.time_limit is not None, part=task.part)
        try:
            with Source(path, reading, task.time_limit) as opened:
                for position, document in opened.numbered():
                    opened.use(batch.add, source, position, document)
                    if reading.isolated and batch.is_full():
                        yield batch.finish()
                        batch = BatchBuilder(task)
        except NeedsIsolation as need:
            batch.outcomes.append(
                Outcome(source, needs_isolation=True, needs_parts=isinstance(need, NeedsParts))
            )
        else:
            libraries = " ".join(sorted(reading.libraries)) if reading.libraries else None
            batch.outcomes.append(
                Outcome(source, reading.notes or None, libraries, reading.retry, part=task.part)
            )
    yield batch.finish()


class BatchBuilder:
    def __init__(self, task: ReadTask) -> None:
        self._features = FeatureBuilder(task.sketching, signatures=task.signatures, sets=task.sets)
        self._entries: list[Entry] = []
        self.outcomes: list[Outcome] = []

    def add(self, source: int, position: int, document: Document) -> None:
        # Parsing a message again would cost more than keeping its set.
        self._features.add(document.text, document.guard, with_set=document.message is not None)
        try:
            size, digest, head = document.origin.fingerprint(has_text=document.no_text is None)
        except Exception:
            self._features.drop_last()
            raise
        key = document.details["key"] if document.details else None
        facts = document.no_text, document.label, key, document.offset, document.message, document.picture
        self._entries.append(Entry(source, position, size, digest, head, *facts))

    def is_full(self) -> bool:
        return len(self._entries) >= DOCUMENTS_A_BATCH or self._features.set_bytes >= SET_BYTES_A_BATCH

    def finish(self) -> Batch:
        return Batch(Entries.of(self._entries), self._features.finish(), self.outcomes)


def read_batches(runner: Runner, tasks: Iterable[ReadTask], *, isolated: bool) -> Iterator[Batch]:
    for task, result in runner.run(read_sources, tasks, isolated=isolated):
        if isinstance(result, Crash):
            nothing = FeatureBuilder(task.sketching, signatures=True, sets=True).finish()
            outcomes = [Outcome(source, Notes([result.reason]), retry=True) for source, _ in task.sources]
            yield Batch(Entries.of([]), nothing, outcomes)
        else:
            yield result
