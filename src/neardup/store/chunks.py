"""A table in columns. A row of SQLite's holds a chunk: thousands of our rows, as a blob for each column.

Every table has the column `id`. A chunk states the range of its ids, so that most need no look.
"""

import sqlite3
from collections.abc import Iterator
from contextlib import contextmanager
from sqlite3 import Connection
from typing import Any

import numpy as np

from neardup.model.arrays import NO_INTS, Flags, Ints, find
from neardup.model.columns import Column, Rows, Strings, end_to_end, take
from neardup.store.encoding import RAW_TYPES, Kind, decode, encode

ROWS_A_CHUNK, BYTES_A_CHUNK = 8192, 1 << 20


class Table:
    def __init__(self, name: str, /, **kinds: Kind) -> None:
        """Large columns go last: SQLite reaches a blob by way of those before it."""
        self.name = name
        self.kinds: dict[str, Kind] = {"id": "numbers", **kinds}

    def create(self, database: Connection) -> None:
        blobs = ", ".join(f'"{name}" BLOB NOT NULL' for name in self.kinds)
        database.execute(
            f"CREATE TABLE {self.name} (lowest INTEGER, highest INTEGER, count INTEGER, {blobs})"
        )

    def count_after(self, database: Connection, id: int) -> int:
        return sum(
            int((rows["id"] > id).sum()) for rows in self._select(database, ("id",), "WHERE highest > ?", id)
        )

    def highest(self, database: Connection) -> int:
        return int(self._ranges(database)[:, 2].max(initial=0))

    def read(self, database: Connection, *names: str) -> Rows:
        """Whole columns: these, or else all."""
        names = names or tuple(self.kinds)
        return self.joined(list(self._select(database, names, "ORDER BY rowid")), names)

    def after(self, database: Connection, id: int, *names: str) -> Iterator[Rows]:
        """For a table whose ids rise. Each chunk is a query of its own, so that no writer is held up."""
        clause = "WHERE rowid >= ? AND highest > ? ORDER BY rowid LIMIT 1"
        rowids = self._ranges(database)
        for rowid in rowids[rowids[:, 2] > id, 0].tolist():
            for rows in list(self._select(database, ("id", *names), clause, rowid, id)):
                yield rows if rows["id"][0] > id else take(rows, rows["id"] > id)
                id = int(rows["id"][-1])

    def holding(self, database: Connection, ids: Ints, *names: str) -> Iterator[Rows]:
        """All the rows that have one of these ids, a chunk at a time."""
        ids = np.sort(ids)
        with one_view(database):
            for rowid in self._overlapping(database, ids, ids):
                (rows,) = self._select(database, ("id", *names), "WHERE rowid = ?", rowid)
                if (wanted := find(ids, rows["id"])[1]).any():
                    yield take(rows, wanted)

    def where(self, database: Connection, ids: Ints, *names: str) -> Rows:
        names = names or tuple(self.kinds)[1:]
        return self.joined(list(self.holding(database, ids, *names)), ("id", *names))

    def at(self, database: Connection, ids: Ints, *names: str) -> Rows:
        """The row of each id, in their order."""
        rows = self.where(database, ids, *names)
        order = np.argsort(rows["id"], kind="stable")
        places, found = find(rows["id"][order], ids)
        if not found.all():
            raise sqlite3.DatabaseError(f"rows of {self.name} are missing")
        return take(rows, order[places])

    def first_from(self, database: Connection, id: int, name: str) -> Any:
        """A value of the row with the least id that is no lower than this one."""
        found: list[tuple[int, Any]] = []
        with one_view(database):
            chunks = self._ranges(database)
            chunks = chunks[chunks[:, 2] >= id]
            for rowid, lowest, _ in chunks[np.argsort(chunks[:, 1])].tolist():
                if found and lowest > min(found)[0]:
                    break
                (rows,) = self._select(database, ("id", name), "WHERE rowid = ?", rowid)
                row = np.where(rows["id"] >= id, rows["id"], np.iinfo(np.int64).max).argmin()
                found.append((rows["id"][row], rows[name][row]))
        return min(found)[1]

    def append(self, database: Connection, parts: list[Rows]) -> None:
        """The last chunk is filled up first."""
        if not (parts := [each for each in parts if len(each["id"])]):
            return
        weight = sum(_bytes_in(each[name]) for each in parts for name in self.kinds)
        most = min(ROWS_A_CHUNK, 1 + BYTES_A_CHUNK * sum(len(each["id"]) for each in parts) // weight)
        last = database.execute(
            f"SELECT rowid, count FROM {self.name} ORDER BY rowid DESC LIMIT 1"
        ).fetchone()
        rowid = last[0] + 1 if last else 1
        if last and last[1] < most // 2:
            rowid = last[0]
            parts = [*self._select(database, tuple(self.kinds), "WHERE rowid = ?", rowid), *parts]
        rows = self.joined(parts, tuple(self.kinds))
        chunks = -(-len(rows["id"]) // most)
        cuts = [len(rows["id"]) * number // chunks for number in range(chunks + 1)]
        for number in range(chunks):
            self._write(database, rowid + number, take(rows, slice(cuts[number], cuts[number + 1])))

    def drop(self, database: Connection, lowest: Ints, highest: Ints | None = None) -> int:
        """The rows with these ids, or within these ranges, which do not overlap. Returns their number."""
        lowest, highest, dropped = np.sort(lowest), np.sort(lowest if highest is None else highest), 0
        for rowid in self._overlapping(database, lowest, highest):
            (ids,) = (rows["id"] for rows in self._select(database, ("id",), "WHERE rowid = ?", rowid))
            keep = ~_overlap(ids, ids, lowest, highest)
            dropped += len(ids) - int(keep.sum())
            if not keep.any():
                database.execute(f"DELETE FROM {self.name} WHERE rowid = ?", (rowid,))
            elif not keep.all():
                (rows,) = self._select(database, tuple(self.kinds), "WHERE rowid = ?", rowid)
                self._write(database, rowid, take(rows, keep))
        return dropped

    def replace(self, database: Connection, rows: Rows) -> None:
        database.execute(f"DELETE FROM {self.name}")
        self.append(database, [rows])

    def verify(self, database: Connection) -> None:
        for _ in self._select(database, tuple(self.kinds), ""):
            pass

    def _ranges(self, database: Connection) -> Ints:
        rows = database.execute(f"SELECT rowid, lowest, highest FROM {self.name} ORDER BY rowid").fetchall()
        try:
            return np.array(rows, np.int64).reshape(-1, 3)
        except (TypeError, ValueError) as error:
            raise sqlite3.DatabaseError(f"a chunk of {self.name} is unreadable") from error

    def _overlapping(self, database: Connection, lowest: Ints, highest: Ints) -> list[int]:
        if not len(lowest):
            return []
        rowids, *bounds = self._ranges(database).T
        return list(rowids[_overlap(bounds[0], bounds[1], lowest, highest)].tolist())

    def _select(
        self, database: Connection, names: tuple[str, ...], clause: str, *values: int
    ) -> Iterator[Rows]:
        listed = ", ".join(f"{self.name}.{name}" for name in ("lowest", "highest", "count", *names))
        for lowest, highest, count, *blobs in database.execute(
            f"SELECT {listed} FROM {self.name} {clause}", values
        ):
            yield {
                name: decode(blob, self.kinds[name], count, f"{self.name} {name} {lowest} {highest} {count}")
                for name, blob in zip(names, blobs, strict=True)
            }

    def _write(self, database: Connection, rowid: int, rows: Rows) -> None:
        lowest, highest, count = int(rows["id"].min()), int(rows["id"].max()), len(rows["id"])
        blobs = [
            encode(rows[name], kind, f"{self.name} {name} {lowest} {highest} {count}")
            for name, kind in self.kinds.items()
        ]
        names = ", ".join(f'"{name}"' for name in self.kinds)
        database.execute(
            f"INSERT OR REPLACE INTO {self.name} (rowid, lowest, highest, count, {names})"
            f" VALUES (?, ?, ?, ?{', ?' * len(blobs)})",
            (rowid, lowest, highest, count, *blobs),
        )

    def joined(self, parts: list[Rows], names: tuple[str, ...]) -> Rows:
        if parts:
            return {name: _whole([each.pop(name) for each in parts]) for name in names}
        return {name: _no_rows(self.kinds[name]) for name in names}


def _whole(parts: list[Any]) -> Any:
    is_constant = not isinstance(parts[0], Strings) and all(part.strides == (0,) for part in parts)
    if is_constant and len({part.item(0) for part in parts}) == 1:
        return np.broadcast_to(parts[0][0], sum(map(len, parts)))
    return end_to_end(parts)


def _no_rows(kind: str) -> Column:
    if kind == "strings":
        return Strings.empty(0)
    return np.empty(0, RAW_TYPES.get(kind, np.bool_)) if kind != "numbers" else NO_INTS


def _bytes_in(column: Column) -> int:
    """About as many as it will take."""
    if isinstance(column, Strings):
        return len(column.data)
    return len(column) if column.dtype.kind in "ib" else column.nbytes


def _overlap(starts: Ints, ends: Ints, lowest: Ints, highest: Ints) -> Flags:
    """Which of the first ranges meet one of the second, which are sorted? All include their ends."""
    return np.searchsorted(highest, starts) < np.searchsorted(lowest, ends, "right")


@contextmanager
def one_view(database: Connection) -> Iterator[None]:
    """So that a scan in another process cannot move rows between two queries."""
    if database.in_transaction:
        yield
        return
    database.execute("BEGIN")
    try:
        yield
    finally:
        database.commit()
