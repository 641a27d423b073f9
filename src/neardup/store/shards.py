"""A shard: the sketches of some documents, as files in a work folder. Workers write and read them.

A document's number is its place in all the shards, end to end, from 1. A content's id is the number of
its first document.
"""

import os
import sqlite3
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby, pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neardup.model import steps
from neardup.model.arrays import (
    DIGEST,
    NO_INTS,
    Bytes,
    Digests,
    Floats,
    Ints,
    Ragged,
    bounds_of,
    pack,
    run_bounds,
    slices,
)
from neardup.model.batches import Batch, Entries
from neardup.model.columns import Rows, Strings, end_to_end
from neardup.model.observer import Observer
from neardup.model.pairs import ABSENT, Sides
from neardup.model.settings import Sketching
from neardup.runners.runner import Runner, share_out
from neardup.sketch.banding import Banding
from neardup.sketch.digests import first_with_digest
from neardup.sketch.minhash import abridge
from neardup.sketch.sets import distinct, jaccard, renumber
from neardup.sketch.strings import taken
from neardup.sketch.twin import KEY_BITS
from neardup.store.encoding import decode, encode
from neardup.store.folder import WorkFolder
from neardup.store.sketches import SketchStore
from neardup.store.spool import Spool
from neardup.store.tables import DOCUMENTS

KINDS = ("documents", "digests", "signatures", "sets", "views")  # a file of lists each
RANGES = 16  # into which the keys of a band, and the digests, are cut
DIGEST_ROW = np.dtype([("digest", DIGEST), ("row", "<i8")])
COLUMNS = {name: kind for name, kind in DOCUMENTS.kinds.items() if name != "content"}
ENTRIES_A_PARTITION, FEWEST_PARTITIONS = 1 << 22, 8


def write_shard(folder: WorkFolder, name: str, batches: list[Batch]) -> None:
    entries = Entries.joined([each.entries for each in batches])
    features = [each.features for each in batches]
    lengths = np.concatenate([each.lengths for each in features])
    columns = entries.columns() | {"length": lengths}
    folder.write_lists(
        f"{name}.documents", [encode(columns[each], kind, each) for each, kind in COLUMNS.items()]
    )
    signatures = [each.signatures.astype("<u2", order="C", copy=False) for each in features]
    row_bytes = 2 * max(each.shape[1] for each in signatures)
    folder.write_lists(f"{name}.signatures", signatures, row_bytes * np.arange(len(entries) + 1))
    set_bounds = 8 * bounds_of(np.concatenate([each.sets.lengths for each in features]))
    folder.write_lists(f"{name}.sets", [each.sets.values for each in features], set_bounds)
    # After the views of each document come the rows of those that are pictures.
    pictures = np.flatnonzero(entries.is_picture & (lengths > 0))
    view_bounds = np.append(entries.views.bounds, len(entries.views.data) + pictures.nbytes)
    folder.write_lists(f"{name}.views", [entries.views.data, pictures], view_bounds)
    of_shingles = _in_ranges(np.concatenate([each.digests for each in features]), np.flatnonzero(lengths))
    folder.write_lists(f"{name}.digests", _in_ranges(entries.digest, np.arange(len(entries))) + of_shingles)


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
        present, found = Sides(*self.get("present", 0, 1)), []
        for places in (ranges, RANGES + ranges):
            parts = [
                (0, np.empty(0, DIGEST_ROW)),
                *self._of_each_shard("digests", places.tolist(), DIGEST_ROW),
            ]
            numbers = np.concatenate([first + rows["row"] for first, rows in parts])
            digests = np.concatenate([rows["digest"] for _, rows in parts])
            numbers = numbers[wanted := present.of(numbers) != ABSENT]
            firsts = numbers[first_with_digest(digests[wanted])]
            found.append(np.array([numbers, firsts])[:, numbers != firsts])
        return found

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
        list(share_out(runner, partial(self._write_bands, banding), tasks, "Banding", observer))
        return len(self._partitions(banding))

    def bands(self, banding: Banding, partition: int) -> Iterator[Ints]:
        for _, lists in groupby(
            self._partitions(banding)[partition].tolist(), key=lambda each: each // RANGES
        ):
            parts = self._of_each_shard(kind_of_bands(banding), list(lists), "<i8")
            yield np.concatenate([NO_INTS, *(entries + first for first, entries in parts)])

    def signatures(self, contents: Ints) -> Bytes:
        slots = np.frombuffer(self._lists("signatures", contents).data, "<u2")
        return abridge(slots.reshape(len(contents), self.sketching.signature_size))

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

    def _write_bands(self, banding: Banding, shards: list[int]) -> None:
        """A list for each band and range of keys."""
        for shard in shards:
            name, rows = self._names[shard], np.arange(self._bounds[shard + 1] - self._bounds[shard])
            slots = np.frombuffer(self._folder.read_lists(f"{name}.signatures", rows).data, "<u2")
            entries = np.sort(pack(banding.keys(slots.reshape(len(rows), -1)), rows), axis=1)
            firsts = pack(np.arange(RANGES) * (2**KEY_BITS // RANGES), np.zeros(RANGES, np.int64))
            starts = [band * len(rows) + np.searchsorted(own, firsts) for band, own in enumerate(entries)]
            bounds = 8 * np.append(starts, entries.size)
            self._folder.write_lists(
                f"{name}.{kind_of_bands(banding)}", [entries.astype("<i8", order="C")], bounds
            )

    def _partitions(self, banding: Banding) -> list[Ints]:
        """The lists of each."""
        wanted = max(FEWEST_PARTITIONS, int(self._bounds[-1]) * banding.bands // ENTRIES_A_PARTITION)
        return np.array_split(np.arange(banding.bands * RANGES), min(wanted, banding.bands * RANGES))

    def _of_each_shard(self, kind: str, places: list[int], dtype: Any) -> Iterator[tuple[int, NDArray[Any]]]:
        """The number of its first document, and these lists."""
        for name, first in zip(self._names, self._bounds.tolist(), strict=False):
            yield first, np.frombuffer(self._folder.read_lists(f"{name}.{kind}", places).data, dtype)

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
