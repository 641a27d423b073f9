"""Format 1, which had a row of SQLite's for each document, to format 2. The caller holds one transaction."""

import json
import sqlite3
import zlib
from collections.abc import Iterator
from sqlite3 import Connection
from typing import Any

import numpy as np

from neardup.model.arrays import DIGEST
from neardup.model.batches import NUMBER, Entries, Entry
from neardup.model.columns import Rows, Strings
from neardup.model.documents import Message, Outcome, Part, Picture, position_of, source_of
from neardup.model.files import NO_STAMP, STAMP
from neardup.store.chunks import ROWS_A_CHUNK
from neardup.store.encoding import unseal_rows
from neardup.store.pictures import add_views
from neardup.store.tables import CONTENTS, DOCUMENTS, PARTS, SOURCES, notes_from, rows_for_parts

# An early index of format 1 lacks the last three.
OLD_TABLES = {
    "meta": "",
    "sources": "",
    "documents": "",
    "contents": "",
    "messages": "id INTEGER PRIMARY KEY, identity, attachments, date",
    "pictures": "id INTEGER PRIMARY KEY, pixels, views",
    "parts": "source, start, stop, first, messages, digest, settled, libraries, notes",
}


def set_aside(database: Connection) -> None:
    for name, columns in OLD_TABLES.items():
        if columns:
            database.execute(f"CREATE TABLE IF NOT EXISTS {name} ({columns})")
        database.execute(f"ALTER TABLE {name} RENAME TO old_{name}")


def copy_rows(database: Connection, signature_size: int) -> None:
    """Into the new tables, but for `meta`. The old ones are dropped."""
    documents = (
        "SELECT id, content, length, size, digest, head, no_text, label, details, offset, identity,"
        " attachments, date, pixels FROM old_documents LEFT JOIN old_messages USING (id)"
        " LEFT JOIN old_pictures USING (id) ORDER BY id"
    )
    try:
        for rows in _steps(database, "SELECT id, path, stamp, costly, libraries, notes FROM old_sources"):
            SOURCES.append(database, [_sources(rows)])
        for rows in _steps(database, documents):
            DOCUMENTS.append(database, [_documents(rows)])
        for rows in _steps(database, "SELECT id, digest, signature FROM old_contents ORDER BY id"):
            CONTENTS.append(database, [_contents(rows, signature_size)])
        for rows in _steps(database, "SELECT id, views FROM old_pictures"):
            for _, views in rows:
                zlib.decompress(views)  # they had no checksum, and damage must not be given one
            add_views(database, np.array([row[0] for row in rows]), [row[1] for row in rows])
        for rows in _steps(database, "SELECT * FROM old_parts"):
            outcomes = [Outcome(row[0], notes_from(row[8]), row[7], part=Part(*row[1:7])) for row in rows]
            PARTS.append(database, [rows_for_parts(outcomes)])
    except (TypeError, ValueError, KeyError, AttributeError, zlib.error) as error:
        raise sqlite3.DatabaseError("a row is unreadable") from error
    for name in OLD_TABLES:
        database.execute(f"DROP TABLE old_{name}")


def _steps(database: Connection, query: str) -> Iterator[list[Any]]:
    cursor = database.execute(query)
    return iter(lambda: cursor.fetchmany(ROWS_A_CHUNK), [])


def _sources(rows: list[Any]) -> Rows:
    ids, paths, stamps, costly, libraries, notes = zip(*rows, strict=True)
    for each in notes:
        notes_from(each)  # they had no checksum, and damage must not be given one
    return {
        "id": np.array(ids, np.int64),
        "path": Strings.of(paths),
        "stamp": np.frombuffer(b"".join(each or NO_STAMP for each in stamps), STAMP).reshape(len(ids)),
        "costly": np.array(costly, np.bool_),
        "libraries": Strings.of_texts([each or "" for each in libraries]),
        "notes": Strings.of_texts([each or "" for each in notes]),
    }


def _documents(rows: list[Any]) -> Rows:
    entries = []
    for id, _, _, size, digest, head, no_text, label, details, offset, *mail, pixels in rows:
        # Rows that were skipped had no position. Now a part can number its rows without the parts before it.
        position = int(label[1:]) - 1 if NUMBER.fullmatch(label or "") else position_of(id)
        key = json.loads(details)["key"] if details else None
        message = None if mail[0] is None else Message(*mail)
        picture = None if pixels is None else Picture(pixels, b"")
        entries.append(
            Entry(source_of(id), position, size, digest, head, no_text, label, key, offset, message, picture)
        )
    contents, lengths = np.array([(row[1] or 0, row[2]) for row in rows], np.int64).T
    return Entries.of(entries).columns() | {"content": contents, "length": lengths}


def _contents(rows: list[Any], signature_size: int) -> Rows:
    ids, digests, signatures = zip(*rows, strict=True)
    return {
        "id": np.array(ids, np.int64),
        "digest": np.frombuffer(b"".join(digests), DIGEST).reshape(len(ids)),
        "signature": unseal_rows(signatures, "<u2")[:, :signature_size],
    }
