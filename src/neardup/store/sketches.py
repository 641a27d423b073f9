"""What matching asks of a store. A content is a distinct sequence of shingles, known here by its id."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Protocol

import numpy as np

from neardup.model.arrays import Bytes, Floats, Ints
from neardup.model.batches import Features
from neardup.model.observer import Observer
from neardup.model.pairs import Pairs, PairTable
from neardup.model.settings import Sketching
from neardup.runners.runner import Runner
from neardup.sketch.banding import Banding
from neardup.sketch.digests import DigestNumbers
from neardup.store.spool import Spool


class Sets(Protocol):
    """Where the shingle sets are. An index holds none, so this is not always the store."""

    def compare(self, a: Ints, b: Ints, similarities: Floats) -> None:
        """Fill in those that are NaN."""

    def spooled(self, contents: Ints) -> tuple[Spool, Ints]:
        """A spool that has their sets, and its numbers for them."""


class SketchStore(ABC):
    def __init__(self, sketching: Sketching) -> None:
        self.sketching = sketching
        self._handed_over: dict[str, Sequence[Ints]] = {}

    def partition_bands(self, banding: Banding, runner: Runner, observer: Observer) -> int:
        """Make the bands ready. Returns the number of their partitions, which can be joined apart."""
        return 1

    @abstractmethod
    def bands(self, banding: Banding, partition: int) -> Iterator[Ints]:
        """For each band of the partition, a new array of its keys, packed with their contents' ids."""

    @abstractmethod
    def signatures(self, contents: Ints) -> Bytes:
        """Abridged. The contents are distinct."""

    @abstractmethod
    def pictures(self) -> Ints:
        """The contents that are pictures, sorted."""

    @abstractmethod
    def views(self, pictures: Ints) -> list[bytes]: ...

    def put(self, name: str, lists: Sequence[Ints]) -> None:
        """For a later stage of this run, which may be on another machine."""
        self._handed_over[name] = lists

    def get(self, name: str, *places: int) -> list[Ints]:
        return [self._handed_over[name][place] for place in places]

    # Only an index remembers similarities.

    def verified(self) -> PairTable:
        return PairTable.of()

    def keep_verified(self, pairs: Pairs) -> None:
        return

    def crowd_matches(self, key: bytes) -> Pairs | None:
        """Those of the last crowd that was joined, if it had this key."""
        return None

    def keep_crowd_matches(self, key: bytes, matches: Pairs) -> None:
        return


class ContentIds:
    """Gives documents with equal shingles one content: a stored one, or else the next id."""

    def __init__(self, stored: Ints, digests: DigestNumbers, first_new: int) -> None:
        self._stored, self._numbers, self._first_new = stored, digests, first_new

    def add(self, features: Features) -> tuple[Ints, Ints | slice]:
        """An id for each row, or 0 if it has no words; and the rows whose contents are new."""
        rows = np.flatnonzero(features.lengths)
        numbers, is_new = self._numbers.add(features.digests[rows])
        ids, is_stored = np.zeros(len(features.lengths), np.int64), numbers < len(self._stored)
        ids[rows] = numbers - len(self._stored) + self._first_new
        ids[rows[is_stored]] = self._stored[numbers[is_stored]]
        return ids, slice(None) if is_new.sum() == len(ids) else rows[is_new]
