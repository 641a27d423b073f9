"""The work done on files, as plain functions of a task. An engine decides where they run."""

import io
import json
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from typing import NamedTuple

import numpy as np

from neardup.arrays import Floats, Ints
from neardup.documents import Batch, Document, Ending, Entry, File
from neardup.errors import ReadError, cause_of
from neardup.readers.reading import NeedsIsolation, Reading
from neardup.readers.registry import Readers
from neardup.readers.source import Source
from neardup.readers.stream import FileStream, Stream
from neardup.settings import Settings, Shaping
from neardup.sketch.features import FeatureBuilder
from neardup.sketch.sets import jaccard

FILES_A_TASK = 256
FILE_BYTES_A_TASK = 8 << 20
DOCUMENTS_A_BATCH = 4096
SET_BYTES_A_BATCH = 8 << 20


class ReadTask(NamedTuple):
    sources: list[tuple[int, str]]  # number and real path
    shaping: Shaping
    time_limit: float | None = None  # given for a task that has a process to itself
    signatures: bool = True
    sets: bool = False


def task_alone(source: int, file: File, settings: Settings) -> ReadTask:
    """For a costly source. It is to be parsed only once, so its sets come back too."""
    return ReadTask([(source, file.real)], settings.shaping, settings.time_limit, sets=True)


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
    readers, batch = Readers(task.shaping), _BatchBuilder(task)
    for source, path in task.sources:
        reading = Reading(task.shaping, readers.read, isolated=task.time_limit is not None)
        try:
            with Source(path, reading, task.time_limit) as opened:
                for position, document in enumerate(opened.documents()):
                    opened.use(batch.add, source, position, document)
                    if reading.isolated and batch.is_full():
                        yield batch.finish()
                        batch = _BatchBuilder(task)
        except NeedsIsolation:
            batch.endings.append(Ending(source, needs_isolation=True))
        else:
            libraries = " ".join(sorted(reading.libraries)) if reading.libraries else None
            batch.endings.append(Ending(source, reading.notes or None, libraries, reading.retry))
    yield batch.finish()


class _BatchBuilder:
    def __init__(self, task: ReadTask) -> None:
        self._features = FeatureBuilder(task.shaping, signatures=task.signatures, sets=task.sets)
        self._entries: list[Entry] = []
        self.endings: list[Ending] = []

    def add(self, source: int, position: int, document: Document) -> None:
        self._features.add(document.text)
        try:
            size, digest, head = document.origin.fingerprint(has_text=document.no_text is None)
        except Exception:
            self._features.drop_last()
            raise
        details = json.dumps(document.details) if document.details else None
        self._entries.append(
            Entry(
                source,
                position,
                size,
                digest,
                head,
                document.no_text,
                document.label,
                details,
                document.offset,
            )
        )

    def is_full(self) -> bool:
        return len(self._entries) >= DOCUMENTS_A_BATCH or self._features.set_bytes >= SET_BYTES_A_BATCH

    def finish(self) -> Batch:
        return Batch(self._entries, self._features.finish(), self.endings)


class SeekTask(NamedTuple):
    path: str
    entries: list[Entry]  # rows of that file, with their offsets
    header_bytes: int  # what comes before its first row
    shaping: Shaping


def read_rows(task: SeekTask) -> Iterator[Batch]:
    """The sets of a few rows of a large file. Offsets are only hints: the caller checks the digests."""
    readers, builder = Readers(task.shaping), FeatureBuilder(task.shaping, signatures=False, sets=True)
    found = []
    with (
        suppress(OSError, ReadError),
        closing(FileStream(task.path)) as stream,
        stream.random_access() as file,
    ):
        mark = len(BOM_UTF8) if stream.head.startswith(BOM_UTF8) else 0
        header = file.read(mark + task.header_bytes)
        for entry in task.entries:
            file.seek(mark + (entry.offset or 0))
            excerpt = io.BytesIO(header + file.read(2 * entry.size + 256))  # quoting may double a row
            documents = readers.read(
                Stream(task.path, excerpt.read), Reading(task.shaping, readers.read, True)
            )
            with suppress(Exception):  # a wrong offset may point at anything
                builder.add(next(documents).text)
                found.append(entry)
    yield Batch(found, builder.finish(), [])


class Digested(NamedTuple):
    source: int
    digest: bytes | None
    error: str | None = None


def digest_files(sources: list[tuple[int, str]]) -> Iterator[list[Digested]]:
    """Read binary files to their ends."""
    yield [digest_file(source, path) for source, path in sources]


def digest_file(source: int, path: str) -> Digested:
    try:
        with closing(FileStream(path)) as stream:
            stream.drain()
            return Digested(source, stream.fingerprint(has_text=False).digest)
    except OSError as error:
        return Digested(source, None, cause_of(error))


class VerifyTask(NamedTuple):
    sources: list[tuple[int, str]]  # cheap files of one document each
    digests: list[bytes]  # of the shingles that each had when it was sketched
    a: Ints  # the pairs to compare, as places in `sources`
    b: Ints
    shaping: Shaping
    pairs: Ints  # the caller's numbers for them


class Verdict(NamedTuple):
    similarities: Floats  # NaN where a source has changed
    changed: list[int]


def verify_pairs(task: VerifyTask) -> Iterator[Verdict]:
    builder = FeatureBuilder(task.shaping, signatures=False, sets=True)
    readers = Readers(task.shaping)
    for _, path in task.sources:
        try:
            with closing(FileStream(path)) as stream:
                documents = readers.read(stream, Reading(task.shaping, readers.read))
                builder.add(document.text if (document := next(documents, None)) else b"")
        except (ReadError, OSError, NeedsIsolation):
            builder.add(b"")
    features = builder.finish()
    same = np.array([now == then for now, then in zip(features.digests, task.digests, strict=True)])
    sound = same[task.a] & same[task.b]
    similarities = np.full(len(sound), np.nan)
    similarities[sound] = jaccard(features.sets, task.a[sound], task.b[sound])
    yield Verdict(similarities, [task.sources[place][0] for place in np.flatnonzero(~same)])
