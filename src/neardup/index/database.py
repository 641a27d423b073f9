"""The SQLite file: its stamp, its settings, and what its failures mean."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from neardup.errors import DamagedIndexError, IndexFileError, SettingsError, cause_of
from neardup.settings import Shaping
from neardup.sketch.minhash import SIGNATURE_SIZE, SKETCH_KIND

APPLICATION_ID = int.from_bytes(b"ndup")
FORMAT_VERSION = 1
SQLITE_MAGIC = b"SQLite format 3\0"
BUSY_SECONDS = 60


class Database(sqlite3.Connection):
    def get(self, key: str, default: Any = None) -> Any:
        row = self.execute("SELECT value FROM meta WHERE key = ?", (key,)).fetchone()
        return default if row is None else row[0]

    def put(self, key: str, value: str | float) -> None:
        self.execute("INSERT OR REPLACE INTO meta VALUES (?, ?)", (key, value))

    def one(self, query: str) -> Any:
        return self.execute(query).fetchone()[0]


def identity_of(shaping: Shaping) -> str:
    return json.dumps(
        {"sketch": SKETCH_KIND, "signature_size": SIGNATURE_SIZE, **shaping.identity()}, sort_keys=True
    )


def connect(path: str | None, shaping: Shaping) -> Database:
    """Open or create an index. With no path it is a temporary file, which SQLite itself removes."""
    if path is not None:
        _check_header(path)
    database = sqlite3.connect(path or "", timeout=BUSY_SECONDS, factory=Database)
    try:
        # The default rollback journal: unlike WAL it works on network disks, and leaves one file.
        database.executescript(
            "PRAGMA page_size = 8192; PRAGMA cache_size = -49152; PRAGMA trusted_schema = OFF"
        )
        if not database.one("SELECT count(*) FROM sqlite_master"):
            _create(database, shaping)
        _check_settings(database, path, shaping)
    except BaseException:
        database.close()
        raise
    return database


@contextmanager
def explained(path: str | None) -> Iterator[None]:
    """Turn SQLite's failures into ours."""
    name = f"the index '{path}'" if path else "the temporary index"
    try:
        yield
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        if code in (
            sqlite3.SQLITE_CORRUPT,
            sqlite3.SQLITE_NOTADB,
            sqlite3.SQLITE_ERROR,
            sqlite3.SQLITE_CONSTRAINT,
        ):
            raise DamagedIndexError(f"{name} is damaged ({error})") from error
        advice = (
            "free some space" if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR) else "check the file"
        )
        raise IndexFileError(f"cannot use {name}: {error}; {advice}, or name another with --index") from error


def remove(path: str) -> None:
    for name in (path, path + "-journal"):
        with suppress(FileNotFoundError):
            os.remove(name)


def _check_header(path: str) -> None:
    """Read it ourselves: SQLite may write to a file merely by opening it."""
    try:
        with open(os.open(path, os.O_RDWR | os.O_CREAT | getattr(os, "O_BINARY", 0), 0o600), "rb") as file:
            header = file.read(100)
    except OSError as error:
        raise IndexFileError(
            f"cannot open the index '{path}': {cause_of(error)}; name another with --index"
        ) from error
    if not header:
        os.chmod(path, 0o600)
    elif not header.startswith(SQLITE_MAGIC) or int.from_bytes(header[68:72]) != APPLICATION_ID:
        raise DamagedIndexError(f"'{path}' is not a neardup index")
    elif (version := int.from_bytes(header[60:64])) > FORMAT_VERSION:
        raise IndexFileError(f"the index '{path}' has the newer format {version}; upgrade neardup to use it")


def _create(database: Database, shaping: Shaping) -> None:
    schema = Path(__file__).with_name("schema.sql").read_text(encoding="utf-8")
    with database:
        stamp = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {FORMAT_VERSION};"
        database.executescript(f"BEGIN; {stamp}\n{schema}")
        database.put("settings", identity_of(shaping))


def _check_settings(database: Database, path: str | None, shaping: Shaping) -> None:
    try:
        stored = dict(json.loads(database.get("settings")))
    except (TypeError, ValueError) as error:
        raise sqlite3.DatabaseError("its settings are unreadable") from error
    wanted = json.loads(identity_of(shaping))
    if differing := sorted(key for key in stored | wanted if stored.get(key) != wanted.get(key)):
        then, now = (
            ", ".join(_as_flag(key, each.get(key)) for key in differing) for each in (stored, wanted)
        )
        raise SettingsError(
            f"the index '{path}' was made with {then}, but this run has {now}; "
            "use the same settings, or name another index"
        )


def _as_flag(key: str, value: object) -> str:
    flag = "--" + key.replace("_", "-")
    if isinstance(value, list):
        return " ".join(f"{flag} {each}" for each in value)
    return f"no {flag}" if value is None else flag if value is True else f"{flag} {value}"
