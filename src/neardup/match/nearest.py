"""The stored contents that some new signatures may resemble."""

from typing import NamedTuple

import numpy as np

from neardup.model import steps
from neardup.model.arrays import NO_INTS, Ints, Signatures, find, pack, run_starts, unpack
from neardup.model.pairs import Sides
from neardup.sketch.banding import Banding, Criteria
from neardup.sketch.buckets import Buckets
from neardup.sketch.minhash import abridge, agreements
from neardup.sketch.sets import distinct
from neardup.store.contents import StoredContents


class Hits(NamedTuple):
    queries: Ints  # places among the signatures
    contents: Ints  # ids
    ranked: bool  # every stored signature was compared, since the bands could not serve


def above_threshold(store: StoredContents, signatures: Signatures, criteria: Criteria) -> Hits:
    least, banded, after, ranked = criteria.least_agreement, NO_INTS, 0, True
    with store.one_view():  # of the bands, whatever a scan is doing to them
        banding = store.banding()
        if banding and (
            banding == criteria.banding or banding.miss_rate(criteria.threshold) <= criteria.miss_rate
        ):
            ranked, after = False, store.last_banded()
            banded = _agreeing(
                store, signatures, _sharing_a_band(store, signatures, banding, after + 1), least
            )
    return Hits(*unpack(np.append(banded, _compare_all(store, signatures, after, least))), ranked)


def best_ranked(store: StoredContents, signatures: Signatures, count: int, among: Ints) -> Hits:
    """For each signature, the `count` contents that agree with it most. `among` is sorted."""
    return Hits(*unpack(_compare_all(store, signatures, 0, 0, count, among)), ranked=True)


def _sharing_a_band(store: StoredContents, signatures: Signatures, banding: Banding, first: int) -> Ints:
    """The band join, with the queries as a side of their own, under ids from `first` on."""
    sides, found = Sides(np.array([0, first]), np.array([0, 1])), NO_INTS
    for band, keys in enumerate(banding.keys(signatures)):
        entries = np.append(store.look_up(band, distinct(keys)), pack(keys, first + np.arange(len(keys))))
        for contents, queries in Buckets.of([entries], sides).pairs():
            found = distinct(np.append(found, pack(queries - first, contents)))
    return found


def _agreeing(store: StoredContents, signatures: Signatures, pairs: Ints, least: int) -> Ints:
    queries, ids = unpack(pairs)
    live = store.still_stored(distinct(ids))
    places, alive = find(live, ids)
    both = np.concatenate((abridge(signatures), store.signatures(live)))
    return pairs[alive][agreements(both, queries[alive], len(signatures) + places[alive]) >= least]


def _compare_all(
    store: StoredContents,
    signatures: Signatures,
    after: int,
    least: int,
    count: int | None = None,
    among: Ints | None = None,
) -> Ints:
    """Packed pairs that agree in at least so many slots; with a count, only each query's best."""
    pairs, scores = [NO_INTS], [NO_INTS]
    needed = np.full(len(signatures), least)
    for ids, stored in store.signatures_after(after):
        if among is not None:
            wanted = find(among, ids)[1]
            ids, stored = ids[wanted], stored[wanted]
        for start in range(0, len(signatures), steps.QUERIES):
            some = signatures[start : start + steps.QUERIES]
            a, b = np.indices((len(some), len(ids)), np.int64).reshape(2, -1)
            score = agreements(abridge(np.concatenate((some, stored))), a, len(some) + b)
            good = score >= needed[start + a]
            pairs.append(pack(start + a[good], ids[b[good]]))
            scores.append(score[good])
        if count is not None and sum(map(len, pairs)) > 2 * count * len(signatures):
            pairs, scores = _best(np.concatenate(pairs), np.concatenate(scores), count, needed)
    if count is not None:
        pairs, scores = _best(np.concatenate(pairs), np.concatenate(scores), count, needed)
    return np.concatenate(pairs)


def _best(pairs: Ints, scores: Ints, count: int, needed: Ints) -> tuple[list[Ints], list[Ints]]:
    """Also raises what a later content needs in order to join a query's best."""
    order = np.lexsort((-scores, queries := unpack(pairs)[0]))
    pairs, scores, queries = pairs[order], scores[order], queries[order]
    place = np.arange(len(pairs))
    rank = place - np.maximum.accumulate(place * run_starts(queries))
    needed[queries[rank == count - 1]] = scores[rank == count - 1] + 1
    return [pairs[rank < count]], [scores[rank < count]]
