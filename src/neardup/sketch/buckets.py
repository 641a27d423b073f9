"""From the keys of some bands to the pairs that share a bucket."""

import math
import sys
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from neardup.model import steps
from neardup.model.arrays import Ints, pack, ranges, run_bounds, slices, unpack
from neardup.model.pairs import ABSENT, ANY_SIDE, Sides
from neardup.sketch.sets import distinct

MERGED_ENTRIES = 1 << 19  # so few come in a few sorted runs, which are quicker to merge than to sort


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


def _with_shared_keys(entries: Ints) -> Ints:
    """The entries whose key is not theirs alone, sorted."""
    entries.sort(kind="stable" if len(entries) < MERGED_ENTRIES else None)
    keys = entries.view(np.int32)[sys.byteorder == "little" :: 2]
    pairs = np.flatnonzero(keys[1:] == keys[:-1])
    return entries[distinct(np.concatenate((pairs, pairs + 1)))]
