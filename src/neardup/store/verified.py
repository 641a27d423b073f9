"""Exact similarities that earlier runs worked out, by pair of content ids."""

from neardup.model import steps
from neardup.model.arrays import find
from neardup.model.pairs import Pairs, PairTable, pair_keys
from neardup.store.database import Database
from neardup.store.encoding import seal, unseal
from neardup.store.tables import CONTENTS

PAIRS_A_ROW = 1 << 20
ROWS_BEFORE_MERGING = 32


def load_verified(database: Database, crowd: bytes | None = None) -> PairTable | None:
    """Those outside any crowd, or the matches of the crowd with this key. None if there is no row of them."""
    rows = database.execute("SELECT pairs, similarities FROM verified WHERE crowd IS ?", (crowd,))
    parts = [
        PairTable(unseal(keys, "<i8"), unseal(similarities, "<f8")).pairs() for keys, similarities in rows
    ]
    return PairTable.of(*parts) if parts else None


def save_verified(database: Database, pairs: Pairs, crowd: bytes | None = None) -> None:
    with database:
        if crowd:
            database.execute("DELETE FROM verified WHERE crowd IS NOT NULL")
        _insert(database, pairs, crowd)
        if database.one("SELECT count(*) FROM verified WHERE length(pairs) < 65536") > ROWS_BEFORE_MERGING:
            prune_verified(database)


def prune_verified(database: Database) -> None:
    """Merge the rows, leaving out pairs of contents that are gone."""
    live, known = CONTENTS.read(database, "id")["id"], (load_verified(database) or PairTable.of()).pairs()
    database.execute("DELETE FROM verified WHERE crowd IS NULL")
    _insert(database, known.where(find(live, known.a)[1] & find(live, known.b)[1]), None)


def _insert(database: Database, pairs: Pairs, crowd: bytes | None) -> None:
    columns = pair_keys(pairs.a, pairs.b), pairs.similarity
    for some in steps.over(max(1, len(pairs.a)), PAIRS_A_ROW):
        blobs = (seal(column[some]) for column in columns)
        database.execute("INSERT INTO verified VALUES (?, ?, ?)", (crowd, *blobs))
