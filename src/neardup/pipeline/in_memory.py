"""Documents that come from no file, in a store that is no file either."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from neardup.files.plain import Repeats, sketch_plain
from neardup.match.catalog import COLUMNS, Catalog
from neardup.match.matches import Matches
from neardup.model import steps
from neardup.model.arrays import Ints, Ragged, bounds_of, run_bounds, slices
from neardup.model.batches import Batch, Entries, Features
from neardup.model.columns import Strings, end_to_end, lengths_of
from neardup.model.documents import File, document_id, position_of
from neardup.model.files import Files
from neardup.model.observer import Observer
from neardup.model.pairs import Sides
from neardup.model.settings import Settings, Sketching
from neardup.pipeline.lazy_sets import LazySets
from neardup.runners.threads import in_threads
from neardup.sketch.digests import digests_of
from neardup.sketch.features import FeatureBuilder
from neardup.sketch.strings import taken
from neardup.sketch.whole import Claims, Sketcher, can_sketch
from neardup.store.memory import MemoryStore
from neardup.store.sketches import Sets, SketchStore
from neardup.store.spool import MemorySpool

TextPiece = list[str] | Strings  # the latter may be a view of the caller's buffer

SOURCE = 1  # of every document
FILES = Files.of({SOURCE: File("", "", 0, 0, 0, None)})


class MemorySource:
    """For batches that have their sets."""

    def __init__(self, batches: Iterable[Batch], settings: Settings, observer: Observer) -> None:
        self._batches, self.settings, self.observer = batches, settings, observer
        self.store = MemoryStore(settings.sketching, MemorySpool())

    def contents(self) -> tuple[SketchStore, Sets, Sides]:
        return self.store, self.store, self.catalog().sides()

    def catalog(self, matches: Matches | None = None) -> Catalog:
        return self._catalog

    @cached_property
    def _catalog(self) -> Catalog:
        for batch in self._batches:
            self.store.add(batch)
            self.observer.advance(len(batch.entries))
        return Catalog.of(self.store.take_documents(*COLUMNS), FILES, self.settings.matching)


class TextSource(MemorySource):
    """For strings, which are kept in place of their sets. A document's position is its place among them.

    Empty ones are no documents.
    """

    def __init__(
        self, texts: Iterable[TextPiece], settings: Settings, threads: int, observer: Observer
    ) -> None:
        self._pieces: list[TextPiece] = []
        self._threads = threads
        super().__init__(self._sketched(texts), settings, observer)

    def contents(self) -> tuple[SketchStore, Sets, Sides]:
        catalog = self.catalog()
        return (
            self.store,
            _TextSets(self._pieces, catalog, self.settings.sketching, self._threads, self.observer),
            catalog.sides(),
        )

    def _sketched(self, texts: Iterable[TextPiece]) -> Iterator[Batch]:
        sketching, repeats = self.settings.sketching, Repeats()
        sketcher = _text_sketcher(sketching, signatures=True)

        def numbered() -> Iterator[tuple[Ints, Strings]]:
            first = 0
            for piece in texts:
                strings = piece if isinstance(piece, Strings) else _encoded(piece)
                rows = np.flatnonzero(strings.lengths)
                bounds = strings.bounds[np.append(rows, len(piece))]
                yield document_id(SOURCE, first) + rows, Strings(strings.data, bounds)
                self._pieces.append(piece)
                first += len(piece)

        def sketch(ids: Ints, strings: Strings) -> list[Batch]:
            batches, left = sketch_plain(sketcher, ids, strings, repeats.seen) if sketcher else ([], ids > 0)
            if left.any():
                features = _features(
                    strings := taken(strings, np.flatnonzero(left)), sketching, signatures=True
                )
                batches.append(
                    Batch(Entries.plain(ids[left], strings.lengths, digests_of(strings)), features)
                )
            return batches

        for batches in in_threads(lambda task: sketch(*task), numbered(), self._threads):
            for batch in batches:
                yield batch
                repeats.add(batch)


def ids_from(position: int, count: int) -> Ints:
    return document_id(SOURCE, position) + np.arange(count, dtype=np.int64)


class _TextSets(LazySets):
    def __init__(
        self,
        pieces: list[TextPiece],
        catalog: Catalog,
        sketching: Sketching,
        threads: int,
        observer: Observer,
    ) -> None:
        super().__init__(
            catalog, MemorySpool(), _text_sketcher(sketching, signatures=False), threads, observer
        )
        self._pieces, self._starts, self._sketching = pieces, bounds_of(lengths_of(pieces)), sketching

    def paths(self, documents: Ints) -> Strings:
        order = np.argsort(places := position_of(self.catalog.id[documents]))
        numbers, parts = (
            np.searchsorted(self._starts, places := places[order], "right") - 1,
            [Strings.empty(0)],
        )
        for start, stop in pairwise(run_bounds(numbers).tolist()):
            piece, rows = self._pieces[numbers[start]], places[start:stop] - self._starts[numbers[start]]
            parts.append(
                taken(piece, rows)
                if isinstance(piece, Strings)
                else _encoded([piece[row] for row in rows.tolist()])
            )
        return taken(end_to_end(parts), np.argsort(order))

    def fetch(self, contents: Ints) -> None:
        def sets_of(some: Ints) -> Ragged:
            return _features(
                self.paths(self.catalog.first_document[some]), self._sketching, signatures=False
            ).sets

        parts = [contents[some] for some in slices(self.catalog.content_length[contents], steps.SHINGLES)]
        for some, sets in zip(parts, in_threads(sets_of, parts, self.threads), strict=True):
            self.numbers[some] = self.spool.add(sets)


def _text_sketcher(sketching: Sketching, *, signatures: bool) -> Sketcher | None:
    if not can_sketch(sketching):
        return None
    return Sketcher(sketching, Claims(in_memory=True), signatures=signatures, sets=False)


def _encoded(texts: list[str]) -> Strings:
    return Strings.of([each.encode(errors="surrogatepass") for each in texts])


def _features(texts: Strings, sketching: Sketching, *, signatures: bool) -> Features:
    """Their signatures, or else their sets."""
    builder = FeatureBuilder(sketching, signatures=signatures, sets=not signatures)
    for text in texts.tolist():
        builder.add(text)
    return builder.finish()
