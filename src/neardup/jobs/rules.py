"""Items that occur together (Cohen and others, 2001): an item is the set of the baskets that hold it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from neardup.match.document_pairs import document_pairs
from neardup.model import steps
from neardup.model.arrays import Ints, Ragged, bounds_of, pack, slices, unpack
from neardup.model.batches import Batch, Entries
from neardup.model.observer import Observer
from neardup.model.pairs import Pairs
from neardup.model.settings import Settings
from neardup.pipeline.in_memory import MemorySource, ids_from
from neardup.pipeline.method import find_matches
from neardup.readers.baskets import Baskets
from neardup.runners.local import LocalRunner
from neardup.sketch.banding import Criteria
from neardup.sketch.features import FeatureBuilder
from neardup.sketch.sets import distinct
from neardup.sketch.twin import mix

WEIGHT_A_BATCH = 1 << 19


class Association(NamedTuple):
    a: str
    b: str
    similarity: float
    support: int  # the baskets that hold both
    confidence_ab: float  # the share of those with a that hold b
    confidence_ba: float
    lift: float


@dataclass
class Associations:
    """The best supported first."""

    baskets: Baskets
    _matches: Pairs
    _support: Ints
    _counts: Ints

    def __len__(self) -> int:
        return len(self._support)

    def __iter__(self) -> Iterator[Association]:
        items, counts, total = self.baskets.items, self._counts.tolist(), self.baskets.total
        for some in steps.over(len(self), steps.OBJECTS):
            rows = zip(self._matches.where(some).rows(), self._support[some].tolist(), strict=True)
            for (a, b, similarity), both in rows:
                lift = both * total / (counts[a] * counts[b])
                yield Association(
                    items[a], items[b], similarity, both, both / counts[a], both / counts[b], lift
                )


def find_rules(baskets: Baskets, min_support: int, settings: Settings, observer: Observer) -> Associations:
    item, basket = unpack(distinct(pack(baskets.item, baskets.basket)))
    counts = np.bincount(item, minlength=len(baskets.items))
    frequent = np.flatnonzero(counts >= min_support)
    hashes, bounds = mix(basket[counts[item] >= min_support].astype(np.uint64)), bounds_of(counts[frequent])

    def sketch(some: slice) -> Batch:
        builder = FeatureBuilder(settings.sketching, signatures=True, sets=True)
        own = bounds[some.start : some.stop + 1]
        builder.add_shingles(Ragged(hashes[own[0] : own[-1]], own - own[0]), np.ones(len(own) - 1, np.bool_))
        features, ids = builder.finish(), ids_from(some.start, len(own) - 1)
        # Having no bytes, two items are identical if their baskets are.
        return Batch(Entries.plain(ids, np.zeros_like(ids), features.digests), features)

    observer.begin("Sketching", "items")
    observer.expect(len(frequent))
    runner = LocalRunner(settings.jobs)
    work = slices(counts[frequent] + settings.sketching.signature_size, WEIGHT_A_BATCH)
    source = MemorySource(runner.map(sketch, work), settings, observer)
    graph = find_matches(source, Criteria.of(settings), runner, observer)
    found = Pairs.joined(document_pairs(graph.catalog, graph.all_matches(observer)))
    a, b, similarity = frequent[found.a], frequent[found.b], found.similarity
    # The similarity is exact, so it gives back the size of the intersection.
    support = np.rint(similarity * (counts[a] + counts[b]) / (1 + similarity)).astype(np.int64)
    order = np.lexsort((b, a, -similarity, -support))[: np.count_nonzero(support >= min_support)]
    return Associations(baskets, Pairs(a, b, similarity).where(order), support[order], counts)
