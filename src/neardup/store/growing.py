"""Shingle sets in memory, with buckets that take one at a time. It has no lock of its own."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import compress

import numpy as np

from neardup.model.arrays import Ragged, bounds_of
from neardup.model.columns import lengths_of
from neardup.model.errors import SketchError
from neardup.sketch.kernel import kernel

Id = str | int

FIRST_ROOM, GROWTH, MOST_LINKS = 64, 3, 2**32 - 2


class GrowingStore:
    """Texts are numbered as they come. A removed one keeps its links until the table is next made anew."""

    def __init__(self, bands: int) -> None:
        self._bands = bands
        self.numbers: dict[Id, int] = {}  # in the order of the numbers
        self._ids: list[Id] = []
        self._sets: list[bytes] = []  # empty once removed
        self._make_table(FIRST_ROOM)

    def add(self, id: Id, shingles: bytes, keys: bytes) -> None:
        if len(self._sets) == self._room:
            self._renew()
        kernel.add_to_chains(self._heads, self._links, keys, self._bands, len(self._sets))
        self.numbers[id] = len(self._sets)
        self._ids.append(id)
        self._sets.append(shingles)

    def remove(self, id: Id) -> None:
        self._sets[self.numbers.pop(id)] = b""
        if len(self._sets) > 4 * len(self.numbers) + FIRST_ROOM:
            self._renew()

    def sharing_a_band(self, keys: bytes) -> list[tuple[Id, bytes]]:
        """The earliest first."""
        found = kernel.find_in_chains(self._heads, self._links, keys)
        return list(self._present(sorted(set(memoryview(found).cast("I"))))) if found else []

    def items(self) -> list[tuple[Id, bytes]]:
        return list(self._present(self.numbers.values()))

    def _present(self, numbers: Iterable[int]) -> Iterator[tuple[Id, bytes]]:
        return ((self._ids[number], own) for number in numbers if (own := self._sets[number]))

    def _renew(self) -> None:
        room = min(GROWTH * len(self.numbers) + FIRST_ROOM, MOST_LINKS // self._bands)
        if room <= len(self.numbers):
            raise SketchError(f"a collection holds at most {room:,} texts")
        held = self._links[:, 0].reshape(-1, self._bands)[: len(self._sets)]
        keys = (held if len(held) == len(self.numbers) else held[list(self.numbers.values())]).tobytes()
        self._make_table(room)
        kernel.add_to_chains(self._heads, self._links, keys, self._bands, 0)
        self._ids, self._sets = list(compress(self._ids, self._sets)), list(filter(None, self._sets))
        self.numbers = {id: number for number, id in enumerate(self._ids)}

    def _make_table(self, room: int) -> None:
        links = room * self._bands
        self._heads, self._links, self._room = (
            np.zeros(links, np.uint32),
            np.zeros((links, 2), np.uint32),
            room,
        )


def joined_sets(sets: Sequence[bytes]) -> Ragged:
    return Ragged(np.frombuffer(b"".join(sets), np.uint64), bounds_of(lengths_of(sets)) // 8)
