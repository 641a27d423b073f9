"""Going back to a file for a few of its rows or messages."""

import io
import re
from codecs import BOM_UTF8
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, suppress
from typing import NamedTuple

from neardup.model.batches import Batch, Entries, Entry
from neardup.model.documents import Document, Said, document_id, position_of, source_of
from neardup.model.errors import ReadError
from neardup.model.settings import Sketching
from neardup.readers.mail.recognising import MBOX_START
from neardup.readers.registry import reading_of
from neardup.readers.source import Source
from neardup.readers.stream import FileStream, Stream
from neardup.sketch.features import FeatureBuilder


class SeekTask(NamedTuple):
    path: str
    entries: list[Entry]  # rows or messages of that file, with their offsets
    header_bytes: int  # what comes before its first row
    sketching: Sketching


def read_rows(task: SeekTask) -> Iterator[Batch]:
    """The sets of a few rows of a large file. Offsets are only hints: the caller checks the digests."""
    builder = FeatureBuilder(task.sketching, signatures=False, sets=True)
    found = []
    for entry, document in _documents_at(task, skim=False):
        builder.add(document.text, document.guard)
        found.append(entry._replace(message=document.message))
    yield Batch(Entries.of(found), builder.finish())


def _documents_at(task: SeekTask, *, skim: bool) -> Iterator[tuple[Entry, Document]]:
    with (
        suppress(OSError, ReadError),
        closing(FileStream(task.path)) as stream,
        stream.random_access() as file,
    ):
        is_mbox = not task.sketching.lines and re.match(MBOX_START, stream.head)
        mark = len(BOM_UTF8) if stream.head.startswith(BOM_UTF8) and not is_mbox else 0
        header = b"" if is_mbox else file.read(mark + task.header_bytes)
        for entry in task.entries:
            file.seek(mark + (entry.offset or 0))
            # Quoting may double a row. A message is followed by the header of the next.
            excerpt = io.BytesIO(header + file.read(2 * entry.size + (4096 if is_mbox else 256)))
            reading = reading_of(task.sketching, skim=skim)
            try:
                document = next(reading.dispatch(Stream("" if is_mbox else task.path, excerpt.read), reading))
            except Exception:  # a wrong offset may point at anything
                continue
            if isinstance(document.text, bytes):
                yield entry, document


class Details(NamedTuple):
    """What the index does not hold of a message."""

    id: int
    digest: bytes | None  # of its bytes as they are now
    heading: dict[str, str] | None
    said: Said | None = None  # if it was asked for


class DescribeTask(NamedTuple):
    sources: list[tuple[int, str]]
    ids: frozenset[int]
    sketching: Sketching


def describe_sources(task: DescribeTask, *, skim: bool) -> Iterator[list[Details]]:
    found, positions = [], defaultdict(set)
    for id in task.ids:
        positions[source_of(id)].add(position_of(id))
    for source, path in task.sources:
        with Source(path, reading_of(task.sketching, skim=skim, only=positions[source]), None) as opened:
            for position, document in opened.numbered():
                if (id := document_id(source, position)) in task.ids:
                    found.append(_description(id, document))
    yield found


def describe_rows(task: SeekTask, *, skim: bool) -> Iterator[list[Details]]:
    yield [_description(entry.id, document) for entry, document in _documents_at(task, skim=skim)]


def _description(id: int, document: Document) -> Details:
    heading = document.said.heading.shown() if document.said else document.heading
    return Details(id, document.origin.fingerprint(has_text=True).digest, heading, document.said)
