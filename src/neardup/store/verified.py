"""Exact similarities that earlier runs worked out, by pair of content ids."""

from typing import NamedTuple

import numpy as np

from neardup.model.arrays import NO_INTS, Floats, Ints, find, unpack
from neardup.store.database import Database
from neardup.store.encoding import seal, unseal
from neardup.store.tables import CONTENTS

PAIRS_A_ROW = 1 << 20
ROWS_BEFORE_MERGING = 32


class Verified(NamedTuple):
    pairs: Ints  # packed ids, the lower first
    similarities: Floats

    @classmethod
    def merged(cls, parts: list["Verified"]) -> "Verified":
        pairs = np.concatenate([NO_INTS, *(part.pairs for part in parts)])
        similarities = np.concatenate([np.empty(0), *(part.similarities for part in parts)])
        order = np.argsort(pairs, kind="stable")
        return cls(pairs[order], similarities[order])


def load_verified(database: Database) -> Verified:
    return Verified.merged(_rows(database, None))


def save_verified(database: Database, new: Verified) -> None:
    with database:
        _insert(database, None, new)
        if database.one("SELECT count(*) FROM verified WHERE length(pairs) < 65536") > ROWS_BEFORE_MERGING:
            prune_verified(database)


def prune_verified(database: Database) -> None:
    """Merge the rows, leaving out pairs of contents that are gone."""
    live = CONTENTS.read(database, "id")["id"]
    known = load_verified(database)
    a, b = unpack(known.pairs)
    keep = find(live, a)[1] & find(live, b)[1]
    database.execute("DELETE FROM verified WHERE crowd IS NULL")
    _insert(database, None, Verified(known.pairs[keep], known.similarities[keep]))


def load_crowd(database: Database, key: bytes) -> Verified | None:
    """The links of the last crowd that was joined, if it had this key."""
    return Verified.merged(rows) if (rows := _rows(database, key)) else None


def save_crowd(database: Database, key: bytes, links: Verified) -> None:
    with database:
        database.execute("DELETE FROM verified WHERE crowd IS NOT NULL")
        _insert(database, key, links)


def _rows(database: Database, crowd: bytes | None) -> list[Verified]:
    rows = database.execute("SELECT pairs, similarities FROM verified WHERE crowd IS ?", (crowd,))
    return [Verified(unseal(pairs, "<i8"), unseal(similarities, "<f8")) for pairs, similarities in rows]


def _insert(database: Database, crowd: bytes | None, results: Verified) -> None:
    for start in range(0, max(1, len(results.pairs)), PAIRS_A_ROW):
        pairs, similarities = (seal(column[start : start + PAIRS_A_ROW]) for column in results)
        database.execute("INSERT INTO verified VALUES (?, ?, ?)", (crowd, pairs, similarities))
