"""Sources and their documents: what is stored of them, and keeping that current."""

import json
import os
import sqlite3
import time
import unicodedata
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neardup.documents import Batch, File, Notes
from neardup.index.bands import drop_bands
from neardup.index.blobs import seal_rows
from neardup.index.database import Database
from neardup.index.verified import prune_verified

COMMIT_SECONDS = 1.0
COMPACT_AT_SHARE_DELETED = 0.2

DOCUMENT_ROW = np.dtype(
    [("id", "i8"), ("content", "i8"), ("size", "i8"), ("length", "i8"), ("digest", "V16"), ("labelled", "?")]
)


class Store:
    """Writes are committed about once a second, so a run that is killed keeps nearly all it did."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._last_source: int = database.one("SELECT coalesce(max(id), 0) FROM sources")
        self._last_content: int = database.get("last_content", 0)
        self._committed_at = time.monotonic()

    def expire(self, reading_version: int) -> None:
        """Mark for reading again whatever was read by other code than is installed now."""
        database = self.database
        with database:
            if database.get("reading") != (
                version := f"{reading_version} Unicode {unicodedata.unidata_version}"
            ):
                database.execute("UPDATE sources SET stamp = NULL")
                database.put("reading", version)
            for key, then in database.execute("SELECT * FROM meta WHERE key LIKE 'library %'").fetchall():
                if (now := _version_of(name := key.removeprefix("library "))) != then:
                    database.execute("UPDATE sources SET stamp = NULL WHERE instr(libraries, ?)", (name,))
                    database.put(key, now)

    def sources(self) -> dict[bytes, tuple[int, bytes | None]]:
        """The id and stamp of each path."""
        return {row[0]: row[1:] for row in self.database.execute("SELECT path, id, stamp FROM sources")}

    def new_source(self) -> int:
        self._last_source += 1
        return self._last_source

    def forget(self, sources: Iterable[int]) -> None:
        if rows := [(source,) for source in sources]:
            self.database.executemany("DELETE FROM sources WHERE id = ?", rows)
            self.database.executemany(
                "DELETE FROM documents WHERE id BETWEEN ?1 << 32 AND (?1 + 1 << 32) - 1", rows
            )
            self.database.put("unswept", 1)

    def add(self, batch: Batch, files: Mapping[int, File], *, costly: bool) -> None:
        database, features = self.database, batch.features
        first, self._last_content = self._last_content + 1, self._last_content + len(batch.entries)
        contents = zip(
            range(first, self._last_content + 1),
            features.digests,
            seal_rows(features.signatures),
            strict=True,
        )
        database.executemany(
            "INSERT OR IGNORE INTO contents VALUES (?, ?, ?)",
            (row for row, length in zip(contents, features.lengths, strict=True) if length),
        )
        database.executemany(
            "INSERT INTO documents (id, size, digest, head, no_text, label, details, length, content)"
            " VALUES (? << 32 | ?, ?, ?, ?, ?, ?, ?, ?, (SELECT id FROM contents WHERE digest = ?))",
            (
                (*entry, *rest)
                for entry, *rest in zip(batch.entries, features.lengths, features.digests, strict=True)
            ),
        )
        rows: dict[int, tuple[Any, ...]] = {
            entry.source: (None, costly, None, None) for entry in batch.entries[-1:]
        }
        for source, notes, libraries, retry, needs_isolation in batch.endings:
            if not needs_isolation:
                stamp = None if retry else files[source].stamp
                rows[source] = (stamp, costly, libraries, json.dumps(asdict(notes)) if notes else None)
        database.executemany(
            "INSERT OR REPLACE INTO sources VALUES (?, ?, ?, ?, ?, ?)",
            ((source, os.fsencode(files[source].real), *row) for source, row in rows.items()),
        )
        for name in {
            name for ending in batch.endings if ending.libraries for name in ending.libraries.split()
        }:
            if database.get(f"library {name}") is None:
                database.put(f"library {name}", _version_of(name))
        database.put("last_content", self._last_content)
        self._commit_if_due()

    def binaries_to_digest(self) -> list[int]:
        """Sources of which only the head was read, and whose size and head another document has too."""
        rows = self.database.execute(
            "WITH unread AS (SELECT id, size, head FROM documents WHERE content IS NULL AND digest IS NULL)"
            " SELECT id >> 32 FROM unread WHERE (size, head) IN ("
            "  SELECT size, head FROM documents WHERE (size, head) IN (SELECT size, head FROM unread)"
            "  GROUP BY size, head HAVING count(*) > 1)"
        )
        return [source for (source,) in rows]

    def set_digest(self, source: int, digest: bytes | None, error: str | None) -> None:
        if error:
            notes = json.dumps(asdict(Notes([error])))
            self.database.execute("UPDATE sources SET stamp = NULL, notes = ? WHERE id = ?", (notes, source))
        self.database.execute("UPDATE documents SET digest = ? WHERE id = ? << 32", (digest, source))
        self._commit_if_due()

    def sweep(self) -> None:
        """Commit, and drop the contents that no document has any more."""
        database = self.database
        with database:
            if not database.get("unswept"):
                return
            unused = (
                "DELETE FROM contents WHERE NOT EXISTS (SELECT 1 FROM documents WHERE content = contents.id)"
            )
            deleted = database.get("deleted", 0) + database.execute(unused).rowcount
            if compact := deleted > COMPACT_AT_SHARE_DELETED * database.one("SELECT count(*) FROM contents"):
                drop_bands(database)
                prune_verified(database)
            database.put("deleted", 0 if compact else deleted)
            database.put("unswept", 0)
        if compact:
            database.execute("VACUUM")

    def notes(self) -> dict[int, Notes]:
        rows = self.database.execute("SELECT id, notes FROM sources WHERE notes IS NOT NULL")
        try:
            return {source: Notes(**json.loads(notes)) for source, notes in rows}
        except (TypeError, ValueError) as error:
            raise sqlite3.DatabaseError("a source's notes are unreadable") from error

    def costly_sources(self) -> list[int]:
        return [source for (source,) in self.database.execute("SELECT id FROM sources WHERE costly")]

    def documents(self) -> NDArray[np.void]:
        """Every document, by id. A binary file that was never read whole has a digest of its own."""
        rows = self.database.execute(
            "SELECT id, coalesce(content, 0), size, length,"
            " coalesce(digest, CAST(printf('%016x', id) AS BLOB)), label IS NOT NULL"
            " FROM documents ORDER BY id"
        )
        try:
            return np.fromiter(rows, DOCUMENT_ROW)
        except (TypeError, ValueError) as error:
            raise sqlite3.DatabaseError("a document's row is unreadable") from error

    def reasons_for_no_text(self) -> Iterable[tuple[int, str, int]]:
        """Source, reason and count, for the documents that can match only identical bytes."""
        return self.database.execute(
            "SELECT id >> 32, coalesce(no_text, 'no_words'), count(*) FROM documents"
            " WHERE content IS NULL GROUP BY 1, 2"
        )

    def _commit_if_due(self) -> None:
        if time.monotonic() - self._committed_at >= COMMIT_SECONDS:
            self.database.commit()
            self._committed_at = time.monotonic()


def _version_of(library: str) -> str:
    from importlib import metadata  # slow to import, and plain text needs none of it

    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "missing"
