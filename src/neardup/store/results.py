"""What the last scan found, for the next to reuse, and what `scan --new` has reported.

A key is a digest of all that a result follows from.
"""

import json
import sqlite3
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neardup.model.arrays import Ints
from neardup.model.columns import Rows
from neardup.store.database import Database
from neardup.store.encoding import seal, unseal
from neardup.store.tables import CLUSTERS

# One for each document and each error. `place` is a digest of a path.
SEEN = np.dtype([("identity", "<i8"), ("place", "<i8"), ("cluster", "<i8")])
ROWS_A_BLOB = 1 << 16


class StoredResults:
    def __init__(self, database: Database) -> None:
        self._database = database

    def clusters(self, key: bytes) -> Rows | None:
        return CLUSTERS.read(self._database) if self._database.get("clusters") == key else None

    def keep_clusters(self, key: bytes, members: Rows) -> None:
        with self._database:
            CLUSTERS.replace(self._database, members)
            self._database.put("clusters", key)

    def folders(self, key: bytes) -> list[Any] | None:
        stored = self._database.get_json("folders", list)
        return stored[1:] if stored[:1] == [key.hex()] else None

    def keep_folders(self, key: bytes, pairs: Sequence[object]) -> None:
        with self._database:
            self._database.put("folders", json.dumps([key.hex(), *pairs]))

    def numbers(self, name: str, key: bytes) -> Ints | None:
        stored = self._database.get(name, b"")
        return unseal(stored[len(key) :], "<i8") if stored[: len(key)] == key else None

    def keep_numbers(self, name: str, key: bytes, numbers: Ints) -> None:
        with self._database:
            self._database.put(name, key + seal(numbers))

    def reported(self) -> NDArray[np.void]:
        """Unlike the rest of an index, it cannot be made again."""
        blobs = [
            unseal(blob, "<i8")
            for (blob,) in self._database.execute("SELECT seen FROM reported ORDER BY rowid")
        ]
        try:
            return np.concatenate([np.empty(0, "<i8"), *blobs]).view(SEEN)
        except ValueError as error:
            raise sqlite3.DatabaseError("its list of what was reported is unreadable") from error

    def keep_reported(self, seen: NDArray[np.void]) -> None:
        blobs = ((seal(seen[at : at + ROWS_A_BLOB].view("<i8")),) for at in range(0, len(seen), ROWS_A_BLOB))
        with self._database:
            self._database.execute("DELETE FROM reported")
            self._database.executemany("INSERT INTO reported VALUES (?)", blobs)
