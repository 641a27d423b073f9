"""Contents: the distinct sequences of shingles, each with its digest and its signature."""

import sqlite3
from collections.abc import Iterator

import numpy as np

from neardup.model.arrays import Bytes, Digests, Ints, Signatures, find
from neardup.model.batches import Features
from neardup.sketch.digests import DigestNumbers
from neardup.sketch.minhash import abridge
from neardup.store.chunks import Rows
from neardup.store.database import Database
from neardup.store.tables import CONTENTS


class ContentIds:
    """Finds the ids of contents that are stored, and gives the next ones to those that are not."""

    def __init__(self, database: Database) -> None:
        stored = CONTENTS.read(database, "id", "digest")
        self._stored, self._numbers = stored["id"], DigestNumbers()
        self._numbers.add(stored["digest"])
        self._first_new = database.get("last_content", 0) + 1

    def add(self, features: Features) -> tuple[Ints, Rows]:
        """An id for each row, or 0 if it has no words; and the contents that are new."""
        rows = np.flatnonzero(features.lengths)
        numbers, is_new = self._numbers.add(features.digests[rows])
        ids, is_stored = np.zeros(len(features.lengths), np.int64), numbers < len(self._stored)
        ids[rows] = numbers - len(self._stored) + self._first_new
        ids[rows[is_stored]] = self._stored[numbers[is_stored]]
        new = slice(None) if is_new.sum() == len(ids) else rows[is_new]
        return ids, {"id": ids[new], "digest": features.digests[new], "signature": features.signatures[new]}


def content_digests(database: Database, ids: Ints) -> Digests:
    digests: Digests = CONTENTS.at(database, ids, "digest")["digest"]
    return digests


def stored_among(database: Database, ids: Ints) -> Ints:
    stored: Ints = CONTENTS.where(database, ids, "digest")["id"]
    return stored


def abridged_signatures(database: Database, ids: Ints) -> Bytes:
    """The ids are distinct."""
    abridged, order, found = np.empty((len(ids), database.signature_size), np.uint8), np.argsort(ids), 0
    ordered = ids[order]
    for rows in CONTENTS.holding(database, ids, "signature"):
        abridged[order[find(ordered, rows["id"])[0]]] = abridge(rows["signature"])
        found += len(rows["id"])
    if found != len(ids):
        raise sqlite3.DatabaseError("rows of contents are missing")
    return abridged


def signatures_after(database: Database, after: int) -> Iterator[tuple[Ints, Signatures]]:
    return ((rows["id"], rows["signature"]) for rows in CONTENTS.after(database, after, "signature"))
