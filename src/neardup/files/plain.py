"""Plain UTF-8 files, the usual kind, which the kernel reads and sketches a batch at a time."""

from copy import copy
from typing import NamedTuple

import numpy as np

from neardup.model.arrays import DIGEST, NO_INTS, Digests, Flags, Ints
from neardup.model.batches import Batch, Entries
from neardup.model.columns import Strings
from neardup.model.documents import document_id, source_of
from neardup.model.files import Files
from neardup.model.settings import Sketching
from neardup.readers.registry import claims_of
from neardup.sketch.digests import DigestNumbers
from neardup.sketch.whole import REPEATED, SKETCHED, Sketcher, can_sketch


def plain_sketcher(sketching: Sketching, *, signatures: bool, sets: bool) -> Sketcher | None:
    """None if every file needs Python."""
    if not can_sketch(sketching) or (claims := claims_of(sketching)) is None:
        return None
    return Sketcher(sketching, claims, signatures=signatures, sets=sets)


class Seen(NamedTuple):
    """The bytes of some plain files, with the digest and the number of the shingles of each."""

    numbers: DigestNumbers
    contents: Digests
    lengths: Ints


NOTHING_SEEN = Seen(DigestNumbers(), np.empty(0, DIGEST), NO_INTS)


class Repeats:
    """Remembers the plain files that are in the index, so that copies of them need no sketching."""

    def __init__(self) -> None:
        self.seen = NOTHING_SEEN  # threads read it, so it is replaced now and then, and never changed
        self._numbers = DigestNumbers()
        self._contents, self._lengths = [self.seen.contents], [self.seen.lengths]

    def add(self, batch: Batch) -> None:
        _, is_new = self._numbers.add(batch.entries.digest)
        self._contents.append(batch.features.digests[is_new])
        self._lengths.append(batch.features.lengths[is_new])
        if self._numbers.count > 1.1 * len(self.seen.lengths):
            numbers = copy(self._numbers)
            numbers.slots = numbers.slots.copy()
            self.seen = Seen(numbers, np.concatenate(self._contents), np.concatenate(self._lengths))
            self._contents, self._lengths = [self.seen.contents], [self.seen.lengths]


class PlainTask(NamedTuple):
    sketcher: Sketcher
    files: Files
    repeats: Repeats

    @property
    def size(self) -> int:
        return int(self.files.size.sum())


def read_plain(task: PlainTask) -> list[Batch]:
    """The files that are in no batch are handed back."""
    return sketch_plain(task.sketcher, document_id(task.files.source), task.files.real, task.repeats.seen)[0]


def sketch_plain(
    sketcher: Sketcher, ids: Ints, paths: Strings, seen: Seen = NOTHING_SEEN
) -> tuple[list[Batch], Flags]:
    """Also tells which are handed back. The signatures of those that were `seen` mean nothing."""
    batches, handed_back = [], np.ones(len(ids), np.bool_)
    for places, sketches in sketcher.files(paths, seen.numbers):
        outcome = sketches.facts["outcome"]
        if len(rows := np.flatnonzero((outcome == SKETCHED) | (outcome == REPEATED))):
            facts, features, read = sketches.facts[rows], sketches.features(rows), ids[places[rows]]
            again = facts["outcome"] == REPEATED
            features.digests[again] = seen.contents[facts["repeats"][again]]
            features.lengths[again] = seen.lengths[facts["repeats"][again]]
            handed_back[places[rows]] = False
            entries = Entries.plain(read, facts["size"], facts["digest"], head=facts["head"])
            batches.append(Batch(entries, features, plain=source_of(read)))
    return batches, handed_back
