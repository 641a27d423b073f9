"""Matches to clusters: who belongs together, and how like the keeper each one is."""

from typing import NamedTuple

import numpy as np

from neardup.match.catalog import NO_CONTENT, Catalog, shared_side
from neardup.match.graph import Graph
from neardup.match.via import trace_to_keeper
from neardup.model.arrays import Floats, Ints, connect, pack, run_bounds, unpack
from neardup.model.pairs import ANY_SIDE, Pairs, may_match, pair_keys
from neardup.sketch.sets import distinct

NO_VIA = -1


class Membership(NamedTuple):
    """One entry for each clustered document. Cluster i is `bounds[i]:bounds[i + 1]`, its keeper first."""

    document: Ints
    similarity: Floats
    via: Ints
    bounds: Ints

    def sorted_members(self) -> tuple[Ints, Ints]:
        """As `members_of` gives them."""
        keepers = np.repeat(self.document[self.bounds[:-1]], np.diff(self.bounds))
        return unpack(np.sort(pack(keepers, self.document)))


def find_clusters(graph: Graph) -> Membership:
    catalog, (keeper, document) = graph.catalog, members_of(graph)
    bounds = run_bounds(keeper)
    similarity = exact_similarities(graph, keeper, document)

    via = np.full(len(document), NO_VIA, np.int64)
    far = similarity < graph.threshold
    direct = ~far & may_match(catalog.side[keeper], catalog.side[document])
    for cluster in distinct(np.searchsorted(bounds, np.flatnonzero(far), "right") - 1).tolist():
        others = slice(bounds[cluster] + 1, bounds[cluster + 1])
        nearer = trace_to_keeper(graph, document[others], direct[others])
        via[others] = [nearer.get(each, NO_VIA) for each in document[others].tolist()]
    via[~far] = NO_VIA

    order = np.lexsort((-similarity, keeper))  # stable, so ties stay in keep order
    return Membership(document[order], similarity[order], via[order], bounds)


def members_of(graph: Graph) -> tuple[Ints, Ints]:
    """The keeper and the number of each clustered document, sorted by both."""
    keepers = keepers_given(graph.catalog, graph.matches)
    clustered = np.flatnonzero(np.bincount(keepers, minlength=len(keepers))[keepers] > 1)
    return unpack(distinct(pack(keepers[clustered], clustered)))


def keepers_given(catalog: Catalog, matches: Pairs) -> Ints:
    """For each document, the first in keep order of all that it is connected to."""
    labels = np.arange(len(catalog), dtype=np.int64)
    copies = np.flatnonzero(shared_side(catalog.first_copy, catalog.side) == ANY_SIDE)
    connect(labels, copies, catalog.first_copy[copies])
    # Documents of one content and one side do not match each other, but a match of one is a match of all.
    joined = np.append(catalog.content_side == ANY_SIDE, False)  # the last entry is NO_CONTENT's
    joined[matches.a] = joined[matches.b] = True
    equals = np.flatnonzero(joined[catalog.content])
    connect(labels, equals, catalog.first_document[catalog.content[equals]])
    connect(labels, catalog.first_document[matches.a], catalog.first_document[matches.b])
    return labels


def exact_similarities(graph: Graph, keeper: Ints, document: Ints) -> Floats:
    catalog = graph.catalog
    a, b = catalog.content[keeper], catalog.content[document]
    have_words = (a != NO_CONTENT) & (b != NO_CONTENT)
    equal = (catalog.first_copy[keeper] == catalog.first_copy[document]) | (have_words & (a == b))
    similarity: Floats = equal.astype(np.float64)
    unknown = have_words & ~equal
    pairs = pair_keys(a[unknown], b[unknown])
    needed = distinct(pairs)
    similarity[unknown] = graph.similarities(*unpack(needed))[np.searchsorted(needed, pairs)]
    return similarity
