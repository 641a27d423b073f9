"""Sources and their documents: what is stored of them, and keeping that current."""

import os
import sqlite3
import time
import unicodedata
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import compress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neardup.model.documents import Batch, Ending, Entry, File, Notes, Part
from neardup.store.bands import drop_bands
from neardup.store.blobs import seal_rows
from neardup.store.database import Database
from neardup.store.notes import notes_from, notes_text
from neardup.store.parts import add_part
from neardup.store.verified import prune_verified

# Commits are as frequent as they can be while taking a small share of the time.
WORK_FOR_EACH_COMMIT = 25
COMMIT_SECONDS = (0.1, 5.0)
LAST_ID = 2**31 - 2**24
WASTED_SHARE = 0.15
LAST_CONTENT = "SELECT coalesce(max(id), 0) FROM contents"

DOCUMENT_ROW = np.dtype(
    [("id", "i8"), ("content", "i8"), ("size", "i8"), ("length", "i8"), ("digest", "V16"), ("labelled", "?")]
)
MESSAGE_ROW = np.dtype([("id", "i8"), ("identity", "i8"), ("attachments", "i8"), ("date", "i8")])
PICTURE_ROW = np.dtype([("id", "i8"), ("pixels", "i8"), ("content", "i8")])
NO_DATE = -1


class Store:
    """Writes are committed as they go, so a run that is killed keeps nearly all it did."""

    def __init__(self, database: Database) -> None:
        self.database = database
        self._last_source: int = database.one("SELECT coalesce(max(id), 0) FROM sources")
        self._last_content: int = database.get("last_content", 0)
        self._commit_at = time.monotonic() + COMMIT_SECONDS[0]
        if max(self._last_source, self._last_content) > LAST_ID:
            raise sqlite3.DatabaseError("it has used up its two billion ids")

    def expire(self, reading_version: int) -> None:
        """Mark for reading again whatever was read by other code than is installed now."""
        database = self.database
        with database:
            if database.get("reading") != (
                version := f"{reading_version} Unicode {unicodedata.unidata_version}"
            ):
                database.execute("UPDATE sources SET stamp = NULL")
                database.execute("DELETE FROM parts")
                database.put("reading", version)
            for key, then in database.execute("SELECT * FROM meta WHERE key LIKE 'library %'").fetchall():
                if (now := _version_of(name := key.removeprefix("library "))) != then:
                    database.execute("UPDATE sources SET stamp = NULL WHERE instr(libraries, ?)", (name,))
                    database.execute("DELETE FROM parts WHERE instr(libraries, ?)", (name,))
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
            self._drop([(source, 0, 0) for (source,) in rows])

    def cut_back(self, source: int, kept: list[Part]) -> None:
        """Forget all of a source that comes after these parts."""
        self.database.execute("UPDATE sources SET stamp = NULL WHERE id = ?", (source,))
        self._drop([(source, sum(part.messages for part in kept), kept[-1].stop if kept else 0)])

    def _drop(self, tails: list[tuple[int, int, int]]) -> None:
        """Each is a source, with the position and the byte from which it goes."""
        database, ranges = (
            self.database,
            [(source << 32 | at, (source + 1 << 32) - 1) for source, at, _ in tails],
        )
        if database.executemany("DELETE FROM documents WHERE id BETWEEN ? AND ?", ranges).rowcount:
            database.put("unswept", 1)
        for table in ("messages", "pictures"):
            database.executemany(f"DELETE FROM {table} WHERE id BETWEEN ? AND ?", ranges)
        database.executemany("DELETE FROM parts WHERE source = ?1 AND start >= ?3", tails)
        database.put("unfinished", 1)

    def add(self, batch: Batch, files: Mapping[int, File], *, costly: bool) -> None:
        database, features = self.database, batch.features
        contents = {"digest": features.digests, "signature": seal_rows(features.signatures)}
        contents = {name: list(compress(each, features.lengths)) for name, each in contents.items()}
        database.insert(
            "INSERT OR IGNORE INTO contents",
            {"id": [self._last_content] * len(contents["digest"]), **contents},
            id=f"max(?, ({LAST_CONTENT})) + 1",
        )
        self._last_content = max(self._last_content, database.one(LAST_CONTENT))
        database.put("last_content", self._last_content)
        database.put("unfinished", 1)
        entries = dict(zip(Entry._fields[2:], list(zip(*batch.entries, strict=True))[2:], strict=False))
        database.insert(
            "INSERT INTO documents",
            {"id": batch.ids(), **entries, "length": features.lengths, "content": features.digests},
            content="(SELECT id FROM contents WHERE digest = ?)",
        )
        database.executemany(
            "INSERT INTO messages VALUES (?, ?, ?, ?)", ((id, *message) for id, message in batch.messages)
        )
        database.executemany(
            "INSERT INTO pictures VALUES (?, ?, ?)", ((id, *each[:2]) for id, each in batch.pictures.items())
        )
        unfinished = [Ending(entry.source, retry=True) for entry in batch.entries[-1:]]
        self.end_sources(unfinished + batch.endings, files, costly=costly)
        self.commit(if_due=True)

    def end_sources(self, endings: list[Ending], files: Mapping[int, File], *, costly: bool) -> None:
        rows: dict[int, tuple[Any, ...]] = {}
        for ending in endings:
            source, libraries = ending.source, ending.libraries
            if ending.retry or ending.part:
                rows[source] = (None, int(costly), None, None)
            elif not ending.needs_isolation:
                rows[source] = (files[source].stamp, int(costly), libraries, notes_text(ending.notes))
            if ending.part and not ending.retry:
                add_part(self.database, ending.part, ending)
            for name in libraries.split() if libraries else ():
                if self.database.get(f"library {name}") is None:
                    self.database.put(f"library {name}", _version_of(name))
        columns = zip(
            ("stamp", "costly", "libraries", "notes"), zip(*rows.values(), strict=True), strict=False
        )
        paths = [os.fsencode(files[source].real) for source in rows]
        self.database.insert(
            "INSERT OR REPLACE INTO sources", {"id": list(rows), "path": paths, **dict(columns)}
        )

    def binaries_to_digest(self) -> list[int]:
        """Sources of which only the head was read, and whose size and head another document has too."""
        rows = self.database.execute(
            "SELECT id >> 32 FROM documents AS unread WHERE content IS NULL AND digest IS NULL AND EXISTS"
            " (SELECT 1 FROM documents WHERE head = unread.head AND size = unread.size AND id != unread.id)"
        )
        return [source for (source,) in rows]

    def set_digest(self, source: int, digest: bytes) -> None:
        self.database.execute("UPDATE documents SET digest = ? WHERE id = ? << 32", (digest, source))
        self.commit(if_due=True)

    def sweep(self) -> None:
        """End an update: drop the contents that no document has, and give back space when there is much."""
        database = self.database
        with database:
            if database.get("unfinished"):
                database.put("unfinished", 0)
            deleted = database.get("deleted", 0)
            if database.get("unswept"):
                unused = "NOT EXISTS (SELECT 1 FROM documents WHERE content = contents.id)"
                deleted += database.execute(f"DELETE FROM contents WHERE {unused}").rowcount
                database.put("unswept", 0)
                if deleted > WASTED_SHARE * database.one("SELECT count(*) FROM contents"):
                    drop_bands(database)
                    prune_verified(database)
                    deleted = 0
                database.put("deleted", deleted)
        if database.one("PRAGMA freelist_count") > WASTED_SHARE * database.one("PRAGMA page_count"):
            with suppress(sqlite3.OperationalError):  # it needs room for a copy, and can wait
                database.execute("VACUUM")

    def notes(self) -> dict[int, Notes]:
        rows = self.database.execute("SELECT id, notes FROM sources WHERE notes IS NOT NULL")
        return {source: notes_from(notes) for source, notes in rows}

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

    def messages(self) -> NDArray[np.void]:
        """Every mail message, by id."""
        query = f"SELECT id, identity, attachments, coalesce(date, {NO_DATE}) FROM messages ORDER BY id"
        try:
            return np.fromiter(self.database.execute(query), MESSAGE_ROW)
        except (TypeError, ValueError) as error:
            raise sqlite3.DatabaseError("a message's row is unreadable") from error

    def pictures(self) -> NDArray[np.void]:
        """Every picture that has features, by id."""
        query = "SELECT id, pixels, content FROM pictures JOIN documents USING (id) WHERE content ORDER BY id"
        return np.fromiter(self.database.execute(query), PICTURE_ROW)

    def reasons_for_no_text(self) -> Iterable[tuple[int, str, int]]:
        """Source, reason and count, for the documents that can match only identical bytes."""
        return self.database.execute(
            "SELECT id >> 32, coalesce(no_text, 'no_words'), count(*) FROM documents"
            " WHERE content IS NULL GROUP BY 1, 2"
        )

    def commit(self, *, if_due: bool = False) -> None:
        if (started := time.monotonic()) >= self._commit_at or not if_due:
            self.database.commit()
            now, (shortest, longest) = time.monotonic(), COMMIT_SECONDS
            self._commit_at = now + min(max(WORK_FOR_EACH_COMMIT * (now - started), shortest), longest)


def _version_of(library: str) -> str:
    from importlib import metadata  # slow to import, and plain text needs none of it

    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "missing"
