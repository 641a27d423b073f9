"""From a catalog's numbers to the names of documents."""

from collections.abc import Iterable, Iterator, Mapping

import numpy as np

from neardup.match.catalog import Catalog
from neardup.model.arrays import Flags, Ints
from neardup.model.columns import Strings
from neardup.model.findings import Name, NamedPair
from neardup.model.pairs import Pairs
from neardup.sketch.strings import side_by_side, taken
from neardup.store.database import Database
from neardup.store.documents import labels_and_keys


class Names:
    """The names of some documents. It has all it needs from the index once it is made."""

    def __init__(
        self,
        catalog: Catalog,
        database: Database,
        documents: Ints,
        headings: Mapping[int, dict[str, str] | None],
    ) -> None:
        self._catalog, self._headings = catalog, headings
        labelled = documents[catalog.labelled[documents]]
        self._place = np.full(len(catalog), -1, np.int64)
        self._place[labelled] = np.arange(len(labelled))
        self._labels, self._keys = labels_and_keys(database, catalog.id[labelled])
        self._has_key: Flags = np.array([*(key is not None for key in self._keys), False])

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
        for links in batches:
            for start in range(0, len(links.a), 4096):
                some = slice(start, start + 4096)
                a, b, similarity = links.a[some], links.b[some], links.similarity[some]
                identical, differ = (copy[a] == copy[b]).tolist(), (attached[a] != attached[b]).tolist()
                yield from map(NamedPair, self.of(a), self.of(b), similarity.tolist(), identical, differ)

    def _name(self, id: int, path: str, place: int) -> Name:
        heading = self._headings.get(id)
        if place < 0:
            return Name(path, path, None, heading)
        key = self._keys[place]
        return Name(path + self._labels[place], path, None if key is None else {"key": key}, heading)
