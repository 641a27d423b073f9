"""The ledger of a work folder: an index of its files that has, in place of documents, their places in shards.

The coordinator works on a local copy, which goes back to the folder after each commit.
"""

import os
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from neardup.model.arrays import bounds_of, run_bounds
from neardup.model.batches import NO_FEATURES, Batch
from neardup.model.columns import Rows, Strings, take
from neardup.model.documents import source_of
from neardup.model.errors import ClusterError, DamagedIndexError, UnfitIndexError
from neardup.model.settings import Sketching
from neardup.sketch.banding import Banding
from neardup.sketch.digests import digests_of
from neardup.sketch.sets import distinct
from neardup.store.chunks import Table
from neardup.store.database import Database, explained, open_for_update
from neardup.store.folder import WorkFolder
from neardup.store.index import IndexFile, index_on
from neardup.store.shards import KINDS, Shards, kind_of_bands, write_shard
from neardup.store.sources import Outdated
from neardup.store.tables import DOCUMENTS
from neardup.store.writer import LAST_ID, IndexWriter

LEDGER = "ledger"
# An extent is some documents of one source, side by side in a shard and alike in the last three columns.
# Its id is that of the first.
EXTENTS = Table(
    "extents",
    shard="numbers",
    shard_size="numbers",
    row="numbers",
    documents="numbers",
    is_labelled="flags",
    is_message="flags",
    no_text="strings",  # why they have no words, if they have none
)


@dataclass(slots=True)
class ShardedBatch(Batch):
    """What goes to the coordinator in place of a batch. It has only the last entry, and no features."""

    extents: Rows = field(default_factory=dict)


def put_into_shard(
    folder: WorkFolder, batches: list[Batch], banding: Banding | None
) -> Iterator[ShardedBatch]:
    """On a worker. The name is new, so that no shard is ever written twice."""
    shard, bounds = int.from_bytes(os.urandom(8)) >> 2, bounds_of([len(each.entries) for each in batches])
    if bounds[-1]:
        write_shard(folder, _name_of(shard), batches, banding)
    for batch, first in zip(batches, bounds.tolist(), strict=False):
        entries, is_wordless = batch.entries, batch.features.lengths == 0
        is_labelled, reasons = (entries.number > 0) | (entries.label.lengths > 0), digests_of(entries.no_text)
        runs = run_bounds(source_of(entries.id), is_labelled, entries.is_message, is_wordless, reasons)
        rows = runs[:-1]
        why = zip(entries.no_text[rows].tolist(), is_wordless[rows].tolist(), strict=True)
        extents = {
            "id": entries.id[rows],
            "shard": np.full(len(rows), shard),
            "shard_size": np.full(len(rows), bounds[-1]),
            "row": first + rows,
            "documents": np.diff(runs),
            "is_labelled": is_labelled[rows],
            "is_message": entries.is_message[rows],
            "no_text": Strings.of([(reason or b"no_words") if wordless else b"" for reason, wordless in why]),
        }
        yield ShardedBatch(
            entries.take(slice(-1, None)), NO_FEATURES, batch.outcomes, batch.plain, extents=extents
        )


class Ledger(IndexWriter):
    keeps_sets, documents = True, EXTENTS

    def __init__(self, database: Database, copy: str, folder: WorkFolder) -> None:
        super().__init__(database)
        self._local, self._copy, self._folder, self._saved_at = database, copy, folder, 0

    def start(self, reading_version: int, outdated: Outdated) -> None:
        """Scratch disks are purged file by file, so a source whose shard is not whole is read again."""
        super().start(reading_version, outdated)
        present, extents = self._folder.names(), EXTENTS.read(self._local, "id", "shard")
        shards = np.unique(extents["shard"]).tolist()
        broken = [each for each in shards if not all(f"{_name_of(each)}.{kind}" in present for kind in KINDS)]
        self.forget(distinct(source_of(extents["id"][np.isin(extents["shard"], broken)])))

    def rows_for(self, batch: Batch) -> Rows:
        assert isinstance(batch, ShardedBatch)
        return batch.extents

    def after_commit(self) -> None:
        if self._saved_at != self._local.total_changes:
            with open(self._copy, "rb") as file:
                self._folder.write(LEDGER, iter(partial(file.read, 1 << 20), b""))
            self._saved_at = self._local.total_changes

    def shards(self) -> tuple[Shards, Rows]:
        """Also the extents in the order of their documents' numbers, each with its first as `number`."""
        extents = EXTENTS.read(self._local)
        ids, firsts, shard = np.unique(extents["shard"], return_index=True, return_inverse=True)
        bounds = bounds_of(extents["shard_size"][firsts]) + 1
        if bounds[-1] > LAST_ID:
            raise ClusterError(f"there are {bounds[-1] - 1:,} documents, over the limit of {LAST_ID:,}")
        extents["number"] = bounds[shard] + extents["row"]
        shards = Shards(
            self._folder, list(map(_name_of, ids.tolist())), bounds, self._local.settings().sketching
        )
        return shards, take(extents, np.argsort(extents["number"]))

    def take_in(self, documents: Rows) -> None:
        """Some of the result, into the local copy alone: no update follows."""
        DOCUMENTS.append(self._local, [documents])

    def tidy(self, banding: Banding | None) -> None:
        """Remove all that the next scan has no use for."""
        kinds = (*KINDS, *([kind_of_bands(banding)] if banding else []))
        shards = np.unique(EXTENTS.read(self._local, "shard")["shard"]).tolist()
        self._folder.remove(
            self._folder.names()
            - {LEDGER, *(f"{_name_of(each)}.{kind}" for each in shards for kind in kinds)}
        )


@contextmanager
def open_ledger(folder: WorkFolder, sketching: Sketching) -> Iterator[tuple[IndexFile, Ledger]]:
    with tempfile.TemporaryDirectory(prefix="neardup-") as private:
        copy = os.path.join(private, LEDGER)
        if LEDGER in folder.names():
            folder.download(LEDGER, copy)
        try:
            with explained(copy), closing(open_for_update(copy, sketching, check=True)) as database:
                if not database.one("SELECT count(*) FROM sqlite_master WHERE name = 'extents'"):
                    EXTENTS.create(database)
                yield index_on(database, ledger := Ledger(database, copy, folder)), ledger
        except (DamagedIndexError, UnfitIndexError) as error:
            raise folder.damaged() from error


def _name_of(shard: int) -> str:
    return f"{shard:016x}"
