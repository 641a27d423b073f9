"""The band join: which contents share a bucket?"""

import math
from collections.abc import Iterator
from functools import partial, reduce
from itertools import islice
from typing import NamedTuple

import numpy as np

from neardup.model import steps
from neardup.model.arrays import NO_INTS, Ints, find, slices, unpack
from neardup.model.columns import end_to_end
from neardup.model.observer import Observer
from neardup.model.pairs import ABSENT, Sides, pair_keys
from neardup.runners.runner import Runner, share_out
from neardup.runners.threads import in_threads
from neardup.sketch.banding import Banding
from neardup.sketch.buckets import Buckets
from neardup.sketch.sets import distinct
from neardup.store.sketches import SketchStore

LARGEST_BUCKET = 64
MOST_PAIRS = 4 << 20  # where one process holds them all
JOINED_AT_ONCE = 2048  # contents: so few cannot reach MOST_PAIRS, and one step joins all their bands sooner
FEW_CONTENTS, MOST_THREADS = 1 << 14, 4  # each thread holds a band, and only one can read them
CONTENTS_A_CUT, FEWEST_CUTS, PAIRS_A_SHARE = 1 << 18, 8, 8 << 20


class Candidates(NamedTuple):
    """What the join has left in the store, and how much of it. None of it need come to this process."""

    partitions: int  # each has left its pairs, cut by their first contents
    shares: list[slice]  # of those cuts, with about as many pairs each
    crowd: int  # contents whose pairs among themselves are too many to list
    pictures: int

    def pairs(self, store: SketchStore, share: slice) -> tuple[Ints, Ints]:
        """But for those within the crowd."""
        cuts = range(share.start, share.stop)
        lists = (end_to_end(store.get(f"pairs{each}", *cuts)) for each in range(self.partitions))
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
    shares = []
    if banding:
        size = min(CONTENTS_A_CUT, sides.end // FEWEST_CUTS + 1)
        most_pairs, cuts = (MOST_PAIRS, 1) if partitions == 1 else (math.inf, sides.end // size + 1)
        join = partial(_join_partition, store, banding, cuts, most_pairs, runner.threads, observer)
        counts = np.sum([*share_out(runner, join, range(partitions), "Joining", observer)], axis=0)
        shares = list(slices(counts, min(PAIRS_A_SHARE, counts.sum() // runner.shares(sides.end, size) + 1)))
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
    cuts: int,
    most_pairs: float,
    threads: int,
    observer: Observer,
    partition: int,
) -> list[int]:
    """Returns the number of pairs in each cut."""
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
    firsts = np.arange(1, cuts) * sides.end // cuts
    store.put(
        f"pairs{partition}", lists := np.split(pairs, np.searchsorted(pairs, pair_keys(firsts, firsts)))
    )
    store.put(f"crowd{partition}", [crowd])
    return list(map(len, lists))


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
