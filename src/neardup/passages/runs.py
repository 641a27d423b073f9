"""Passages as columns of numbers."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from neardup.model.arrays import NO_INTS, Flags, Ints, bounds_of, ranges, run_starts, slices

PLACES_COMPARED = 1 << 19


class Runs(NamedTuple):
    """Passage i has the next `counts[i]` positions, in order."""

    lengths: Ints  # of its longest place
    counts: Ints
    documents: Ints  # how many distinct ones
    positions: Ints
    edits: Ints | None = None  # for each place, its words and those that match; exact runs need none

    @classmethod
    def of(cls, lengths: Ints, counts: Ints, positions: Ints, holders: Ints) -> "Runs":
        """`holders` has the document of each place."""
        is_new = run_starts(np.repeat(np.arange(len(counts)), counts), holders)
        return cls(lengths, counts, _sums(is_new, counts), positions)

    @classmethod
    def joined(cls, parts: Iterable["Runs"]) -> "Runs":
        parts = list(parts)
        lengths, counts, documents, positions = (
            np.concatenate([NO_INTS, *(part[:4][field] for part in parts)]) for field in range(4)
        )
        is_edited = any(part.edits is not None for part in parts)
        edits = np.concatenate([part.measures() for part in parts]) if is_edited else None
        return cls(lengths, counts, documents, positions, edits)

    def words(self) -> Ints:
        """Of each place."""
        return np.repeat(self.lengths, self.counts) if self.edits is None else self.edits[:, 0]

    def measures(self) -> Ints:
        return np.column_stack([self.words()] * 2) if self.edits is None else self.edits

    def owners(self) -> Ints:
        """The passage of each place."""
        return np.repeat(np.arange(len(self.counts)), self.counts)

    def count_of(self, places: Flags) -> Ints:
        """How many of these each passage has."""
        return _sums(places, self.counts)

    def chosen(self, wanted: Flags) -> "Runs":
        places = np.repeat(wanted, self.counts)
        edits = None if self.edits is None else self.edits[places]
        return Runs(
            self.lengths[wanted], self.counts[wanted], self.documents[wanted], self.positions[places], edits
        )


def _sums(values: Flags | Ints, counts: Ints) -> Ints:
    """For each passage, over its places."""
    return np.diff(bounds_of(values)[bounds_of(counts)])


def without_covered(runs: Runs, others: Runs, *, one_to_one: bool) -> Runs:
    """Drops each passage whose places all lie in those of one other passage; `one_to_one`, each in its own.

    If `others` is `runs`, the first of equal passages stays.
    """
    if not len(runs.counts) or not len(others.counts):
        return runs
    bounds, stops = bounds_of(runs.counts), runs.positions + runs.words()
    owners, their_stops = others.owners(), others.positions + others.words()
    # Each passage gets a range of numbers to itself, so that one search serves them all.
    span = max(stops.max(), their_stops.max()) + 1
    keys, key_stops = owners * span + others.positions, owners * span + their_stops
    by_start = np.argsort(runs.positions[bounds[:-1]])
    low, high = np.searchsorted(runs.positions[bounds[by_start]], [others.positions, their_stops])
    weights = bounds_of(runs.counts[by_start])
    covered, sizes = np.zeros(len(runs.counts), np.bool_), _sums(runs.words(), runs.counts)
    for some in slices(weights[high] - weights[low], PLACES_COMPARED):
        counts = high[some] - low[some]
        inner, place = by_start[ranges(low[some], counts)], np.repeat(np.arange(len(low))[some], counts)
        outer = owners[place]
        likely = (stops[bounds[inner]] <= their_stops[place]) & ~covered[inner]
        if others is runs:
            likely &= (sizes[inner] != sizes[outer]) | (outer < inner)
        inner, outer = inner[likely], outer[likely]
        rows, pair = (
            ranges(bounds[inner], runs.counts[inner]),
            np.repeat(np.arange(len(inner)), runs.counts[inner]),
        )
        around = np.searchsorted(keys, outer[pair] * span + runs.positions[rows], "right") - 1
        inside = (around >= 0) & (key_stops[around] >= outer[pair] * span + stops[rows])
        if one_to_one:
            inside &= run_starts(pair, around)
        covered[inner[np.bincount(pair[~inside], minlength=len(inner)) == 0]] = True
    return runs.chosen(~covered)
