"""What a walk has found, and must not take twice."""

import os
from collections import defaultdict
from collections.abc import Collection, Iterable

import numpy as np

from neardup.files.listing import MODIFIED, SIZE
from neardup.files.stamps import stamps_of
from neardup.model.arrays import Ints
from neardup.model.columns import Strings
from neardup.model.files import Files
from neardup.sketch.digests import DigestNumbers, digests_of


def files_of(shown: Strings, real: Strings, statuses: Ints, arguments: Ints) -> Files:
    """They have no sources yet."""
    sizes, times = statuses[:, SIZE].copy(), statuses[:, MODIFIED].copy()
    return Files(np.zeros_like(sizes), shown, real, arguments, sizes, times, stamps_of(statuses))


class PathsByFolder:
    def __init__(self, paths: Iterable[str] = ()) -> None:
        self._names: dict[str, set[str]] = defaultdict(set)
        for path in paths:
            self.add(path)

    def add(self, path: str) -> None:
        folder, name = os.path.split(path)
        self._names[folder].add(name)

    def names_in(self, folder: str) -> Collection[str]:
        return self._names.get(folder, ())

    def __contains__(self, path: str) -> bool:
        folder, name = os.path.split(path)
        return name in self.names_in(folder)


class PathsInBulk:
    """Most walks never ask, so the table is filled only when one does."""

    def __init__(self) -> None:
        self._waiting: list[Strings] = []
        self._digests = DigestNumbers()

    def add(self, paths: Strings) -> None:
        self._waiting.append(paths)

    def __contains__(self, path: str) -> bool:
        while self._waiting:
            self._digests.add(digests_of(self._waiting.pop()))
        return bool(self._digests.count and self._digests.find(digests_of(Strings.of_names([path])))[0] >= 0)
