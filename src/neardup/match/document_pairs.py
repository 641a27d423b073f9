"""Every match as a pair of documents, in bounded memory."""

from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from neardup.match.catalog import NO_CONTENT, Catalog
from neardup.model.arrays import Ints, bounds_of, ranges, slices
from neardup.model.pairs import Pairs, may_match

SORTED_TOGETHER = 1 << 19


def document_pairs(catalog: Catalog, matches: Iterable[Pairs]) -> Iterator[Pairs]:
    """Best first, then in keep order. Past SORTED_TOGETHER pairs that holds within each batch."""
    waiting: list[Pairs] = []
    count = 0
    for a, b, similarity in _all_pairs(catalog, matches):
        wanted = may_match(catalog.side[a], catalog.side[b])
        waiting.append(Pairs(np.minimum(a, b)[wanted], np.maximum(a, b)[wanted], similarity[wanted]))
        count += len(waiting[-1].a)
        if count > SORTED_TOGETHER:
            yield _in_order(waiting)
            waiting, count = [], 0
    yield _in_order(waiting)


def _all_pairs(catalog: Catalog, matches: Iterable[Pairs]) -> Iterator[Pairs]:
    copies = np.flatnonzero(np.bincount(catalog.first_copy) > 1)
    for a, b, similarity in _Groups(catalog.first_copy).expand(Pairs(copies, copies, np.ones(len(copies)))):
        yield Pairs(a[a < b], b[a < b], similarity[a < b])
    contents = _Groups(catalog.content)
    repeated = np.flatnonzero(contents.sizes > 1)
    for batch in chain([Pairs(repeated, repeated, np.ones(len(repeated)))], matches):
        for a, b, similarity in contents.expand(_in_order([batch])):
            new = catalog.first_copy[a] != catalog.first_copy[b]
            new &= (a < b) | (catalog.content[a] != catalog.content[b])
            yield Pairs(a[new], b[new], similarity[new])


def _in_order(parts: list[Pairs]) -> Pairs:
    a, b, similarity = Pairs.joined(parts)
    a, b = np.minimum(a, b), np.maximum(a, b)
    order = np.lexsort((b, a, -similarity))
    return Pairs(a[order], b[order], similarity[order])


class _Groups:
    def __init__(self, group_of_document: Ints) -> None:
        grouped = np.flatnonzero(group_of_document != NO_CONTENT)
        self._documents = grouped[np.argsort(group_of_document[grouped], kind="stable")]
        self.sizes = np.bincount(group_of_document[grouped])
        self._starts = bounds_of(self.sizes)

    def expand(self, matches: Pairs) -> Iterator[Pairs]:
        """Links between groups, as links between each document of one and each of the other."""
        for some in slices(self.sizes[matches.a], SORTED_TOGETHER):
            counts = self.sizes[matches.a[some]]
            a = self._documents[ranges(self._starts[matches.a[some]], counts)]
            group = np.repeat(matches.b[some], counts)
            similarity = np.repeat(matches.similarity[some], counts)
            for rows in slices(self.sizes[group], SORTED_TOGETHER):
                counts = self.sizes[group[rows]]
                b = self._documents[ranges(self._starts[group[rows]], counts)]
                yield Pairs(np.repeat(a[rows], counts), b, np.repeat(similarity[rows], counts))
