"""The SQLite file: its stamp, its settings, and what its failures mean."""

import json
import os
import sqlite3
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import Any, TypeVar

import xxhash

from neardup.model.errors import (
    DamagedIndexError,
    ForeignFileError,
    IndexFileError,
    UnfitIndexError,
    cause_of,
)
from neardup.model.settings import Sketching
from neardup.store.settings import StoredSettings, identity_of
from neardup.store.tables import TABLES

APPLICATION_ID = int.from_bytes(b"ndup")
FORMAT_VERSION = 2
SQLITE_MAGIC = b"SQLite format 3\0"
BUSY_SECONDS = 60
SIGNS_OF_DAMAGE = (
    sqlite3.SQLITE_CORRUPT,
    sqlite3.SQLITE_NOTADB,
    sqlite3.SQLITE_ERROR,
    sqlite3.SQLITE_CONSTRAINT,
)

Value = TypeVar("Value")


class Database(sqlite3.Connection):
    def get(self, key: str, default: Any = None) -> Any:
        if (row := self.execute("SELECT * FROM meta WHERE key = ?", (key,)).fetchone()) is None:
            return default
        if row[2:] not in ((), (_checksum(key, row[1]),)):  # format 1 has none
            raise sqlite3.DatabaseError(f"its {key} cannot be read")
        return row[1]

    def get_json(self, key: str, kind: Callable[[Any], Value]) -> Value:
        try:
            return kind(json.loads(self.get(key, "[]")))
        except (TypeError, ValueError) as error:
            raise sqlite3.DatabaseError(f"its {key} cannot be read") from error

    def put(self, key: str, value: str | bytes | float) -> None:
        self.execute("INSERT OR REPLACE INTO meta VALUES (?, ?, ?)", (key, value, _checksum(key, value)))

    def settings(self) -> StoredSettings:
        if not (identity := self.get_json("settings", dict)):
            raise sqlite3.DatabaseError("its settings are missing")
        return StoredSettings(identity, self.get("template", b""))

    def one(self, query: str) -> Any:
        return self.execute(query).fetchone()[0]


def _checksum(key: str, value: object) -> int:
    data = value if isinstance(value, bytes) else ascii(value).encode()
    return xxhash.xxh3_64_intdigest(key.encode() + data) >> 1


def open_for_update(
    path: str | None, sketching: Sketching, *, copy_of: str | None = None, check: bool = False
) -> Database:
    """Open or create an index. With no path it is a temporary file, which SQLite itself removes."""
    if path is not None:
        _check_header(path, os.O_RDWR | os.O_CREAT)
    with _opening(path or "") as database:
        if copy_of is not None:
            with closing(sqlite3.connect(copy_of, timeout=BUSY_SECONDS)) as original:
                original.backup(database)
        if check:
            check_structure(database, "quick_check")
        if not database.one("SELECT count(*) FROM sqlite_master"):
            _create(database, sketching)
        database.settings().check(sketching, path or copy_of)
        _migrate(database)
    return database


def open_existing(path: str) -> Database:
    """For reading, in whichever format it has. It takes no part in the writers' lock."""
    if not _check_header(path, os.O_RDONLY):
        raise DamagedIndexError(f"'{path}' is empty; a scan with --index fills it")
    with _opening(path) as database:
        database.execute("PRAGMA query_only = ON")
    return database


def open_current(path: str) -> Database:
    """Likewise, but in today's format. An older index is migrated in a temporary copy."""
    if format_of(original := open_existing(path)) == FORMAT_VERSION:
        return original
    with closing(original), _opening("") as database:
        original.backup(database)
        _migrate(database)
    return database


def format_of(database: Database) -> int:
    return int(database.one("PRAGMA user_version"))


@contextmanager
def _opening(path: str) -> Iterator[Database]:
    # The default rollback journal: unlike WAL it works on network disks, and leaves one file.
    database = sqlite3.connect(path and os.path.abspath(path), timeout=BUSY_SECONDS, factory=Database)
    try:
        database.executescript(
            "PRAGMA page_size = 16384; PRAGMA cache_size = -4096; PRAGMA trusted_schema = OFF"
        )
        yield database
    except BaseException:
        database.close()
        raise


def check_structure(database: Database, pragma: str) -> None:
    if (verdict := database.one(f"PRAGMA {pragma}(1)")) != "ok":
        raise sqlite3.DatabaseError(verdict.splitlines()[-1])


@contextmanager
def explained(path: str | None) -> Iterator[None]:
    """Turn SQLite's failures into ours."""
    name = f"the index '{path}'" if path else "the temporary index"
    try:
        yield
    except sqlite3.DatabaseError as error:
        code = getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
        if code in SIGNS_OF_DAMAGE:
            raise DamagedIndexError(f"{name} is damaged ({error})") from error
        if code == sqlite3.SQLITE_BUSY:
            raise IndexFileError(
                f"{name} stayed locked for {BUSY_SECONDS} s; is a scan of it suspended?"
            ) from error
        advice = (
            "free some space" if code in (sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR) else "check the file"
        )
        raise IndexFileError(f"cannot use {name}: {error}; {advice}, or name another with --index") from error


def _check_header(path: str, flags: int) -> bool:
    """Whether there is one. We read it ourselves, as SQLite may write to a file merely by opening it."""
    if os.path.exists(path) and not os.path.isfile(path):
        raise IndexFileError(f"an index needs the name of a file, and '{path}' is not one")
    try:
        with open(os.open(path, flags | getattr(os, "O_BINARY", 0), 0o600), "rb") as file:
            header = file.read(100)
        if not header and flags & os.O_CREAT:
            os.chmod(path, 0o600)
    except OSError as error:
        raise IndexFileError(f"cannot open the index '{path}': {cause_of(error)}; check the path") from error
    if header and (not header.startswith(SQLITE_MAGIC) or int.from_bytes(header[68:72]) != APPLICATION_ID):
        raise ForeignFileError(f"'{path}' is not a neardup index")
    if (version := int.from_bytes(header[60:64])) > FORMAT_VERSION:
        raise UnfitIndexError(f"the index '{path}' has the newer format {version}; upgrade neardup to use it")
    return bool(header)


def _create_tables(database: Database) -> None:
    """Within the caller's transaction, which `executescript` would end."""
    database.execute(f"PRAGMA application_id = {APPLICATION_ID}")
    database.execute(f"PRAGMA user_version = {FORMAT_VERSION}")
    for statement in Path(__file__).with_name("schema.sql").read_text(encoding="utf-8").split(";"):
        database.execute(statement)
    for table in TABLES:
        table.create(database)


def _create(database: Database, sketching: Sketching) -> None:
    with database:
        database.execute("BEGIN")
        _create_tables(database)
        database.put("settings", identity_of(sketching))
        if sketching.template_shingles:
            database.put("template", sketching.template_shingles)


def _migrate(database: Database) -> None:
    """In one transaction, so that a kill leaves one format or the other, whole."""
    if format_of(database) == FORMAT_VERSION:
        return
    from neardup.store import migration

    with database:
        database.execute("BEGIN")
        migration.set_aside(database)
        _create_tables(database)
        for key, value in database.execute(
            "SELECT key, value FROM old_meta WHERE key != 'deleted'"
        ).fetchall():
            database.put(key, value)
        migration.copy_rows(database, int(database.settings().identity["signature_size"]))
