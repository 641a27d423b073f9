"""Shingle sets parked on disk for the length of a run, in a private file that has no name."""

import mmap
import os
import tempfile
from array import array
from contextlib import suppress
from functools import cached_property
from io import BufferedRandom
from itertools import pairwise

import numpy as np

from neardup.model.arrays import NO_HASHES, Floats, Hashes, Ints, Ragged, bounds_of, find, ranges, run_bounds
from neardup.model.errors import no_room
from neardup.sketch.sets import jaccard, renumber

# A larger spool is read in parts: mapped, it would all count as the process's memory.
HASHES_IN_MEMORY = 12 << 20
GROWTH = 4


class Spool:
    def __init__(self) -> None:
        self._bounds = array("q", [0])
        self._documents = array("q")
        self._their_numbers = array("q")

    def add_documents(self, ids: Ints, sets: Ragged) -> None:
        """An empty set stands for one that was not worked out."""
        known = sets.lengths > 0
        self._their_numbers.frombytes(self.add(sets)[known].tobytes())
        self._documents.frombytes(ids[known].tobytes())

    def numbers_of(self, ids: Ints) -> Ints:
        """The set of each document, or -1 if `add_documents` was not given it."""
        order = np.argsort(self._documents, kind="stable")
        places, found = find(np.array(self._documents, np.int64)[order], ids)
        numbers = np.full(len(ids), -1, np.int64)
        numbers[found] = np.array(self._their_numbers, np.int64)[order[places[found]]]
        return numbers

    def add(self, sets: Ragged) -> Ints:
        """Returns the number of each set."""
        self._append(sets.values)
        first = len(self._bounds) - 1
        self._bounds.frombytes((sets.bounds[1:] + self._bounds[-1]).tobytes())
        return np.arange(first, len(self._bounds) - 1, dtype=np.int64)

    def lengths(self, numbers: Ints) -> Ints:
        bounds = np.frombuffer(self._bounds, np.int64)
        return bounds[numbers + 1] - bounds[numbers]

    def read(self, numbers: Ints) -> Ragged:
        starts, lengths = np.frombuffer(self._bounds, np.int64)[numbers], self.lengths(numbers)
        if self._is_small():
            return Ragged(self._map().values[ranges(starts, lengths)], bounds_of(lengths))
        sets = Ragged(np.empty(lengths.sum(), np.uint64), bounds_of(lengths))
        shifts = starts - sets.bounds[:-1]
        stretches = run_bounds(shifts)  # neighbours in the file are read together
        places = pairwise(sets.bounds[stretches].tolist())
        for shift, (start, stop) in zip(shifts[stretches[:-1]].tolist(), places, strict=True):
            self._file.seek(8 * (start + shift))
            self._file.readinto(sets.values[start:stop].data)
        return sets

    def jaccard(self, a: Ints, b: Ints, at_least: float = 0) -> Floats:
        if self._is_small():
            return jaccard(self._map(), a, b, at_least)
        numbers, a_place, b_place = renumber(a, b)
        if len(a) > 1 and self.lengths(numbers).sum() > HASHES_IN_MEMORY:
            halves = slice(len(a) // 2), slice(len(a) // 2, None)
            return np.concatenate([self.jaccard(a[half], b[half], at_least) for half in halves])
        return jaccard(self.read(numbers), a_place, b_place, at_least)

    def __del__(self) -> None:
        """It lasts as long as anything, such as a result's pairs, may still read it."""
        if "_file" in vars(self):
            with suppress(OSError):  # what a full disk left unwritten is no loss
                self._file.close()

    def _is_small(self) -> bool:
        return self._bounds[-1] <= HASHES_IN_MEMORY

    def _append(self, values: Hashes) -> None:
        try:
            self._file.seek(0, os.SEEK_END)
            self._file.write(values.data)
            self._file.flush()
        except OSError as error:
            raise no_room(error) from error

    @cached_property
    def _file(self) -> BufferedRandom:
        return tempfile.TemporaryFile(prefix="neardup-")

    def _map(self) -> Ragged:
        values: Hashes = NO_HASHES
        if self._bounds[-1]:
            values = np.frombuffer(mmap.mmap(self._file.fileno(), 0, access=mmap.ACCESS_READ), np.uint64)
        return Ragged(values, np.frombuffer(self._bounds, np.int64))


class MemorySpool(Spool):
    """For a caller who wants no file."""

    def __init__(self) -> None:
        super().__init__()
        self._values = NO_HASHES

    def _is_small(self) -> bool:
        return True

    def _append(self, values: Hashes) -> None:
        used = self._bounds[-1]
        if used + len(values) > len(self._values):  # pages that are never touched cost nothing
            held, self._values = self._values, np.empty(GROWTH * (used + len(values)), np.uint64)
            self._values[:used] = held[:used]
        self._values[used : used + len(values)] = values

    def _map(self) -> Ragged:
        return Ragged(self._values[: self._bounds[-1]], np.frombuffer(self._bounds, np.int64))
