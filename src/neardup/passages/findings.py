"""The passages that were found, in their order, and what they add up to."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

import numpy as np

from neardup.model.arrays import (
    NO_INTS,
    Flags,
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
from neardup.model.settings import Sharing
from neardup.passages.corpus import Corpus, Text
from neardup.passages.joins import Runs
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


class Passage(NamedTuple):
    words: int
    places: list[Place]
    similarity: float = 1.0  # the share of its words that match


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


class Intervals(NamedTuple):
    """Ranges of positions, in order, that do not touch."""

    starts: Ints
    stops: Ints

    @classmethod
    def covering(cls, starts: Ints, stops: Ints) -> "Intervals":
        starts, stops = np.sort(starts), np.sort(stops)
        gaps = np.flatnonzero(starts[1:] > stops[:-1])
        return cls(np.append(starts[:1], starts[gaps + 1]), np.append(stops[gaps], stops[-1:]))

    def words_before(self, positions: Ints) -> Ints:
        count = np.searchsorted(self.starts, positions)
        beyond = np.maximum(np.append(0, self.stops)[count] - positions, 0)
        return np.asarray(bounds_of(self.stops - self.starts)[count] - beyond)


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

    @classmethod
    def of(cls, runs: Runs, documents: Documents, corpus: Corpus) -> "Passages":
        by_start, bounds = np.argsort(documents.starts), bounds_of(runs.counts)
        document = by_start[np.searchsorted(documents.starts[by_start], runs.positions, "right") - 1]
        word = runs.positions - documents.starts[document]
        firsts = np.minimum.reduceat(pack(document, word), bounds[:-1]) if len(runs.lengths) else NO_INTS
        return cls(
            documents, corpus, runs.lengths, bounds, document, word, np.lexsort((firsts, -runs.lengths))
        )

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
            last = first + lengths - 1
            lines = self._corpus.lines_at(np.append(first, last)).reshape(2, -1)
            places = map(self._place, document.tolist(), word.tolist(), lengths.tolist(), *lines.tolist())
            for length, count in zip(self._lengths[numbers].tolist(), counts[some].tolist(), strict=True):
                yield Passage(
                    length, sorted(islice(places, count), key=lambda at: (at.document, at.first_word))
                )

    def _place(self, document: int, word: int, words: int, start: int, end: int) -> Place:
        starts = self.documents.texts[document].pages
        pages = (bisect_right(starts, start), bisect_right(starts, end)) if starts else None
        return Place(document, self.documents.names[document], start, end, pages, word, words)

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
            stops = np.maximum.accumulate(starts + self._lengths[passage[row]])
            added = stops - np.maximum(starts, np.append(0, stops[:-1]))
            firsts = run_bounds(pair)
            yield *unpack(pair[firsts[:-1]]), np.diff(bounds_of(added)[firsts])


class Sorter:
    """Sets the boilerplate apart as the runs come in."""

    def __init__(self, sharing: Sharing, examples: int) -> None:
        self._sharing, self._examples = sharing, examples
        self._listed: list[Runs] = []
        self.common = Runs(*[NO_INTS] * 4)  # the most widespread
        self.boilerplate = Intervals(NO_INTS, NO_INTS)

    def add(self, runs: Runs) -> None:
        is_common = runs.documents > self._sharing.common
        self._listed.append(_chosen(runs, ~is_common))
        common = _joined([self.common, _chosen(runs, is_common)])
        stops = common.positions + np.repeat(common.lengths, common.counts)
        starts = np.append(self.boilerplate.starts, common.positions)
        self.boilerplate = Intervals.covering(starts, np.append(self.boilerplate.stops, stops))
        weights = common.lengths * common.documents
        self.common = _chosen(common, weights >= np.sort(weights)[-self._examples :].min(initial=2**62))

    def listed(self) -> Runs:
        """Boilerplate and the few words beside it that two documents share by chance are no passage."""
        parts = []
        while self._listed:
            runs = self._listed.pop()
            lengths, before = np.repeat(runs.lengths, runs.counts), self.boilerplate.words_before
            own = lengths - before(runs.positions + lengths) + before(runs.positions)
            enough = bounds_of(own >= self._sharing.min_words)[bounds_of(runs.counts)]
            parts.append(_chosen(runs, np.diff(enough) > 0))
        return _joined(parts)


def _chosen(runs: Runs, wanted: Flags) -> Runs:
    positions = runs.positions[np.repeat(wanted, runs.counts)]
    return Runs(runs.lengths[wanted], runs.counts[wanted], runs.documents[wanted], positions)


def _joined(parts: list[Runs]) -> Runs:
    return Runs(*(np.concatenate([NO_INTS, *(part[field] for part in parts)]) for field in range(4)))
