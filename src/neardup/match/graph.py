"""Which contents of a catalog match which."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain

import numpy as np

from neardup.match.catalog import Catalog
from neardup.match.crowd import Comparer, CrowdJoin
from neardup.match.matches import Matches
from neardup.match.pictures.comparer import PictureComparer
from neardup.match.verifier import Verifier
from neardup.model import steps
from neardup.model.arrays import NO_INTS, Flags, Floats, Ints, bounds_of, connect, find, run_bounds
from neardup.model.observer import Observer
from neardup.model.pairs import Pairs, PairTable, may_match
from neardup.runners.runner import Runner, share_out
from neardup.sketch.banding import Criteria
from neardup.sketch.minhash import agreements

MOST_CONTENTS, PAIRS_VERIFIED = 2500, 100  # in the search for the closest pair


@dataclass(frozen=True)
class Graph:
    """`matches` has every one, save that among `unlisted` contents it has only enough to connect them."""

    catalog: Catalog
    found: Matches
    verifier: Verifier
    criteria: Criteria
    runner: Runner
    observer: Observer
    guards: tuple[Ints, Ints] = NO_INTS, NO_INTS  # sorted content ids, and theirs; any other has 0

    @property
    def threshold(self) -> float:
        return self.criteria.threshold

    @cached_property
    def matches(self) -> Pairs:
        return self._numbered(Pairs.joined([self.found.outside_crowd, self.found.in_crowd]))

    @cached_property
    def unlisted(self) -> Flags:
        unlisted = np.zeros(len(self.catalog.content_id), np.bool_)
        if not self.found.is_complete:
            unlisted[self.catalog.contents_with(np.append(self.found.in_crowd.a, self.found.in_crowd.b))] = (
                True
            )
        unlisted[self.catalog.contents_with(self.found.crowded_pictures)] = True
        return unlisted

    @property
    def lists_all(self) -> bool:
        return self.found.is_complete and not len(self.found.crowded_pictures)

    def guarded(self, contents: Ints, guards: Ints, labels: Ints) -> "Graph":
        """Only contents with equal guards match now. `labels` has the cluster of each before that."""
        order = np.argsort(ids := self.catalog.content_id[contents])
        graph = replace(self, guards=(ids[order], guards[order]))
        outside_crowd, in_crowd = map(graph.allowed, self.found[:2])
        # A link that is gone may have stood in for others that were never listed.
        parted = np.flatnonzero(self.unlisted & np.isin(labels, labels[contents[guards != 0]]))
        own = graph.guards_of(self.catalog.content_id[parted])
        order = np.lexsort((own, labels[parted]))
        groups = np.split(parted[order], run_bounds(labels[parted[order]], own[order])[1:-1])
        joins = (CrowdJoin.of(self.comparer(each)) for each in groups if len(each) > 1)
        links = [pairs for join in joins for pairs in join.matches(Observer(), skip_after=0)]
        in_crowd = PairTable.of(in_crowd, *links).pairs()
        return replace(graph, found=self.found._replace(outside_crowd=outside_crowd, in_crowd=in_crowd))

    def guards_of(self, ids: Ints) -> Ints:
        places, found = find(self.guards[0], ids)
        guards: Ints = np.append(self.guards[1], 0)[np.where(found, places, -1)]
        return guards

    def allowed(self, pairs: Pairs) -> Pairs:
        """Of content ids."""
        return (
            pairs.where(self.guards_of(pairs.a) == self.guards_of(pairs.b)) if len(self.guards[0]) else pairs
        )

    def neighbours(self, content: int) -> list[int]:
        others, bounds = self._adjacency
        listed: list[int] = others[bounds[content] : bounds[content + 1]].tolist()
        return listed

    def are_listed(self, a: Ints, b: Ints) -> Flags:
        """Which of these pairs are among `matches`?"""
        return ~np.isnan(PairTable.of(self.matches).look_up(a, b))

    def all_matches(self, observer: Observer, *, at_any_cost: bool = False) -> Iterator[Pairs]:
        """Every one once. All files are read before this returns; the rest is worked out on demand.

        Within clusters of hundreds of pictures, those that are not listed come only `at_any_cost`.
        """
        of_pictures = self._more_of_pictures(np.inf if at_any_cost else steps.PICTURE_PAIRS)
        if self.found.is_complete:
            return iter([self.matches, *map(self._numbered, of_pictures)])
        join = CrowdJoin.of(self.comparer(np.flatnonzero(self.unlisted & ~self.catalog.content_is_picture)))
        in_crowd = map(self.allowed, join.matches(observer))
        return map(self._numbered, chain([self.found.outside_crowd], of_pictures, in_crowd))

    def comparer(self, contents: Ints) -> Comparer:
        ids, sides = self.catalog.content_id[contents], self.catalog.content_side[contents]
        return Comparer.of(ids, sides, self.verifier, self.criteria)

    def _more_of_pictures(self, most_pairs: float) -> list[Pairs]:
        if not len(crowd := self.catalog.contents_with(self.found.crowded_pictures)):
            return []
        connect(labels := np.arange(len(self.unlisted)), self.matches.a, self.matches.b)
        if (np.bincount(labels[crowd]) ** 2).sum() // 2 > most_pairs:
            return []
        found = self.picture_comparer(crowd).all_within(labels[crowd], self.observer)
        return [found.where(np.isnan(self._known.look_up(found.a, found.b)))]

    def picture_comparer(self, contents: Ints) -> PictureComparer:
        ids, sides = self.catalog.content_id[contents], self.catalog.content_side[contents]
        return PictureComparer(ids, sides, self.verifier, self.threshold)

    def similarities(self, a: Ints, b: Ints) -> Floats:
        """Of distinct pairs, whether they match or not."""
        a, b = self.catalog.content_id[a], self.catalog.content_id[b]
        similarities = self._known.look_up(a, b)
        if len(unknown := np.flatnonzero(np.isnan(similarities))):
            shares = np.array_split(unknown, self.runner.shares(len(unknown), steps.OBJECTS))
            tasks, work = [(a[each], b[each]) for each in shares], partial(_similarities, self.verifier)
            similarities[unknown] = np.concatenate(
                [*share_out(self.runner, work, tasks, "Verifying", self.observer)]
            )
        return similarities

    def _numbered(self, pairs: Pairs) -> Pairs:
        return Pairs(
            self.catalog.contents_with(pairs.a), self.catalog.contents_with(pairs.b), pairs.similarity
        )

    @cached_property
    def _known(self) -> PairTable:
        return PairTable.of(self.found.outside_crowd, self.found.in_crowd)

    @cached_property
    def _adjacency(self) -> tuple[Ints, Ints]:
        a, b, _ = self.matches
        ends, others = np.append(a, b), np.append(b, a)
        return others[np.argsort(ends, kind="stable")], bounds_of(
            np.bincount(ends, minlength=len(self.unlisted))
        )


def _similarities(verifier: Verifier, pairs: tuple[Ints, Ints]) -> Floats:
    return verifier.similarities(*pairs)


def closest_pair(graph: Graph) -> tuple[int, int, float] | None:
    """For a scan that found no match: two documents and their similarity. It tries every pair."""
    catalog, store = graph.catalog, graph.verifier.store
    sides, is_text = catalog.content_side, ~catalog.content_is_picture
    wanted = np.triu(may_match(sides[:, None], sides) & is_text & is_text[:, None], 1)
    if len(graph.guards[0]):  # a lower threshold would not join those that guards have parted
        wanted &= (guards := graph.guards_of(catalog.content_id))[:, None] == guards
    a, b = np.divmod(np.flatnonzero(wanted), len(sides))
    if len(a) > PAIRS_VERIFIED:
        # Not through the verifier, which would number millions of pairs anew.
        equal = agreements(store.signatures(catalog.content_id), a, b).astype(np.int16)
        best = np.sort(np.argsort(-equal, kind="stable")[:PAIRS_VERIFIED])
        # A pair this far behind the leader is not the closest, and may be two large files.
        best = best[equal[best] >= equal.max() - 3 * store.sketching.signature_size**0.5]
        a, b = a[best], b[best]
    if not len(a):
        return None
    winner = int(np.argmax(similarities := graph.similarities(a, b)))
    return *catalog.matching_documents(a.item(winner), b.item(winner)), similarities.item(winner)
