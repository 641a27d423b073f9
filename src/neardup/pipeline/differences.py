"""A closer look at files that match: at what differs between them, which a similarity does not tell."""

import os
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from neardup.match.catalog import Catalog
from neardup.match.clusters import Membership
from neardup.model import steps
from neardup.model.arrays import Flags, Ints, first_equal
from neardup.model.documents import Document
from neardup.model.errors import ReadError
from neardup.model.settings import Sketching
from neardup.pipeline.rereading import Rereader
from neardup.pipeline.scanned import MATCHING_VERSION, Scanned
from neardup.readers.limits import WHOLE_BYTES, too_large
from neardup.readers.reading import READING_VERSION
from neardup.readers.registry import reading_of
from neardup.readers.source import Source
from neardup.runners.runner import Crash
from neardup.sketch.digests import digest_of_all
from neardup.sketch.strings import taken
from neardup.sketch.twin import mix

# So that a scan stays quick, it looks only at a few members of a cluster, and only at short documents.
LOOKS_A_CLUSTER, MOST_WORDS = 3, 3000
DOCUMENT_SUFFIXES = "txt md html htm pdf docx odt rtf xlsx xls ods csv tsv eml msg"


class Difference(NamedTuple):
    """Of a file from its keeper."""

    is_in_numbers: bool = False
    extras: tuple[str, ...] = ()  # the kinds of things that it has, that were not compared, and that differ
    problem: str | None = None  # that kept them from being looked at


class LookTask(NamedTuple):
    pairs: list[tuple[int, str, str]]  # the caller's number, the keeper's path and the other's
    sketching: Sketching
    time_limit: float | None  # None where it is not isolated
    with_extras: bool


class _Content(NamedTuple):
    text: bytes
    extras: frozenset[tuple[str, bytes]]


def differences(
    catalog: Catalog, keepers: Ints, documents: Ints, rereader: Rereader, *, with_extras: bool
) -> list[Difference]:
    """Plain text is looked at first, and what needs a parser then where that may crash."""
    paths = (taken(catalog.files.real, catalog.file[each]).names() for each in (keepers, documents))
    waiting, found = list(zip(range(len(keepers)), *paths, strict=True)), dict[int, Difference]()
    rereader.observer.begin("Looking closer", "files")
    rereader.observer.expect(len(waiting))
    time_limit = None
    while waiting:
        size = steps.PLAIN_LOOKS if time_limit is None else steps.PARSED_LOOKS
        tasks = (
            LookTask(waiting[some], rereader.sketching, time_limit, with_extras)
            for some in steps.over(len(waiting), size)
        )
        for task, result in rereader.runner.run(_look, tasks, "isolated" if time_limit else "processes"):
            if not isinstance(result, Crash):
                found[result[0]] = result[1]
            elif time_limit and (lost := [number for number, *_ in task.pairs if number not in found]):
                found[lost[0]] = Difference(problem=result.reason)
            rereader.observer.advance(1)
        waiting, time_limit = [each for each in waiting if each[0] not in found], rereader.time_limit
    return [found[number] for number in range(len(keepers))]


def differ_in_numbers(scanned: Scanned, membership: Membership) -> Flags:
    """For each cluster: are its members like bills, the same words around other numbers?"""
    catalog, results = scanned.catalog, scanned.index.results
    labelled = np.zeros(len(membership.bounds) - 1, np.bool_)
    cluster, keepers, documents = _worth_a_look(catalog, membership)
    if scanned.settings.sketching.code or not len(cluster):
        return labelled
    # Stored by the bytes of both, with the verdict in the lowest bit.
    digest, key = catalog.digest.view("<u8")[::2], digest_of_all(MATCHING_VERSION, str(READING_VERSION))
    pairs = (mix(digest[keepers]) ^ digest[documents]).view(np.int64) & ~1
    stored = results.numbers("numbers", key)
    differs, is_known = (np.isin(pairs | bit, [] if stored is None else stored) for bit in (1, 0))
    if len(new := np.flatnonzero(~(is_known := is_known | differs))):
        found = differences(catalog, keepers[new], documents[new], scanned.rereader, with_extras=False)
        differs[new] = [each.is_in_numbers for each in found]
        results.keep_numbers("numbers", key, pairs | differs)
    for row in np.flatnonzero(differs).tolist():
        labelled[cluster[row]] |= not named_as_versions(catalog, keepers.item(row), documents.item(row))
    return labelled


def named_as_versions(catalog: Catalog, keeper: int, other: int) -> bool:
    from neardup.match.marks import is_version_of

    return is_version_of(*(os.path.basename(catalog.file_of(each).shown) for each in (other, keeper)))


def _worth_a_look(catalog: Catalog, membership: Membership) -> tuple[Ints, Ints, Ints]:
    """Clusters, each with its keeper and one of its other members."""
    documents, bounds = membership.document, membership.bounds
    is_file = ~catalog.labelled[documents]
    cluster = (
        np.searchsorted(bounds, rows := np.flatnonzero(is_file & (membership.similarity < 1)), "right") - 1
    )
    pairs = np.array([documents[bounds[cluster]], documents[rows]])
    content = catalog.content[pairs]
    is_short = (catalog.content_length[content] <= MOST_WORDS) & ~catalog.content_is_picture[content]
    wanted = (is_short & ~catalog.labelled[pairs] & _have_document_suffix(catalog, pairs)).all(axis=0)
    wanted[wanted] = first_equal(content[1, wanted]) == np.arange(wanted.sum())
    cluster, pairs = cluster[wanted], pairs[:, wanted]
    is_early = np.arange(len(cluster)) - np.searchsorted(cluster, cluster) < LOOKS_A_CLUSTER
    return cluster[is_early], pairs[0, is_early], pairs[1, is_early]


def _have_document_suffix(catalog: Catalog, documents: Ints) -> Flags:
    shown = catalog.files.shown
    ends = shown.bounds[1:][catalog.file[documents]]
    # The last bytes of each path, as one number and without case.
    data, tails = np.frombuffer(shown.data, np.uint8), np.zeros_like(ends)
    for back in range(5, 0, -1):
        tails = tails << 8 | data[np.maximum(ends - back, 0)] | 0x20
    suffixes = [f".{each}".encode() for each in DOCUMENT_SUFFIXES.split()]
    fits: Flags = np.any([tails % 256 ** len(each) == int.from_bytes(each) for each in suffixes], axis=0)
    return fits


def _look(task: LookTask) -> Iterator[tuple[int, Difference]]:
    """A pair that needs isolation, and lacks it, is passed over."""
    from neardup.match.numbers import differ_mainly_in_numbers

    see = lru_cache(2)(lambda path: _see(path, task))
    for number, *paths in task.pairs:
        keeper, other = map(see, paths)
        if isinstance(keeper, str) or isinstance(other, str):
            yield number, Difference(problem=other if isinstance(other, str) else f"its keeper: {keeper}")
        elif keeper and other:
            extras = tuple(sorted({kind for kind, _ in other.extras - keeper.extras}))
            yield number, Difference(differ_mainly_in_numbers(keeper.text, other.text), extras)


def _see(path: str, task: LookTask) -> _Content | str | None:
    """Or the reason that it cannot be read, or None if it needs isolation."""
    reading = reading_of(task.sketching, isolated=task.time_limit is not None)
    text, extras = b"", frozenset[tuple[str, bytes]]()
    with Source(path, reading, task.time_limit) as source:
        for document in source.documents():
            text = _text_of(document)
            break
        if task.with_extras and not task.sketching.raw:
            from neardup.readers.extras.finding import extras_of

            extras = extras_of(path, reading)
    if source.outcome(0).needs_isolation:
        return None
    return next(iter(reading.notes.reasons()), None) or _Content(text, extras)


def _text_of(document: Document) -> bytes:
    """Without page numbers, which a PDF has and the file that it was made from has not."""
    text = bytearray()
    for chunk in document.chunks():
        text += chunk
        if len(text) > WHOLE_BYTES:
            raise ReadError(too_large("its text"))
    if not document.pages:
        return bytes(text)
    lines = bytes(text).split(b"\n")
    for page, (start, stop) in enumerate(
        zip(document.pages, [*document.pages[1:], len(lines) + 1], strict=True), 1
    ):
        number = re.compile(
            rb"(?i)\W*(?:page|seite|p\xc3\xa1gina|pagina)?\W*%d(?:\D+%d)?\W*" % (page, len(document.pages))
        )
        for line in {start - 1, stop - 2}:
            lines[line : line + 1] = [
                b"" if number.fullmatch(each) else each for each in lines[line : line + 1]
            ]
    return b"\n".join(lines)
