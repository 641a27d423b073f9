"""What `export` and `clean` would drop. They share one rule."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xxhash
from numpy.typing import NDArray

from neardup.match.catalog import NO_CONTENT, Catalog
from neardup.match.clusters import exact_similarities
from neardup.match.redundant import find_redundant, stars
from neardup.model import steps
from neardup.model.arrays import Flags, Floats, Ints, run_bounds
from neardup.model.documents import Problem
from neardup.model.findings import Name
from neardup.model.settings import Settings
from neardup.pipeline.names import NO_HEADINGS, Headings, Names
from neardup.pipeline.scanned import Scanned
from neardup.sketch.sets import distinct


class Drop(NamedTuple):
    document: int  # these two are numbers in the catalog
    keeper: int
    name: Name
    kept: Name
    size: int
    similarity: float
    reason: str  # identical, same_message, same_fields or near


@dataclass
class Plan:
    settings: Settings
    catalog: Catalog
    names: Names
    documents: Ints  # those that go, by keeper and then in keep order
    keepers: Ints
    similarities: Floats
    true_copies: Flags
    more_with_near: int
    skipped: dict[str, int]
    errors: list[Problem]
    compared: int  # documents

    @classmethod
    def of(
        cls,
        scanned: Scanned,
        dropped: dict[int, int],
        kinds: Ints,
        more_with_near: int = 0,
        known: Headings = NO_HEADINGS,
    ) -> "Plan":
        keepers, documents = by_keeper(dropped)
        return cls(
            scanned.settings,
            scanned.catalog,
            scanned.names(distinct(np.concatenate((keepers, documents))), known=known),
            documents,
            keepers,
            exact_similarities(scanned.graph, keepers, documents),
            kinds[keepers] == kinds[documents],
            more_with_near,
            scanned.skipped,
            scanned.errors,
            scanned.census.total,
        )

    def __len__(self) -> int:
        return len(self.documents)

    def __iter__(self) -> Iterator[Drop]:
        for some in steps.over(len(self), steps.OBJECTS):
            documents, keepers = self.documents[some], self.keepers[some]
            yield from map(
                Drop,
                documents.tolist(),
                keepers.tolist(),
                self.names.of(documents),
                self.names.of(keepers),
                self.catalog.size[documents].tolist(),
                self.similarities[some].tolist(),
                self.reasons(some).tolist(),
            )

    def reasons(self, some: slice = slice(None)) -> NDArray[np.str_]:
        catalog, documents = self.catalog, self.documents[some]
        identical = catalog.first_copy[documents] == catalog.first_copy[self.keepers[some]]
        conditions = [identical, ~self.true_copies[some], catalog.is_message[documents]]
        return np.select(conditions, ["identical", "near", "same_message"], "same_fields")


def by_keeper(dropped: dict[int, int]) -> tuple[Ints, Ints]:
    """The keepers and their documents, sorted by both."""
    pairs = np.array(sorted((keeper, each) for each, keeper in dropped.items()), np.int64).reshape(-1, 2)
    return pairs[:, 0], pairs[:, 1]


def make_plan(scanned: Scanned, taking_part: Flags, droppable: Flags, *, near: bool) -> Plan:
    kinds = kinds_of_copies(scanned, taking_part)
    all_near = find_drops(scanned, taking_part, droppable, scanned.catalog.attachments, near=True)
    dropped = all_near if near else find_drops(scanned, taking_part, droppable, kinds, near=False)
    return Plan.of(scanned, dropped, kinds, max(0, len(all_near) - len(dropped)))


def find_drops(
    scanned: Scanned,
    taking_part: Flags,
    droppable: Flags,
    kinds: Ints,
    *,
    near: bool,
    by_choice: bool = False,
) -> dict[int, int]:
    """Each with a keeper of its kind: an earlier document, or `by_choice` any that is not droppable.

    A document that takes no part neither goes nor lets another go.
    """
    cluster, members = scanned.membership.sorted_members()
    order = np.lexsort((kinds[members], cluster))
    cluster, members = (each[order[taking_part[members[order]]]] for each in (cluster, members))
    droppable, dropped = droppable & ~scanned.catalog.reference, dict[int, int]()
    bounds = run_bounds(cluster, kinds[members])
    is_open = np.diff(bounds) > 1
    if len(members) and not by_choice:
        firsts, is_star = stars(scanned.graph, members, bounds, droppable, near=near)
        going = np.repeat(is_star, np.diff(bounds)) & (members != firsts)
        dropped.update(zip(members[going].tolist(), firsts[going].tolist(), strict=True))
        is_open &= ~is_star
    for start, stop in zip(bounds[:-1][is_open].tolist(), bounds[1:][is_open].tolist(), strict=True):
        if droppable[own := members[start:stop]].any():
            dropped |= find_redundant(scanned.graph, own, droppable, near=near, by_choice=by_choice)
    return dropped


def kinds_of_copies(scanned: Scanned, taking_part: Flags) -> Ints:
    """A number that is equal for true copies: the same bytes, the same message, or the same fields."""
    catalog, clustered = scanned.catalog, scanned.membership.document
    kinds = np.where(catalog.is_message, catalog.identity ^ catalog.attachments, catalog.first_copy)
    if not scanned.settings.sketching.field:
        return kinds
    are_rows = taking_part & catalog.labelled & ~catalog.is_message & (catalog.content != NO_CONTENT)
    rows = clustered[are_rows[clustered]]
    # Only rows with the same words but other bytes need to be looked at again.
    varied = catalog.content[rows][kinds[rows] != kinds[catalog.first_document[catalog.content[rows]]]]
    rows = rows[np.isin(catalog.content[rows], varied)]
    if len(rows):
        from neardup.pipeline.row_values import values_of_rows

        fields, firsts = scanned.settings.sketching.field, catalog.first_copy[rows]
        found = values_of_rows(catalog, distinct(firsts), fields, _digest_of_values, scanned.rereader)
        kinds[rows] = [found.get(each, each) for each in firsts.tolist()]
    return kinds


def _digest_of_values(fields: list[list[str] | None]) -> int:
    return xxhash.xxh3_64_intdigest(ascii([each or [] for each in fields]).encode()) - 2**63
