"""From a catalog's numbers to the names of documents."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from neardup.match.catalog import Catalog
from neardup.model import steps
from neardup.model.arrays import Flags, Ints
from neardup.model.columns import Strings
from neardup.model.findings import Name, NamedPair
from neardup.model.pairs import Pairs
from neardup.sketch.strings import side_by_side, taken

Headings = Mapping[int, dict[str, str] | None]  # by document id
NO_HEADINGS: Headings = {}


@dataclass
class Names:
    """The names of some documents. It outlasts the index."""

    _catalog: Catalog
    _place: Ints  # of each document among the labels and keys, or -1
    _labels: list[str]
    _keys: list[str | None]
    _headings: Headings

    @cached_property
    def _has_key(self) -> Flags:
        return np.array([*(key is not None for key in self._keys), False])

    def paths(self, documents: Ints) -> Strings:
        return taken(self._catalog.files.shown, self._catalog.file[documents])

    def ids(self, documents: Ints) -> Strings:
        paths = self.paths(documents)
        if not self._labels:
            return paths
        labels = Strings.of_texts(
            [self._labels[at] if at >= 0 else "" for at in self._place[documents].tolist()]
        )
        return side_by_side(*((each, np.arange(len(documents))) for each in (paths, labels)))

    def have_details(self, documents: Ints) -> Flags:
        return self._has_key[self._place[documents]] | self._catalog.is_message[documents]

    def of(self, documents: Ints) -> list[Name]:
        paths = self.paths(documents).names()
        return list(
            map(self._name, self._catalog.id[documents].tolist(), paths, self._place[documents].tolist())
        )

    def pairs(self, batches: Iterable[Pairs]) -> Iterator[NamedPair]:
        copy, attached = self._catalog.first_copy, self._catalog.attachments
        for matches in batches:
            for a, b, similarity in map(matches.where, steps.over(len(matches.a), steps.OBJECTS)):
                identical, differ = (copy[a] == copy[b]).tolist(), (attached[a] != attached[b]).tolist()
                yield from map(NamedPair, self.of(a), self.of(b), similarity.tolist(), identical, differ)

    def _name(self, id: int, path: str, place: int) -> Name:
        heading = self._headings.get(id)
        if place < 0:
            return Name(path, path, None, heading)
        key = self._keys[place]
        return Name(path + self._labels[place], path, None if key is None else {"key": key}, heading)
