"""Items that occur together (Cohen and others, 2001): an item is the set of the baskets that hold it."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from neardup.match.document_pairs import document_pairs
from neardup.match.graph import Graph
from neardup.model.arrays import Ints, Ragged, bounds_of, pack, slices, unpack
from neardup.model.batches import Batch
from neardup.model.observer import Observer
from neardup.model.pairs import Pairs
from neardup.model.settings import Settings
from neardup.pipeline.in_memory import batch_of, verifier_of
from neardup.readers.baskets import Baskets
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
    _links: Pairs
    _support: Ints
    _counts: Ints

    def __len__(self) -> int:
        return len(self._support)

    def __iter__(self) -> Iterator[Association]:
        items, counts, total = self.baskets.items, self._counts.tolist(), self.baskets.total
        for start in range(0, len(self), 4096):
            columns = (each[start : start + 4096].tolist() for each in (*self._links, self._support))
            for a, b, similarity, both in zip(*columns, strict=True):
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
        builder, own = (
            FeatureBuilder(settings.sketching, signatures=True, sets=True),
            bounds[some.start : some.stop + 1],
        )
        builder.add_shingles(Ragged(hashes[own[0] : own[-1]], own - own[0]), np.ones(len(own) - 1, np.bool_))
        return batch_of(builder.finish(), some.start)

    observer.begin("Sketching", "items")
    observer.expect(len(frequent))
    work = slices(counts[frequent] + settings.sketching.signature_size, WEIGHT_A_BATCH)
    with verifier_of(sketch, work, settings, observer) as verifier:
        graph = Graph(verifier, settings.matching.threshold)
        found = Pairs.joined(list(document_pairs(graph.verifier.catalog, graph.all_links(observer))))
    a, b, similarity = frequent[found.a], frequent[found.b], found.similarity
    # The similarity is exact, so it gives back the size of the intersection.
    support = np.rint(similarity * (counts[a] + counts[b]) / (1 + similarity)).astype(np.int64)
    order = np.lexsort((b, a, -similarity, -support))[: np.count_nonzero(support >= min_support)]
    return Associations(baskets, Pairs(a, b, similarity).where(order), support[order], counts)
