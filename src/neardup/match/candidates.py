"""The band join: which contents share a bucket?"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from neardup.arrays import NO_INTS, Flags, Ints, find, pack, ranges, run_bounds, run_starts, slices, unpack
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


class _Numbering(NamedTuple):
    ids: Ints  # in the index, sorted
    contents: Ints  # in the catalog


def find_candidates(database: Database, catalog: Catalog, banding: Banding, observer: Observer) -> Candidates:
    numbering = _Numbering(*unpack(distinct(pack(catalog.content_id, np.arange(len(catalog.content_id))))))
    largest = LARGEST_BUCKET
    # The limit follows from the contents alone, so that the result does not depend on the index's history.
    while (candidates := _join(database, catalog, banding, numbering, largest, observer)) is None:
        largest //= 4
    return candidates


def _join(
    database: Database,
    catalog: Catalog,
    banding: Banding,
    numbering: _Numbering,
    largest: int,
    observer: Observer,
) -> Candidates | None:
    """Buckets over the largest size go to the crowd. None if the others hold too many pairs."""
    observer.begin("Joining", "bands")
    observer.expect(banding.bands)
    crowded: Flags = np.zeros(len(catalog.content_id), np.bool_)
    found, waiting = NO_INTS, []
    for band in range(banding.bands):
        members, bucket_sizes = _buckets(read_band(database, band), numbering)
        crowded[members[np.repeat(bucket_sizes > largest, bucket_sizes)]] = True
        for a, b in pairs_in_buckets(members, bucket_sizes, largest):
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


def pairs_in_buckets(members: Ints, sizes: Ints, largest: int) -> Iterator[tuple[Ints, Ints]]:
    """Of those that are no larger than the largest."""
    later = np.repeat(np.cumsum(sizes), sizes) - np.arange(len(members)) - 1
    later[np.repeat(sizes > largest, sizes)] = 0
    for some in slices(later, PAIRS_A_STEP):
        partners = members[ranges(np.arange(some.start, some.stop) + 1, later[some])]
        yield np.repeat(members[some], later[some]), partners


def _buckets(entries: Ints, numbering: _Numbering) -> tuple[Ints, Ints]:
    """The members of the buckets that have several, in order, and the size of each such bucket."""
    keys, ids = shared_keys(entries)
    places, scanned = find(numbering.ids, ids)
    keys, contents = shared_keys(pack(keys[scanned], numbering.contents[places[scanned]]))
    return contents, np.diff(run_bounds(keys))


def shared_keys(entries: Ints) -> tuple[Ints, Ints]:
    """The entries whose key is not theirs alone, sorted and unpacked."""
    entries = distinct(entries)
    starts = np.append(run_starts(entries >> 32), True)
    return unpack(entries[~(starts[:-1] & starts[1:])])
