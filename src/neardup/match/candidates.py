"""The band join: which contents share a bucket?"""

import math
import sys
from collections.abc import Iterator, Sequence
from functools import partial, reduce
from itertools import islice
from typing import NamedTuple

import numpy as np

from neardup.model import steps
from neardup.model.arrays import NO_INTS, Ints, find, pack, ranges, run_bounds, slices, unpack
from neardup.model.observer import Observer
from neardup.model.pairs import ABSENT, ANY_SIDE, Sides, pair_keys
from neardup.runners.runner import Runner, share_out
from neardup.runners.threads import in_threads
from neardup.sketch.banding import Banding
from neardup.sketch.sets import distinct
from neardup.store.sketches import SketchStore

LARGEST_BUCKET = 64
MOST_PAIRS = 4 << 20  # where one process holds them all
JOINED_AT_ONCE = 2048  # contents: so few cannot reach MOST_PAIRS, and one step joins all their bands sooner
MERGED_ENTRIES = 1 << 19  # so few come in a few sorted runs, which are quicker to merge than to sort
FEW_CONTENTS, MOST_THREADS = 1 << 14, 4  # each thread holds a band, and only one can read them
CONTENTS_A_SHARE, FEWEST_SHARES = 1 << 18, 8


class Buckets(NamedTuple):
    """Those of some bands that have several members."""

    members: Ints  # bucket by bucket, and within one by side
    sides: Ints
    sizes: Ints

    @classmethod
    def of(cls, bands: Sequence[Ints], sides: Sides) -> "Buckets":
        """An entry of a band is a key packed with an id. They are sorted in place."""
        shared = [_with_shared_keys(entries) for entries in bands]
        keys, ids = unpack(np.concatenate(shared))
        keys = pack(np.repeat(np.arange(len(shared)), list(map(len, shared))), keys)
        own = sides.of(ids)
        if not (present := own != ABSENT).all():
            sizes = np.diff(run_bounds(keys[present]))
            kept = np.flatnonzero(present)[np.repeat(sizes > 1, sizes)]
            keys, ids, own = keys[kept], ids[kept], own[kept]
        order = np.lexsort((own, keys)) if (own != own[:1]).any() else slice(None)
        return cls(ids[order], own[order], np.diff(run_bounds(keys)))

    def pairs(self, largest: float = math.inf) -> Iterator[tuple[Ints, Ints]]:
        """All that may match, in the buckets that are no larger than the largest."""
        if not len(self.sizes):
            return
        ends = np.repeat(np.cumsum(self.sizes), self.sizes)
        of_a_side = run_bounds(ends, self.sides)
        next_side = np.repeat(of_a_side[1:], np.diff(of_a_side))
        firsts = np.where(self.sides == ANY_SIDE, np.arange(len(ends)) + 1, next_side)
        partners = (ends - firsts) * np.repeat(self.sizes <= largest, self.sizes)
        for some in slices(partners, steps.PAIRS):
            yield (
                np.repeat(self.members[some], partners[some]),
                self.members[ranges(firsts[some], partners[some])],
            )


class Candidates(NamedTuple):
    """What the join has left in the store, and how much of it. None of it need come to this process."""

    partitions: int  # each has left its pairs, cut into shares by their first contents
    shares: int
    crowd: int  # contents whose pairs among themselves are too many to list
    pictures: int

    def pairs(self, store: SketchStore, share: int) -> tuple[Ints, Ints]:
        """But for those within the crowd."""
        lists = (store.get(f"pairs{each}", share)[0] for each in range(self.partitions))
        a, b = unpack(_union(lists))
        crowd = crowd_in(store)
        wanted = ~(find(crowd, a)[1] & find(crowd, b)[1])
        return a[wanted], b[wanted]


def join_bands(
    store: SketchStore, sides: Sides, banding: Banding | None, runner: Runner, observer: Observer
) -> Candidates:
    """With no banding, every text is in the crowd."""
    store.put("sides", sides)
    partitions = store.partition_bands(banding, runner, observer) if banding else 0
    shares = runner.shares(sides.end, min(CONTENTS_A_SHARE, sides.end // FEWEST_SHARES + 1))
    if banding:
        most_pairs = MOST_PAIRS if partitions == 1 else math.inf
        join = partial(_join_partition, store, banding, shares, most_pairs, runner.threads, observer)
        list(share_out(runner, join, range(partitions), "Joining", observer))
    ((crowd, pictures),) = runner.map(partial(_set_apart, store), [partitions])
    return Candidates(partitions, shares, crowd, pictures)


def sides_in(store: SketchStore) -> Sides:
    return Sides(*store.get("sides", 0, 1))


def crowd_in(store: SketchStore) -> Ints:
    return store.get("apart", 0)[0]


def pictures_in(store: SketchStore) -> Ints:
    return store.get("apart", 1)[0]


def _join_partition(
    store: SketchStore,
    banding: Banding,
    shares: int,
    most_pairs: float,
    threads: int,
    observer: Observer,
    partition: int,
) -> None:
    sides, largest = sides_in(store), LARGEST_BUCKET
    threads = min(threads, MOST_THREADS) if sides.end > FEW_CONTENTS else 1
    together = banding.bands if sides.end <= JOINED_AT_ONCE else 1
    # The limit follows from the contents alone, so that the result does not depend on the index's history.
    while True:
        bands = _in_groups(store.bands(banding, partition), banding.bands, together, observer)
        buckets = in_threads(partial(Buckets.of, sides=sides), bands, threads, ahead=1)
        if found := _pairs_and_crowd(buckets, sides.end, largest, most_pairs):
            break
        largest //= 4
    pairs, crowd = found
    firsts = np.arange(1, shares) * sides.end // shares
    store.put(f"pairs{partition}", np.split(pairs, np.searchsorted(pairs, pair_keys(firsts, firsts))))
    store.put(f"crowd{partition}", [crowd])


def _in_groups(bands: Iterator[Ints], count: int, size: int, observer: Observer) -> Iterator[list[Ints]]:
    observer.begin("Joining", "bands")
    observer.expect(count)
    while group := list(islice(bands, size)):
        yield group
        observer.advance(len(group))


def _pairs_and_crowd(
    bands: Iterator[Buckets], end: int, largest: int, most_pairs: float
) -> tuple[Ints, Ints] | None:
    """Buckets over the largest size go to the crowd. None if the others hold too many pairs."""
    crowded, found, waiting = np.zeros(end, np.bool_), NO_INTS, []
    for buckets in bands:
        crowded[buckets.members[np.repeat(buckets.sizes > largest, buckets.sizes)]] = True
        for a, b in buckets.pairs(largest):
            waiting.append(pair_keys(a, b)[~(crowded[a] & crowded[b])])
            if sum(map(len, waiting)) > max(steps.PAIRS, len(found) // 2):
                found, waiting = distinct(np.concatenate([found, *waiting])).copy(), []
                if len(found) > most_pairs:
                    return None
    return distinct(np.concatenate([found, *waiting])).copy(), np.flatnonzero(crowded)


def _set_apart(store: SketchStore, partitions: int) -> tuple[int, int]:
    """The texts of the crowd, and the pictures: each kind has a join of its own. Returns their numbers."""
    sides, pictures = sides_in(store), store.pictures()
    crowd = (
        _union(store.get(f"crowd{each}", 0)[0] for each in range(partitions)) if partitions else sides.ids()
    )
    crowd, pictures = crowd[~find(pictures, crowd)[1]], pictures[sides.of(pictures) != ABSENT]
    store.put("apart", [crowd, pictures])
    return len(crowd), len(pictures)


def _union(lists: Iterator[Ints]) -> Ints:
    """Of lists that are sorted and distinct."""
    return reduce(lambda a, b: distinct(np.append(a, b)), lists, next(lists, NO_INTS))


def _with_shared_keys(entries: Ints) -> Ints:
    """The entries whose key is not theirs alone, sorted."""
    entries.sort(kind="stable" if len(entries) < MERGED_ENTRIES else None)
    keys = entries.view(np.int32)[sys.byteorder == "little" :: 2]
    pairs = np.flatnonzero(keys[1:] == keys[:-1])
    return entries[distinct(np.concatenate((pairs, pairs + 1)))]
