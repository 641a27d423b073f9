"""The clusters of a result in their order, a page of columns at a time."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice, repeat

import numpy as np

from neardup.match.catalog import Catalog
from neardup.match.clusters import NO_VIA, Membership
from neardup.model.arrays import Flags, Ints, bounds_of, ranges, slices
from neardup.model.columns import Strings
from neardup.model.findings import NamedCluster, NamedMember
from neardup.pipeline.names import Names
from neardup.sketch.strings import sorted_order

MEMBERS_A_PAGE = 1 << 15


@dataclass
class Clusters:
    """Most redundant bytes first. Objects are made as they are asked for, so millions cost little memory."""

    _catalog: Catalog
    _membership: Membership
    _names: Names
    _is_new: Flags | None
    _redundant: Flags  # of each member
    _redundant_bytes: Ints  # of each cluster
    _order: Ints
    _numbers_differ: Flags  # of each cluster

    @classmethod
    def of(
        cls,
        catalog: Catalog,
        membership: Membership,
        names: Names,
        is_new: Flags | None,
        numbers_differ: Flags,
    ) -> "Clusters":
        documents, starts = membership.document, membership.bounds[:-1]
        redundant = ~catalog.reference[documents]
        redundant[starts] = False
        sizes = np.diff(bounds_of(catalog.size[documents] * redundant)[membership.bounds])
        by_id = sorted_order(names.ids(documents[starts]))
        return cls(
            catalog,
            membership,
            names,
            is_new,
            redundant,
            sizes,
            by_id[np.argsort(-sizes[by_id], kind="stable")],
            numbers_differ,
        )

    def redundant(self) -> tuple[int, int]:
        """So many documents, of so many bytes."""
        return int(self._redundant.sum()), int(self._redundant_bytes.sum())

    def __len__(self) -> int:
        return len(self._order)

    def __iter__(self) -> Iterator[NamedCluster]:
        for page in self.pages(1024):
            members = iter(page.members(np.arange(len(page.size))))
            own = (list(islice(members, count)) for count in np.diff(page.bounds).tolist())
            remarks = map(page.reasons.__getitem__, page.reason.tolist()), page.numbers_differ.tolist()
            yield from map(NamedCluster, page.ids(), page.redundant_bytes.tolist(), own, *remarks)

    def pages(self, members: int = MEMBERS_A_PAGE) -> Iterator["Page"]:
        """Each of about so many."""
        document, similarity, via, bounds = self._membership
        counts = np.diff(bounds)[self._order]
        for some in slices(counts, members):
            rows = ranges(bounds[self._order[some]], counts[some])
            part = Membership(document[rows], similarity[rows], via[rows], bounds_of(counts[some]))
            own = self._order[some]
            facts = ~self._redundant[rows], self._redundant_bytes[own], self._numbers_differ[own]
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
        numbers_differ: Flags,
    ) -> None:
        self._catalog, self._names, self._documents, self._via = catalog, names, part.document, part.via
        self.first, self.redundant_bytes, self.bounds = first, redundant_bytes, part.bounds
        self.reasons, self.reason = catalog.ranking.why_kept(part.document, part.bounds)  # for each keeper
        self.numbers_differ = numbers_differ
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

    def members(self, rows: Ints) -> list[NamedMember]:
        documents, via = self._documents[rows], self._via[rows]
        via_names = iter(self._names.of(via[via != NO_VIA]))
        return list(
            map(
                NamedMember,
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
