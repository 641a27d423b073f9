"""The contents of an index, with their signatures, their bands, and the similarities found so far."""

import sqlite3
from collections.abc import Iterator
from contextlib import AbstractContextManager

import numpy as np

from neardup.model import steps
from neardup.model.arrays import NO_INTS, Bytes, Digests, Ints, Signatures, find
from neardup.model.columns import take
from neardup.model.observer import Observer
from neardup.model.pairs import Pairs, PairTable, pair_keys
from neardup.model.settings import Sketching
from neardup.runners.runner import Runner
from neardup.sketch.banding import Banding
from neardup.sketch.minhash import abridge
from neardup.store import bands
from neardup.store.chunks import one_view
from neardup.store.database import Database
from neardup.store.encoding import seal, unseal
from neardup.store.pictures import picture_views
from neardup.store.sketches import SketchStore
from neardup.store.tables import CONTENTS, DOCUMENTS

PAIRS_A_ROW = 1 << 20
ROWS_BEFORE_MERGING = 32


class StoredContents(SketchStore):
    def __init__(self, database: Database, sketching: Sketching) -> None:
        super().__init__(sketching)
        self._database = database
        self._verified: PairTable | None = None
        self._pictures, self._pictures_as_of = (NO_INTS, NO_INTS), -1

    def partition_bands(self, banding: Banding, runner: Runner, observer: Observer) -> int:
        bands.update_bands(self._database, banding, observer, runner.threads)
        return 1

    def bands(self, banding: Banding, partition: int) -> Iterator[Ints]:
        return bands.read_bands(self._database, banding.bands)

    def signatures(self, contents: Ints) -> Bytes:
        abridged = np.empty((len(contents), self.sketching.signature_size), np.uint8)
        order, found = np.argsort(contents), 0
        ordered = contents[order]
        for rows in CONTENTS.holding(self._database, contents, "signature"):
            abridged[order[find(ordered, rows["id"])[0]]] = abridge(rows["signature"])
            found += len(rows["id"])
        if found != len(contents):
            raise sqlite3.DatabaseError("rows of contents are missing")
        return abridged

    def pictures(self) -> Ints:
        return self._picture_documents()[0]

    def views(self, pictures: Ints) -> list[bytes]:
        contents, documents = self._picture_documents()
        return picture_views(self._database, documents[np.searchsorted(contents, pictures)])

    def _picture_documents(self) -> tuple[Ints, Ints]:
        """Their contents, and a document of each. They are read once for each state of the index."""
        if self.sketching.images and self._pictures_as_of != self._database.total_changes:
            rows = DOCUMENTS.read(self._database, "id", "content", "is_picture")
            rows = take(rows, rows["is_picture"] & (rows["content"] != 0))
            contents, firsts = np.unique(rows["content"], return_index=True)
            self._pictures = (contents, rows["id"][firsts])
            self._pictures_as_of = self._database.total_changes
        return self._pictures

    def verified(self) -> PairTable:
        self._verified = self._verified or load_verified(self._database) or PairTable.of()
        return self._verified

    def keep_verified(self, pairs: Pairs) -> None:
        if len(pairs.a):
            self._verified = PairTable.of(self.verified().pairs(), pairs)
            save_verified(self._database, pairs)

    def crowd_matches(self, key: bytes) -> Pairs | None:
        return table.pairs() if (table := load_verified(self._database, key)) else None

    def keep_crowd_matches(self, key: bytes, matches: Pairs) -> None:
        save_verified(self._database, matches, key)

    def digests(self, contents: Ints) -> Digests:
        digests: Digests = CONTENTS.at(self._database, contents, "digest")["digest"]
        return digests

    # The rest is for queries, which read only a little of a large index.

    def one_view(self) -> AbstractContextManager[None]:
        return one_view(self._database)

    def banding(self) -> Banding | None:
        return bands.stored_banding(self._database)

    def last_banded(self) -> int:
        return int(self._database.one("SELECT coalesce(max(last), 0) FROM segments"))

    def look_up(self, band: int, keys: Ints) -> Ints:
        return bands.look_up(self._database, band, keys)

    def still_stored(self, contents: Ints) -> Ints:
        stored: Ints = CONTENTS.where(self._database, contents, "digest")["id"]
        return stored

    def signatures_after(self, content: int) -> Iterator[tuple[Ints, Signatures]]:
        return (
            (rows["id"], rows["signature"]) for rows in CONTENTS.after(self._database, content, "signature")
        )


def load_verified(database: Database, crowd: bytes | None = None) -> PairTable | None:
    """Those outside any crowd, or the matches of the crowd with this key. None if there is no row of them."""
    rows = database.execute("SELECT pairs, similarities FROM verified WHERE crowd IS ?", (crowd,))
    parts = [
        PairTable(unseal(keys, "<i8"), unseal(similarities, "<f8")).pairs() for keys, similarities in rows
    ]
    return PairTable.of(*parts) if parts else None


def save_verified(database: Database, pairs: Pairs, crowd: bytes | None = None) -> None:
    with database:
        if crowd:
            database.execute("DELETE FROM verified WHERE crowd IS NOT NULL")
        _insert(database, pairs, crowd)
        if database.one("SELECT count(*) FROM verified WHERE length(pairs) < 65536") > ROWS_BEFORE_MERGING:
            prune_verified(database)


def prune_verified(database: Database) -> None:
    """Merge the rows, leaving out pairs of contents that are gone."""
    live, known = CONTENTS.read(database, "id")["id"], (load_verified(database) or PairTable.of()).pairs()
    database.execute("DELETE FROM verified WHERE crowd IS NULL")
    _insert(database, known.where(find(live, known.a)[1] & find(live, known.b)[1]), None)


def _insert(database: Database, pairs: Pairs, crowd: bytes | None) -> None:
    columns = pair_keys(pairs.a, pairs.b), pairs.similarity
    for some in steps.over(max(1, len(pairs.a)), PAIRS_A_ROW):
        blobs = (seal(column[some]) for column in columns)
        database.execute("INSERT INTO verified VALUES (?, ?, ?)", (crowd, *blobs))
