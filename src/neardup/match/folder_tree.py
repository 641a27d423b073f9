"""The folders of a scan's files, and those above them, by number."""

import os
from collections.abc import Collection

import numpy as np

from neardup.model.arrays import Ints, bounds_of, ranges
from neardup.model.columns import Strings
from neardup.sketch.digests import DigestNumbers, digests_of
from neardup.sketch.strings import pieces_of


class FolderTree:
    """A folder's chain is itself and those above it, up to a root. The nameless folder has none."""

    def __init__(self, paths: Strings, roots: Collection[str]) -> None:
        self._tops = {root.rstrip("/" + os.sep) for root in roots}
        self.names: list[str] = [""]
        self.chains: list[tuple[int, ...]] = [()]
        self._numbers = {"": 0}
        starts = paths.bounds[:-1]
        separators = np.append(-1, np.flatnonzero(np.frombuffer(paths.data, np.uint8) == ord(os.sep)))
        last = separators[np.searchsorted(separators, paths.bounds[1:]) - 1]
        own = pieces_of(paths.data, starts, np.maximum(starts, last))
        places, is_first = DigestNumbers().add(digests_of(own))
        self.of_path: Ints = np.array(list(map(self._number, own[is_first].names())), np.int64)[places]
        self.depths = np.array(list(map(len, self.chains)), np.int64)
        self._starts = bounds_of(self.depths)[:-1]
        self._chained = np.array([each for chain in self.chains for each in chain], np.int64)

    def upwards(self, folders: Ints, counts: Ints) -> Ints:
        """The first so many of each one's chain, end to end."""
        return self._chained[ranges(self._starts[folders], counts)]

    def shared_depths(self, a: Ints, b: Ints) -> Ints:
        """How many folders the chains of each a and b have in common."""
        depths = np.minimum(self.depths[a], self.depths[b])
        x, y = (
            self._chained[ranges(self._starts[each] + self.depths[each] - depths, depths)] for each in (a, b)
        )
        return np.diff(bounds_of(x == y)[bounds_of(depths)])

    def _number(self, folder: str) -> int:
        unnumbered = []
        while folder not in self._numbers:
            unnumbered.append(folder)
            is_top = folder in self._tops or (above := os.path.dirname(folder)) == folder
            folder = "" if is_top else above
        number = self._numbers[folder]
        for name in reversed(unnumbered):
            self.chains.append((len(self.names), *self.chains[number]))
            number = self._numbers[name] = len(self.names)
            self.names.append(name)
        return number
