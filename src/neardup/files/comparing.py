"""Comparing files that are cheap to read again: by their shingles, or binary ones by their digests."""

from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from neardup.model.arrays import Digests, Floats, Ints, connect, run_bounds
from neardup.model.columns import Strings
from neardup.model.documents import Document
from neardup.model.errors import ReadError, cause_of
from neardup.model.settings import Sketching
from neardup.readers.reading import NeedsIsolation, Reading
from neardup.readers.registry import Readers
from neardup.readers.stream import FileStream
from neardup.sketch.features import FeatureBuilder
from neardup.sketch.sets import jaccard
from neardup.sketch.whole import Groups, KernelMemory, Sketcher


class CompareTask(NamedTuple):
    sources: Ints  # files of one document each
    paths: Strings
    digests: Digests  # of the bytes that each had when it was sketched
    contents: Digests  # and of its shingles
    lengths: Ints
    a: Ints  # the pairs to compare, as places in `sources`
    b: Ints
    sketching: Sketching
    pairs: Ints  # the caller's numbers for them


class Verdict(NamedTuple):
    similarities: Floats  # NaN where a source has changed
    changed: list[int]


def compare_plain(sketcher: Sketcher, task: CompareTask, memory: KernelMemory | None = None) -> Floats:
    """In the kernel. NaN for the pairs that it hands back."""
    group = np.arange(len(task.sources), dtype=np.int64)
    connect(group, task.a, task.b)
    order = np.lexsort((task.lengths, group))  # a file is most like those of nearly its length
    place = np.argsort(order)
    pairs = np.argsort(place[task.a], kind="stable")
    files = task.paths[order], task.digests[order], task.lengths[order]
    groups = Groups(*files, run_bounds(group[order]), place[task.a[pairs]], place[task.b[pairs]])
    similarities = np.empty(len(pairs))
    similarities[pairs] = sketcher.compare(groups, memory)
    return similarities


def compare_any(task: CompareTask) -> Iterator[Verdict]:
    """Through Python's readers."""
    builder, readers = FeatureBuilder(task.sketching, signatures=False, sets=True), Readers(task.sketching)
    for path in task.paths.names():
        try:
            with closing(FileStream(path)) as stream:
                documents = readers.read(stream, Reading(task.sketching, readers.read))
                document = next(documents, Document(stream, b""))
                builder.add(document.text, document.guard)
        except (ReadError, OSError, NeedsIsolation):
            builder.add(b"")
    features = builder.finish()
    same = features.digests == task.contents
    sound = same[task.a] & same[task.b]
    similarities = np.full(len(sound), np.nan)
    similarities[sound] = jaccard(features.sets, task.a[sound], task.b[sound])
    yield Verdict(similarities, task.sources[~same].tolist())


class Digested(NamedTuple):
    source: int
    digest: bytes | None
    error: str | None = None


def digest_files(sources: list[tuple[int, str]]) -> Iterator[list[Digested]]:
    yield [digest_file(source, path) for source, path in sources]


def digest_file(source: int, path: str) -> Digested:
    try:
        with closing(FileStream(path)) as stream:
            stream.drain()
            return Digested(source, stream.fingerprint(has_text=False).digest)
    except OSError as error:
        return Digested(source, None, cause_of(error))
