"""An exact join for contents that banding cannot tell apart: form letters, or all at a low threshold.

It is the prefix filter of AllPairs (Bayardo, Ma and Srikant, 2007). With every set ordered rarest
shingle first, two sets that reach the threshold share a shingle near the start of both. Shingles that
the whole crowd has come last, so letters that are alike only in their template are never compared.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from neardup.match.verifier import Verifier
from neardup.model import steps
from neardup.model.arrays import NO_INTS, Bytes, Ints, Ragged, connect, pack, ranges, slices, unpack
from neardup.model.observer import Observer
from neardup.model.pairs import ANY_SIDE, Pairs, may_match
from neardup.sketch.banding import Criteria
from neardup.sketch.minhash import agreements
from neardup.sketch.sets import distinct
from neardup.store.spool import Spool

POSTINGS_IN_MEMORY = 1 << 22
LARGEST_COUNTER_BITS = 24
ROUNDING = 1e-9  # errs toward longer prefixes and more candidates
SLOW_AT_PAIRS_A_CONTENT = 250


@dataclass
class Comparer:
    """Compares any two of some contents, from a spool. Within it they are numbered smallest first."""

    contents: Ints  # their ids
    sides: Ints
    spool: Spool
    sets: Ints  # the spool's numbers
    sizes: Ints
    signatures: Bytes
    criteria: Criteria
    compared: int = 0

    @classmethod
    def of(cls, contents: Ints, sides: Ints, verifier: Verifier, criteria: Criteria) -> "Comparer":
        spool, sets = verifier.sets.spooled(contents)
        order = np.argsort(sizes := spool.lengths(sets), kind="stable")
        signatures = verifier.store.signatures(contents[order])
        return cls(contents[order], sides[order], spool, sets[order], sizes[order], signatures, criteria)

    def matches(self, a: Ints, b: Ints) -> Pairs:
        self.compared += len(a)
        likely = agreements(self.signatures, a, b) >= self.criteria.least_agreement
        a, b, threshold = a[likely], b[likely], self.criteria.threshold
        return Pairs(a, b, self.spool.jaccard(self.sets[a], self.sets[b], at_least=threshold)).at_least(
            threshold
        )


class CrowdJoin:
    def __init__(self, crowd: Comparer, prefixes: Ints, indexed: Ints) -> None:
        self._crowd, self._prefixes, self._indexed = crowd, prefixes, indexed
        self._labels, self.complete = NO_INTS, True

    @classmethod
    def of(cls, crowd: Comparer) -> "CrowdJoin":
        return cls(crowd, *_spool_prefixes(crowd))

    def matches(self, observer: Observer, skip_after: float = np.inf) -> Iterator[Pairs]:
        """Every one, by ids. Or, past `skip_after` of them, only enough to connect the same groups."""
        crowd, found, hinted = self._crowd, 0, False
        count, parts = len(crowd.contents), list(slices(self._indexed, POSTINGS_IN_MEMORY))
        self.complete, self._labels = True, np.arange(count, dtype=np.int64)
        observer.begin("Comparing look-alikes", "documents")
        observer.expect(sum(count - part.start for part in parts))
        for part in parts:
            for a, b in self._candidates(part, observer):
                a, b, similarity = crowd.matches(a, b)
                connect(self._labels, a, b)
                found += len(a)
                self.complete = found <= skip_after
                if not hinted and crowd.compared - found > SLOW_AT_PAIRS_A_CONTENT * max(count, 2000):
                    hinted = True
                    observer.hint(
                        f"{count:,} documents share so much that most pairs of them must be compared; "
                        "--template FILE takes shared boilerplate out, and a higher --threshold is faster"
                    )
                yield Pairs(crowd.contents[a], crowd.contents[b], similarity)

    def _candidates(self, part: slice, observer: Observer) -> Iterator[tuple[Ints, Ints]]:
        """Index the sets of one part, and probe with every set that is no smaller, the largest first."""
        crowd = self._crowd
        members = np.arange(part.start, part.stop)
        prefixes = crowd.spool.read(self._prefixes[part])
        tokens = _top_bits(prefixes, 31)[ranges(prefixes.bounds[:-1], self._indexed[part])]
        postings = _Postings(tokens, np.repeat(members, self._indexed[part]), self._groups())
        probers = np.arange(len(crowd.contents) - 1, part.start - 1, -1)
        budget = min(steps.PAIRS, 16 * len(crowd.contents))
        wasted = 0
        for some in slices(crowd.spool.lengths(self._prefixes[probers]) + 1, steps.SHINGLES // 8):
            waiting = probers[some]
            while len(waiting):
                probes = crowd.spool.read(self._prefixes[waiting])
                for done, a, b in postings.probe(waiting, probes, members, budget):
                    wanted = (b < a) & (
                        crowd.sizes[b] >= crowd.criteria.threshold * crowd.sizes[a] - ROUNDING
                    )
                    wanted &= may_match(crowd.sides[a], crowd.sides[b])
                    if not self.complete:
                        apart = self._labels[a] != self._labels[b]
                        wanted &= apart
                        wasted += len(a) - int(np.count_nonzero(apart))
                    yield a[wanted], b[wanted]
                    waiting = waiting[done:]
                    observer.advance(done)
                    # Sorting again now costs less than it saves.
                    if wasted > len(tokens) + len(probes.values):
                        postings, wasted = _Postings(postings.tokens, postings.sets, self._groups()), 0
                        break

    def _groups(self) -> Ints:
        """Numbers such that two sets with the same one need no comparing."""
        count, sides = len(self._labels), self._crowd.sides
        by_side = np.where(sides == ANY_SIDE, np.arange(count), count + 1 + sides)
        if self.complete:
            return by_side
        return np.where(np.bincount(self._labels, minlength=count)[self._labels] > 1, self._labels, by_side)


def _spool_prefixes(crowd: Comparer) -> tuple[Ints, Ints]:
    """Each set's probing prefix, as the spool's number, and how much of that is its indexing prefix."""
    # At most 4,096 sets each.
    batches = list(slices(crowd.sizes + steps.SHINGLES // 4096, steps.SHINGLES))
    # Shingles that share a counter look commoner than they are, which is safe: any one order will do.
    bits = min(LARGEST_COUNTER_BITS, int(crowd.sizes.sum()).bit_length())
    counters = np.zeros(1 << bits, np.uint32)
    for some in batches:
        np.add.at(counters, _top_bits(crowd.spool.read(crowd.sets[some]), bits), np.uint32(1))
    prefixes, indexed = [], []
    for some in batches:
        sets, sizes = crowd.spool.read(crowd.sets[some]), crowd.sizes[some]
        counts = np.minimum(counters[_top_bits(sets, bits)], 2**19 - 1).astype(np.int64)
        owner = np.repeat(np.arange(len(sizes)), sizes)
        _, order = unpack(distinct(pack(owner << 19 | counts, np.arange(len(owner)))))
        rank = np.arange(len(owner)) - sets.bounds[owner]
        shared = counts[order] > 1
        t = crowd.criteria.threshold
        probing, indexing = (
            shared & (rank <= (sizes - np.ceil(overlap * sizes - ROUNDING))[owner])
            for overlap in (t, 2 * t / (1 + t))
        )
        prefixes.append(crowd.spool.add(Ragged(sets.values[order], sets.bounds).where(probing)))
        indexed.append(np.bincount(owner[indexing], minlength=len(sizes)))
    return np.concatenate(prefixes), np.concatenate(indexed)


class _Postings:
    """The sets that have each token, sorted by group, so that a probe steps over its own group."""

    def __init__(self, tokens: Ints, sets: Ints, groups: Ints) -> None:
        by_group = np.argsort(groups[sets], kind="stable")
        self.tokens, order = unpack(distinct(pack(tokens[by_group], np.arange(len(sets)))))
        self.sets, self._groups = sets[by_group[order]], groups
        self._keys = pack(self.tokens, groups[self.sets])

    def probe(
        self, probers: Ints, probes: Ragged, members: Ints, budget: int
    ) -> Iterator[tuple[int, Ints, Ints]]:
        """Distinct pairs of a prober and an indexed set, in steps, each with the number of probers done."""
        owner = np.repeat(probers, probes.lengths)
        tokens, order = unpack(distinct(pack(_top_bits(probes, 31), np.arange(len(owner)))))
        own = self._groups[owner[order]]
        edges = np.empty((len(owner), 4), np.int64)
        for column, group in enumerate((np.zeros_like(own), own, own + 1, np.full_like(own, 2**32 - 1))):
            edges[order, column] = np.searchsorted(self._keys, pack(tokens, group))
        starts, lengths = edges[:, ::2], edges[:, 1::2] - edges[:, ::2]
        hits = np.diff(np.append(0, np.cumsum(lengths.sum(axis=1)))[probes.bounds])
        # Where a prober would meet most sets several times over, it is cheaper to list them all once.
        meets_all = hits > 2 * len(members)
        lengths[np.repeat(meets_all, probes.lengths)] = 0
        for some in slices(np.where(meets_all, len(members), hits), budget):
            rows = slice(probes.bounds[some.start], probes.bounds[some.stop])
            met = self.sets[ranges(starts[rows].ravel(), lengths[rows].ravel())]
            a, b = _distinct_pairs(np.repeat(owner[rows], lengths[rows].sum(axis=1)), met)
            eager = probers[some][meets_all[some]]
            counts = np.minimum(eager - members[0], len(members))
            a = np.concatenate((a, np.repeat(eager, counts)))
            b = np.concatenate((b, ranges(np.full_like(eager, members[0]), counts)))
            yield some.stop - some.start, a, b


def _distinct_pairs(a: Ints, b: Ints) -> tuple[Ints, Ints]:
    """Similar sets meet many times over. Where the numbers lie close, a grid is quicker than sorting."""
    if not len(a):
        return a, b
    top, left = a.min(), b.min()
    height, width = a.max() - top + 1, b.max() - left + 1
    if height * width > 32 * len(a):
        return unpack(distinct(pack(a, b)))
    grid = np.zeros(height * width, np.bool_)
    grid[(a - top) * width + (b - left)] = True
    rows, columns = np.divmod(np.flatnonzero(grid), width)
    return rows + top, columns + left


def _top_bits(sets: Ragged, bits: int) -> Ints:
    return (sets.values >> (64 - bits)).view(np.int64)
