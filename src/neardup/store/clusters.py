"""The result of the last scan, for the next to reuse. A key is a digest of all that a result follows from."""

import json
from collections.abc import Sequence
from typing import Any

from neardup.store.chunks import Rows
from neardup.store.database import Database
from neardup.store.tables import CLUSTERS


def load_clusters(database: Database, key: bytes) -> Rows | None:
    return CLUSTERS.read(database) if database.get("clusters") == key else None


def save_clusters(database: Database, key: bytes, members: Rows) -> None:
    with database:
        CLUSTERS.replace(database, members)
        database.put("clusters", key)


def load_folders(database: Database, key: bytes) -> list[Any] | None:
    stored = database.get_json("folders", list)
    return stored[1:] if stored[:1] == [key.hex()] else None


def save_folders(database: Database, key: bytes, pairs: Sequence[object]) -> None:
    with database:
        database.put("folders", json.dumps([key.hex(), *pairs]))
