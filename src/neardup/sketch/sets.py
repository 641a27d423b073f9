"""Shingle sets, as sorted distinct hashes, and their exact Jaccard similarity."""

import numpy as np

from neardup.model.arrays import Floats, Hashes, Ints, Ragged, bounds_of
from neardup.sketch.kernel import kernel

FIRST_COMPACTION_BYTES = 32 << 20


def jaccard(sets: Ragged, a: Ints, b: Ints, at_least: float = 0) -> Floats:
    """The similarity of sets a[i] and b[i], none of them empty. Some that are too low are given as 0."""
    bounds = sets.bounds
    both = bounds[a + 1] - bounds[a] + bounds[b + 1] - bounds[b]
    shared = (both * (at_least / (1 + at_least))).astype(np.int64)  # what is needed, rounded down
    kernel.count_shared(sets.values, sets.bounds, a, b, shared)
    similarities: Floats = np.maximum(shared, 0) / (both - shared)
    return similarities


def distinct(numbers: Ints) -> Ints:
    """`np.unique` for numbers that are not negative, many times faster."""
    return _to_sets(Ragged.single(numbers.astype(np.uint64))).values.view(np.int64)


def renumber(a: Ints, b: Ints) -> tuple[Ints, Ints, Ints]:
    """The numbers that occur, and the pairs as places among those."""
    used = distinct(np.concatenate((a, b)))
    if len(used) and len(a) > used[-1] // 16:
        place = np.empty(used[-1] + 1, np.int64)
        place[used] = np.arange(len(used))
        return used, place[a], place[b]
    return used, np.searchsorted(used, a), np.searchsorted(used, b)


class SetBuilder:
    """Gathers sets in one buffer, which grows in place and holds little more than their members."""

    def __init__(self) -> None:
        self._buffer = bytearray()
        self._lengths: list[int] = []
        self.closed_bytes = 0
        self._compact_at = FIRST_COMPACTION_BYTES

    def add(self, shingles: Ragged) -> None:
        """Add a set for each list, which is overwritten."""
        sets = _to_sets(shingles)
        self._buffer += sets.values.data
        self._lengths += sets.lengths.tolist()
        self.closed_bytes = len(self._buffer)

    def extend_open_set(self, shingles: Hashes) -> None:
        self._buffer += shingles.data
        if len(self._buffer) - self.closed_bytes >= self._compact_at:
            self._compact_at = max(FIRST_COMPACTION_BYTES, 2 * 8 * self._compact())

    def close_open_set(self) -> None:
        self._lengths.append(self._compact())
        self.closed_bytes, self._compact_at = len(self._buffer), FIRST_COMPACTION_BYTES

    def discard_open_set(self) -> None:
        del self._buffer[self.closed_bytes :]

    def drop_last(self) -> None:
        self.closed_bytes -= 8 * self._lengths.pop()
        self.discard_open_set()

    def finish(self) -> Ragged:
        return Ragged(np.frombuffer(self._buffer, np.uint64), bounds_of(self._lengths))

    def _compact(self) -> int:
        # No name may hold the view: a buffer that is still exported cannot be resized.
        length = len(
            _to_sets(Ragged.single(np.frombuffer(self._buffer, np.uint64, -1, self.closed_bytes))).values
        )
        del self._buffer[self.closed_bytes + 8 * length :]
        return length


def _to_sets(lists: Ragged) -> Ragged:
    bounds = lists.bounds.copy()
    kernel.make_sets(lists.values, bounds)
    return Ragged(lists.values[: bounds[-1]], bounds)
