"""Marking for reading again whatever was read by other code than is installed now."""

import unicodedata
from collections.abc import Iterable

import numpy as np

from neardup.model.files import NO_STAMP
from neardup.store.database import Database
from neardup.store.tables import PARTS, SOURCES


def expire(database: Database, reading_version: int) -> None:
    """The update's first commit covers it."""
    if database.get("reading") != (version := f"{reading_version} Unicode {unicodedata.unidata_version}"):
        _expire_readings(database, "")
        database.put("reading", version)
    for (key,) in database.execute("SELECT key FROM meta WHERE key LIKE 'library %'").fetchall():
        if (now := _version_of(name := key.removeprefix("library "))) != database.get(key):
            _expire_readings(database, name)
            database.put(key, now)


def note_libraries(database: Database, names: Iterable[str]) -> None:
    for name in names:
        if database.get(f"library {name}") is None:
            database.put(f"library {name}", _version_of(name))


def _expire_readings(database: Database, library: str) -> None:
    """Those that used this library, or with no name all of them."""
    sources, parts = SOURCES.read(database), PARTS.read(database)
    used, by_part = (
        np.array([library.encode() in each for each in column.tolist()], np.bool_)
        for column in (sources["libraries"], parts["ending"])
    )
    SOURCES.replace(database, sources | {"stamp": np.where(used, np.void(NO_STAMP), sources["stamp"])})
    PARTS.drop(database, np.unique(parts["id"][by_part]))


def _version_of(library: str) -> str:
    from importlib import metadata  # slow to import, and plain text needs none of it

    try:
        return metadata.version(library)
    except metadata.PackageNotFoundError:
        return "missing"
