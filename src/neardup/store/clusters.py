"""The clusters of the last scan, which the next one reuses if all that they follow from is the same."""

from neardup.store.chunks import Rows
from neardup.store.database import Database
from neardup.store.tables import CLUSTERS


def load_clusters(database: Database, key: bytes) -> Rows | None:
    return CLUSTERS.read(database) if database.get("clusters") == key else None


def save_clusters(database: Database, key: bytes, members: Rows) -> None:
    with database:
        CLUSTERS.replace(database, members)
        database.put("clusters", key)
