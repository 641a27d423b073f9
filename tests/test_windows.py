"""What is peculiar to Windows. `scripts/wine` runs these on Linux."""

import ctypes
import json
import os
import stat
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import pytest

from neardup.model.observer import Observer
from neardup.store.lock import locked

from support import formats, mail
from support.cleaning import QUARANTINE, going, plan, tree
from support.command import COMMAND, dedupe, groups, report_of, scan, start
from support.texts import edited, numbered, settle, text, write

pytestmark = pytest.mark.skipif(os.name != "nt", reason="needs Windows")
FOREIGN = "\u65e5\u672c \u041f\u0440\u0438\u0432\u0435\u0442 \U0001f6b2"


@pytest.fixture
def other_drive(tmp_path):
    if Path(drive := os.environ.get("NEARDUP_TEST_DRIVE", tmp_path)).drive == tmp_path.drive:
        pytest.skip("NEARDUP_TEST_DRIVE does not name a folder on another drive")
    (folder := Path(drive, os.urandom(4).hex())).mkdir(parents=True)
    return folder


@contextmanager
def held_alone(path):
    """As Word holds a document."""
    kernel, reading, existing = ctypes.WinDLL("kernel32"), 0x80000000, 3
    kernel.CreateFileW.restype = ctypes.c_void_p
    handle = kernel.CreateFileW(path, ctypes.c_uint(reading), 0, None, existing, 0, None)
    yield
    kernel.CloseHandle(ctypes.c_void_p(handle))


def set_attributes(path, attributes):
    assert ctypes.WinDLL("kernel32").SetFileAttributesW(path, attributes)


def test_scan_rescan_clean_undo_and_check_with_long_and_foreign_names():
    deep = "/".join([FOREIGN + "x" * 40] * 7)
    write(
        {"a.txt": text(1), f"{deep}/b.txt": text(1), f"{deep}/c.docx": formats.WRITERS["docx"]([edited(1)])},
        "d",
    )
    settle()
    before, names = tree(), ["d/a.txt", f"d/{deep}/b.txt", f"d/{deep}/c.docx"]
    assert len(names[1]) > 300
    assert groups(scan("d")) == [names]
    assert scan("d")["summary"]["reused"] == 3
    assert len(report_of("check", "d", "--all-files", status=1)["findings"]) == 2
    assert len(going(plan("d", "--near", "--apply"))) == 2
    assert list(tree()) == ["a.txt"]
    dedupe("undo", QUARANTINE)
    assert tree() == before


def test_names_reach_a_pipe_in_utf8_and_with_backslashes():
    write({f"{FOREIGN}.txt": text(1), "sub/a.txt": text(1)}, "d")
    assert dedupe("scan", "d", "--format", "paths").stdout.decode().split("\n")[1] == f"d\\{FOREIGN}.txt"
    report = json.loads(dedupe("scan", "./d", "--format", "json").stdout)
    assert groups(report)[0][0] == ".\\d\\sub\\a.txt"
    assert FOREIGN in dedupe("scan", f"no {FOREIGN}", status=2).err


@pytest.mark.parametrize("codec", ["oem", "mbcs", "utf-16", "utf-8-sig"])
def test_a_list_of_files_in_each_encoding_that_a_shell_writes(codec):
    write({"caf\u00e9.txt": text(1), "b.txt": text(1), "list": "caf\u00e9.txt\r\nb.txt\r\n".encode(codec)})
    assert groups(scan("--files-from", "list")) == [["b.txt", "caf\u00e9.txt"]]


def test_wildcards_are_expanded_in_paths_and_not_in_options():
    write(dict.fromkeys(["a[1].txt", "b.txt", "c.log", "e.log", "my files/old/f.txt", "my files/g"], text(1)))
    assert groups(scan("*.txt")) == [["a[1].txt", "b.txt"]]
    assert scan(".", "--exclude", "*.log", "--exclude", "my files\\old")["summary"]["skipped"] == {
        "excluded": 3
    }
    assert scan('my files"')["summary"]["documents"] == 2


def test_the_hint_to_undo_can_be_pasted_into_cmd():
    write({"a": text(1), "b": text(1)}, "my files")
    hint = dedupe("clean", "my files", "--apply").stderr.decode().split("`dedupe")[1].split("`")[0]
    subprocess.run(subprocess.list2cmdline(COMMAND) + hint, shell=True, check=True, capture_output=True)
    assert Path("my files/b").exists()


def test_a_quarantine_and_paths_on_another_drive(other_drive):
    write(
        {
            "a": text(1),
            "b": text(1),
            "x/1": text(2),
            "x/2": text(3),
            "x - Copy/1": text(2),
            "x - Copy/2": text(3),
        },
        "d",
    )
    write({"far": text(1)}, other_drive / "e")
    for name in ("d/b", "d/x - Copy/1"):
        os.chmod(name, stat.S_IREAD)
    before, quarantine = (tree(), tree(other_drive / "e")), other_drive / "q"
    plan("d", other_drive / "e", "--apply", "--quarantine", quarantine)
    assert (sorted(os.listdir("d")), os.listdir(other_drive / "e")) == (["a", "x"], [])
    dedupe("undo", quarantine)
    assert (tree(), tree(other_drive / "e")) == before


def test_a_check_of_and_against_another_drive(other_drive):
    write({"a.py": text(1), "b.py": text(1), "dedupe.toml": 'reference = ["b.py"]'}, other_drive)
    write({"d/c.py": text(1)})
    assert "copy of" in dedupe("check", other_drive, status=1).out
    assert "copy of" in dedupe("check", "d", "--reference", other_drive, status=1).out
    assert "commit it" in dedupe("check", other_drive, "--update-baseline").err
    assert "--reference" in dedupe("check", "d", other_drive, status=2).err


def test_a_file_that_is_held_open_is_named_and_left_where_it_is():
    write(dict.fromkeys("abc", text(1)), "d")
    with held_alone("d/b"):
        assert "another program has it open" in scan("d", status=3)["errors"][0]["reason"]
    with open("d/b", "rb"):
        assert going(plan("d", "--apply", status=3)) == ["c"]
    assert sorted(tree()) == ["a", "b"]
    assert sorted(path.name for path in Path(QUARANTINE, "1").rglob("?")) == ["c", "d"]


def test_a_lock_holds_off_a_second_scan_and_a_file_left_by_a_power_cut_does_not():
    write(dict.fromkeys("ab", text(1)), "d")
    with locked("index", Observer(), 0):
        assert "another scan" in dedupe("scan", "d", "--index", "index", "--wait", 0, status=2).err
    Path("index-lock").touch()
    assert len(groups(scan("d", "--index", "index", "--wait", 0))) == 1
    assert not Path("index-lock").exists()


def test_hidden_files_are_those_that_explorer_hides():
    write(dict.fromkeys(["a", "desktop.ini", "$RECYCLE.BIN/b"], text(1)), "d")
    for name in ("d/desktop.ini", "d/$RECYCLE.BIN"):
        set_attributes(name, stat.FILE_ATTRIBUTE_HIDDEN)
    assert scan("d")["summary"]["skipped"] == {"hidden": 2}
    assert len(groups(scan("d", "--hidden"))[0]) == 3


def test_a_mailbox_is_cleaned_where_it_lies_and_stays_visible():
    write({"d/box": mail.mbox(mail.unrelated(2) * 2)})
    before = tree()
    assert going(plan("d", "--mail", "--apply")) == ["box#3", "box#4"]
    assert scan("d")["summary"]["documents"] == 2
    dedupe("undo", QUARANTINE)
    assert tree() == before


def test_a_file_that_is_marked_offline_is_not_read():
    write(dict.fromkeys("ab", text(1)), "d")
    set_attributes("d/b", stat.FILE_ATTRIBUTE_OFFLINE)
    if not os.stat("d/b").st_file_attributes & stat.FILE_ATTRIBUTE_OFFLINE:
        pytest.skip("the attribute cannot be set here")
    assert scan("d")["summary"]["skipped"] == {"online_only": 1}


def test_a_junction_is_a_link():
    write({"d/a": text(1), "elsewhere/b": text(1)})
    subprocess.run(r"mklink /J d\link elsewhere", shell=True, capture_output=True)
    if not os.path.exists("d/link/b"):
        pytest.skip("junctions cannot be made here")
    assert scan("d")["summary"]["skipped"] == {"symlink": 1}
    assert going(plan("d", "--follow-symlinks")) == []


def test_a_saved_page_in_a_code_page_keeps_its_files():
    page = '<p>caf\u00e9 <iframe src="Parts/TERMS.txt">'.encode("cp1252")
    write({"a": text(1), "site/page.html": page, "site/parts/terms.txt": text(1)}, "d")
    assert going(plan("d")) == []


def test_a_reader_that_leaves_early_is_no_error():
    write(numbered(f"same {number // 2}" for number in range(2000)), "d")
    with start("scan", "d") as process:
        process.stdout.close()
        assert b"error" not in process.stderr.read()
    assert process.returncode == 0


def test_a_script_without_a_main_guard_can_use_worker_processes():
    write({f"d/{name}.docx": formats.WRITERS["docx"]([text(1)]) for name in "abc"})
    write({"script.py": "import neardup; print(len(neardup.scan('d', jobs=2).clusters))"})
    assert subprocess.check_output([sys.executable, "script.py"]).strip() == b"1"
