"""A shard: the sketches of some documents, as files in a work folder. Workers write and read them.

A document's number is its place in all the shards, end to end, from 1. A content's id is the number of
its first document. A short document's signature is not stored, since its set gives it again.
"""

import os
import sqlite3
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby, pairwise

import numpy as np

from neardup.model import steps
from neardup.model.arrays import (
    DIGEST,
    NO_INTS,
    Bytes,
    Digests,
    Floats,
    Ints,
    Ragged,
    Signatures,
    bounds_of,
    pack,
    run_bounds,
    run_starts,
    slices,
)
from neardup.model.batches import Batch, Entries
from neardup.model.columns import Rows, Strings, end_to_end, lengths_of
from neardup.model.observer import Observer
from neardup.model.pairs import ABSENT, Sides
from neardup.model.settings import Sketching
from neardup.runners.runner import Runner, share_out
from neardup.sketch.banding import Banding
from neardup.sketch.digests import first_with_digest
from neardup.sketch.minhash import abridge, signatures_of_sets
from neardup.sketch.sets import distinct, jaccard, renumber
from neardup.sketch.strings import taken
from neardup.sketch.twin import WIDE_KEY_BITS
from neardup.store.encoding import decode, encode
from neardup.store.folder import WorkFolder
from neardup.store.sketches import SketchStore
from neardup.store.spool import Spool
from neardup.store.tables import DOCUMENTS

KINDS = ("documents", "digests", "signatures", "sets", "views")  # a file of lists each
RANGES, KEY_RANGES = 16, 64  # into which the digests are cut, and the keys of a band
DIGEST_ROW = np.dtype([("digest", DIGEST), ("row", "<i8")])
COLUMNS = {name: kind for name, kind in DOCUMENTS.kinds.items() if name != "content"}
ENTRIES_A_PARTITION, FEWEST_PARTITIONS = 1 << 23, 8
MOST_A_BAND = 16  # partitions, each of which reads from every shard
ROW_BITS = 31  # an entry of a band is a row, and all of a wide key that its range does not tell
LAYOUT_VERSION = 2


def write_shard(folder: WorkFolder, name: str, batches: list[Batch], banding: Banding | None) -> None:
    entries = Entries.joined([each.entries for each in batches])
    features = [each.features for each in batches]
    lengths = np.concatenate([each.lengths for each in features])
    columns = entries.columns() | {"length": lengths}
    folder.write_lists(
        f"{name}.documents", [encode(columns[each], kind, each) for each, kind in COLUMNS.items()]
    )
    signatures = [each.signatures for each in features if len(each.lengths)]
    set_bounds = 8 * bounds_of(set_lengths := np.concatenate([each.sets.lengths for each in features]))
    is_stored = (set_lengths >= (width := signatures[0].shape[1])) | entries.is_picture
    flags = np.split(is_stored, bounds_of(list(map(len, signatures)))[1:-1])
    stored = [each[own].astype("<u2", copy=False) for each, own in zip(signatures, flags, strict=True)]
    folder.write_lists(f"{name}.signatures", stored, 2 * width * bounds_of(is_stored))
    if banding:
        _write_bands(folder, name, signatures, banding)
    folder.write_lists(f"{name}.sets", [each.sets.values for each in features], set_bounds)
    # After the views of each document come the rows of those that are pictures.
    pictures = np.flatnonzero(entries.is_picture & (lengths > 0))
    view_bounds = np.append(entries.views.bounds, len(entries.views.data) + pictures.nbytes)
    folder.write_lists(f"{name}.views", [entries.views.data, pictures], view_bounds)
    of_shingles = _in_ranges(np.concatenate([each.digests for each in features]), np.flatnonzero(lengths))
    folder.write_lists(f"{name}.digests", _in_ranges(entries.digest, np.arange(len(entries))) + of_shingles)


def _write_bands(folder: WorkFolder, name: str, signatures: Iterable[Signatures], banding: Banding) -> None:
    """A list for each band and range of keys."""
    entries = np.hstack(list(map(banding.wide_keys, signatures))).view(np.uint64)
    count, starts = entries.shape[1], []
    rows, firsts = (
        np.arange(count, dtype=np.uint64),
        np.arange(KEY_RANGES, dtype=np.uint64) * (2**64 // KEY_RANGES),
    )
    spare = 64 - WIDE_KEY_BITS
    for band, own in enumerate(entries):
        own <<= spare
        own |= rows
        own.sort()
        starts.append(band * count + own.searchsorted(firsts))
        own[:] = own >> spare << ROW_BITS | own & (1 << spare) - 1
    lists = [entries.astype("<u8", copy=False)]
    folder.write_lists(f"{name}.{kind_of_bands(banding)}", lists, 8 * np.append(starts, entries.size))


def _in_ranges(digests: Digests, rows: Ints) -> list[bytes]:
    table = np.empty(len(rows), DIGEST_ROW)
    table["digest"], table["row"] = digests[rows], rows
    ranges = table.view(np.uint8)[:: DIGEST_ROW.itemsize] % RANGES
    return [table[ranges == each].tobytes() for each in range(RANGES)]


class Shards(SketchStore):
    """Small enough to go with every task. It also serves as `Sets`."""

    def __init__(self, folder: WorkFolder, names: list[str], bounds: Ints, sketching: Sketching) -> None:
        super().__init__(sketching)
        self._folder, self._names, self._bounds = folder, names, bounds
        self._run = os.urandom(6).hex()  # a task of an earlier run may still be writing

    def equal_documents(self, ranges: Ints) -> list[Ints]:
        """By bytes and by shingles: a row of the "present" that equal an earlier one, and a row of those."""
        present = Sides(*self.get("present", 0, 1))
        return [
            np.hstack([self._equal(at + first, present) for at in ranges.tolist()]) for first in (0, RANGES)
        ]

    def documents(self, numbers: Ints) -> Rows:
        """Their columns, but for the content. The numbers are sorted."""
        parts = []
        for shard, rows in self._by_shard(numbers):
            blobs = self._folder.read_lists(f"{self._names[shard]}.documents", range(len(COLUMNS))).tolist()
            count = int(self._bounds[shard + 1] - self._bounds[shard])
            named = zip(COLUMNS.items(), blobs, strict=True)
            try:
                parts.append({name: decode(blob, kind, count, name)[rows] for (name, kind), blob in named})
            except sqlite3.DatabaseError as error:
                raise self._folder.damaged() from error
        return DOCUMENTS.joined(parts, tuple(COLUMNS))

    def partition_bands(self, banding: Banding, runner: Runner, observer: Observer) -> int:
        present = self._folder.names()
        lacking = [
            at for at, name in enumerate(self._names) if f"{name}.{kind_of_bands(banding)}" not in present
        ]
        tasks = [lacking[some] for some in slices(np.diff(self._bounds)[lacking], steps.BANDED)]
        list(share_out(runner, partial(self._band_again, banding), tasks, "Banding", observer))
        return len(self._partitions(banding))

    def bands(self, banding: Banding, partition: int) -> Iterator[Ints]:
        """Only the entries whose key is shared, with a short key in its place."""
        kind, firsts = kind_of_bands(banding), self._bounds[:-1].astype(np.uint64)
        for _, own in groupby(self._partitions(banding)[partition].tolist(), lambda each: each // KEY_RANGES):
            places, numbers, starts = list(own), [NO_INTS], [np.empty(0, np.bool_)]
            stored = [self._folder.read_lists(f"{name}.{kind}", places) for name in self._names]
            lists = [(np.frombuffer(each.data, "<u8"), (each.bounds // 8).tolist()) for each in stored]
            for at in range(len(places) if lists else 0):  # a range at a time fits the processor's cache
                parts = [values[bounds[at] : bounds[at + 1]] for values, bounds in lists]
                entries = np.concatenate(parts)
                entries += np.repeat(firsts, lengths_of(parts))
                entries.sort()
                keys = entries >> ROW_BITS
                pairs = np.flatnonzero(keys[1:] == keys[:-1])
                shared = distinct(np.append(pairs, pairs + 1))
                numbers.append((entries[shared] & (1 << ROW_BITS) - 1).astype(np.int64))
                starts.append(run_starts(keys[shared]))
            yield pack(np.cumsum(np.concatenate(starts)), np.concatenate(numbers))

    def signatures(self, contents: Ints) -> Bytes:
        return abridge(self._signatures(contents))

    def pictures(self) -> Ints:
        found = [NO_INTS]
        for name, (first, stop) in zip(self._names, pairwise(self._bounds.tolist()), strict=True):
            if self.sketching.images:
                rows = self._folder.read_lists(f"{name}.views", [stop - first]).data
                found.append(first + np.frombuffer(rows, "<i8"))
        return np.concatenate(found)

    def views(self, pictures: Ints) -> list[bytes]:
        return self._lists("views", pictures).tolist()

    def compare(self, a: Ints, b: Ints, similarities: Floats) -> None:
        wanted = np.flatnonzero(np.isnan(similarities))
        used, a, b = renumber(a[wanted], b[wanted])
        sizes = self._set_sizes(used)
        for some in slices(sizes[a] + sizes[b], steps.HASHES):
            own, x, y = renumber(a[some], b[some])
            similarities[wanted[some]] = jaccard(self._sets(used[own]), x, y)

    def spooled(self, contents: Ints) -> tuple[Spool, Ints]:
        spool, used = Spool(), distinct(contents)
        for some in slices(self._set_sizes(used), steps.HASHES):
            spool.add(self._sets(used[some]))
        return spool, np.searchsorted(used, contents)

    def put(self, name: str, lists: Sequence[Ints]) -> None:
        self._folder.write_lists(f"run-{self._run}.{name}", [each.astype("<i8", order="C") for each in lists])

    def get(self, name: str, *places: int) -> list[Ints]:
        lists = self._folder.read_lists(f"run-{self._run}.{name}", places).tolist()
        return [np.frombuffer(each, "<i8") for each in lists]

    def _band_again(self, banding: Banding, shards: list[int]) -> None:
        for shard in shards:
            signatures = self._signatures(np.arange(self._bounds[shard], self._bounds[shard + 1]))
            _write_bands(self._folder, self._names[shard], [signatures], banding)

    def _signatures(self, numbers: Ints) -> Signatures:
        stored, size = self._lists("signatures", numbers), self.sketching.signature_size
        signatures = np.empty((len(numbers), size), np.uint16)
        signatures[stored.lengths > 0] = np.frombuffer(stored.data, "<u2").reshape(-1, size)
        short = np.flatnonzero(stored.lengths == 0)
        for some in steps.over(len(short), steps.HASHES // size):
            signatures[short[some]] = signatures_of_sets(self._sets(numbers[short[some]]), self.sketching)
        return signatures

    def _partitions(self, banding: Banding) -> list[Ints]:
        """The lists of each."""
        wanted = max(FEWEST_PARTITIONS, int(self._bounds[-1]) * banding.bands // ENTRIES_A_PARTITION)
        return np.array_split(np.arange(banding.bands * KEY_RANGES), min(wanted, banding.bands * MOST_A_BAND))

    def _equal(self, place: int, present: Sides) -> Ints:
        parts = [self._folder.read_lists(f"{name}.digests", [place]).data for name in self._names]
        rows = np.frombuffer(b"".join(parts), DIGEST_ROW)
        numbers = rows["row"] + np.repeat(self._bounds[:-1], lengths_of(parts) // DIGEST_ROW.itemsize)
        numbers = numbers[wanted := present.of(numbers) != ABSENT]
        firsts = numbers[first_with_digest(rows["digest"][wanted])]
        return np.array([numbers, firsts])[:, numbers != firsts]

    def _by_shard(self, numbers: Ints) -> Iterator[tuple[int, Ints]]:
        """Each shard that has some of these, which are sorted, and their rows in it."""
        shards = np.searchsorted(self._bounds, numbers, "right") - 1
        for start, stop in pairwise(run_bounds(shards).tolist()):
            yield shards.item(start), numbers[start:stop] - self._bounds[shards[start]]

    def _lists(self, kind: str, numbers: Ints) -> Strings:
        used = distinct(numbers)
        parts = [
            self._folder.read_lists(f"{self._names[at]}.{kind}", rows) for at, rows in self._by_shard(used)
        ]
        return taken(end_to_end([Strings.empty(0), *parts]), np.searchsorted(used, numbers))

    def _sets(self, contents: Ints) -> Ragged:
        lists = self._lists("sets", contents)
        return Ragged(np.frombuffer(lists.data, "<u8"), lists.bounds // 8)

    def _set_sizes(self, contents: Ints) -> Ints:
        """The contents are sorted."""
        sizes = (
            self._folder.sizes_of_lists(f"{self._names[at]}.sets", rows)
            for at, rows in self._by_shard(contents)
        )
        return np.concatenate([NO_INTS, *sizes]) // 8


def kind_of_bands(banding: Banding) -> str:
    return f"bands-{banding.bands}x{banding.rows}"
