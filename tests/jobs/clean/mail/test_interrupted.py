"""A kill at any step leaves every message whole, in its store or the quarantine."""

import os
from collections import Counter
from itertools import count
from pathlib import Path

import pytest

from support.cleaning import KILLED, QUARANTINE, tree
from support.command import dedupe, linux_only
from support.mail import marked, mbox, unrelated
from support.texts import write

pytestmark = linux_only
A, B = unrelated(2)
SEEN = marked(A, X_Mozilla_Status="0001")
STORES = {
    "mbox": {"box": mbox([A, B, SEEN, B]), "box.msf": "summary"},
    "two of them": {"Inbox": mbox([SEEN, B]), "Work": mbox([A, A])},
    "Maildir": {"new/1": A, "cur/2:2,FS": A, "cur/3:2,": B, "tmp/x": ""},
    "MH": {"1": A, "2": A, "3": B, ".mh_sequences": "unseen: 1 3\nflagged: 2\n"},
    "loose": {"1.eml": A, "2.eml": SEEN, "3.eml": B},
}


def bodies_in(*tops):
    """Drafts do not count."""
    paths = {
        path for top in tops for path in Path(top).rglob("*") if path.is_file() and path.suffix != ".tmp"
    }
    data = b"".join(path.read_bytes() for path in paths)
    return Counter({each: data.count(each.partition(b"\n\n")[2]) for each in (A, B)})


def contents():
    return {name: facts[:2] for name, facts in tree().items()}


def kill_at_each(store, quarantine, step):
    write(STORES[store], "d")
    before, bodies = contents(), bodies_in("d")
    clean = [
        "clean",
        "d",
        "--mail",
        "--across-folders",
        "--apply",
        "--quarantine",
        quarantine,
        "--no-index",
        "-j1",
    ]
    for command, then in ((clean, []), (clean, [clean]), (["undo", quarantine], [])):
        for moment in count(0, step):
            if command is not clean:
                dedupe(*clean)
            done = dedupe(*command, prelude=f"left = {moment}{KILLED}", status=None)
            assert done.returncode in (0, -9), done.err
            assert bodies_in("d", quarantine) >= bodies
            for each in then + [["undo", quarantine]] * os.path.exists(quarantine):
                dedupe(*each)
            assert contents() | {"box.msf": None} == before | {"box.msf": None}
            if not done.returncode:
                break
        assert moment > 4


def test_an_mbox_at_some_moments():
    kill_at_each("mbox", QUARANTINE, 9)


@pytest.mark.slow
@pytest.mark.parametrize("store", STORES)
def test_each_store_at_every_moment(store):
    kill_at_each(store, QUARANTINE, 1)


@pytest.mark.slow
@pytest.mark.parametrize("store", ["mbox", "Maildir"])
def test_with_the_quarantine_on_another_disk(store, other_disk):
    kill_at_each(store, other_disk, 3)
