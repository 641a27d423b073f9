"""Parting the messages of a cluster that share only borrowed words. The index remembers each verdict."""

from collections.abc import Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from neardup.match.graph import Graph
from neardup.model import steps
from neardup.model.arrays import NO_INTS, Ints, connect, find, run_bounds, slices
from neardup.model.documents import Said
from neardup.pipeline.rereading import Rereader
from neardup.pipeline.scanned import MATCHING_VERSION
from neardup.readers.reading import equal_versions
from neardup.sketch.digests import digest_of_all
from neardup.sketch.twin import mix


def with_guards(graph: Graph, rereader: Rereader) -> Graph:
    """A verdict follows from the cluster's members alone, so a rescan comes to the same."""
    if not (catalog := graph.catalog).is_message.any():
        return graph
    labels = np.arange(len(catalog.content_id), dtype=np.int64)
    connect(labels, graph.matches.a, graph.matches.b)
    contents = np.flatnonzero(catalog.is_message[catalog.first_document])
    contents = contents[np.bincount(labels[contents], minlength=len(labels))[labels[contents]] > 1]
    if not len(contents := contents[np.argsort(labels[contents], kind="stable")]):
        return graph
    documents, bounds = catalog.first_document[contents], run_bounds(labels[contents])
    ours = mix(catalog.digest[documents].view(np.uint64)[::2].copy())
    # Each is known by its own bytes and those of all the others.
    keys = mix(ours ^ np.repeat(np.add.reduceat(ours, bounds[:-1]), np.diff(bounds))).view(np.int64)
    results, key = (
        rereader.index.results,
        digest_of_all(MATCHING_VERSION, f"{equal_versions(rereader.sketching)[0]} {graph.threshold}"),
    )
    stored_keys, stored = np.split(NO_INTS if (found := results.numbers("guards", key)) is None else found, 2)
    places, is_known = find(stored_keys, keys)
    guards = np.zeros(len(keys), np.int64)
    guards[is_known] = stored[places[is_known]]
    if unknown := [slice(*ends) for ends in pairwise(bounds.tolist()) if not is_known[ends[0]]]:
        for cluster, own, is_sure in _judged(graph, documents, unknown, rereader):
            guards[cluster], is_known[cluster] = own, is_sure
        order = np.argsort(keys[is_known])
        results.keep_numbers("guards", key, np.append(keys[is_known][order], guards[is_known][order]))
    return graph.guarded(contents, guards, labels) if guards.any() else graph


def _judged(
    graph: Graph, documents: Ints, clusters: list[slice], rereader: Rereader
) -> Iterator[tuple[slice, list[int], bool]]:
    """Each cluster, its guards, and whether all of its messages could be read."""
    from neardup.match.own_words import guards_of, may_borrow  # a scan with no mail is spared its imports

    catalog = graph.catalog
    judge = partial(guards_of, threshold=graph.threshold, keep_quotes=rereader.sketching.keep_quotes)

    def said_in(wanted: Ints) -> dict[int, Said]:
        ids = catalog.id[wanted].tolist()
        digests = dict(zip(ids, catalog.digest[wanted].tolist(), strict=True))
        described = rereader.describe(digests, catalog.files, with_texts=True)
        read = (
            (each, described[id].said)
            for each, id in zip(wanted.tolist(), ids, strict=True)
            if id in described
        )
        return {each: said for each, said in read if said}

    for some in slices(np.array([each.stop - each.start for each in clusters]), steps.MESSAGES):
        wanted = np.concatenate([documents[each] for each in clusters[some]])
        at_hand = said_in(wanted) if len(wanted) <= steps.MESSAGES else None
        for cluster in clusters[some]:
            members = documents[cluster]
            if at_hand is None:  # too many to hold
                lengths = catalog.content_length[catalog.content[members]]
                in_order = members[np.lexsort((catalog.digest[members].view(np.uint64)[::2], lengths))]
                guards = judge(said_in(in_order[each]) for each in steps.over(len(members), steps.MESSAGES))
            else:
                said = {each: at_hand[each] for each in members.tolist() if each in at_hand}
                guards = judge([said]) if may_borrow(said.values()) else dict.fromkeys(said, 0)
            yield cluster, [guards.get(each, 0) for each in members.tolist()], len(guards) == len(members)
