"""Comparing files that are cheap to read again: by their shingles, or binary ones by their digests."""

from collections.abc import Iterator
from contextlib import closing
from typing import NamedTuple

import numpy as np

from neardup.model.arrays import Digests, Floats, Ints
from neardup.model.columns import Strings
from neardup.model.documents import Document
from neardup.model.errors import ReadError, cause_of
from neardup.model.settings import Sketching
from neardup.readers.reading import NeedsIsolation
from neardup.readers.registry import reading_of
from neardup.readers.stream import FileStream
from neardup.sketch.features import FeatureBuilder
from neardup.sketch.sets import jaccard


class CompareTask(NamedTuple):
    sources: Ints  # files of one document each
    paths: Strings
    contents: Digests  # of the shingles that each had when it was sketched
    a: Ints  # the pairs to compare, as places in `sources`
    b: Ints
    sketching: Sketching
    pairs: Ints  # the caller's numbers for them


class Verdict(NamedTuple):
    similarities: Floats  # NaN where a source has changed
    changed: list[int]


def compare_any(task: CompareTask) -> Iterator[Verdict]:
    """Through Python's readers."""
    builder = FeatureBuilder(task.sketching, signatures=False, sets=True)
    for path in task.paths.names():
        try:
            with closing(FileStream(path)) as stream:
                reading = reading_of(task.sketching, isolated=False)
                document = next(reading.dispatch(stream, reading), Document(stream, b""))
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
