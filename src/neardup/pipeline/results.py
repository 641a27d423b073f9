"""What a scan found."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from itertools import islice, repeat
from typing import NamedTuple

import numpy as np

from neardup.match.catalog import Catalog
from neardup.match.clusters import NO_VIA, Membership
from neardup.match.folders import FolderPair
from neardup.match.levels import Levels
from neardup.match.links import Links
from neardup.model.arrays import Flags, Ints, ranges
from neardup.model.documents import Problem
from neardup.model.settings import Settings
from neardup.store.database import Database
from neardup.store.documents import labels_and_keys


class Name(NamedTuple):
    """Names that are not UTF-8 hold surrogate escapes, as `os.fsdecode` gives them."""

    id: str
    path: str
    details: dict[str, str] | None = None
    heading: dict[str, str] | None = None  # a message's date, sender and subject

    @property
    def label(self) -> str | None:
        return self.id[len(self.path) :] or None


class Member(NamedTuple):
    name: Name
    size: int
    keep: bool  # the keeper, or a reference
    reference: bool
    similarity: float  # to the keeper
    identical: bool
    via: str | None
    attachments_differ: bool = False  # from the keeper's
    new: bool | None = None  # None unless only news was asked for
    document: int = 0  # its place in keep order


class Cluster(NamedTuple):
    id: str
    redundant_bytes: int
    members: list[Member]  # the keeper first


class Pair(NamedTuple):
    a: Name
    b: Name
    similarity: float
    identical: bool
    attachments_differ: bool = False


@dataclass
class Summary:
    documents: int
    read: int
    reused: int
    clusters: int
    duplicates: int
    redundant_bytes: int
    skipped: dict[str, int]
    bytes_only: dict[str, int]  # documents that can match only identical bytes, by the reason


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
        self._paths = catalog.files.shown.names()

    def ids(self, documents: Ints) -> list[str]:
        paths = list(map(self._paths.__getitem__, self._catalog.file[documents].tolist()))
        if not self._labels:
            return paths
        places = self._place[documents].tolist()
        return [path if at < 0 else path + self._labels[at] for path, at in zip(paths, places, strict=True)]

    def of(self, documents: Ints) -> list[Name]:
        columns = self._catalog.id[documents], self._catalog.file[documents], self._place[documents]
        return list(map(self._name, *(each.tolist() for each in columns)))

    def pairs(self, batches: Iterable[Links]) -> Iterator[Pair]:
        copy, attached = self._catalog.first_copy, self._catalog.attachments
        for links in batches:
            for start in range(0, len(links.a), 4096):
                some = slice(start, start + 4096)
                a, b, similarity = links.a[some], links.b[some], links.similarity[some]
                identical, differ = (copy[a] == copy[b]).tolist(), (attached[a] != attached[b]).tolist()
                yield from map(Pair, self.of(a), self.of(b), similarity.tolist(), identical, differ)

    def _name(self, id: int, file: int, place: int) -> Name:
        path, heading = self._paths[file], self._headings.get(id)
        if place < 0:
            return Name(path, path, None, heading)
        key = self._keys[place]
        return Name(path + self._labels[place], path, None if key is None else {"key": key}, heading)


class Clusters:
    """Most redundant bytes first. Objects are made as they are asked for, so millions cost little memory."""

    def __init__(self, catalog: Catalog, membership: Membership, names: Names, is_new: Flags | None) -> None:
        self._is_new = is_new
        self._catalog, self._membership, self._names = catalog, membership, names
        starts = membership.bounds[:-1]
        self._redundant = ~catalog.reference[membership.document]
        self._redundant[starts] = False
        sizes = catalog.size[membership.document] * self._redundant
        self._redundant_bytes = np.diff(np.append(0, np.cumsum(sizes))[membership.bounds])
        self.duplicates, self.redundant_bytes = int(self._redundant.sum()), int(sizes.sum())
        keeper_ids = names.ids(membership.document[starts])
        by_id = np.array(sorted(range(len(starts)), key=keeper_ids.__getitem__), np.int64)
        self._order = by_id[np.argsort(-self._redundant_bytes[by_id], kind="stable")]

    def __len__(self) -> int:
        return len(self._order)

    def __iter__(self) -> Iterator[Cluster]:
        for start in range(0, len(self), 256):
            yield from self._clusters(self._order[start : start + 256])

    def _clusters(self, numbers: Ints) -> Iterator[Cluster]:
        catalog, membership = self._catalog, self._membership
        starts, counts = (
            membership.bounds[numbers],
            membership.bounds[numbers + 1] - membership.bounds[numbers],
        )
        rows = ranges(starts, counts)
        documents, keepers, via = membership.document[rows], membership.document[starts], membership.via[rows]
        via_names = iter(self._names.of(via[via != NO_VIA]))
        members = map(
            Member,
            self._names.of(documents),
            catalog.size[documents].tolist(),
            (~self._redundant[rows]).tolist(),
            catalog.reference[documents].tolist(),
            membership.similarity[rows].tolist(),
            (catalog.first_copy[documents] == np.repeat(catalog.first_copy[keepers], counts)).tolist(),
            [None if each == NO_VIA else next(via_names).id for each in via.tolist()],
            (catalog.attachments[documents] != np.repeat(catalog.attachments[keepers], counts)).tolist(),
            repeat(None) if self._is_new is None else self._is_new[documents].tolist(),
            documents.tolist(),
        )
        facts = zip(
            catalog.digest[keepers].tolist(),
            self._redundant_bytes[numbers].tolist(),
            counts.tolist(),
            strict=True,
        )
        for digest, redundant_bytes, count in facts:
            yield Cluster(digest[:8].hex(), redundant_bytes, list(islice(members, count)))


@dataclass
class ScanResult:
    settings: Settings
    summary: Summary
    clusters: Clusters
    pairs: Iterator[Pair] | None  # every match, if asked for
    closest: Pair | None  # when nothing matched
    errors: list[Problem]
    has_mail: bool = False
    folders: list[FolderPair] = field(default_factory=list)
    levels: Levels | None = None  # if asked for
    unread_pictures: int = 0  # those that --images would compare
    mark_reported: Callable[[], None] | None = None  # if it holds only news


@dataclass
class QueryResult:
    settings: Settings
    queries: list[Name]
    pairs: list[Pair]  # a query and what it resembles, best first for each query
    ranked: bool  # the candidates were chosen by ranking every signature, not from the bands
    top: int | None
    stale: list[tuple[str, str]]  # files of candidates, each "changed" or "gone" since it was indexed
    errors: list[Problem]
    has_mail: bool = False


Result = ScanResult | QueryResult
