"""Reading and sketching files, as a plain function of a task. A runner decides where it runs."""

from collections.abc import Callable, Iterable, Iterator
from itertools import compress
from typing import Any, NamedTuple

import numpy as np

from neardup.files.plain import plain_sketcher, sketch_plain
from neardup.model.batches import NO_FEATURES, Batch, Entries, Entry
from neardup.model.columns import Strings
from neardup.model.documents import Document, File, Notes, Outcome, Part, Said, document_id
from neardup.model.settings import Sketching
from neardup.readers.mail_stores import may_be_a_message
from neardup.readers.reading import Reading
from neardup.readers.registry import reading_of, reads_mail
from neardup.readers.source import Source
from neardup.runners.runner import Crash, Where
from neardup.sketch.features import FeatureBuilder
from neardup.sketch.whole import Sketcher

FILES_A_TASK = 256
FILE_BYTES_A_TASK = 8 << 20
DOCUMENTS_A_BATCH = 4096
SET_BYTES_A_BATCH = 8 << 20
SHORT_TEXT_BYTES, SAID_BYTES = 32 << 10, 1 << 20

# `Runner.run` for a stage that yields batches, or what puts those into shards on the way.
RunStage = Callable[
    [Callable[[Any], Iterable[Batch]], Iterable[Any], Where], Iterator[tuple[Any, Batch | Crash]]
]


class ReadTask(NamedTuple):
    sources: list[tuple[int, str]]  # number and real path
    sketching: Sketching
    time_limit: float | None = None  # given for a task that has a process to itself
    signatures: bool = True
    sets: bool = False
    part: Part | None = None  # of its one source
    may_be_plain: bool = True  # unless the kernel has handed them back already
    size: int = 0  # about as many bytes as it reads
    texts: bool = False  # short ones come back too
    said: bool = False  # and so does what messages say
    as_template: bool = False  # the words count with no guard, and pictures not at all


def task_alone(source: int, file: File, sketching: Sketching, time_limit: float) -> ReadTask:
    """For a costly source. It is to be parsed only once, so its sets come back too."""
    return ReadTask([(source, file.real)], sketching, time_limit, sets=True, size=file.size)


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
    batch, sources, isolated = BatchBuilder(task), task.sources, task.time_limit is not None
    sketcher = plain_sketcher(task.sketching, signatures=task.signatures, sets=task.sets)
    if sketcher and task.may_be_plain and task.part is None:
        ids, paths = document_id(np.array([each[0] for each in sources])), [each[1] for each in sources]
        batches, handed_back = sketch_plain(sketcher, ids, Strings.of_names(paths))
        yield from batches
        sources = list(compress(sources, handed_back))
    if not isolated:
        sources = _past_usual_messages(sources, task.sketching, batch)
    of_rows = _row_sketcher(task)
    for source, path in sources:
        reading = reading_of(task.sketching, isolated=isolated, part=task.part)
        reading.blocks = "with_fields" if of_rows else None
        with Source(path, reading, task.time_limit) as opened:
            for position, document in opened.numbered():
                if of_rows and document.block:
                    yield from _read_block(of_rows, source, document, reading, batch)
                else:
                    opened.use(batch.add, source, position, document)
                if isolated and batch.is_full():
                    yield batch.finish()
                    batch = BatchBuilder(task)
        batch.outcomes.append(opened.outcome(source))
    yield batch.finish()


def _row_sketcher(task: ReadTask) -> Sketcher | None:
    if not task.sketching.field or task.sketching.archives:  # a member's rows have other labels
        return None
    from neardup.files.row_blocks import row_sketcher

    return row_sketcher(task.sketching, signatures=task.signatures, sets=task.sets)


def _read_block(
    sketcher: Sketcher, source: int, whole: Document, reading: Reading, others: "BatchBuilder"
) -> Iterator[Batch]:
    from neardup.files.row_blocks import sketch_block
    from neardup.readers.nested import nested_records

    batches, handed_back = sketch_block(sketcher, source, whole, reading)
    yield from (batch for batch in batches if len(batch.entries))
    for document in nested_records(handed_back, reading, known=True):
        document.offset = None if whole.offset is None else document.offset
        others.add(source, document.position or 0, document)


def _past_usual_messages(
    sources: list[tuple[int, str]], sketching: Sketching, batch: "BatchBuilder"
) -> list[tuple[int, str]]:
    """Returns the others."""
    if (
        not reads_mail(sketching)
        or sketching.archives
        or not any(may_be_a_message(path) for _, path in sources)
    ):
        return sources
    from neardup.files.messages import usual_message

    reading, others = reading_of(sketching, isolated=False), []
    for source, path in sources:
        if document := usual_message(path, reading):
            batch.add(source, 0, document)
            if reading.libraries:
                batch.outcomes.append(Outcome(source, libraries=" ".join(sorted(reading.libraries))))
            else:
                batch.plain.append(source)
        else:
            others.append((source, path))
        reading.libraries.clear()
    return others


class BatchBuilder:
    def __init__(self, task: ReadTask) -> None:
        self._features = FeatureBuilder(task.sketching, signatures=task.signatures, sets=task.sets)
        self._entries: list[Entry] = []
        self._as_template = task.as_template
        self._wants_texts, self._texts = task.texts, dict[int, bytes]()
        self._wants_said, self._said = task.said, dict[int, Said]()
        self.outcomes: list[Outcome] = []
        self.plain: list[int] = []

    def add(self, source: int, position: int, document: Document) -> None:
        if self._as_template:
            document.text, document.guard = b"" if document.picture else document.text, 0
        if self._wants_texts and not (document.label or document.message or document.picture):
            if isinstance(document.text, bytes):
                self._note_text(source, document.text)
            else:
                document.text = self._noting(source, document.text)
        # Parsing a message again would cost more than keeping its set.
        self._features.add(document.text, document.guard, with_set=document.message is not None)
        try:
            size, digest, head = document.origin.fingerprint(has_text=document.no_text is None)
        except Exception:
            self._features.drop_last()
            raise
        if self._wants_said and document.said and len(document.said.text) <= SAID_BYTES:
            self._said[document_id(source, position)] = document.said
        key = document.details["key"] if document.details else None
        facts = document.no_text, document.label, key, document.offset, document.message, document.picture
        self._entries.append(Entry(source, position, size, digest, head, *facts))

    def is_full(self) -> bool:
        return len(self._entries) >= DOCUMENTS_A_BATCH or self._features.set_bytes >= SET_BYTES_A_BATCH

    def finish(self) -> Batch:
        return Batch(
            Entries.of(self._entries),
            self._features.finish(),
            self.outcomes,
            np.array(self.plain, np.int64),
            self._texts,
            self._said,
        )

    def _noting(self, source: int, chunks: Iterable[bytes]) -> Iterator[bytes]:
        start = b""
        for chunk in chunks:
            start += chunk[: SHORT_TEXT_BYTES + 1 - len(start)]
            yield chunk
        self._note_text(source, start)

    def _note_text(self, source: int, text: bytes) -> None:
        if len(text) <= SHORT_TEXT_BYTES:
            self._texts[source] = text


def read_batches(run: RunStage, tasks: Iterable[ReadTask], where: Where) -> Iterator[Batch]:
    """For callers to whom a dead worker is just one more unreadable file."""
    for task, result in run(read_sources, tasks, where):
        if isinstance(result, Crash):
            outcomes = [Outcome(source, Notes([result.reason]), retry=True) for source, _ in task.sources]
            yield Batch(Entries.of([]), NO_FEATURES, outcomes)
        else:
            yield result
