"""Compares any two of some pictures."""

from typing import NamedTuple

import numpy as np

from neardup.match.verifier import Verifier
from neardup.model import steps
from neardup.model.arrays import Ints, pack, unpack
from neardup.model.observer import Observer
from neardup.model.pairs import ALL_ABSENT, Pairs, pair_keys
from neardup.sketch.buckets import Buckets


class PictureComparer(NamedTuple):
    """It knows them by their places."""

    contents: Ints
    sides: Ints
    verifier: Verifier
    threshold: float

    def matches(self, a: Ints, b: Ints) -> Pairs:
        a, b = a[a != b], b[a != b]
        keys, places = np.unique(pair_keys(a, b), return_inverse=True)
        similarities = self.verifier.similarities(*(self.contents[each] for each in unpack(keys)))
        return Pairs(a, b, similarities[places]).at_least(self.threshold)

    def verified(self, a: Ints, b: Ints, observer: Observer) -> Pairs:
        """`matches`, with progress."""
        observer.begin("Comparing pictures", "pairs")
        observer.expect(len(a))
        found = []
        for some in steps.over(len(a), max(4 * steps.PICTURES, len(a) // 100)):
            found.append(self.matches(a[some], b[some]))
            observer.advance(some.stop - some.start)
        return Pairs.joined(found)

    def all_within(self, labels: Ints, observer: Observer) -> Pairs:
        """Every match, by ids, of those that have one label."""
        entries, places = pack(labels, np.arange(len(labels))), np.arange(len(labels))
        buckets = Buckets.of([entries], ALL_ABSENT.with_ids(places, self.sides))
        return self.by_ids(Pairs.joined(self.verified(a, b, observer) for a, b in buckets.pairs()))

    def by_ids(self, pairs: Pairs) -> Pairs:
        return Pairs(self.contents[pairs.a], self.contents[pairs.b], pairs.similarity)
