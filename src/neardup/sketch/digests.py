"""XXH3-128 digests, a column at a time, and a hash table of them."""

from typing import Any

import numpy as np
import xxhash
from numpy.typing import NDArray

from neardup.model.arrays import DIGEST, Digests, Flags, Ints, Ragged, bounds_of
from neardup.model.columns import Strings
from neardup.sketch.kernel import kernel


def digests_of(items: Strings | Ragged) -> Digests:
    digests = np.empty(len(items.bounds) - 1, DIGEST)
    if isinstance(items, Strings):
        kernel.digest_each(items.data, items.bounds, digests)
    else:
        kernel.digest_each(items.values.data, items.values.itemsize * items.bounds, digests)
    return digests


def digest_of(data: bytes) -> bytes:
    """Unlike the `xxhash` package, it lets other threads run."""
    return digests_of(Strings(data, bounds_of([len(data)]))).tobytes()


def digest_of_all(*facts: str | bytes | NDArray[Any]) -> bytes:
    """A key for a result that follows from these."""
    digest = xxhash.xxh3_128()
    for each in facts:
        data = ascii(each).encode() if isinstance(each, str) else each
        digest.update(b"%d:" % len(data))
        digest.update(data if isinstance(data, bytes) else np.ascontiguousarray(data).view(np.uint8).data)
    return digest.digest()


class DigestNumbers:
    """Numbers distinct digests from 0, in the order in which they are added."""

    def __init__(self, capacity: int = 1) -> None:
        self.slots, self.digests = np.zeros(2 * capacity, np.uint32), np.empty(capacity, DIGEST)
        self.count = 0

    def add(self, digests: Digests) -> tuple[Ints, Flags]:
        """The number of each, and which are met for the first time."""
        if (needed := self.count + len(digests)) > len(self.digests):
            larger = DigestNumbers(max(needed, 2 * self.count))
            larger.add(self.digests[: self.count])
            self.slots, self.digests = larger.slots, larger.digests
        highest, numbers = self.count - 1, self._look_up(digests, adding=True)
        return numbers, numbers > np.maximum.accumulate(np.append(highest, numbers))[:-1]

    def find(self, digests: Digests) -> Ints:
        """-1 for those that were never added."""
        return self._look_up(digests, adding=False)

    def _look_up(self, digests: Digests, *, adding: bool) -> Ints:
        numbers, digests = np.empty(len(digests), np.int64), np.ascontiguousarray(digests)
        self.count = kernel.number_digests(self.slots, self.digests, self.count, digests, adding, numbers)
        return numbers


def first_with_digest(digests: Digests) -> Ints:
    """For each row, the first that has its digest."""
    numbers, is_first = DigestNumbers().add(digests)
    return np.flatnonzero(is_first)[numbers]
