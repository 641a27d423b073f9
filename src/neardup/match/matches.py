"""From candidates to matches: the pairs that the join listed, the crowd, and the pictures."""

from functools import partial
from itertools import combinations
from typing import NamedTuple

import numpy as np

from neardup.match.candidates import Candidates, crowd_in, pictures_in, sides_in
from neardup.match.crowd import Comparer, CrowdJoin
from neardup.match.pictures.comparer import PictureComparer
from neardup.match.verifier import Verifier
from neardup.model.arrays import NO_INTS, Ints, connect
from neardup.model.observer import Observer
from neardup.model.pairs import Pairs, PairTable
from neardup.runners.runner import Runner, share_out
from neardup.sketch.banding import Criteria
from neardup.sketch.digests import digest_of_all
from neardup.sketch.sets import renumber

LISTED_MATCHES_A_CONTENT, MOST_LISTED_MATCHES = 64, 2 << 20
CROWD_A_BLOCK, MOST_BLOCKS = 4096, 32


class Matches(NamedTuple):
    """By content id."""

    outside_crowd: Pairs
    in_crowd: Pairs
    is_complete: bool  # or else those in the crowd are only enough to connect the same groups
    crowded_pictures: Ints = NO_INTS  # among which, likewise, not every match is listed


class TwoBlocks(NamedTuple):
    """A task for contents of which any two may match: they are cut into blocks, and each two are compared."""

    blocks: int
    first: int
    second: int

    @classmethod
    def covering(cls, count: int, size: int, runner: Runner) -> list["TwoBlocks"]:
        blocks = min(runner.shares(count, size) + 1, MOST_BLOCKS) if runner.has_many_machines else 2
        return [cls(blocks, *two) for two in combinations(range(blocks), 2)] if count > 1 else []

    def of(self, contents: Ints) -> Ints:
        parts = np.array_split(contents, self.blocks)
        return np.append(parts[self.first], parts[self.second])


def verify(
    candidates: Candidates, verifier: Verifier, criteria: Criteria, runner: Runner, observer: Observer
) -> Matches:
    # The crowd goes first, since the sets that it leaves in the spool need no second reading.
    in_crowd, is_complete = PairTable.of(), True
    tasks = TwoBlocks.covering(candidates.crowd, CROWD_A_BLOCK, runner)
    work = partial(_in_crowd, verifier, criteria, observer)
    for found, is_all in share_out(runner, work, tasks, "Comparing look-alikes", observer):
        in_crowd, is_complete = PairTable.of(in_crowd.pairs(), found), is_complete and is_all

    of_share = partial(_of_share, verifier, criteria, candidates)
    listed = [*share_out(runner, of_share, candidates.shares, "Verifying", observer)]

    crowded = NO_INTS
    if candidates.pictures > 1:
        ((found, crowded),) = runner.map(partial(_of_pictures, verifier, observer), [criteria.threshold])
        listed.append(found)
    return Matches(PairTable.of(*listed).pairs(), in_crowd.pairs(), is_complete, crowded)


def _of_share(verifier: Verifier, criteria: Criteria, candidates: Candidates, share: slice) -> Pairs:
    a, b = candidates.pairs(verifier.store, share)
    likely = verifier.agreements(a, b) >= criteria.least_agreement
    a, b = a[likely], b[likely]
    return Pairs(a, b, verifier.similarities(a, b)).at_least(criteria.threshold)


def _of_pictures(verifier: Verifier, observer: Observer, threshold: float) -> tuple[Pairs, Ints]:
    from neardup.match.pictures.matches import picture_matches  # Pillow is slow to import

    pictures = pictures_in(verifier.store)
    comparer = PictureComparer(pictures, sides_in(verifier.store).of(pictures), verifier, threshold)
    return picture_matches(comparer, observer)


def _in_crowd(
    verifier: Verifier, criteria: Criteria, observer: Observer, task: TwoBlocks
) -> tuple[Pairs, bool]:
    """The matches, and whether they are all there are. An index keeps them until the crowd changes."""
    store = verifier.store
    crowd = task.of(crowd_in(store))
    sides, enough = sides_in(store).of(crowd), min(LISTED_MATCHES_A_CONTENT * len(crowd), MOST_LISTED_MATCHES)
    key = digest_of_all(crowd, sides, repr((criteria.threshold, criteria.least_agreement)))
    if (found := store.crowd_matches(key)) is None:
        join = CrowdJoin.of(Comparer.of(crowd, sides, verifier, criteria))
        store.keep_crowd_matches(key, found := Pairs.joined(join.matches(observer, skip_after=enough)))
    is_complete = len(found.a) <= enough
    return found if is_complete or task.blocks == 2 else _connecting(found), is_complete


def _connecting(matches: Pairs) -> Pairs:
    """About as many as there are contents, which connect what all of them do."""
    used, a, b = renumber(matches.a, matches.b)
    labels, rows, kept = np.arange(len(used)), np.arange(len(a)), [NO_INTS]
    while len(rows := rows[labels[a[rows]] != labels[b[rows]]]):
        kept.append(rows[np.unique(np.maximum(labels[a[rows]], labels[b[rows]]), return_index=True)[1]])
        connect(labels, a[kept[-1]], b[kept[-1]])
    return matches.where(np.concatenate(kept))
