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


Kind = tuple[str, tuple[str, ...], tuple[str, ...]]  # a folder, those of its matches, those of identical ones
Counts = Mapping[str, Counter[str]]  # for each folder, how many of its documents each other one matches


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
    kinds, counts = _kinds_of_members(catalog, membership, folders), defaultdict[str, Counter[str]](Counter)
    kinds_within: dict[str, list[Kind]] = defaultdict(list)
    for kind, (count, _) in kinds.items():
        own = chain(kind[0])
        for x in own:
            kinds_within[x].append(kind)
            row = counts[x]
            for y in {y for each in kind[1] if x not in chain(each) for y in chain(each)}.difference(own):
                row[y] += count
    chosen: dict[str, set[str]] = defaultdict(set)
    pairs = []
    for x in sorted(counts, key=lambda folder: (len(chain(folder)), rank[folder])):
        options = [
            (not is_mutual, len(chain(y)) * (1 if is_mutual else -1), rank[y], y)
            for y, is_mutual in _holders(x, counts, totals)
        ]
        if options and not any(chosen[above].intersection(chain(min(options)[3])) for above in chain(x)):
            a, b = sorted((x, min(options)[3]), key=rank.__getitem__)
            chosen[a].add(b)
            chosen[b].add(a)
            identical = sum(kinds[k][0] for k in kinds_within[b] if any(a in chain(each) for each in k[2]))
            size = sum(kinds[k][1] for k in kinds_within[b] if any(a in chain(each) for each in k[1]))
            pairs.append(
                FolderPair(a, b, (totals[a], totals[b]), (counts[a][b], counts[b][a]), identical, size)
            )
    return sorted(pairs, key=lambda pair: (-pair.redundant_bytes, pair.a, pair.b))


def _holders(folder: str, counts: Counts, totals: Counter[str]) -> Iterator[tuple[str, bool]]:
    """The folders that hold nearly all that any holds of its matches, and whether it holds most of theirs."""
    own = counts[folder]
    least = max(FEWEST_MATCHES, totals[folder] // 2 + 1, NEARLY_ALL * max(own.values(), default=0))
    for other, count in own.items():
        if count >= least and (back := counts.get(other, Counter())[folder]) >= FEWEST_MATCHES:
            yield other, 2 * back > totals[other]


def _kinds_of_members(catalog: Catalog, membership: Membership, folders: list[str]) -> dict[Kind, list[int]]:
    """Their number and their bytes."""
    kinds: dict[Kind, list[int]] = defaultdict(lambda: [0, 0])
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
