"""`clean` and `undo`."""

import json
import os
import shutil
import tarfile
from pathlib import Path

import pytest

from neardup.jobs.clean.applying import apply
from neardup.jobs.clean.clean import plan_cleaning
from neardup.jobs.clean.orders import Orders
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Settings

from support.cleaning import QUARANTINE, everything, tree
from support.command import (
    any_names,
    dedupe,
    files_up_to,
    linux_only,
    obey_permissions,
    posix_only,
    scan,
    slashed,
)
from support.mail import maildir, mbox, unrelated
from support.texts import chain, edited, numbered, text, write

THREE = {"a": text(1), "b": text(1), "sub/c": text(1)}


def test_without_apply_it_only_shows_a_plan():
    write({**THREE, "near": edited(1)}, "d")
    done = dedupe("clean", "d", env={"DEDUPE_APPLY": "1"})
    assert sorted(os.listdir("d")) == ["a", "b", "near", "sub"]
    assert [name in done.out for name in ("d/b", "d/sub/c", "d/near")] == [True, True, False]
    assert QUARANTINE in done.err
    assert "--near would move 1 more" in done.err


def test_of_three_identical_files_one_stays_and_undo_restores_the_rest():
    write(THREE, "d")
    os.chmod("d/b", 0o500)
    os.utime("d/b", (1e9, 1e9))
    before = tree()
    dedupe("clean", "d", "--apply")
    assert list(tree()) == ["a"]
    for flags in ([], ["--hidden"]):
        summary = scan("d", *flags)["summary"]
        assert (summary["documents"], summary["skipped"]) == (1, {"quarantine": 1})
    shutil.rmtree("d/sub")
    dedupe("undo", QUARANTINE)
    assert tree() == before


def test_a_file_is_never_dropped_through_a_chain():
    write(numbered(chain(3, shift=12)), "d")
    dedupe("clean", "d", "--near", "--apply")
    assert sorted(tree()) == ["00000.txt", "00002.txt"]


@any_names
def test_awkward_names_are_moved_and_their_look_alikes_are_not():
    names = ["x\u2003", "x\n", os.fsdecode(b"x\xe0"), "-x *"]
    write({"a": text(1), "x": text(2), **dict.fromkeys(names, text(1))}, "d")
    before = tree()
    dedupe("clean", "d", "--apply")
    assert tree() == {name: before[name] for name in ("a", "x")}
    dedupe("undo", QUARANTINE)
    assert tree() == before


@posix_only
def test_references_mail_stores_and_git_work_trees_are_left_alone():
    (first,) = unrelated(1)
    maildir("d/M", {"cur/1:2,": first, "cur/2:2,": first})
    write({"box": mbox([first] * 2), "repo/.git/HEAD": "x", "repo/a": text(1), "repo/b": text(1)}, "d")
    write({"ref/a": text(2), "ref/b": text(2), "z": text(2)}, "d")
    before = tree()
    done = dedupe("clean", "d", "--reference", "d/ref", "--near", "--apply")
    assert before.keys() - tree().keys() == {"z"}
    assert "dedupe export" in done.err
    dedupe("clean", "d", "--reference", "d/ref", "--in-git", "--apply")
    assert before.keys() - tree().keys() == {"z", "repo/b"}


@pytest.mark.parametrize(("changed", "moved"), [("a", []), ("b", ["d/sub/c"])])
def test_a_file_or_keeper_that_changed_since_the_plan_stops_the_move(changed, moved):
    write(THREE, "d")
    cleaning = plan_cleaning(Inputs(("d",)), Settings(jobs=1), Orders(QUARANTINE), Observer())
    status = os.stat(f"d/{changed}")
    write({changed: text(1)[::-1]}, "d")
    os.utime(f"d/{changed}", ns=(status.st_atime_ns, status.st_mtime_ns))
    steps = apply(cleaning, cleaning.steps, Orders(QUARANTINE), Observer())
    assert [slashed(drop.name.id) for step in steps for drop in step.drops] == moved
    assert "has changed since it was compared" in cleaning.plan.errors[0].reason


def test_interactive_asks_about_each_cluster():
    write({f"{seed}{copy}": text(seed) for seed in range(4) for copy in "ab"}, "d")
    dedupe("clean", "d", "--interactive", stdin=b"what?\nn\ny\n\n")
    assert sorted(tree()) == ["0a", "0b", "1a", "2a", "2b", "3a", "3b"]


def test_undo_overwrites_nothing_and_can_be_run_again():
    write(THREE, "d")
    dedupe("clean", "d", "--apply")
    write({"d/b": "mine"})
    assert "another file has its name" in dedupe("undo", QUARANTINE, status=3).err
    assert (Path("d/b").read_text(), Path("d/sub/c").read_text()) == ("mine", text(1))
    os.remove("d/b")
    dedupe("undo", QUARANTINE)
    assert Path("d/b").read_text() == text(1)


def test_a_quarantine_works_after_its_folder_was_renamed():
    write(THREE, "d")
    before = tree()
    dedupe("clean", "d", "--apply")
    os.rename("d", "e")
    dedupe("undo", "e/.dedupe-quarantine")
    assert (tree("e"), os.path.exists("d")) == (before, False)


def test_a_folder_with_other_files_is_no_quarantine():
    write(THREE, "d")
    write({"mine/x": "x"})
    assert "quarantine" in dedupe("clean", "d", "--apply", "--quarantine", "mine", status=2).err
    assert "not a quarantine" in dedupe("undo", "mine", status=2).err


@posix_only
def test_a_journal_of_format_1_is_undone():
    """Released journals look like this, so it must never be changed."""
    here = json.dumps(os.getcwd())[1:-1]
    journal = (
        f'{{"journal": 1, "quarantine": "{here}/q"}}\n'
        f'{{"original": "{here}/d/b", "stored": "1/d/b", "keeper": "{here}/d/a", "size": 2, '
        '"digest": "00", "mode": 384, "accessed_ns": 5000000000, "modified_ns": 7000000000}\n'
    )
    write({"q/dedupe-journal.jsonl": journal, "q/1/d/b": "hi"})
    dedupe("undo", "q")
    assert tree() == {"b": (b"hi", 0o100600, 7 * 10**9)}


@posix_only
def test_a_quarantine_of_the_first_release_is_added_to_and_undone():
    with tarfile.open(Path(__file__).with_name("journal1.tar.xz")) as sample:
        sample.extractall(filter="data")
    for folder in ("d", "before"):
        write({"x": text(1), "y": text(1)}, folder)
        for name in "xy":
            os.utime(f"{folder}/{name}", (1e9, 1e9))
    journal, versions = Path(QUARANTINE, "dedupe-journal.jsonl"), []
    for command in (["clean", "d", "--link", "hard", "--apply"], ["undo", QUARANTINE]):
        dedupe(*command)
        versions.append(json.loads(journal.read_text().splitlines()[0])["journal"])
    assert (tree(), versions) == (tree("before"), [2, 1])


@posix_only
def test_a_quarantine_with_a_folder_and_a_link_is_added_to_and_undone():
    with tarfile.open(Path(__file__).with_name("journal2.tar.xz")) as sample:
        sample.extractall(filter="data")
    for folder in ("d", "before"):
        write({"box": mbox(unrelated(1) * 2)}, folder)
        os.utime(f"{folder}/box", (1e9, 1e9))
    dedupe("clean", "d", "--mail", "--apply")
    assert Path(QUARANTINE, "dedupe-journal.jsonl").read_text().startswith('{"journal": 3')
    dedupe("undo", QUARANTINE)
    assert everything() == everything("before")


@pytest.mark.parametrize("line", ['{"original": ', '{"stored": "../../x"}'])
def test_a_damaged_journal_is_refused_by_line(line):
    write({"q/dedupe-journal.jsonl": '{"journal": 1, "quarantine": "/q"}\n' + line})
    assert "line 2" in dedupe("undo", "q", status=2).err


@linux_only
def test_a_move_that_is_refused_costs_only_that_file(other_disk):
    write(THREE, "d")
    os.chmod("d/sub", 0o500)
    dedupe("clean", "d", "--apply", "--quarantine", other_disk, status=3, preexec_fn=obey_permissions)
    assert sorted(tree()) == ["a", "sub/c"]
    assert sorted(tree(other_disk)) == ["1/d/b", "dedupe-journal.jsonl"]


@linux_only
def test_a_copy_to_another_file_system_that_fails_half_way_leaves_the_file(other_disk):
    write(dict.fromkeys("ab", bytes(3 << 20)), "d")
    before = tree()
    dedupe("clean", "d", "--apply", "--quarantine", other_disk, status=3, prelude=files_up_to(2 << 20))
    assert (tree(), list(tree(other_disk))) == (before, ["dedupe-journal.jsonl"])


@posix_only
def test_stores_stay_with_raw_too_and_so_does_the_target_of_a_link():
    (first,) = unrelated(1)
    maildir("d/M", {"cur/1:2,": first, "cur/2:2,": first})
    write({"Inbox": mbox([first]), "Archive": mbox([first]), "a": text(1), "b": text(1)}, "d")
    os.symlink("b", "d/link")
    assert "nothing to move" in dedupe("clean", "d", "--raw").err
