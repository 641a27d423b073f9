"""The index as a file."""

import json
import os
import sqlite3
from contextlib import closing

from support.command import scan
from support.texts import text, write


def test_the_file_is_stamped():
    write({"a": text(1)}, "d")
    scan("d", "--index", "index", "--shingle-size", "4")
    with closing(sqlite3.connect("index")) as database:
        assert database.execute("PRAGMA application_id").fetchone() == (0x6E647570,)
        assert database.execute("PRAGMA user_version").fetchone() == (2,)
        (settings,) = database.execute("SELECT value FROM meta WHERE key = 'settings'").fetchone()
    assert json.loads(settings) == {"shingle_size": 4, "signature_size": 256, "sketch": "fast"}


def test_the_cache_has_one_index_for_each_set_of_paths_and_shingling(cache):
    write({"a/1": text(1), "b/2": text(2)})
    scan("a", "b", "--no-index")
    assert not cache.exists()
    scan("a", "b")
    assert scan(os.path.abspath("b"), "./a/", "-t", "0.9")["summary"]["reused"] == 2
    assert len(os.listdir(cache)) == 1
    scan("a")
    scan("a", "--shingle-size", "3")
    assert len(os.listdir(cache)) == 3
