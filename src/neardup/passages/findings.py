"""The passages that were found, in their order, and what they add up to."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from neardup.model.arrays import (
    NO_INTS,
    Ints,
    bounds_of,
    pack,
    ranges,
    run_bounds,
    run_starts,
    slices,
    unpack,
)
from neardup.model.findings import Name
from neardup.passages.corpus import Corpus, Text
from neardup.passages.runs import Runs
from neardup.sketch.sets import distinct

PAIRS_LISTED = 1000
PLACES_IN_HAND = 1 << 19


class Place(NamedTuple):
    document: int  # in keep order
    name: Name
    start_line: int
    end_line: int
    pages: tuple[int, int] | None
    first_word: int  # counted from 0 in its document
    words: int  # from there on
    matching_words: int  # with the passage's first place; for that one, the fewest of the others


class Passage(NamedTuple):
    words: int  # of its longest place
    places: list[Place]

    @property
    def matching_words(self) -> int:
        return self.places[0].matching_words

    @property
    def similarity(self) -> float:
        return self.matching_words / self.words


class Overlap(NamedTuple):
    """Two documents, and how many words of each lie in passages that the other has."""

    a: Name
    b: Name
    a_shared: int
    b_shared: int
    a_words: int
    b_words: int


class Documents(NamedTuple):
    """In keep order."""

    texts: list[Text]
    names: list[Name]
    starts: Ints
    sides: Ints


@dataclass
class Passages:
    """Longest first. Objects are made as they are asked for, so millions cost little memory."""

    documents: Documents
    _corpus: Corpus
    _lengths: Ints  # of each passage
    _bounds: Ints  # of its places
    _document: Ints  # of each place
    _word: Ints
    _order: Ints
    _edits: Ints | None

    @classmethod
    def of(cls, runs: Runs, documents: Documents, corpus: Corpus) -> "Passages":
        by_start, bounds = np.argsort(documents.starts), bounds_of(runs.counts)
        document = by_start[np.searchsorted(documents.starts[by_start], runs.positions, "right") - 1]
        word = runs.positions - documents.starts[document]
        firsts = np.minimum.reduceat(pack(document, word), bounds[:-1]) if len(runs.lengths) else NO_INTS
        order = np.lexsort((firsts, -runs.lengths))
        if runs.edits is not None and len(order):  # only edited ones can be alike in both
            rest = np.add.reduceat(pack(document, word + runs.words()), bounds[:-1])
            order = np.lexsort((rest, firsts, -runs.lengths))
        return cls(documents, corpus, runs.lengths, bounds, document, word, order, runs.edits)

    def __len__(self) -> int:
        return len(self._order)

    def __iter__(self) -> Iterator[Passage]:
        counts = np.diff(self._bounds)[self._order]
        for some in slices(counts, PLACES_IN_HAND):
            numbers = self._order[some]
            rows = ranges(self._bounds[numbers], counts[some])
            document, word = self._document[rows], self._word[rows]
            first = self.documents.starts[document] + word
            lengths = np.repeat(self._lengths[numbers], counts[some])
            words, matching = (lengths, lengths) if self._edits is None else self._edits[rows].T
            lines = self._corpus.lines_at(np.append(first, first + words - 1)).reshape(2, -1)
            places = map(self._place, *(each.tolist() for each in (document, word, words, matching, *lines)))
            for length, count in zip(self._lengths[numbers].tolist(), counts[some].tolist(), strict=True):
                own = sorted(islice(places, count), key=lambda at: (at.document, at.first_word))
                yield Passage(length, own)

    def _place(self, document: int, word: int, words: int, matching: int, start: int, end: int) -> Place:
        starts = self.documents.texts[document].pages
        pages = (bisect_right(starts, start), bisect_right(starts, end)) if starts else None
        return Place(document, self.documents.names[document], start, end, pages, word, words, matching)

    def involved(self) -> int:
        return len(distinct(self._document))

    def overlaps(self) -> tuple[list[Overlap], int]:
        """The pairs of documents that share most, and the number of pairs."""
        best, total = NO_INTS.reshape(3, 0), 0
        for a, b, shared in self._shared_words(np.arange(len(self._document)), later_only=True):
            best, total = np.hstack((best, [a, b, shared])), total + len(a)
            best = best[:, np.lexsort((best[1], best[0], -best[2]))[:PAIRS_LISTED]]
        wanted = pack(best[1], best[0])
        back: dict[tuple[int, int], int] = {}
        for b, a, shared in self._shared_words(np.flatnonzero(np.isin(self._document, best[1]))):
            found = np.isin(pack(b, a), wanted)
            back |= {(x, y): words for x, y, words in np.array([b, a, shared]).T[found].tolist()}
        texts, names = self.documents[:2]
        return [
            Overlap(names[a], names[b], shared, back[b, a], texts[a].words, texts[b].words)
            for a, b, shared in best.T.tolist()
        ], total

    def _shared_words(self, rows: Ints, *, later_only: bool = False) -> Iterator[tuple[Ints, Ints, Ints]]:
        """Each document of these places with each other one, and its words that lie in their passages."""
        passage = np.repeat(np.arange(len(self)), np.diff(self._bounds))
        is_first = run_starts(passage, self._document)
        holders, holder_bounds = self._document[is_first], bounds_of(is_first)[self._bounds]
        rows = rows[np.argsort(pack(self._document[rows], self._word[rows]))]
        counts, bounds = np.diff(holder_bounds)[passage[rows]], run_bounds(self._document[rows])
        for some in slices(np.diff(bounds_of(counts)[bounds]), 4 * PLACES_IN_HAND):
            own = slice(bounds[some.start], bounds[some.stop])
            row = np.repeat(rows[own], counts[own])
            a, b = self._document[row], holders[ranges(holder_bounds[passage[rows[own]]], counts[own])]
            wanted = (self.documents.sides[a] != self.documents.sides[b]) & ((a < b) | (not later_only))
            pair, row = pack(a, b)[wanted], row[wanted]
            order = np.argsort(pair, kind="stable")
            pair, row = pair[order], row[order]
            # Each pair gets a range of numbers to itself, so that one running maximum serves them all.
            starts = pack(np.cumsum(run_starts(pair)), self._word[row])
            words = self._lengths[passage[row]] if self._edits is None else self._edits[row, 0]
            stops = np.maximum.accumulate(starts + words)
            added = stops - np.maximum(starts, np.append(0, stops[:-1]))
            firsts = run_bounds(pair)
            yield *unpack(pair[firsts[:-1]]), np.diff(bounds_of(added)[firsts])
