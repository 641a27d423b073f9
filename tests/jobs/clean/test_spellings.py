"""Names that differ only in letter case or Unicode form, which some file systems take for one."""

import json
import os
import unicodedata
from pathlib import Path, PurePosixPath, PureWindowsPath

import pytest

from neardup.model.paths import folded_name, real_path

from support.cleaning import QUARANTINE, going, plan, tree
from support.command import dedupe, groups, linux_only, scan
from support.texts import text, write

ALIKE = ["Read.txt", "read.txt", "caf\u00e9", "cafe\u0301", "Docs/a", "docs/b", "DOCS", "end", "end."]


def copies():
    write({f"zz/{name}": text(name) for name in ALIKE}, "d")
    write({str(number): text(name) for number, name in enumerate(ALIKE)}, "d")
    return tree()


@linux_only
def test_no_folder_of_the_quarantine_gets_two_names_that_are_alike():
    before = copies()
    assert len(going(plan("d", "--apply"))) == len(ALIKE)
    for _, folders, files in os.walk(QUARANTINE):
        names = [unicodedata.normalize("NFC", name).lower().rstrip(".") for name in folders + files]
        assert len(set(names)) == len(names)
    dedupe("undo", QUARANTINE)
    assert tree() == before


@pytest.mark.slow
@linux_only
def test_they_all_come_back_from_a_quarantine_that_ignores_case(caseless_disk):
    before = copies()
    assert len(going(plan("d", "--apply", "--quarantine", caseless_disk / "q"))) == len(ALIKE)
    dedupe("undo", caseless_disk / "q")
    assert tree() == before


@pytest.mark.slow
@pytest.mark.parametrize("typed", ["d/MASTERS/Stra\u00dfe \u00c9", "D/masters/stra\u00dfe \u00e9"])
def test_a_reference_typed_in_another_case_protects_its_files(caseless_disk, typed):
    masters = "d/Masters/Stra\u00dfe \u00c9"
    write(dict.fromkeys([f"{masters}/a.txt", f"{masters}/b.txt", "d/c.txt"], text(1)), caseless_disk)
    report = plan("d", "--reference", typed, "--apply", cwd=caseless_disk)
    assert going(report) == ["c.txt"]
    assert sorted(os.listdir(caseless_disk / masters)) == ["a.txt", "b.txt"]


@pytest.mark.slow
def test_a_folder_under_two_spellings_is_no_copy_of_itself(caseless_disk):
    write({"Docs/a.txt": text(1), "Docs/b.txt": text(2)}, caseless_disk)
    report = scan("Docs", "docs", "DOCS/A.TXT", cwd=caseless_disk)
    assert (groups(report), report["summary"]["documents"]) == ([], 2)


@linux_only
def test_where_case_counts_two_spellings_are_two_folders():
    write({"d/ab/1": text(1), "d/AB/1": text(1)})
    assert going(plan("d", "--reference", "d/ab")) == ["AB/1"]
    assert going(plan("d", "--reference", "d/AB")) == ["ab/1"]
    assert Path("d/ab/1").exists()


def test_a_folder_is_listed_once_however_many_of_its_names_are_asked_for(monkeypatch):
    write(dict.fromkeys(names := [f"\u00e9{number}" for number in range(20)], "x"), "d")
    listed, list_folder = [], os.listdir
    monkeypatch.setattr(os, "listdir", lambda folder: listed.append(folder) or list_folder(folder))
    assert [os.path.basename(real_path(f"d/{name}")) for name in names] == names
    assert [os.path.basename(each) for each in listed].count("d") == 1


def test_folding_joins_what_ntfs_or_apfs_would():
    for names in (["\u0131", "I", "i"], ["\u212b", "\u00e5", "A\u030a"], ["\u03c2", "\u03a3"], ["a. ", "A"]):
        assert len(set(map(folded_name, names))) == 1
    assert folded_name("e") != folded_name("\u00e9")


def test_a_quarantine_that_another_system_wrote_is_undone_where_it_now_lies():
    write({"a": text(1), "sub/b": text(1)}, "d")
    before = tree()
    plan("d", "--apply")
    journal = Path(QUARANTINE, "dedupe-journal.jsonl")
    head, entry = map(json.loads, journal.read_text().splitlines())
    there = PurePosixPath("/Volumes/Disk/d") if os.name == "nt" else PureWindowsPath("E:/d")
    head["quarantine"], entry["keeper"] = str(there / ".dedupe-quarantine"), str(there / "a")
    for original, status in ((there.parent / "outside", 2), (there / "sub/b", 0)):
        journal.write_text(json.dumps(head) + "\n" + json.dumps(entry | {"original": str(original)}))
        assert ("another system" in dedupe("undo", QUARANTINE, status=status).err) == bool(status)
    assert tree() == before
