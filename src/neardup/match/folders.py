"""Folders most of whose documents have a match in one other folder."""

import os
from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from neardup.match.catalog import Catalog
from neardup.match.clusters import Membership
from neardup.model import steps
from neardup.model.arrays import (
    Flags,
    Ints,
    bounds_of,
    find,
    first_equal,
    first_with_number,
    pack,
    ranges,
    run_bounds,
    run_starts,
    slices,
    unpack,
)
from neardup.model.columns import Strings, lengths_of
from neardup.model.pairs import may_match
from neardup.sketch.digests import DigestNumbers, digests_of
from neardup.sketch.strings import folders_and_names
from neardup.sketch.twin import mix

FEWEST_MATCHES = 3
MOST_PARTNERS = 16  # in a cluster that spans more folders, only the first so many count as partners
NEARLY_ALL = 0.9


@dataclass
class FolderTree:
    """A folder's chain is itself and those above it, up to a root. The nameless folder has none."""

    names: list[str]
    chains: list[tuple[int, ...]]
    of_path: Ints
    depths: Ints
    _starts: Ints  # of the chains
    _chained: Ints  # end to end

    @classmethod
    def of(cls, paths: Strings, roots: Collection[str]) -> "FolderTree":
        tops = {root.rstrip("/" + os.sep) for root in roots}
        numbers = {"": 0}
        chains = list[tuple[int, ...]]([()])

        def number_of(folder: str) -> int:
            unnumbered = []
            while folder not in numbers:
                unnumbered.append(folder)
                is_top = folder in tops or (above := os.path.dirname(folder)) == folder
                folder = "" if is_top else above
            number = numbers[folder]
            for name in reversed(unnumbered):
                chains.append((len(numbers), *chains[number]))
                number = numbers[name] = len(numbers)
            return number

        own = folders_and_names(paths)[0]
        places, is_first = DigestNumbers().add(digests_of(own))
        of_path = np.array(list(map(number_of, own[is_first].names())), np.int64)[places]
        depths, chained = lengths_of(chains), np.array([each for chain in chains for each in chain], np.int64)
        return cls(list(numbers), chains, of_path, depths, bounds_of(depths)[:-1], chained)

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


class FolderPair(NamedTuple):
    a: str  # the one whose documents come first in keep order
    b: str
    documents: tuple[int, int]
    matching: tuple[int, int]  # of each, those that are in a cluster with one of the other's
    identical: int  # of b's
    redundant_bytes: int  # of b's matching documents


class _Partners(NamedTuple):
    """A row for each kind of member and each other folder in which that has a match."""

    kind: Ints  # sorted
    own: Ints
    other: Ints
    is_identical: Flags
    members: Ints  # of that kind
    size: Ints


class _Shares(NamedTuple):
    """How many documents within one folder have a match within another."""

    pairs: Ints  # packed, and sorted
    members: Ints
    identical: Ints
    size: Ints


def similar_folders(
    catalog: Catalog, membership: Membership, documents: Ints, roots: Collection[str]
) -> list[FolderPair]:
    """Most redundant bytes first. `documents` counts each file's. No folder above a root is named."""
    if not len(membership.document):
        return []
    tree = FolderTree.of(catalog.files.shown, roots)
    everyone, folder = np.arange(len(tree.names)), tree.of_path[catalog.file[membership.document]]
    own_counts = np.repeat(np.bincount(tree.of_path, documents, len(everyone)), tree.depths)
    totals = np.bincount(tree.upwards(everyone, tree.depths), own_counts, len(everyone)).astype(np.int64)
    rank = _ranks(tree, folder[membership.document.argsort()])
    shares = _shares(tree, _partners(catalog, membership, folder))
    chosen: dict[int, set[int]] = defaultdict(set)
    for x, y in zip(*_best_holders(tree, shares, totals, rank), strict=True):
        if not any(
            above in chosen and not chosen[above].isdisjoint(tree.chains[y]) for above in tree.chains[x]
        ):
            chosen[x].add(y)
            chosen[y].add(x)
    pairs = []
    for a, b in ((x, y) for x in chosen for y in chosen[x] if rank[x] < rank[y]):
        forth, back = shares.pairs.searchsorted(pack(np.array([a, b]), np.array([b, a]))).tolist()
        counts = (totals.item(a), totals.item(b)), (shares.members.item(forth), shares.members.item(back))
        pairs.append(
            FolderPair(
                tree.names[a], tree.names[b], *counts, shares.identical.item(back), shares.size.item(back)
            )
        )
    return sorted(pairs, key=lambda pair: (-pair.redundant_bytes, pair.a, pair.b))


def _ranks(tree: FolderTree, in_keep_order: Ints) -> Ints:
    """For each folder, where it is first met among these and the folders above them."""
    firsts = in_keep_order[first_with_number(in_keep_order) == np.arange(len(in_keep_order))]
    met = tree.upwards(firsts, tree.depths[firsts])
    rank = np.full(len(tree.names), len(met))
    np.minimum.at(rank, met, np.arange(len(met)))
    return rank


def _best_holders(tree: FolderTree, shares: _Shares, totals: Ints, rank: Ints) -> tuple[list[int], list[int]]:
    """Folders from the top down, each with one that holds nearly all that any holds of its matches.

    Best is the highest one that it holds most of in turn, or else the deepest.
    """
    (x, y), most = unpack(shares.pairs), np.zeros_like(totals)
    np.maximum.at(most, x, shares.members)
    least = np.maximum(np.maximum(FEWEST_MATCHES, totals // 2 + 1), NEARLY_ALL * most)
    x, y = x[shares.members >= least[x]], y[shares.members >= least[x]]
    places, found = find(shares.pairs, pack(y, x))
    back = shares.members[places] * found
    x, y, is_mutual = (each[back >= FEWEST_MATCHES] for each in (x, y, 2 * back > totals[y]))
    order = np.lexsort(
        (rank[y], np.where(is_mutual, 1, -1) * tree.depths[y], ~is_mutual, rank[x], tree.depths[x])
    )
    best = order[run_starts(x[order])]
    return x[best].tolist(), y[best].tolist()


def _shares(tree: FolderTree, partners: _Partners) -> _Shares:
    """A match counts once for each two folders that have one end of it each, and not the other."""
    shared = tree.shared_depths(partners.own, partners.other)
    x_counts, y_counts = tree.depths[partners.own] - shared, tree.depths[partners.other] - shared
    kinds, sums = run_bounds(partners.kind), [np.empty((4, 0), np.int64)]
    for some in slices(np.diff(np.append(0, np.cumsum(x_counts * y_counts))[kinds]), steps.FOLDER_PAIRS):
        rows = np.arange(kinds[some.start], kinds[some.stop])
        x, rows = tree.upwards(partners.own[rows], x_counts[rows]), np.repeat(rows, x_counts[rows])
        pairs = pack(np.repeat(x, y_counts[rows]), tree.upwards(partners.other[rows], y_counts[rows]))
        order = np.argsort(pairs, kind="stable")
        pairs, rows = pairs[order], np.repeat(rows, y_counts[rows])[order]
        if len(starts := np.flatnonzero(run_starts(pairs, partners.kind[rows]))):
            count = partners.members[rows[starts]]
            is_identical = np.logical_or.reduceat(partners.is_identical[rows], starts)
            sums.append(
                _summed(np.array([pairs[starts], count, count * is_identical, partners.size[rows[starts]]]))
            )
    return _Shares(*_summed(np.hstack(sums)))


def _summed(rows: Ints) -> Ints:
    """Over equal keys, which are in the first row."""
    rows = rows[:, np.argsort(rows[0], kind="stable")]
    starts = np.flatnonzero(run_starts(rows[0]))
    return np.vstack((rows[0, starts], np.add.reduceat(rows[1:], starts, axis=1)))


def _partners(catalog: Catalog, membership: Membership, folder: Ints) -> _Partners:
    """`folder` is each member's."""
    documents, bounds = membership.document, membership.bounds
    cluster = np.repeat(np.arange(len(bounds) - 1), np.diff(bounds))
    place, side = np.arange(len(documents)) - bounds[cluster], catalog.side[documents]
    copy = place[first_equal(pack(cluster, catalog.first_copy[documents]))]
    # Most clusters have the same shape as many others, and only the first of each shape is looked at.
    traits = mix(mix(pack(folder, place).view(np.uint64)) ^ pack(side, copy).view(np.uint64))
    model = first_equal(np.add.reduceat(traits, bounds[:-1]))
    counts, sizes = np.zeros((2, len(documents)), np.int64)
    np.add.at(counts, bounds[model[cluster]] + place, 1)
    np.add.at(sizes, bounds[model[cluster]] + place, catalog.size[documents])
    columns = cluster, folder, side, bounds[cluster] + copy, counts, sizes
    cluster, folder, side, original, counts, sizes = (each[counts > 0] for each in columns)
    places = np.flatnonzero(first_equal(side, pack(cluster, folder)) == np.arange(len(cluster)))
    first, last = (np.searchsorted(cluster[places], cluster, end) for end in ("left", "right"))
    lengths = np.minimum(last - first, MOST_PARTNERS)
    kind, partner = np.repeat(np.arange(len(cluster)), lengths), places[ranges(first, lengths)]
    wanted = (folder[kind] != folder[partner]) & may_match(side[kind], side[partner])
    kind, other = kind[wanted], folder[partner[wanted]]
    is_identical = find(np.sort(pack(original, folder)), pack(original[kind], other))[1]
    return _Partners(kind, folder[kind], other, is_identical, counts[kind], sizes[kind])
