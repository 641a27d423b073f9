"""The band join: which contents share a bucket?"""

from typing import NamedTuple

import numpy as np

from neardup.arrays import NO_INTS, Flags, Ints, pack, ranges, slices, unpack
from neardup.index.bands import read_band
from neardup.index.database import Database
from neardup.match.catalog import Catalog, may_match
from neardup.observer import Observer
from neardup.sketch.banding import Banding
from neardup.sketch.sets import distinct

LARGEST_BUCKET = 64
MOST_PAIRS = 4 << 20
PAIRS_A_STEP = 1 << 20


class Candidates(NamedTuple):
    """Pairs of contents, and the crowd: contents whose pairs among themselves are too many to list."""

    a: Ints
    b: Ints
    crowd: Ints


def find_candidates(database: Database, catalog: Catalog, banding: Banding, observer: Observer) -> Candidates:
    number = np.full(database.get("last_content", 0) + 1, -1, np.int64)
    number[catalog.content_id] = np.arange(len(catalog.content_id))
    largest = LARGEST_BUCKET
    # The limit follows from the contents alone, so that the result does not depend on the index's history.
    while (candidates := _join(database, catalog, banding, number, largest, observer)) is None:
        largest //= 4
    return candidates


def _join(
    database: Database, catalog: Catalog, banding: Banding, number: Ints, largest: int, observer: Observer
) -> Candidates | None:
    """Buckets over the largest size go to the crowd. None if the others hold too many pairs."""
    observer.begin("Joining", "bands")
    observer.expect(banding.bands)
    crowded: Flags = np.zeros(len(catalog.content_id), np.bool_)
    found, waiting = NO_INTS, []
    for band in range(banding.bands):
        members, bucket_sizes = _buckets(read_band(database, band), number)
        size = np.repeat(bucket_sizes, bucket_sizes)
        crowded[members[size > largest]] = True
        later = np.where(
            size > largest, 0, np.repeat(np.cumsum(bucket_sizes), bucket_sizes) - np.arange(len(size)) - 1
        )
        for some in slices(later, PAIRS_A_STEP):
            a = np.repeat(members[some], later[some])
            b = members[ranges(np.arange(some.start, some.stop) + 1, later[some])]
            wanted = may_match(catalog.content_side[a], catalog.content_side[b]) & ~(crowded[a] & crowded[b])
            waiting.append(pack(a[wanted], b[wanted]))
            if sum(map(len, waiting)) > max(PAIRS_A_STEP, len(found) // 2):
                found, waiting = distinct(np.concatenate([found, *waiting])).copy(), []
                if len(found) > MOST_PAIRS:
                    return None
        observer.advance(1)
    a, b = unpack(distinct(np.concatenate([found, *waiting])))
    wanted = ~(crowded[a] & crowded[b])
    return Candidates(a[wanted], b[wanted], np.flatnonzero(crowded))


def _buckets(entries: Ints, number: Ints) -> tuple[Ints, Ints]:
    """The members of the buckets that have several, in order, and the size of each such bucket."""
    keys, ids = unpack(entries)
    contents = number[ids]
    keys, contents = unpack(distinct(pack(keys, contents)[contents >= 0]))
    as_before = np.zeros(len(keys) + 1, np.bool_)
    as_before[1:-1] = keys[1:] == keys[:-1]
    shared = as_before[:-1] | as_before[1:]
    starts = np.flatnonzero(~as_before[:-1][shared])
    return contents[shared], np.diff(starts, append=np.count_nonzero(shared))
