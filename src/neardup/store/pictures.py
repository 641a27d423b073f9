"""The views of pictures. They are large, and are asked for in any order, so each has a row of its own."""

import sqlite3
from sqlite3 import Connection

from neardup.model.arrays import Ints
from neardup.model.columns import Strings
from neardup.store.encoding import decode, encode


def add_views(database: Connection, ids: Ints, views: list[bytes]) -> None:
    blobs = (
        encode(Strings.of([each]), "strings", f"pictures {id}") for id, each in zip(ids, views, strict=True)
    )
    database.executemany("INSERT INTO pictures VALUES (?, ?)", zip(ids.tolist(), blobs, strict=True))


def drop_views(database: Connection, lowest: Ints, highest: Ints) -> None:
    if database.execute("SELECT 1 FROM pictures LIMIT 1").fetchone():
        ranges = zip(lowest.tolist(), highest.tolist(), strict=True)
        database.executemany("DELETE FROM pictures WHERE id BETWEEN ? AND ?", ranges)


def picture_views(database: Connection, ids: Ints) -> list[bytes]:
    """Of the documents with these ids."""
    rows = (
        database.execute("SELECT id, views FROM pictures WHERE id = ?", (id,)).fetchone()
        for id in ids.tolist()
    )
    return list(map(_views_in, rows))


def verify_views(database: Connection) -> None:
    for row in database.execute("SELECT id, views FROM pictures"):
        _views_in(row)


def _views_in(row: tuple[int, bytes] | None) -> bytes:
    if row is None:
        raise sqlite3.DatabaseError("a picture's views are missing")
    views: bytes = decode(row[1], "strings", 1, f"pictures {row[0]}").data
    return views
