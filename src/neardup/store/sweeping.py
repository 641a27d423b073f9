"""Dropping the contents that no document has, and giving back space, once there is enough of either."""

import sqlite3
from contextlib import suppress

import numpy as np

from neardup.store.bands import drop_bands
from neardup.store.database import Database
from neardup.store.tables import CONTENTS, DOCUMENTS
from neardup.store.verified import prune_verified

WASTED_SHARE = 0.15


def sweep(database: Database) -> None:
    with database:
        if database.get("unfinished"):
            database.put("unfinished", 0)
        if database.get("unswept"):
            ids = CONTENTS.read(database, "id")["id"]
            unused = ids[~np.isin(ids, DOCUMENTS.read(database, "content")["content"])]
            if len(unused) > WASTED_SHARE * (len(ids) - len(unused)):
                CONTENTS.drop(database, unused)
                drop_bands(database)
                prune_verified(database)
            database.put("unswept", 0)
    if database.one("PRAGMA freelist_count") > WASTED_SHARE * database.one("PRAGMA page_count"):
        with suppress(sqlite3.OperationalError):  # it needs room for a copy, and can wait
            database.execute("VACUUM")
