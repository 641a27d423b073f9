"""Fetching rows by id: signatures, digests and the entries of documents."""

import sqlite3
from collections.abc import Iterator
from typing import Any

import numpy as np

from neardup.model.arrays import Bytes, Ints, Signatures
from neardup.model.documents import Entry
from neardup.sketch.minhash import abridge
from neardup.store.blobs import unseal_rows
from neardup.store.database import Database

ROWS_A_QUERY = 4096
ENTRY_COLUMNS = "size, digest, head, no_text, label, details, offset"


def select(database: Database, table: str, column: str, ids: Ints) -> Iterator[tuple[Ints, list[Any]]]:
    """One column of the rows with these distinct ids, in batches, each with its places in `ids`."""
    order = np.argsort(ids, kind="stable")
    for start in range(0, len(ids), ROWS_A_QUERY):
        places = order[start : start + ROWS_A_QUERY]
        listed = ",".join(map(str, ids[places].tolist()))
        values = [
            row[0]
            for row in database.execute(f"SELECT {column} FROM {table} WHERE id IN ({listed}) ORDER BY id")
        ]
        if len(values) != len(places):
            raise sqlite3.DatabaseError(f"rows of {table} are missing")
        yield places, values


def abridged_signatures(database: Database, ids: Ints) -> Bytes:
    abridged = np.empty((len(ids), database.signature_size), np.uint8)
    for places, blobs in select(database, "contents", "signature", ids):
        abridged[places] = abridge(unseal_rows(blobs, "<u2")[:, : database.signature_size])
    return abridged


def column_of(database: Database, table: str, column: str, ids: Ints) -> list[Any]:
    ordered: list[Any] = [None] * len(ids)
    for places, values in select(database, table, column, ids):
        for place, value in zip(places.tolist(), values, strict=True):
            ordered[place] = value
    return ordered


def entries_where(database: Database, column: str, values: Ints) -> Iterator[tuple[Entry, int | None]]:
    """The documents that have one of these values, each with its content id."""
    for start in range(0, len(values), ROWS_A_QUERY):
        listed = ",".join(map(str, values[start : start + ROWS_A_QUERY].tolist()))
        query = f"SELECT content, id >> 32, id & 0xFFFFFFFF, {ENTRY_COLUMNS} FROM documents"
        query += f" WHERE {column} IN ({listed})"
        yield from ((Entry(*row), content) for content, *row in database.execute(query).fetchall())


def header_bytes(database: Database, source: int) -> int:
    """How much comes before the first row of a source."""
    return int(
        database.one(
            f"SELECT coalesce(offset, 0) FROM documents WHERE id >= {source:d} << 32 ORDER BY id LIMIT 1"
        )
    )


def signatures_after(database: Database, after: int) -> Iterator[tuple[Ints, Signatures]]:
    """In batches of 1,024, each a query of its own, so that a long pass holds up no writer."""
    query = "SELECT id, signature FROM contents WHERE id > ? ORDER BY id LIMIT 1024"
    while batch := database.execute(query, (after,)).fetchall():
        ids, blobs = zip(*batch, strict=True)
        yield np.array(ids, np.int64), unseal_rows(blobs, "<u2")[:, : database.signature_size]
        after = ids[-1]
