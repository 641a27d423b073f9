"""What a walk has found: the files that it has not handed on yet, and all that it must not take twice."""

import os
from collections import defaultdict
from collections.abc import Collection, Iterable

import numpy as np

from neardup.files.listing import MODIFIED, SIZE
from neardup.files.stamps import stamps_of
from neardup.model.arrays import Ints
from neardup.model.columns import Strings
from neardup.model.files import Files


class Found:
    def __init__(self) -> None:
        self._shown: list[str] = []
        self._real: list[str] = []
        self._statuses: list[Ints] = []

    def __len__(self) -> int:
        return len(self._real)

    def add(self, shown: Iterable[str], real: Iterable[str], statuses: Ints) -> None:
        self._shown += shown
        self._real += real
        self._statuses.append(statuses)

    def hand_on(self, argument: int) -> Files:
        """They have no sources yet."""
        statuses, real = np.concatenate(self._statuses), Strings.of_names(self._real)
        shown = real if self._shown == self._real else Strings.of_names(self._shown)
        self._shown, self._real, self._statuses = [], [], []
        sources, arguments = (np.full(len(real), each, np.int64) for each in (0, argument))
        sizes, times = statuses[:, SIZE].copy(), statuses[:, MODIFIED].copy()
        return Files(sources, shown, real, arguments, sizes, times, stamps_of(statuses))


class Paths:
    """A set of real paths, by folder. Names that come in bulk stay one string until they are asked about."""

    def __init__(self, paths: Iterable[str] = ()) -> None:
        self._names: dict[str, set[str]] = defaultdict(set)
        self._joined: dict[str, str] = {}
        for path in paths:
            self.add(path)

    def add(self, path: str) -> None:
        folder, name = os.path.split(path)
        self._names[folder].add(name)

    def add_all(self, folder: str, names: list[str]) -> None:
        """Once for a folder."""
        self._joined[folder] = "/".join(names)

    def names_in(self, folder: str) -> Collection[str]:
        if folder in self._joined:
            self._names[folder].update(self._joined.pop(folder).split("/"))
        return self._names.get(folder, ())

    def __contains__(self, path: str) -> bool:
        folder, name = os.path.split(path)
        return name in self.names_in(folder)
