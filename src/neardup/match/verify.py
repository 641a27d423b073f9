"""Exact similarities of pairs of contents, each worked out at most once in the life of the index."""

import numpy as np

from neardup.match.pictures import picture_similarities
from neardup.match.sets import Sets
from neardup.model.arrays import Floats, Ints, find, pack
from neardup.model.observer import Observer
from neardup.model.settings import Settings
from neardup.runners.local import usable_cores
from neardup.sketch.banding import Criteria
from neardup.sketch.minhash import agreements
from neardup.sketch.sets import renumber
from neardup.store.contents import abridged_signatures
from neardup.store.database import Database
from neardup.store.verified import Verified, load_verified, save_verified

SIGNATURES_IN_MEMORY = 1 << 18


class Verifier:
    def __init__(self, sets: Sets, database: Database, settings: Settings, observer: Observer) -> None:
        self.sets, self.catalog, self.database, self.observer = sets, sets.catalog, database, observer
        self.criteria, self.threads = Criteria.of(settings), settings.jobs or usable_cores()
        self._known = load_verified(database)

    def agreements(self, a: Ints, b: Ints) -> Ints:
        """The number of slots in which the signatures of each pair agree."""
        contents, a_place, b_place = renumber(a, b)
        if len(contents) > SIGNATURES_IN_MEMORY:
            half = len(a) // 2
            return np.concatenate((self.agreements(a[:half], b[:half]), self.agreements(a[half:], b[half:])))
        return agreements(
            abridged_signatures(self.database, self.catalog.content_id[contents]), a_place, b_place
        )

    def similarities(self, a: Ints, b: Ints) -> Floats:
        """For distinct pairs of different contents."""
        pairs = self.stored_pairs(a, b)
        places, known = find(self._known.pairs, pairs)
        similarities = np.full(len(a), np.nan)
        similarities[known] = self._known.similarities[places[known]]
        if not known.all():
            try:
                self._compute(a, b, similarities)
            finally:  # also after Ctrl-C, so that the next run goes on from here
                new = ~known & ~np.isnan(similarities)
                self.remember(Verified(pairs[new], similarities[new]), save=True)
        return similarities

    def stored_pairs(self, a: Ints, b: Ints) -> Ints:
        x, y = self.catalog.content_id[a], self.catalog.content_id[b]
        return pack(np.minimum(x, y), np.maximum(x, y))

    def remember(self, results: Verified, *, save: bool) -> None:
        self._known = Verified.merged([self._known, results])
        if save and len(results.pairs):
            save_verified(self.database, results)

    def _compute(self, a: Ints, b: Ints, similarities: Floats) -> None:
        is_picture, first = self.catalog.content_is_picture, self.catalog.first_document
        if len(pairs := np.flatnonzero(np.isnan(similarities) & is_picture[a] & is_picture[b])):
            x, y = (self.catalog.id[first[each[pairs]]] for each in (a, b))
            similarities[pairs] = picture_similarities(self.database, x, y)
        self.sets.compare(a, b, similarities)
