"""Texts to what is kept of them: a digest of their shingles, a signature, and the set itself."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import xxhash

from neardup.model.arrays import DIGEST, NO_HASHES, Flags, Hashes, Ragged, Signatures, find
from neardup.model.batches import Features
from neardup.model.settings import Sketching
from neardup.sketch.digests import digests_of
from neardup.sketch.minhash import minima, signatures_of
from neardup.sketch.sets import SetBuilder
from neardup.sketch.shingles import shingle_chunks, shingle_texts

# Large enough to spread the cost of a kernel call, small enough to stay in the processor's cache.
BATCH_BYTES = 256 << 10


class FeatureBuilder:
    def __init__(self, sketching: Sketching, *, signatures: bool, sets: bool) -> None:
        self._sketching = sketching
        self._wants_signatures, self._wants_sets = signatures, sets
        self._digests = bytearray()
        self._lengths: list[int] = []
        self._signatures: list[Signatures] = [np.empty((0, sketching.signature_size), "<u2")]
        self._sets = SetBuilder()
        self._waiting: list[bytes] = []
        self._guards: list[int] = []
        self._with_sets: list[bool] = []
        self._waiting_bytes = 0

    def add(self, text: bytes | Iterable[bytes], guard: int = 0, *, with_set: bool = False) -> None:
        """Add a UTF-8 text, whole or in chunks. If the chunks raise, nothing of it is kept.

        A guard, which only a whole text can have, is mixed into each shingle. So texts under different
        guards share none, and matching needs no rule for them. `with_set` asks for this text's set even
        if the others are left empty.
        """
        # The kernel's buffers are several times as large as the text.
        if isinstance(text, bytes) and len(text) > 4 * BATCH_BYTES and not guard and not with_set:
            self.add(text[start : start + BATCH_BYTES] for start in range(0, len(text), BATCH_BYTES))
        elif isinstance(text, bytes):
            self._waiting.append(text)
            self._guards.append(guard)
            self._with_sets.append(with_set)
            self._waiting_bytes += len(text)
            if self._waiting_bytes >= BATCH_BYTES:
                self._flush()
        else:
            self._flush()
            try:
                self._add_chunks(text)
            except Exception:
                self._sets.discard_open_set()
                raise

    def drop_last(self) -> None:
        self._flush()
        del self._digests[-DIGEST.itemsize :], self._lengths[-1]
        self._signatures[-1] = self._signatures[-1][:-1]
        self._sets.drop_last()

    @property
    def set_bytes(self) -> int:
        return self._sets.closed_bytes

    def finish(self) -> Features:
        self._flush()
        signatures = np.concatenate(self._signatures, dtype="<u2")
        digests, lengths = np.frombuffer(self._digests, DIGEST), np.array(self._lengths, np.int64)
        return Features(digests, lengths, signatures, self._sets.finish())

    def _flush(self) -> None:
        if not self._waiting:
            return
        shingles = shingle_texts(self._waiting, self._sketching)
        if any(self._guards):
            shingles.values[:] ^= np.repeat(np.array(self._guards, np.uint64), shingles.lengths)
        with_sets = np.array(self._with_sets) | self._wants_sets
        self._waiting, self._guards, self._with_sets, self._waiting_bytes = [], [], [], 0
        self.add_shingles(shingles, with_sets)

    def add_shingles(self, shingles: Ragged, with_sets: Flags) -> None:
        """For features that need no text. The lists are overwritten."""
        self._digests += digests_of(shingles).tobytes()
        self._lengths += shingles.lengths.tolist()
        if self._wants_signatures:
            self._signatures.append(signatures_of(self._minima(shingles)))
        if not with_sets.any():
            self._sets.add(Ragged(NO_HASHES, np.zeros_like(shingles.bounds)))
        else:
            self._sets.add(
                shingles if with_sets.all() else shingles.where(np.repeat(with_sets, shingles.lengths))
            )

    def _add_chunks(self, chunks: Iterable[bytes]) -> None:
        digest, length, slots = xxhash.xxh3_128(), 0, self._minima(Ragged.single(NO_HASHES))
        for shingles in shingle_chunks(chunks, self._sketching):
            digest.update(shingles.data)
            length += len(shingles)
            if self._wants_signatures:
                np.minimum(slots, self._minima(Ragged.single(shingles)), out=slots)
            if self._wants_sets:
                self._sets.extend_open_set(shingles)
        self._digests += digest.digest()
        self._lengths.append(length)
        if self._wants_signatures:
            self._signatures.append(signatures_of(slots))
        self._sets.close_open_set()

    def _minima(self, shingles: Ragged) -> Hashes:
        return minima(shingles, self._sketching.signature_size, self._sketching.sketch)


class TwoSets(NamedTuple):
    """Two sets of shingles, and how many they share."""

    a: Hashes
    b: Hashes
    shared: int

    @property
    def similarity(self) -> float:
        return self.shared / max(1, len(self.a) + len(self.b) - self.shared)


def overlap_of(a: bytes, b: bytes, sketching: Sketching) -> TwoSets:
    builder = FeatureBuilder(sketching, signatures=False, sets=True)
    builder.add(a)
    builder.add(b)
    x, y = builder.finish().sets.lists()
    return TwoSets(x, y, int(np.count_nonzero(find(x, y)[1])))
