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
from neardup.model.arrays import Flags, Ints, bounds_of, ranges, slices
from neardup.model.columns import Strings
from neardup.model.documents import Problem
from neardup.model.settings import Settings
from neardup.sketch.strings import side_by_side, sorted_order, taken
from neardup.store.database import Database
from neardup.store.documents import labels_and_keys

MEMBERS_A_PAGE = 1 << 15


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

    def pairs(self, batches: Iterable[Links]) -> Iterator[Pair]:
        copy, attached = self._catalog.first_copy, self._catalog.attachments
        for links in batches:
            for start in range(0, len(links.a), 4096):
                some = slice(start, start + 4096)
                a, b, similarity = links.a[some], links.b[some], links.similarity[some]
                identical, differ = (copy[a] == copy[b]).tolist(), (attached[a] != attached[b]).tolist()
                yield from map(Pair, self.of(a), self.of(b), similarity.tolist(), identical, differ)

    def _name(self, id: int, path: str, place: int) -> Name:
        heading = self._headings.get(id)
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
        by_id = sorted_order(names.ids(membership.document[starts]))
        self._order = by_id[np.argsort(-self._redundant_bytes[by_id], kind="stable")]

    def __len__(self) -> int:
        return len(self._order)

    def __iter__(self) -> Iterator[Cluster]:
        for page in self.pages(1024):
            members = iter(page.members(np.arange(len(page.size))))
            facts = zip(page.ids(), page.redundant_bytes.tolist(), np.diff(page.bounds).tolist(), strict=True)
            for id, redundant_bytes, count in facts:
                yield Cluster(id, redundant_bytes, list(islice(members, count)))

    def pages(self, members: int = MEMBERS_A_PAGE) -> Iterator["Page"]:
        """Each of about so many."""
        document, similarity, via, bounds = self._membership
        counts = np.diff(bounds)[self._order]
        for some in slices(counts, members):
            rows = ranges(bounds[self._order[some]], counts[some])
            part = Membership(document[rows], similarity[rows], via[rows], bounds_of(counts[some]))
            facts = ~self._redundant[rows], self._redundant_bytes[self._order[some]]
            yield Page(self._catalog, self._names, part, self._is_new, some.start, *facts)


class Page:
    """Some clusters in columns. The members of cluster i are rows `bounds[i]:bounds[i + 1]`."""

    def __init__(
        self,
        catalog: Catalog,
        names: Names,
        part: Membership,
        is_new: Flags | None,
        first: int,
        keep: Flags,
        redundant_bytes: Ints,
    ) -> None:
        self._catalog, self._names, self._documents, self._via = catalog, names, part.document, part.via
        self.first, self.redundant_bytes, self.bounds = first, redundant_bytes, part.bounds
        documents, self._keepers = part.document, part.document[part.bounds[:-1]]
        keepers = np.repeat(self._keepers, np.diff(part.bounds))
        self.size, self.keep, self.similarity = catalog.size[documents], keep, part.similarity
        self.is_keeper: Flags = documents == keepers
        self.identical: Flags = catalog.first_copy[documents] == catalog.first_copy[keepers]
        self._attachments_differ = catalog.attachments[documents] != catalog.attachments[keepers]
        self._is_new = None if is_new is None else is_new[documents]
        remarks = catalog.reference[documents] | (part.via != NO_VIA) | self._attachments_differ
        # Those of which there is no more to say than the columns above.
        self.usual: Flags = ~(remarks | names.have_details(documents) | (is_new is not None))

    def ids(self) -> list[str]:
        """Of the clusters."""
        return self._catalog.digest[self._keepers].view("V8")[::2].tobytes().hex(" ", 8).split()

    def member_ids(self) -> Strings:
        return self._names.ids(self._documents)

    def paths(self) -> Strings:
        return self._names.paths(self._documents)

    def members(self, rows: Ints) -> list[Member]:
        documents, via = self._documents[rows], self._via[rows]
        via_names = iter(self._names.of(via[via != NO_VIA]))
        return list(
            map(
                Member,
                self._names.of(documents),
                self.size[rows].tolist(),
                self.keep[rows].tolist(),
                self._catalog.reference[documents].tolist(),
                self.similarity[rows].tolist(),
                self.identical[rows].tolist(),
                [None if each == NO_VIA else next(via_names).id for each in via.tolist()],
                self._attachments_differ[rows].tolist(),
                repeat(None) if self._is_new is None else self._is_new[rows].tolist(),
                documents.tolist(),
            )
        )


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
