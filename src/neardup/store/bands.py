"""The banded LSH table.

An entry is a band key and a content id. Entries are stored sorted, in blocks, by band and by segment
(a range of content ids): a join reads one band at a time, a look-up one block a band and segment, and
new contents add a segment. It is all derived from the signatures, and is rebuilt from them at need.
"""

import re
import sqlite3
from collections.abc import Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from neardup.model import steps
from neardup.model.arrays import NO_INTS, Ints, find, pack, run_starts, unpack
from neardup.model.columns import Rows
from neardup.model.observer import Observer
from neardup.runners.threads import in_threads
from neardup.sketch.banding import Banding
from neardup.store.database import Database
from neardup.store.encoding import seal, unseal
from neardup.store.tables import CONTENTS

CONTENTS_A_SEGMENT = 1 << 16
ENTRIES_A_BLOCK = 4096

Keys = NDArray[np.int32]  # a row for each band


def update_bands(database: Database, banding: Banding, observer: Observer, threads: int) -> None:
    if database.get("banding") != (name := f"{banding.bands}x{banding.rows}"):
        drop_bands(database)
        database.put("banding", name)
    segments = database.execute("SELECT first, last, contents FROM segments ORDER BY first").fetchall()
    after = segments[-1][1] if segments else 0
    waiting = CONTENTS.count_after(database, after)
    # Small segments are made again together with the new contents, so that few ever pile up.
    while segments and segments[-1][2] <= 2 * waiting < CONTENTS_A_SEGMENT // 2:
        first, _, contents = segments.pop()
        after, waiting = first - 1, waiting + contents
    if waiting:
        observer.begin("Banding", "documents")
        observer.expect(waiting)
    keyed = in_threads(
        partial(_keyed, banding), CONTENTS.after(database, after, "signature"), threads, ahead=8
    )
    for ids, keys in _segments(keyed, observer):
        _write_segment(database, after, ids, keys, threads)
        after = int(ids[-1])
    database.commit()


def read_bands(database: Database, count: int) -> Iterator[Ints]:
    """The entries of each, sorted within each segment. Some may be of contents that are gone."""
    contents = database.one("SELECT coalesce(sum(contents), 0) FROM segments")
    for band in range(count):
        rows = database.execute("SELECT entries FROM blocks WHERE band = ?", (band,))
        entries = np.concatenate([NO_INTS, *(unseal(blob, "<i8") for (blob,) in rows)])
        if len(entries) != contents:
            raise sqlite3.DatabaseError("band entries are missing")
        yield entries


def stored_banding(database: Database) -> Banding | None:
    if (name := database.get("banding")) is None:
        return None
    if not (shape := re.fullmatch(r"([1-9]\d*)x([1-9]\d*)", str(name))):
        raise sqlite3.DatabaseError("its banding cannot be read")
    return Banding(int(shape[1]), int(shape[2]))


def look_up(database: Database, band: int, keys: Ints) -> Ints:
    """The entries of a band that have one of these keys, which are sorted."""
    blocks = ",".join(map(str, _blocks_holding(database, band, keys).tolist()))
    rows = database.execute(f"SELECT entries FROM blocks WHERE rowid IN ({blocks})")
    entries = np.concatenate([NO_INTS, *(unseal(blob, "<i8") for (blob,) in rows)])
    return entries[find(keys, unpack(entries)[0])[1]]


def _blocks_holding(database: Database, band: int, keys: Ints) -> Ints:
    query = "SELECT rowid, segment, last_entry FROM blocks WHERE band = ? ORDER BY segment, last_entry"
    block, segment, last_entry = (
        np.array(database.execute(query, (band,)).fetchall(), np.int64).reshape(-1, 3).T
    )
    last_key = unpack(last_entry)[0]
    first_key = np.where(run_starts(segment), 0, np.roll(last_key, 1))
    holding: Ints = block[np.searchsorted(keys, first_key) < np.searchsorted(keys, last_key, "right")]
    return holding


def drop_bands(database: Database) -> None:
    database.execute("DELETE FROM blocks")
    database.execute("DELETE FROM segments")


def _keyed(banding: Banding, contents: Rows) -> tuple[Ints, Keys]:
    return contents["id"], banding.short_keys(contents["signature"])


def _segments(keyed: Iterator[tuple[Ints, Keys]], observer: Observer) -> Iterator[tuple[Ints, list[Keys]]]:
    ids, keys = NO_INTS, []
    for more, their_keys in keyed:
        ids = np.append(ids, more)
        keys.append(their_keys)
        observer.advance(len(more))
        if len(ids) >= CONTENTS_A_SEGMENT:
            yield ids, keys
            ids, keys = NO_INTS, []
    if len(ids):
        yield ids, keys


def _write_segment(database: Database, after: int, ids: Ints, keys: list[Keys], threads: int) -> None:
    def blocks_of(band: int) -> list[tuple[int, int, int, bytes]]:
        entries = pack(np.concatenate([each[band] for each in keys], dtype=np.int64), ids)
        entries.sort()
        blocks = map(entries.__getitem__, steps.over(len(ids), ENTRIES_A_BLOCK))
        return [(band, after + 1, int(block[-1]), seal(block)) for block in blocks]

    database.execute("DELETE FROM segments WHERE first > ?", (after,))
    database.execute("INSERT INTO segments VALUES (?, ?, ?)", (after + 1, int(ids[-1]), len(ids)))
    bands = range(len(keys[0]))
    for band, rows in enumerate(in_threads(blocks_of, bands, threads if len(ids) > ENTRIES_A_BLOCK else 1)):
        database.execute("DELETE FROM blocks WHERE band = ? AND segment > ?", (band, after))
        database.executemany("INSERT INTO blocks VALUES (?, ?, ?, ?)", rows)
