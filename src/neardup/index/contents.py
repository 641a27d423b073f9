"""Reading the contents table: the signature and digest of each distinct sequence of shingles."""

import sqlite3
from collections.abc import Iterator
from typing import Any

import numpy as np

from neardup.arrays import Bytes, Ints, Signatures
from neardup.index.blobs import unseal_rows
from neardup.index.database import Database
from neardup.sketch.minhash import SIGNATURE_SIZE, abridge

ROWS_A_QUERY = 4096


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
    abridged = np.empty((len(ids), SIGNATURE_SIZE), np.uint8)
    for places, blobs in select(database, "contents", "signature", ids):
        abridged[places] = abridge(unseal_rows(blobs, "<u2"))
    return abridged


def column_of(database: Database, table: str, column: str, ids: Ints) -> list[Any]:
    ordered: list[Any] = [None] * len(ids)
    for places, values in select(database, table, column, ids):
        for place, value in zip(places.tolist(), values, strict=True):
            ordered[place] = value
    return ordered


def signatures_after(database: Database, after: int, limit: int) -> Iterator[tuple[Ints, Signatures]]:
    rows = database.execute(
        "SELECT id, signature FROM contents WHERE id > ? ORDER BY id LIMIT ?", (after, limit)
    )
    while batch := rows.fetchmany(1024):
        ids, blobs = zip(*batch, strict=True)
        yield np.array(ids, np.int64), unseal_rows(blobs, "<u2")
