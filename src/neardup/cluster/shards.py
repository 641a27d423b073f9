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
from neardup.model.arrays import Ints, Ragged, Signatures, bounds_of, pack, run_bounds
from neardup.model.documents import Batch, Entry, Features, Message, Picture
from neardup.sketch.banding import KEY_BITS, Banding

RANGES = 16  # into which the keys of a band, and the digests, are cut
# `row` is twice the document's place, plus 1 if the digest is of its shingles and not of its bytes.
DIGEST_ROW = np.dtype([("high", "<u8"), ("low", "<u8"), ("row", "<i8")])


def write_shard(folder: WorkFolder, name: str, batches: list[Batch], banding: Banding | None) -> None:
    records, digests, lengths, of_bytes = [], [], [], []
    for batch in batches:
        messages, features = dict(batch.messages), batch.features
        for entry, digest, length in zip(batch.entries, features.digests, features.lengths, strict=True):
            more = (messages.get(entry.id), batch.pictures.get(entry.id))
            records.append(
                marshal.dumps((tuple(entry), digest, length, *(each and tuple(each) for each in more)))
            )
            of_bytes.append(entry.digest or bytes(16))
        digests += features.digests
        lengths += features.lengths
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
    both = b"".join(of_bytes + [digests[each] for each in with_words.tolist()])
    rows["high"], rows["low"] = np.frombuffer(both, "<u8").reshape(-1, 2).T
    rows["row"] = np.append(2 * np.arange(len(records)), 2 * with_words + 1)
    part = (rows["high"] % RANGES).astype(np.int64)
    cuts = bounds_of(np.bincount(part, minlength=RANGES)) * DIGEST_ROW.itemsize
    folder.write_lists(f"{name}.digests", cuts, rows[np.argsort(part, kind="stable")].tobytes())
    if banding:
        entries = np.sort(pack(banding.keys(signatures[with_words]), with_words), axis=1)
        firsts = np.arange(RANGES) * (2**KEY_BITS // RANGES) << 32
        starts = [band * len(with_words) + np.searchsorted(row, firsts) for band, row in enumerate(entries)]
        folder.write_lists(
            f"{name}.bands", 8 * np.append(starts, entries.size), entries.astype("<i8").tobytes()
        )


class Shards(NamedTuple):
    folder: WorkFolder
    names: list[str]
    bounds: Ints
    shifts: list[int]  # to add to the positions in each, whose reader started half-way through a file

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
        batch = Batch([], Features([], [], self.signatures(numbers), no_sets), [])
        shards = np.searchsorted(self.bounds, numbers, "right") - 1
        for shard, record in zip(shards.tolist(), self._lists("records", numbers), strict=True):
            (source, position, *rest), digest, length, message, picture = marshal.loads(record)
            batch.entries.append(entry := Entry(source, position + self.shifts[shard], *rest))
            batch.features.digests.append(digest)
            batch.features.lengths.append(length)
            batch.messages += [(entry.id, Message(*message))] if message else []
            batch.pictures |= {entry.id: Picture(*picture)} if picture else {}
        return batch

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
