"""Boilerplate, set apart from the passages."""

from typing import NamedTuple

import numpy as np

from neardup.model.arrays import NO_INTS, Ints, bounds_of
from neardup.passages.runs import Runs

BOILERPLATE_EXAMPLES = 10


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


class Sorter:
    """Sets the boilerplate apart as the runs come in."""

    def __init__(self, most_documents: int) -> None:
        self._most_documents = most_documents
        self._waiting: list[Runs] = []
        self.common = Runs.joined([])  # the most widespread
        self.boilerplate = Intervals(NO_INTS, NO_INTS)

    def add(self, runs: Runs) -> None:
        is_common = runs.documents > self._most_documents
        self._waiting.append(runs.chosen(~is_common))
        common = Runs.joined([self.common, runs.chosen(is_common)])
        starts = np.append(self.boilerplate.starts, common.positions)
        stops = np.append(self.boilerplate.stops, common.positions + common.words())
        self.boilerplate = Intervals.covering(starts, stops)
        weights = common.lengths * common.documents
        self.common = common.chosen(weights >= np.sort(weights)[-BOILERPLATE_EXAMPLES:].min(initial=2**62))

    def take(self, min_words: int) -> Runs:
        """Boilerplate and the few words beside it that two documents share by chance are no passage."""
        parts = []
        while self._waiting:
            runs = self._waiting.pop()
            (words, matching), before = runs.measures().T, self.boilerplate.words_before
            own = matching - before(runs.positions + words) + before(runs.positions)
            parts.append(runs.chosen(runs.count_of(own >= min_words) > 0))
        return Runs.joined(parts)
