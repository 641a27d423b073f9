"""A rescan equals a first scan, and does only the work that the changes call for."""

import json
import os
import random
import shutil
from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from neardup.files import listing
from neardup.match import candidates
from neardup.pipeline import update
from neardup.store import bands, chunks, contents, sources, upkeep, writer
from neardup.store.database import open_existing

from support import formats
from support.command import dedupe, groups, linux_only, obey_permissions, posix_only, scan
from support.library import Work, scan_here
from support.texts import chain, edited, numbered, settle, text, write

CONTENTS = [
    *chain(10, size=40, shift=2),
    text(1),
    edited(1),
    "short",
    "?",
    "",
    "\0" * 9000 + "a",
    "\0" * 9000 + "b",
]
NAMES = st.sampled_from([f"d/{folder}{number}" for folder in ("", "sub/") for number in range(6)])


class History(RuleBasedStateMachine):
    def __init__(self):
        super().__init__()
        shutil.rmtree("d", ignore_errors=True)
        Path("d/sub").mkdir(parents=True)
        Path("index").unlink(missing_ok=True)
        self.threshold = 0.7

    @rule(names=st.lists(NAMES, min_size=1), seed=st.integers(0, 999))
    def add_or_edit(self, names, seed):
        write(dict(zip(names, random.Random(seed).choices(CONTENTS, k=len(names)), strict=True)))

    @rule(name=NAMES, content=st.sampled_from(CONTENTS[:12]))
    def add_a_costly_file(self, name, content):
        write({name: formats.docx([content])})

    @precondition(lambda _: any(path.is_file() for path in Path("d").rglob("*")))
    @rule(data=st.data(), new=st.none() | NAMES)
    def rename_or_delete(self, data, new):
        old = data.draw(st.sampled_from(sorted(path for path in Path("d").rglob("*") if path.is_file())))
        old.replace(new) if new else old.unlink()

    @rule(threshold=st.sampled_from([0.1, 0.4, 0.7, 0.9, 1]))
    def change_threshold(self, threshold):
        self.threshold = threshold

    @invariant()
    def a_rescan_equals_a_first_scan(self):
        settle()
        *again, again_result = scan_here("d", index="index", threshold=self.threshold)
        *first, first_result = scan_here("d", threshold=self.threshold)
        assert [list(each.items()) for each in again] == [list(each.items()) for each in first]
        assert list(again_result.clusters) == list(first_result.clusters)
        assert again_result.folders == first_result.folders
        assert again_result.summary.bytes_only == first_result.summary.bytes_only
        upkeep.verify("index")


@pytest.mark.parametrize("examples", [2, pytest.param(25, marks=pytest.mark.slow)])
def test_any_history(monkeypatch, examples):
    monkeypatch.setattr(candidates, "LARGEST_BUCKET", 4)
    monkeypatch.setattr(bands, "ENTRIES_A_BLOCK", 3)
    monkeypatch.setattr(contents, "ROWS_BEFORE_MERGING", 2)
    monkeypatch.setattr(writer, "WASTED_SHARE", 0.8)
    monkeypatch.setattr(chunks, "ROWS_A_CHUNK", 4)
    run_state_machine_as_test(History, settings=settings(max_examples=examples, stateful_step_count=15))


def work_of(**options):
    scan_here("d", index="index", observer=(work := Work()), **options)
    return work.done


def test_verified_pairs_are_not_verified_again():
    write(
        numbered(
            [edited(seed // 2, edits=seed % 2) for seed in range(40)]
            + [text("same", 190) + f" {n}" for n in range(100)]
        ),
        "d",
    )
    settle()
    first = work_of()
    assert (first["Verifying"], first["Reading again"]) == (20, 100)
    assert {stage for stage, count in work_of().items() if count} == {"Reading", "Joining"}
    assert set(work_of(pairs=False)) == {"Reading"}, "the last result was not reused"
    os.rename("d/00000.txt", "d/renamed")
    write({"00003.txt": edited(1, edits=3)}, "d")
    assert work_of()["Verifying"] == 1


@posix_only
def test_the_last_result_is_not_reused_for_other_names_or_roles():
    write(
        {f"{folder}/{n}": edited(n, edits=edits) for edits, folder in enumerate("ab") for n in range(4)}, "d"
    )
    os.symlink("d", "link")
    os.utime("d/b/0", (1, 1))
    settle()
    runs = [
        "d/a d/b",
        "d/b d/a",
        "link/a d/b",
        "d/a d/b --keep oldest",
        "d/a --reference d/b",
        "d --across d/a",
    ]
    for arguments in map(str.split, runs):
        again, first = scan(*arguments, "--index", "index"), scan(*arguments, "--no-index")
        assert (again["clusters"], again["folders"]) == (first["clusters"], first["folders"])


@pytest.mark.parametrize("flags", [["-t", "0.5"], ["-t", "0.95"], ["-t", "0.1"], ["--shingle-size", "2"]])
def test_other_settings_give_what_a_first_scan_would(flags):
    write(numbered([*chain(12), text(1), edited(1, edits=12)]))
    settle()
    scan(".")
    again = scan(".", *flags)
    assert again["clusters"] == scan(".", *flags, "--no-index")["clusters"]
    assert again["summary"]["read"] == (0 if "-t" in flags else 14)


@posix_only
def test_an_edit_of_the_same_size_with_its_time_put_back_is_noticed():
    write({"a": "one two", "b": "one two"})
    settle()
    before = os.stat("b")
    assert groups(scan("."))
    write({"b": "one six"})
    os.utime("b", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert groups(scan(".")) == []


def test_a_file_stamped_too_recently_is_read_again(monkeypatch):
    write({"a": text(1)}, "d")
    with monkeypatch.context() as patch:
        patch.setattr(listing, "FINE_TICK_NS", 10**12)
        work_of()
    settle()
    assert [scan_here("d", index="index")[2].summary.read for _ in range(2)] == [1, 0]


@pytest.mark.parametrize("new", [text(2), edited(1, edits=1), None])
def test_a_file_that_changes_during_the_scan_is_reported_as_it_then_is(new):
    class Meddler(Work):
        def begin(self, stage, unit):
            super().begin(stage, unit)
            if stage == "Joining" and not self.done["Joining"]:
                write({"d/b": new}) if new else os.remove("d/b")

    write({"a": text(1), "b": edited(1)}, "d")
    settle()
    during = scan_here("d", index="index", observer=Meddler())[:2]
    assert during == scan_here("d")[:2] == scan_here("d", index="index")[:2]


def test_other_reading_code_reads_again(monkeypatch):
    write({"a": text(1), "b.pdf": formats.pdf(["words"])}, "d")
    settle()
    work_of()
    monkeypatch.setattr(sources, "_version_of", lambda library: "another")
    assert scan_here("d", index="index")[2].summary.read == 1
    monkeypatch.setattr(update, "READING_VERSION", -1)
    assert scan_here("d", index="index")[2].summary.read == 2


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("suffix", ["jsonl", "csv"])
def test_a_new_file_is_verified_against_rows_without_parsing_them_all(suffix, encoding):
    rows = [f"é {text(seed)}" for seed in range(50)]
    lines = (
        [json.dumps({"t": row}) for row in rows]
        if suffix == "jsonl"
        else ["n,t", *(f'1,"\n{row}"' for row in rows)]
    )
    write({f"rows.{suffix}": "\r\n".join(lines).encode(encoding)}, "d")
    settle()
    scan("d", "--field", "t")
    write({"new": edited(30)}, "d")
    done = dedupe("scan", "d", "--field", "t", "-v", "--format", "paths")
    assert done.out == f"d/new\nd/rows.{suffix}#31\n\n"
    assert f"Reading again: {2 if encoding == 'utf-16' else 1} files" in done.err


@linux_only
def test_a_folder_that_is_missing_or_unreadable_keeps_its_entries():
    write({"a": text(1), "sub/b": text(1)}, "d")
    settle()
    scan("d")
    os.rename("d", "away")
    dedupe("scan", "d", status=2)
    os.rename("away", "d")
    for folder, status in (("d", 2), ("d/sub", 3)):
        os.chmod(folder, 0)
        assert "permission denied" in dedupe("scan", "d", status=status, preexec_fn=obey_permissions).err
        os.chmod(folder, 0o700)
    assert scan("d")["summary"]["reused"] == 2


def test_the_empty_mount_point_of_a_disk_is_an_error(monkeypatch):
    write({"a": text(1)}, "d")
    settle()
    with monkeypatch.context() as patch:
        patch.setattr(os.path, "ismount", lambda path: True)
        work_of()
    os.rename("d", "away")
    os.mkdir("d")
    assert "not mounted" in dedupe("scan", "d", "--index", "index", status=2).err
    assert upkeep.describe("index").documents == 1


def test_a_named_index_keeps_other_folders():
    write({"a/1": text(1), "b/2": text(1)})
    settle()
    scan("a", "--index", "index")
    assert groups(scan("b", "--index", "index")) == []
    assert scan("a", "b", "--index", "index")["summary"]["reused"] == 2


@pytest.mark.slow
def test_a_thousand_small_updates_leave_it_about_as_small_as_a_fresh_one():
    chooser = random.Random(1)
    write(numbered([edited(seed // 2, 60, edits=seed % 2) for seed in range(600)]), "d")
    largest = 0
    for number in range(1000):
        name = chooser.randrange(600)
        write({f"{name:05}.txt": f"{text(name // 2, 60)} v{number}"}, "d")
        work_of(pairs=False)
        largest = max(largest, os.path.getsize("index"))
    scan_here("d", index="fresh")
    assert largest <= 1.5 * os.path.getsize("fresh")
    with closing(open_existing("index")) as database:
        assert database.one("SELECT count(*) FROM segments") <= 8
