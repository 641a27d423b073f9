"""A table in columns holds what a dictionary would, and notices any damage."""

import random
import sqlite3
from contextlib import closing

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from neardup.model.columns import Strings
from neardup.store import chunks

TABLE = chunks.Table("things", number="numbers", flag="flags", name="strings")


def columns_of(rows):
    numbers, flags, names = zip(*rows.values(), strict=True)
    return {
        "id": np.array(list(rows)),
        "number": np.array(numbers),
        "flag": np.array(flags),
        "name": Strings.of(names),
    }


def rows_in(columns):
    ids, *rest = (columns[name].tolist() for name in TABLE.kinds)
    return list(zip(ids, zip(*rest, strict=True), strict=True))


@given(st.integers(0, 10**6))
def test_any_history(monkeypatch, seed):
    monkeypatch.setattr(chunks, "ROWS_A_CHUNK", 6)
    chooser, expected = random.Random(seed), {}
    with closing(sqlite3.connect(":memory:")) as database:
        TABLE.create(database)
        for _ in range(8):
            numbers = chooser.choice([[5], [-1, 254], [0, 256], [7, 2**32 + 7], [-(2**63), 2**63 - 1]])
            ids = chooser.sample(sorted(set(range(200)) - expected.keys()), chooser.randint(1, 14))
            new = {
                id: (chooser.choice(numbers), chooser.random() < 0.1, b"\0x" * chooser.randrange(2))
                for id in ids
            }
            TABLE.append(database, [columns_of(new)])
            lowest = np.array(chooser.sample(range(0, 200, 10), 3))
            gone = {id for low in lowest.tolist() for id in range(low, low + 6)} & (expected | new).keys()
            assert TABLE.drop(database, lowest, lowest + 5) == len(gone)
            expected = {id: row for id, row in (expected | new).items() if id not in gone}
            assert sorted(rows_in(TABLE.read(database))) == sorted(expected.items())
            some = chooser.sample(sorted(expected), min(4, len(expected)))
            assert rows_in(TABLE.at(database, np.array(some, np.int64))) == [
                (id, expected[id]) for id in some
            ]
            for id in some:
                assert TABLE.first_from(database, id, "number") == expected[id][0]


@pytest.mark.parametrize("change", ["count = 1", "highest = 9", "flag = number", "name = x''", "id = 'a'"])
def test_a_blob_must_be_in_its_own_place(change):
    with closing(sqlite3.connect(":memory:")) as database:
        TABLE.create(database)
        TABLE.append(database, [columns_of({1: (0, False, b"a"), 2: (1, True, b"b")})])
        database.execute(f"UPDATE things SET {change}")
        with pytest.raises(sqlite3.DatabaseError, match="checksum"):
            TABLE.read(database)
