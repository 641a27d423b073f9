"""A shard: the sketches of some documents, as files in the work folder.

A document's number is its place in all the shards, end to end.
"""

import marshal
from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup.cluster.folder import WorkFolder
from neardup.model.arrays import DIGEST, Ints, Ragged, Signatures, bounds_of, pack, run_bounds
from neardup.model.batches import Batch, Entries, Entry, Features
from neardup.model.documents import Message, Picture
from neardup.sketch.banding import Banding
from neardup.sketch.twin import KEY_BITS

RANGES = 16  # into which the keys of a band, and the digests, are cut
# `row` is twice the document's place, plus 1 if the digest is of its shingles and not of its bytes.
DIGEST_ROW = np.dtype([("high", "<u8"), ("low", "<u8"), ("row", "<i8")])


def write_shard(folder: WorkFolder, name: str, batches: list[Batch], banding: Banding | None) -> None:
    entries = Entries.joined([batch.entries for batch in batches])
    digests = np.concatenate([batch.features.digests for batch in batches])
    lengths = np.concatenate([batch.features.lengths for batch in batches])
    records = [
        marshal.dumps((*entry[:-2], *(each and tuple(each) for each in entry[-2:]), digest, length))
        for entry, digest, length in zip(entries.rows(), digests.tolist(), lengths.tolist(), strict=True)
    ]
    folder.write_each(f"{name}.records", records)
    signatures = np.concatenate([batch.features.signatures for batch in batches], dtype="<u2")
    folder.write_lists(
        f"{name}.signatures", np.arange(len(records) + 1) * signatures[0].nbytes, signatures.data
    )
    sizes = np.concatenate([batch.features.sets.lengths for batch in batches])
    sets = np.concatenate([batch.features.sets.values for batch in batches], dtype="<u8")
    folder.write_lists(f"{name}.sets", 8 * bounds_of(sizes), sets.data)
    folder.write_lists(f"{name}.sizes", 8 * np.arange(len(sizes) + 1), sizes.astype("<i8").data)
    with_words = np.flatnonzero(lengths)
    rows = np.empty(len(records) + len(with_words), DIGEST_ROW)
    both = entries.digest.tobytes() + digests[with_words].tobytes()
    rows["high"], rows["low"] = np.frombuffer(both, "<u8").reshape(-1, 2).T
    rows["row"] = np.append(2 * np.arange(len(records)), 2 * with_words + 1)
    part = (rows["high"] % RANGES).astype(np.int64)
    cuts = bounds_of(np.bincount(part, minlength=RANGES)) * DIGEST_ROW.itemsize
    folder.write_lists(f"{name}.digests", cuts, rows[np.argsort(part, kind="stable")].tobytes())
    if banding:
        banded = np.sort(pack(banding.keys(signatures[with_words]), with_words), axis=1)
        firsts = np.arange(RANGES) * (2**KEY_BITS // RANGES) << 32
        starts = [band * len(with_words) + np.searchsorted(row, firsts) for band, row in enumerate(banded)]
        folder.write_lists(
            f"{name}.bands", 8 * np.append(starts, banded.size), banded.astype("<i8").tobytes()
        )


class Shards(NamedTuple):
    folder: WorkFolder
    names: list[str]
    bounds: Ints

    def parts(self, kind: str, places: range, dtype: Any) -> Iterator[tuple[int, NDArray[Any]]]:
        """From each shard: the number of its first document, and these lists."""
        for name, first in zip(self.names, self.bounds.tolist(), strict=False):
            yield first, np.frombuffer(b"".join(self.folder.read_lists(f"{name}.{kind}", places)), dtype)

    def signatures(self, numbers: Ints) -> Signatures:
        return np.frombuffer(b"".join(self._lists("signatures", numbers)), "<u2").reshape(len(numbers), -1)

    def sets(self, numbers: Ints) -> Ragged:
        lists = self._lists("sets", numbers)
        return Ragged(np.frombuffer(b"".join(lists), "<u8"), bounds_of([len(each) // 8 for each in lists]))

    def set_sizes(self, numbers: Ints) -> Ints:
        return np.frombuffer(b"".join(self._lists("sizes", numbers)), "<i8")

    def batch(self, numbers: Ints) -> Batch:
        """As its reader made it, but for the sets."""
        no_sets = Ragged(np.empty(0, np.uint64), np.zeros(len(numbers) + 1, np.int64))
        entries, digests, lengths = [], [], []
        for *facts, message, picture, digest, length in map(marshal.loads, self._lists("records", numbers)):
            entries.append(
                Entry._make((*facts, message and Message(*message), picture and Picture(*picture)))
            )
            digests.append(digest)
            lengths.append(length)
        columns = np.frombuffer(b"".join(digests), DIGEST), np.array(lengths, np.int64)
        return Batch(Entries.of(entries), Features(*columns, self.signatures(numbers), no_sets))

    def _lists(self, kind: str, numbers: Ints) -> list[bytes]:
        order = np.argsort(numbers, kind="stable")
        shards = np.searchsorted(self.bounds, numbers[order], "right") - 1
        lists = [b""] * len(numbers)
        for start, stop in pairwise(run_bounds(shards).tolist()):
            own, shard = order[start:stop], shards[start]
            found = self.folder.read_lists(
                f"{self.names[shard]}.{kind}", (numbers[own] - self.bounds[shard]).tolist()
            )
            for place, each in zip(own.tolist(), found, strict=True):
                lists[place] = each
        return lists
