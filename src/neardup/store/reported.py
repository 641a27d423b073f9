"""What `scan --new` knew when it last reported. Unlike the rest of an index, it cannot be made again."""

import sqlite3

import numpy as np
from numpy.typing import NDArray

from neardup.store.database import Database
from neardup.store.encoding import seal, unseal

# One for each document and each error. `place` is a digest of a path.
SEEN = np.dtype([("identity", "<i8"), ("place", "<i8"), ("cluster", "<i8")])
ROWS_A_BLOB = 1 << 16


def load_reported(database: Database) -> NDArray[np.void]:
    blobs = [unseal(blob, "<i8") for (blob,) in database.execute("SELECT seen FROM reported ORDER BY rowid")]
    try:
        return np.concatenate([np.empty(0, "<i8"), *blobs]).view(SEEN)
    except ValueError as error:
        raise sqlite3.DatabaseError("its list of what was reported is unreadable") from error


def save_reported(database: Database, seen: NDArray[np.void]) -> None:
    blobs = ((seal(seen[at : at + ROWS_A_BLOB].view("<i8")),) for at in range(0, len(seen), ROWS_A_BLOB))
    with database:
        database.execute("DELETE FROM reported")
        database.executemany("INSERT INTO reported VALUES (?)", blobs)
