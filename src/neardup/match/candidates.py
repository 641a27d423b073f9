"""The band join: which contents share a bucket?"""

import sys
from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

from neardup.match.catalog import NO_CONTENT, Catalog, may_match
from neardup.model.arrays import NO_INTS, Flags, Ints, find, pack, ranges, run_bounds, slices, unpack
from neardup.model.observer import Observer
from neardup.runners.threads import in_threads
from neardup.sketch.banding import Banding
from neardup.sketch.sets import distinct
from neardup.store.bands import read_band
from neardup.store.database import Database

LARGEST_BUCKET = 64
MOST_PAIRS = 4 << 20
PAIRS_A_STEP = 1 << 20
IDS_A_CONTENT = 4
MERGED_ENTRIES = 1 << 19  # so few come in a few sorted runs, which are quicker to merge than to sort
FEW_CONTENTS, MOST_THREADS = 1 << 14, 4  # each thread holds a band, and only one can read them


class Candidates(NamedTuple):
    """Pairs of contents, and the crowd: contents whose pairs among themselves are too many to list."""

    a: Ints
    b: Ints
    crowd: Ints


class _Numbering:
    """From the index's content ids to the catalog's numbers, or NO_CONTENT for those not scanned."""

    def __init__(self, ids: Ints) -> None:
        self._ids, self._contents = unpack(distinct(pack(ids, np.arange(len(ids)))))
        self._table: Ints | None = None
        if len(ids) and self._ids[-1] < IDS_A_CONTENT * len(ids):  # many times quicker than searching
            self._table = np.full(self._ids[-1] + 2, NO_CONTENT, np.int64)
            self._table[self._ids] = self._contents

    def of(self, ids: Ints) -> Ints:
        if self._table is not None:
            return self._table.take(ids, mode="clip")
        places, scanned = find(self._ids, ids)
        return np.where(scanned, np.append(self._contents, NO_CONTENT)[places], NO_CONTENT)


def find_candidates(
    database: Database, catalog: Catalog, banding: Banding, observer: Observer, threads: int
) -> Candidates:
    numbering = _Numbering(catalog.content_id)
    largest = LARGEST_BUCKET
    # The limit follows from the contents alone, so that the result does not depend on the index's history.
    while (candidates := _join(database, catalog, banding, numbering, largest, observer, threads)) is None:
        largest //= 4
    return candidates


def _join(
    database: Database,
    catalog: Catalog,
    banding: Banding,
    numbering: _Numbering,
    largest: int,
    observer: Observer,
    threads: int,
) -> Candidates | None:
    """Buckets over the largest size go to the crowd. None if the others hold too many pairs."""
    observer.begin("Joining", "bands")
    observer.expect(banding.bands)
    crowded: Flags = np.zeros(len(catalog.content_id), np.bool_)
    found, waiting = NO_INTS, []
    bands = (read_band(database, band) for band in range(banding.bands))
    threads = min(threads, MOST_THREADS) if len(crowded) > FEW_CONTENTS else 1
    for members, bucket_sizes in in_threads(partial(_buckets, numbering=numbering), bands, threads, ahead=1):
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
    contents = numbering.of(ids)
    scanned = contents != NO_CONTENT
    keys, contents = shared_keys(pack(keys[scanned], contents[scanned]))
    return contents, np.diff(run_bounds(keys))


def shared_keys(entries: Ints) -> tuple[Ints, Ints]:
    """The entries whose key is not theirs alone, sorted and unpacked. They are sorted in place."""
    entries.sort(kind="stable" if len(entries) < MERGED_ENTRIES else None)
    keys = entries.view(np.int32)[sys.byteorder == "little" :: 2]
    pairs = np.flatnonzero(keys[1:] == keys[:-1])
    return unpack(entries[distinct(np.append(pairs, pairs + 1))])
