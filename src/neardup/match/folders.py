"""Folders most of whose documents have a match in one other folder."""

import os
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from itertools import pairwise
from typing import NamedTuple

from neardup.match.catalog import Catalog, may_match
from neardup.match.clusters import Membership

FEWEST_MATCHES = 3
MOST_PARTNERS = 16  # in a cluster that spans more folders, only the first so many count as partners
NEARLY_ALL = 0.9


class FolderPair(NamedTuple):
    a: str  # the one whose documents come first in keep order
    b: str
    documents: tuple[int, int]
    matching: tuple[int, int]  # of each, those that are in a cluster with one of the other's
    identical: int  # of b's
    redundant_bytes: int  # of b's matching documents


class _Counts:
    """For each folder and each other folder, what the first has that the second matches."""

    def __init__(self) -> None:
        self.matching: dict[str, Counter[str]] = defaultdict(Counter)
        self.identical: Counter[tuple[str, str]] = Counter()
        self.size: Counter[tuple[str, str]] = Counter()


def similar_folders(
    catalog: Catalog, membership: Membership, documents: Mapping[int, int], roots: Collection[str]
) -> list[FolderPair]:
    """Most redundant bytes first. `documents` counts each source's. No folder above a root is named."""
    tops = {root.rstrip("/" + os.sep) for root in roots}

    @cache
    def chain(folder: str) -> tuple[str, ...]:
        """The folder and those above it."""
        above = () if folder in tops or os.path.dirname(folder) == folder else chain(os.path.dirname(folder))
        return (folder, *above) if folder else ()

    folder_of = {id: file.shown.rpartition(os.sep)[0] for id, file in catalog.files.items()}
    folders = [folder_of[source] for source in (catalog.id[membership.document] >> 32).tolist()]
    own_counts: Counter[str] = Counter()
    for source, count in documents.items():
        own_counts[folder_of[source]] += count
    totals: Counter[str] = Counter()
    for folder, count in own_counts.items():
        totals.update(dict.fromkeys(chain(folder), count))
    in_keep_order = dict.fromkeys(map(folders.__getitem__, membership.document.argsort().tolist()))
    rank = {each: at for at, each in enumerate(dict.fromkeys(x for own in in_keep_order for x in chain(own)))}
    counts = _Counts()
    for (folder, partners, twins), (count, size) in _kinds_of_members(catalog, membership, folders).items():
        theirs, of_twins = ({y for each in some for y in chain(each)} for some in (partners, twins))
        own = chain(folder)
        for x in own:
            for y in theirs.difference(own):
                if x not in chain(y):
                    counts.matching[x][y] += count
                    counts.identical[x, y] += count * (y in of_twins)
                    counts.size[x, y] += size
    chosen: dict[str, set[str]] = defaultdict(set)
    pairs = []
    for x in sorted(counts.matching, key=lambda folder: (len(chain(folder)), rank[folder])):
        options = [
            (not is_mutual, len(chain(y)) * (1 if is_mutual else -1), rank[y], y)
            for y, is_mutual in _holders(x, counts, totals)
        ]
        if options and not any(chosen[above].intersection(chain(min(options)[3])) for above in chain(x)):
            a, b = sorted((x, min(options)[3]), key=rank.__getitem__)
            chosen[a].add(b)
            chosen[b].add(a)
            matching = counts.matching[a][b], counts.matching[b][a]
            pairs.append(
                FolderPair(a, b, (totals[a], totals[b]), matching, counts.identical[b, a], counts.size[b, a])
            )
    return sorted(pairs, key=lambda pair: (-pair.redundant_bytes, pair.a, pair.b))


def _holders(folder: str, counts: _Counts, totals: Counter[str]) -> Iterator[tuple[str, bool]]:
    """The folders that hold nearly all that any holds of its matches, and whether it holds most of theirs."""
    own = counts.matching[folder]
    least = max(FEWEST_MATCHES, totals[folder] // 2 + 1, NEARLY_ALL * max(own.values(), default=0))
    for other, count in own.items():
        if count >= least and (back := counts.matching.get(other, Counter())[folder]) >= FEWEST_MATCHES:
            yield other, 2 * back > totals[other]


def _kinds_of_members(
    catalog: Catalog, membership: Membership, folders: list[str]
) -> dict[tuple[str, tuple[str, ...], tuple[str, ...]], list[int]]:
    """Their number and bytes, by their folder, the folders of their matches, and those of identical ones."""
    kinds: dict[tuple[str, tuple[str, ...], tuple[str, ...]], list[int]] = defaultdict(lambda: [0, 0])
    documents = membership.document
    columns = (each[documents].tolist() for each in (catalog.side, catalog.first_copy, catalog.size))
    rows = list(zip(folders, *columns, strict=True))
    for start, stop in pairwise(membership.bounds.tolist()):
        members = rows[start:stop]
        places = list(dict.fromkeys(row[:2] for row in members))
        copies = {(folder, copy) for folder, _, copy, _ in members}
        for folder, side, copy, size in members if len(places) > 1 else ():
            near = places[:MOST_PARTNERS]
            partners = tuple(each for each, its_side in near if each != folder and may_match(side, its_side))
            kind = kinds[folder, partners, tuple(each for each in partners if (each, copy) in copies)]
            kind[0] += 1
            kind[1] += size
    return kinds
