"""`clean --link`."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

from support.cleaning import QUARANTINE, everything, going, plan
from support.command import dedupe, linux_only, posix_only
from support.texts import edited, text, write

pytestmark = posix_only


@pytest.fixture
def files():
    write({"a": text(1), "b": text(1), "sub/c": text(1), "near": edited(1)}, "d")
    os.chmod("d/b", 0o600)
    os.utime("d/b", (1e9, 1e9))
    return everything()


def test_hard_links_take_the_place_of_identical_copies_until_undo(files):
    done = dedupe("clean", "d", "--link", "hard")
    assert ("would link 2 files" in done.err, done.out.count("its mode 600 becomes")) == (True, 1)
    assert everything() == files
    dedupe("clean", "d", "--link", "hard", "--apply")
    assert [os.path.samefile("d/a", f"d/{name}") for name in ("b", "sub/c", "near")] == [True, True, False]
    assert "2 linked files" in dedupe("undo", QUARANTINE).err
    assert everything() == files


def test_undo_keeps_what_was_done_to_a_linked_file(files):
    dedupe("clean", "d", "--link", "hard", "--apply")
    os.remove("d/sub/c")
    write({"d/sub/c": "replaced", "d/b": "edited"})
    assert "was edited while it was a hard link" in dedupe("undo", QUARANTINE).err
    assert [Path("d", name).read_text() for name in ("a", "b", "sub/c")] == ["edited", "edited", "replaced"]
    assert not os.path.samefile("d/a", "d/b")


def test_a_program_is_not_linked_to_a_file_that_cannot_be_run(files):
    os.chmod("d/b", 0o755)
    report = plan("d", "--link", "hard")
    assert (going(report), report["summary"]["left_alone"]) == (["sub/c"], {"access": 1})
    assert "cannot go with --near" in dedupe("clean", "d", "--link", "--near", status=2).err


@linux_only
def test_without_reflinks_nothing_is_changed_and_that_is_said_once(files):
    if not subprocess.run(["cp", "--reflink=always", "d/a", "clone"], capture_output=True).returncode:
        pytest.skip("this file system has reflinks")
    done = dedupe("clean", "--link", "d", "--apply", status=3)
    assert (done.err.count("--link hard"), everything()) == (1, files)


@pytest.mark.slow
def test_reflinks_share_the_space_and_stay_files_of_their_own(with_reflinks):
    def is_shared():
        return "shared" in subprocess.run(["filefrag", "-v", "d/b"], capture_output=True, text=True).stdout

    if not shutil.which("filefrag"):
        pytest.skip("needs filefrag")
    write(dict.fromkeys("ab", text(1, 50_000)), "d")
    os.chmod("d/b", 0o700)
    os.setxattr("d/b", "user.tag", b"red")
    before = everything()
    for command, shared in ((["clean", "d", "--link", "--apply"], True), (["undo", QUARANTINE], False)):
        dedupe(*command)
        assert (everything(), os.getxattr("d/b", "user.tag"), is_shared()) == (before, b"red", shared)
