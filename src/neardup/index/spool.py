"""Shingle sets parked on disk for the length of a run, in a private file that has no name."""

import mmap
import tempfile
from array import array
from typing import IO

import numpy as np

from neardup.arrays import NO_HASHES, Floats, Hashes, Ints, Ragged, bounds_of, find, ranges, slices
from neardup.errors import NeardupError, cause_of
from neardup.sketch.sets import jaccard

# Mapped pages count as the process's memory until the map is dropped.
HASHES_A_MAPPING = 16 << 20


class Spool:
    def __init__(self) -> None:
        self._file: IO[bytes] | None = None
        self._bounds = array("q", [0])
        self._documents = array("q")
        self._their_numbers = array("q")

    def add_documents(self, ids: list[int], sets: Ragged) -> None:
        self._their_numbers.frombytes(self.add(sets).tobytes())
        self._documents.extend(ids)

    def forget_documents(self) -> None:
        del self._documents[:], self._their_numbers[:]

    def numbers_of(self, ids: Ints) -> Ints:
        """The set of each document, or -1 if `add_documents` was not given it."""
        order = np.argsort(self._documents, kind="stable")
        places, found = find(np.array(self._documents, np.int64)[order], ids)
        numbers = np.full(len(ids), -1, np.int64)
        numbers[found] = np.array(self._their_numbers, np.int64)[order[places[found]]]
        return numbers

    def add(self, sets: Ragged) -> Ints:
        """Returns the number of each set."""
        try:
            self._file = self._file or tempfile.TemporaryFile(prefix="neardup-")  # noqa: SIM115
            self._file.write(sets.values.data)
            self._file.flush()
        except OSError as error:
            advice = "free some space there, or set TMPDIR to another folder"
            raise NeardupError(f"cannot write a temporary file: {cause_of(error)}; {advice}") from error
        first = len(self._bounds) - 1
        self._bounds.frombytes((sets.bounds[1:] + self._bounds[-1]).tobytes())
        return np.arange(first, len(self._bounds) - 1, dtype=np.int64)

    def lengths(self, numbers: Ints) -> Ints:
        bounds = np.frombuffer(self._bounds, np.int64)
        return bounds[numbers + 1] - bounds[numbers]

    def read(self, numbers: Ints) -> Ragged:
        sets, lengths = self._map(), self.lengths(numbers)
        return Ragged(sets.values[ranges(sets.bounds[numbers], lengths)], bounds_of(lengths))

    def jaccard(self, a: Ints, b: Ints) -> Floats:
        if self._bounds[-1] <= HASHES_A_MAPPING:
            return jaccard(self._map(), a, b)
        similarities = np.empty(len(a))
        for some in slices(self.lengths(a) + self.lengths(b), HASHES_A_MAPPING):
            similarities[some] = jaccard(self._map(), a[some], b[some])
        return similarities

    def close(self) -> None:
        if self._file:
            self._file.close()

    def _map(self) -> Ragged:
        values: Hashes = NO_HASHES
        if self._file and self._bounds[-1]:
            values = np.frombuffer(mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_READ), np.uint64)
        return Ragged(values, np.frombuffer(self._bounds, np.int64))
