"""The files of a scan, in columns."""

import os
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from neardup.model.arrays import Flags, Ints, find, slices
from neardup.model.columns import Columns, Strings
from neardup.model.documents import File

STAMP = np.dtype("V32")
NO_STAMP = bytes(STAMP.itemsize)


@dataclass(frozen=True, eq=False)
class Files(Columns):
    """The fields of `File`, with the number by which the index knows each. `files[source]` is a File."""

    source: Ints
    shown: Strings
    real: Strings
    argument: Ints
    size: Ints
    modified_ns: Ints
    stamp: NDArray[np.void]

    @classmethod
    def of(cls, files: Mapping[int, File]) -> Self:
        shown, real, argument, size, modified, stamps = list(zip(*files.values(), strict=True)) or [()] * 6
        numbers = (np.array(each, np.int64) for each in (argument, size, modified))
        paths = Strings.of_names(shown), Strings.of_names(real)
        stamp = np.frombuffer(b"".join(each or NO_STAMP for each in stamps), STAMP)
        return cls(np.array(list(files), np.int64), *paths, *numbers, stamp)  # type: ignore[call-arg,arg-type]

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        """Where the paths were given as they really are, one column serves as both."""
        files = super().joined(parts)
        is_same = files.shown.data == files.real.data and np.array_equal(
            files.shown.bounds, files.real.bounds
        )
        return replace(files, shown=files.real) if is_same else files

    def rows_of(self, sources: Ints) -> tuple[Ints, Flags]:
        """Where each is, and whether it is there at all."""
        order, ordered = self._by_source
        places, found = find(ordered, sources)
        return order[places] if len(order) else places, found

    def with_sources(self, sources: Ints) -> Self:
        return self if np.array_equal(sources, self.source) else self.take(self.rows_of(sources)[0])

    def batches(self, budget: int, cost_of_a_file: int) -> Iterator[Self]:
        """Of about so many bytes."""
        return map(self.take, slices(np.minimum(self.size, budget) + cost_of_a_file, budget))

    def items(self) -> Iterator[tuple[int, File]]:
        stamps = (None if each == NO_STAMP else each for each in self.stamp.tolist())
        numbers = (each.tolist() for each in (self.argument, self.size, self.modified_ns))
        files = map(File, self.shown.names(), self.real.names(), *numbers, stamps)
        return zip(self.source.tolist(), files, strict=True)

    def __contains__(self, source: int) -> bool:
        return self._row_of(source) is not None

    def __getitem__(self, source: int) -> File:
        if (row := self._row_of(source)) is None:
            raise KeyError(source)
        stamp = self.stamp[row].tobytes()
        return File(
            os.fsdecode(self.shown.item(row)),
            os.fsdecode(self.real.item(row)),
            self.argument.item(row),
            self.size.item(row),
            self.modified_ns.item(row),
            None if stamp == NO_STAMP else stamp,
        )

    def _row_of(self, source: int) -> int | None:
        order, ordered = self._by_source
        place = ordered.searchsorted(source)
        return int(order[place]) if place < len(order) and ordered[place] == source else None

    @cached_property
    def _by_source(self) -> tuple[Ints, Ints]:
        order = np.argsort(self.source, kind="stable")
        return order, self.source[order]


NO_FILES = Files.of({})
