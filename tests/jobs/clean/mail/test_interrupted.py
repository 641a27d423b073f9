"""A kill at any step leaves every message whole, in its store or the quarantine."""

import os
from collections import Counter
from itertools import count
from pathlib import Path

import pytest

from support.cleaning import KILLED, QUARANTINE, tree
from support.command import dedupe, linux_only
from support.mail import marked, mbox, message, unrelated
from support.texts import text, write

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
        path for top in tops for path in Path(top).rglob("*") if path.is_file() and ".tmp" not in path.name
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


def killed_at(name):
    """As a `prelude`: where a file is about to be renamed or removed whose name has this in it."""
    return (
        "import os, sys\ndef hook(event, args):\n"
        f"    if event in ('os.rename', 'os.remove') and {name!r} in args[0]:\n"
        "        os.kill(os.getpid(), 9)\nsys.addaudithook(hook)"
    )


def test_a_deleted_twin_does_not_pass_for_a_message_that_is_in_doubt():
    near = message(text(0, 40) + " more", "other")
    write({"d/box": (before := mbox([A, marked(near, X_Status="D"), near]))})
    dedupe("clean", "d", "--mail", "--near", "--apply", prelude=killed_at(".pending"), status=-9)
    dedupe("undo", QUARANTINE)
    assert Path("d/box").read_bytes() == before


@pytest.mark.slow
def test_mail_that_lands_in_the_old_file_outlasts_a_kill():
    write({"d/box": mbox([A, A])})
    dedupe("clean", "d", "--mail", "--apply", prelude=killed_at(".pending"), status=-9)
    (old,) = Path("d").glob(".dedupe-*.tmp.*")
    with old.open("ab") as agent:
        assert (
            "still has the old file open"
            in dedupe("clean", "d", "--mail", "--apply", "--wait", "0", status=3).err
        )
        agent.write(mbox([B]))
    dedupe("clean", "d", "--mail", "--apply", "--hidden", "--across-folders", "--prefer", ".*")
    assert {name: data for name, (data, *_) in tree().items()} == {"box": mbox([A, B])}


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
