"""Folders most of whose documents have a match in one other folder."""

import itertools
import os
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator, Mapping
from functools import cache
from itertools import pairwise
from operator import itemgetter, methodcaller
from typing import NamedTuple

import numpy as np

from neardup.match.catalog import Catalog, may_match
from neardup.match.clusters import Membership
from neardup.model.arrays import Ints, first_equal, pack, run_bounds
from neardup.sketch.twin import mix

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
    catalog: Catalog, membership: Membership, documents: Ints, roots: Collection[str]
) -> list[FolderPair]:
    """Most redundant bytes first. `documents` counts each file's. No folder above a root is named."""
    tops = {root.rstrip("/" + os.sep) for root in roots}

    @cache
    def chain(folder: str) -> tuple[str, ...]:
        """The folder and those above it."""
        above = () if folder in tops or os.path.dirname(folder) == folder else chain(os.path.dirname(folder))
        return (folder, *above) if folder else ()

    if not len(membership.document):
        return []
    own_folders = list(
        map(itemgetter(0), map(methodcaller("rpartition", os.sep), catalog.files.shown.names()))
    )
    numbers = dict(zip(dict.fromkeys(own_folders), itertools.count()))
    number_of = np.fromiter(map(numbers.__getitem__, own_folders), np.int64, len(own_folders))
    folders, folder = list(numbers), number_of[catalog.file[membership.document]]
    own_counts = np.bincount(number_of, documents)
    totals: Counter[str] = Counter()
    for name, count in zip(folders, own_counts.astype(np.int64).tolist(), strict=False):
        totals.update(dict.fromkeys(chain(name), count))
    in_keep_order = map(folders.__getitem__, dict.fromkeys(folder[membership.document.argsort()].tolist()))
    rank = {each: at for at, each in enumerate(dict.fromkeys(x for own in in_keep_order for x in chain(own)))}
    kinds = _kinds_of_members(catalog, membership, folders, folder)
    counts = defaultdict[str, Counter[str]](Counter)
    kinds_within: dict[str, list[Kind]] = defaultdict(list)
    for kind, (count, _) in kinds.items():
        own = chain(kind[0])
        partners = list(map(chain, kind[1]))
        for x in own:
            kinds_within[x].append(kind)
            row = counts[x]
            for y in set().union(*(each for each in partners if x not in each)).difference(own):
                row[y] = row.get(y, 0) + count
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


def _kinds_of_members(
    catalog: Catalog, membership: Membership, folders: list[str], folder: Ints
) -> dict[Kind, list[int]]:
    """Their number and their bytes. `folder` is each member's place in `folders`."""
    documents, bounds = membership.document, membership.bounds
    cluster = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
    place, side = np.arange(len(documents)) - bounds[cluster], catalog.side[documents]
    copy = place[first_equal(catalog.first_copy[documents], cluster)]
    # Most clusters have the same shape as many others, and only the first of each shape is looked at.
    traits = mix(mix(pack(folder, place).view(np.uint64)) ^ pack(side, copy).view(np.uint64))
    model = first_equal(np.add.reduceat(traits, bounds[:-1]))
    counts, sizes = np.zeros((2, len(documents)), np.int64)
    np.add.at(counts, bounds[model[cluster]] + place, 1)
    np.add.at(sizes, bounds[model[cluster]] + place, catalog.size[documents])
    shown = counts > 0
    columns = (each[shown].tolist() for each in (side, copy, counts, sizes))
    rows = list(zip(map(folders.__getitem__, folder[shown].tolist()), *columns, strict=True))
    kinds: dict[Kind, list[int]] = defaultdict(lambda: [0, 0])
    for start, stop in pairwise(run_bounds(cluster[shown]).tolist()):
        members = rows[start:stop]
        places = list(dict.fromkeys(row[:2] for row in members))
        copies = {(row[0], row[2]) for row in members}
        for own, own_side, original, count, size in members if len(places) > 1 else ():
            near = places[:MOST_PARTNERS]
            partners = tuple(each for each, its_side in near if each != own and may_match(own_side, its_side))
            kind = kinds[own, partners, tuple(each for each in partners if (each, original) in copies)]
            kind[0] += count
            kind[1] += size
    return kinds
