"""The work done on files, as plain functions of a task. An engine decides where they run."""

import io
import json
import re
from codecs import BOM_UTF8
from collections.abc import Iterable, Iterator
from contextlib import closing, suppress
from typing import NamedTuple

import numpy as np
import xxhash

from neardup.model.arrays import Floats, Ints
from neardup.model.documents import Batch, Document, Ending, Entry, File, Message, Part, Picture, RowRange
from neardup.model.errors import ReadError, cause_of
from neardup.model.settings import Settings, Shaping
from neardup.readers.mail.recognising import MBOX_START
from neardup.readers.plain import Plain, read_plain
from neardup.readers.reading import NeedsIsolation, NeedsParts, Reading
from neardup.readers.registry import Readers
from neardup.readers.source import Source
from neardup.readers.stream import FileStream, Stream, head_digest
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
    part: Part | None = None  # of its one source
    rows: RowRange | None = None  # likewise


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
    is_whole = task.part is None and task.rows is None
    for source, path in task.sources:
        if is_whole and (plain := read_plain(path, readers)):
            batch.add_plain(source, plain)
            continue
        reading = Reading(
            task.shaping, readers.read, task.time_limit is not None, part=task.part, rows=task.rows
        )
        try:
            with Source(path, reading, task.time_limit) as opened:
                for position, document in opened.numbered():
                    opened.use(batch.add, source, position, document)
                    if reading.isolated and batch.is_full():
                        yield batch.finish()
                        batch = _BatchBuilder(task)
        except NeedsIsolation as need:
            batch.endings.append(
                Ending(source, needs_isolation=True, needs_parts=isinstance(need, NeedsParts))
            )
        else:
            libraries = " ".join(sorted(reading.libraries)) if reading.libraries else None
            batch.endings.append(
                Ending(source, reading.notes or None, libraries, reading.retry, part=task.part)
            )
    yield batch.finish()


class _BatchBuilder:
    def __init__(self, task: ReadTask) -> None:
        self._features = FeatureBuilder(task.shaping, signatures=task.signatures, sets=task.sets)
        self._entries: list[Entry] = []
        self._messages: list[tuple[int, Message]] = []
        self._pictures: dict[int, Picture] = {}
        self.endings: list[Ending] = []

    def add(self, source: int, position: int, document: Document) -> None:
        # Parsing a message again would cost more than keeping its set.
        self._features.add(document.text, document.guard, with_set=document.message is not None)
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
        if document.message:
            self._messages.append((self._entries[-1].id, document.message))
        if document.picture:
            self._pictures[self._entries[-1].id] = document.picture

    def add_plain(self, source: int, plain: Plain) -> None:
        data, text = plain
        self._features.add(text)
        self._entries.append(Entry(source, 0, len(data), xxhash.xxh3_128_digest(data), head_digest(data)))
        self.endings.append(Ending(source))

    def is_full(self) -> bool:
        return len(self._entries) >= DOCUMENTS_A_BATCH or self._features.set_bytes >= SET_BYTES_A_BATCH

    def finish(self) -> Batch:
        return Batch(self._entries, self._features.finish(), self.endings, self._messages, self._pictures)


class DivideTask(NamedTuple):
    source: int
    path: str
    known: list[Part]  # from the last scan


class Division(NamedTuple):
    kept: int  # how many of the known parts still hold
    new: list[Part]


def divide_file(task: DivideTask) -> Iterator[Division | None]:
    """None if it must be read whole after all."""
    from neardup.readers.mail import parts

    try:
        if not parts.is_divisible(task.path):
            yield None
            return
        kept = parts.unchanged_parts(task.path, task.known)
        start, first = (kept[-1].stop, kept[-1].first + kept[-1].messages) if kept else (0, 1)
        yield Division(len(kept), list(parts.new_parts(task.path, start, first)))
    except OSError:
        yield None


class SeekTask(NamedTuple):
    path: str
    entries: list[Entry]  # rows or messages of that file, with their offsets
    header_bytes: int  # what comes before its first row
    shaping: Shaping


def read_rows(task: SeekTask) -> Iterator[Batch]:
    """The sets of a few rows of a large file. Offsets are only hints: the caller checks the digests."""
    builder = FeatureBuilder(task.shaping, signatures=False, sets=True)
    found, messages = [], []
    for entry, document in _documents_at(task, skim=False):
        builder.add(document.text, document.guard)
        found.append(entry)
        if document.message:
            messages.append((entry.id, document.message))
    yield Batch(found, builder.finish(), [], messages)


def _documents_at(task: SeekTask, *, skim: bool) -> Iterator[tuple[Entry, Document]]:
    readers = Readers(task.shaping)
    with (
        suppress(OSError, ReadError),
        closing(FileStream(task.path)) as stream,
        stream.random_access() as file,
    ):
        is_mbox = not task.shaping.lines and re.match(MBOX_START, stream.head)
        mark = len(BOM_UTF8) if stream.head.startswith(BOM_UTF8) and not is_mbox else 0
        header = b"" if is_mbox else file.read(mark + task.header_bytes)
        for entry in task.entries:
            file.seek(mark + (entry.offset or 0))
            # Quoting may double a row. A message is followed by the header of the next.
            excerpt = io.BytesIO(header + file.read(2 * entry.size + (4096 if is_mbox else 256)))
            reading = Reading(task.shaping, readers.read, True, skim=skim)
            try:
                document = next(readers.read(Stream("" if is_mbox else task.path, excerpt.read), reading))
            except Exception:  # a wrong offset may point at anything
                continue
            if isinstance(document.text, bytes):
                yield entry, document


class Description(NamedTuple):
    """What the index does not hold of a message or a row."""

    id: int
    digest: bytes | None  # of its bytes as they are now
    heading: dict[str, str] | None
    values: bytes | None  # a digest of its compared fields


class DescribeTask(NamedTuple):
    sources: list[tuple[int, str]]
    ids: frozenset[int]
    shaping: Shaping


def describe_sources(task: DescribeTask) -> Iterator[list[Description]]:
    readers, found = Readers(task.shaping), []
    for source, path in task.sources:
        with Source(path, Reading(task.shaping, readers.read, True, skim=True), None) as opened:
            for position, document in opened.numbered():
                if source << 32 | position in task.ids:
                    found.append(_description(source << 32 | position, document))
    yield found


def describe_rows(task: SeekTask) -> Iterator[list[Description]]:
    yield [_description(entry.id, document) for entry, document in _documents_at(task, skim=True)]


def _description(id: int, document: Document) -> Description:
    values = None if document.values is None else xxhash.xxh3_128_digest(ascii(document.values).encode())
    return Description(id, document.origin.fingerprint(has_text=True).digest, document.heading, values)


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
        if plain := read_plain(path, readers):
            builder.add(plain.text)
            continue
        try:
            with closing(FileStream(path)) as stream:
                documents = readers.read(stream, Reading(task.shaping, readers.read))
                document = next(documents, Document(stream, b""))
                builder.add(document.text, document.guard)
        except (ReadError, OSError, NeedsIsolation):
            builder.add(b"")
    features = builder.finish()
    same = np.array([now == then for now, then in zip(features.digests, task.digests, strict=True)])
    sound = same[task.a] & same[task.b]
    similarities = np.full(len(sound), np.nan)
    similarities[sound] = jaccard(features.sets, task.a[sound], task.b[sound])
    yield Verdict(similarities, [task.sources[place][0] for place in np.flatnonzero(~same)])
