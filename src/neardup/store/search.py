"""The stored contents that some new signatures may resemble."""

from typing import NamedTuple

import numpy as np

from neardup.model.arrays import NO_INTS, Ints, Signatures, find, pack, run_starts, unpack
from neardup.sketch.banding import Criteria
from neardup.sketch.minhash import abridge, agreements
from neardup.sketch.sets import distinct
from neardup.store.bands import last_banded, look_up, stored_banding
from neardup.store.contents import abridged_signatures, signatures_after, stored_among
from neardup.store.database import Database

ASKERS_A_STEP = 256


class Hits(NamedTuple):
    queries: Ints  # places among the signatures
    contents: Ints  # ids
    ranked: bool  # every stored signature was compared, since the bands could not serve


def above_threshold(database: Database, signatures: Signatures, threshold: float, criteria: Criteria) -> Hits:
    least, banded, after, ranked = criteria.least_agreement, NO_INTS, 0, True
    database.execute("BEGIN")  # one view of the bands, whatever a scan is doing to them
    try:
        banding = stored_banding(database)
        if banding and (banding == criteria.banding or banding.miss_rate(threshold) <= criteria.miss_rate):
            ranked, after = False, last_banded(database)
            banded = _agreeing(database, signatures, look_up(database, banding, signatures), least)
    finally:
        database.rollback()
    return Hits(*unpack(np.append(banded, _compare_all(database, signatures, after, least))), ranked)


def best_ranked(database: Database, signatures: Signatures, count: int, among: Ints) -> Hits:
    """For each signature, the `count` contents that agree with it most. `among` is sorted."""
    return Hits(*unpack(_compare_all(database, signatures, 0, 0, count, among)), ranked=True)


def _agreeing(database: Database, signatures: Signatures, pairs: Ints, least: int) -> Ints:
    queries, ids = unpack(pairs)
    live = stored_among(database, distinct(ids))
    places, alive = find(live, ids)
    both = np.concatenate((abridge(signatures), abridged_signatures(database, live)))
    return pairs[alive][agreements(both, queries[alive], len(signatures) + places[alive]) >= least]


def _compare_all(
    database: Database,
    signatures: Signatures,
    after: int,
    least: int,
    count: int | None = None,
    among: Ints | None = None,
) -> Ints:
    """Packed pairs that agree in at least so many slots; with a count, only each query's best."""
    pairs, scores = [NO_INTS], [NO_INTS]
    needed = np.full(len(signatures), least)
    for ids, stored in signatures_after(database, after):
        if among is not None:
            wanted = find(among, ids)[1]
            ids, stored = ids[wanted], stored[wanted]
        for start in range(0, len(signatures), ASKERS_A_STEP):
            some = signatures[start : start + ASKERS_A_STEP]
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
    """Also raises what a later content needs in order to join an query's best."""
    order = np.lexsort((-scores, pairs >> 32))
    pairs, scores = pairs[order], scores[order]
    place = np.arange(len(pairs))
    rank = place - np.maximum.accumulate(place * run_starts(pairs >> 32))
    needed[pairs[rank == count - 1] >> 32] = scores[rank == count - 1] + 1
    return [pairs[rank < count]], [scores[rank < count]]
