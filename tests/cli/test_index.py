import json
import os
import shutil
import time

import pytest

from support.command import dedupe, scan, slashed
from support.texts import text, write


@pytest.fixture
def two_indexes():
    write({"a/1": text(1), "a/2": text(2), "b/3": text(3)})
    scan("a")
    scan("b", "--shingle-size", "3")


def listed():
    indexes = json.loads(dedupe("index", "list", "--format", "json").out)["indexes"]
    return {os.path.basename(each["folders"][0]): each for each in indexes}


def test_list_and_info(two_indexes):
    assert {name: each["documents"] for name, each in listed().items()} == {"a": 2, "b": 1}
    _, latest, earlier = dedupe("index", "list").out.splitlines()
    assert latest.endswith(f"{slashed(os.path.abspath('b'))}  --shingle-size 3")
    for name in ("a", earlier.split()[0], listed()["a"]["path"]):
        assert "documents:      2" in dedupe("index", "info", name).out
    assert dedupe("index", "verify", "a").out.endswith(": ok\n")


def test_an_empty_cache_lists_nothing():
    assert dedupe("index", "list").out == ""
    assert "no index belongs to '.'" in dedupe("index", "info", ".", status=2).err


def test_remove_one_or_the_stale(two_indexes):
    assert "nothing to remove" in dedupe("index", "remove", "--stale").err
    shutil.rmtree("b")
    dedupe("index", "remove", "--stale")
    assert list(listed()) == ["a"]
    dedupe("index", "remove", "a")
    assert (listed(), sorted(os.listdir("a"))) == ({}, ["1", "2"])


def test_only_indexes_are_removed():
    write({"notes": "precious", "empty": "", "d/a": "words"})
    scan("d", "--index", "index")
    for name in ("notes", "empty"):
        assert "not removed" in dedupe("index", "remove", name, status=2).err
    dedupe("index", "remove", "--index", "index")
    assert sorted(os.listdir()) == ["d", "empty", "notes"]


def test_indexes_unused_for_90_days_go_by_themselves(two_indexes, cache):
    write({"not-ours.sqlite": ""}, cache)
    for path, days in (
        (listed()["a"]["path"], 91),
        (listed()["b"]["path"], 89),
        (cache / "not-ours.sqlite", 999),
    ):
        os.utime(path, (0, time.time() - days * 86400))
    scan(".")
    assert sorted(listed()) == ["b", "work"]
    assert (cache / "not-ours.sqlite").exists()


def test_verify_never_advises_removing_a_file_that_is_no_index():
    write({"notes.csv": "name,phone\n" * 50})
    said = dedupe("index", "verify", "notes.csv", status=2).err
    assert "not a neardup index" in said
    assert "remove" not in said
