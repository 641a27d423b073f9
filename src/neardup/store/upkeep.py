"""Describing, finding, checking and removing indexes."""

import os
import sqlite3
from contextlib import closing
from typing import Any, NamedTuple

import numpy as np

from neardup.model.documents import source_of
from neardup.model.errors import DamagedIndexError, ForeignFileError, IndexFileError, SettingsError
from neardup.model.paths import real_path
from neardup.store.bands import read_bands, stored_banding
from neardup.store.cache import cached_indexes, discard, is_cached, is_unused
from neardup.store.database import (
    FORMAT_VERSION,
    Database,
    check_structure,
    explained,
    format_of,
    open_current,
    open_existing,
)
from neardup.store.encoding import unseal
from neardup.store.pages import StoredPages
from neardup.store.pictures import verify_views
from neardup.store.results import StoredResults
from neardup.store.tables import CONTENTS, DOCUMENTS, SOURCES, TABLES


class IndexInfo(NamedTuple):
    path: str
    size: int
    last_used: float
    stale: str | None  # why it is of no more use
    format: int | None = None
    folders: tuple[str, ...] = ()
    settings: dict[str, Any] | None = None
    files: int = 0
    documents: int = 0
    banding: str | None = None


def describe(path: str) -> IndexInfo:
    with explained(path), closing(open_existing(path)) as database:
        status = os.stat(path)
        folders = database.get_json("paths", tuple)
        gone = "its folders are gone" if folders and not any(map(os.path.exists, folders)) else None
        count = "coalesce(sum(count), 0)" if format_of(database) == FORMAT_VERSION else "count(*)"
        return IndexInfo(
            path=path,
            size=status.st_size,
            last_used=status.st_mtime,
            stale=gone or ("long unused" if is_unused(path) else None),
            format=format_of(database),
            folders=folders,
            settings=database.settings().identity,
            files=database.one(f"SELECT {count} FROM sources"),
            documents=database.one(f"SELECT {count} FROM documents"),
            banding=database.get("banding"),
        )


def describe_cache() -> list[IndexInfo]:
    """The most recently used first."""
    described = []
    for path in cached_indexes():
        try:
            described.append(describe(path))
        except IndexFileError as error:
            if os.path.exists(path):
                stale = "damaged" if isinstance(error, DamagedIndexError) else None
                described.append(IndexInfo(path, os.path.getsize(path), os.path.getmtime(path), stale))
    return sorted(described, key=lambda each: -each.last_used)


def indexes_named(name: str) -> list[str]:
    """An index file, or the cached indexes of a scanned path, or one by the name that the list shows."""
    try:
        real, cached = real_path(name), describe_cache()
    except OSError:
        if os.path.isfile(name):  # an index file needs no cache
            return [name]
        raise
    found = [each.path for each in cached if real in each.folders or name == short_name(each.path)]
    if not found and not os.path.isfile(name):
        raise SettingsError(f"no index belongs to '{name}'; `dedupe index list` shows those there are")
    return found or [name]


def short_name(path: str) -> str:
    return os.path.basename(path)[:8]


def verify(path: str) -> None:
    """Read all of it. Raises DamagedIndexError."""
    with explained(path):
        with closing(open_existing(path)) as database:
            check_structure(database, "integrity_check")
        with closing(open_current(path)) as database:
            database.execute("BEGIN")
            database.settings()
            database.get_json("paths", tuple)
            _read_every_value(database)
            _check_links(database)


def _check_links(database: Database) -> None:
    documents = DOCUMENTS.read(database, "id", "content")
    if not np.isin(source_of(documents["id"]), SOURCES.read(database, "id")["id"]).all():
        raise sqlite3.DatabaseError("it has documents without a source")
    if not np.isin(documents["content"], np.append(CONTENTS.read(database, "id")["id"], 0)).all():
        raise sqlite3.DatabaseError("it has documents without their content")


def _read_every_value(database: Database) -> None:
    for (key,) in database.execute("SELECT key FROM meta").fetchall():
        database.get(str(key))
    for table in TABLES:
        table.verify(database)
    verify_views(database)
    StoredPages(database).verify()
    StoredResults(database).reported()
    for _ in read_bands(database, banding.bands if (banding := stored_banding(database)) else 0):
        pass
    for blobs in database.execute("SELECT pairs, similarities FROM verified"):
        for blob in blobs:
            unseal(blob, "<i8")


def remove_index(path: str) -> None:
    """Outside the cache, only a file with our stamp is removed."""
    if not is_cached(path):
        try:
            if os.path.isfile(path) and not os.path.getsize(path):
                raise ForeignFileError(f"'{path}' is not a neardup index")
            with explained(path):
                open_existing(path).close()
        except ForeignFileError as error:
            raise ForeignFileError(f"{error}, so it was not removed") from error
        except DamagedIndexError:
            pass
    discard(path)
