"""Which contents match which: candidates, then the signature filter, then exact verification."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np
import xxhash

from neardup.match.candidates import Candidates, find_candidates
from neardup.match.catalog import may_match
from neardup.match.crowd import Comparer, CrowdJoin
from neardup.match.pictures import picture_candidates
from neardup.match.verify import Verifier
from neardup.model.arrays import NO_INTS, Flags, Ints, bounds_of, unpack
from neardup.model.observer import Observer
from neardup.model.pairs import Pairs
from neardup.store.bands import update_bands
from neardup.store.verified import Verified, load_crowd, save_crowd

LISTED_LINKS_A_CONTENT = 64
MOST_LISTED_LINKS = 2 << 20


class Graph:
    """`links` holds every match, save that among `unlisted` contents it holds only enough to connect them."""

    def __init__(self, verifier: Verifier, threshold: float) -> None:
        self.verifier, self.threshold = verifier, threshold
        self._join: CrowdJoin | None = None
        a, b, crowd = self._candidates()
        crowd = crowd[~verifier.catalog.content_is_picture[crowd]]
        likely = verifier.agreements(a, b) >= verifier.criteria.least_agreement
        x, y = self._picture_candidates()
        a, b = np.append(a[likely], x), np.append(b[likely], y)
        # The crowd goes first, since the sets that it leaves in the spool need no second reading.
        crowd_links, complete = self._crowd_links(crowd) if len(crowd) > 1 else (Pairs.joined([]), True)
        similarity = verifier.similarities(a, b)
        match = similarity >= threshold
        self._outside_crowd = Pairs(a[match], b[match], similarity[match])
        self.links = Pairs.joined([self._outside_crowd, crowd_links])
        self.unlisted: Flags = np.zeros(len(verifier.catalog.content_id), np.bool_)
        self.unlisted[crowd] = not complete

    def neighbours(self, content: int) -> list[int]:
        others, bounds = self._adjacency
        listed: list[int] = others[bounds[content] : bounds[content + 1]].tolist()
        return listed

    def all_links(self, observer: Observer) -> Iterator[Pairs]:
        """Every match once. All files are read before this returns; the rest is worked out on demand."""
        if not self.unlisted.any():
            return iter([self.links])
        join = self._join or CrowdJoin(Comparer(np.flatnonzero(self.unlisted), self.verifier, self.threshold))
        return (links for part in ([self._outside_crowd], join.links(observer)) for links in part)

    def _candidates(self) -> Candidates:
        verifier = self.verifier
        if (banding := verifier.criteria.banding) is None:
            return Candidates(NO_INTS, NO_INTS, np.arange(len(verifier.catalog.content_id), dtype=np.int64))
        update_bands(verifier.database, banding, verifier.observer, verifier.threads)
        return find_candidates(
            verifier.database, verifier.catalog, banding, verifier.observer, verifier.threads
        )

    def _picture_candidates(self) -> tuple[Ints, Ints]:
        catalog = self.verifier.catalog
        if not len(contents := np.flatnonzero(catalog.content_is_picture)):
            return NO_INTS, NO_INTS
        ids = catalog.id[catalog.first_document[contents]]
        x, y = picture_candidates(self.verifier.database, ids, self.threshold, self.verifier.observer)
        wanted = may_match(catalog.content_side[contents[x]], catalog.content_side[contents[y]])
        return contents[x[wanted]], contents[y[wanted]]

    def _crowd_links(self, crowd: Ints) -> tuple[Pairs, bool]:
        """The links, and whether they are all there are. Kept in the index until the crowd changes."""
        verifier, catalog = self.verifier, self.verifier.catalog
        ids, sides = catalog.content_id[crowd], catalog.content_side[crowd]
        key = xxhash.xxh3_128_digest(
            ids.tobytes()
            + sides.tobytes()
            + repr((self.threshold, verifier.criteria.least_agreement)).encode()
        )
        enough = min(LISTED_LINKS_A_CONTENT * len(crowd), MOST_LISTED_LINKS)
        if (stored := load_crowd(verifier.database, key)) is None:
            self._join = CrowdJoin(Comparer(crowd, verifier, self.threshold))
            found = Pairs.joined(list(self._join.links(verifier.observer, skip_after=enough)))
            stored = Verified.merged([Verified(verifier.stored_pairs(found.a, found.b), found.similarity)])
            save_crowd(verifier.database, key, stored)
        verifier.remember(stored, save=False)
        by_id = np.argsort(ids, kind="stable")
        a, b = (crowd[by_id[np.searchsorted(ids[by_id], each)]] for each in unpack(stored.pairs))
        return Pairs(a, b, stored.similarities), len(a) <= enough

    @cached_property
    def _adjacency(self) -> tuple[Ints, Ints]:
        ends = np.concatenate((self.links.a, self.links.b))
        others = np.concatenate((self.links.b, self.links.a))
        return others[np.argsort(ends, kind="stable")], bounds_of(
            np.bincount(ends, minlength=len(self.unlisted))
        )
