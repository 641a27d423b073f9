"""`clean --only`."""

import os

import pytest

from support.cleaning import going, plan, tree
from support.command import any_names, dedupe
from support.mail import mbox, message
from support.texts import chain, edited, numbered, text, write


def test_just_the_listed_ones_go_even_the_keeper_and_a_near_duplicate():
    write({"a": text(1), "b": text(1), "c": edited(1), "x": text(2), "y": text(2)}, "d")
    write({"list": "d/a\nd/c\n"})
    report = plan("d", "--only", "list", "--apply")
    assert [(each["id"], each["matched"], each["why_kept"]) for each in report["dropped"]] == [
        ("d/a", "d/b", "not in the list"),
        ("d/c", "d/b", "not in the list"),
    ]
    assert sorted(tree()) == ["b", "x", "y"]


def test_a_list_with_every_member_of_a_cluster_is_refused():
    write({"a": text(1), "b": text(1), "x": text(2), "y": text(2)}, "d")
    write({"list": "d/y\nd/a\nd/b\n"})
    assert "every member" in dedupe("clean", "d", "--only", "list", "--apply", status=2).err
    assert len(tree()) == 4


def test_each_line_that_cannot_be_followed_is_named_and_the_rest_is_done():
    write(numbered(chain(3, shift=12)) | {"lone": text(1), "box": mbox([message(text(2))] * 2)}, "d")
    write({"x": text(3), "node_modules/x": text(3), "ref": text(4), "z": text(4)}, "d")
    causes = {
        "00002.txt": "no file that stays",
        "lone": "matches nothing",
        "gone": "no such file",
        "box#2": "inside another file",
        "node_modules/x": "--in-bundles",
        "ref": "reference",
    }
    lines = "".join(f"d/{name}\n" for name in ("00001.txt", *causes)).encode()
    report = plan("d", "--only", "-", "--reference", "d/ref", stdin=lines, status=3)
    assert going(report) == ["00001.txt"]
    assert {each["path"][2:] for each in report["errors"] if causes[each["path"][2:]] in each["reason"]} == {
        *causes
    }


@any_names
@pytest.mark.parametrize("flags", [["--format", "paths"], ["-0"]])
def test_a_plan_is_a_list(flags):
    names = ["x\n", os.fsdecode(b"x\xe0"), "x\u202e", "##[x", "back\\n", "é ", "new\nfolder/x"]
    write(dict.fromkeys(("a", *names), text(1)), "d")
    dedupe("clean", "d", *flags, "-o", "list")
    dedupe("clean", os.path.abspath("d"), "--only", "list", "--apply")
    assert list(tree()) == ["a"]


@any_names
def test_a_list_of_the_first_release_saved_on_windows():
    write(dict.fromkeys(("a", "x\n", os.fsdecode(b"x\xe0"), "y\t", "y\\u0009"), text(1)), "d")
    write({"list": "d/x\\u000a\r\nd/x\ufffd\r\n\r\nd/y\\u0009\r\n".encode("utf-16")})
    assert "several files" in dedupe("clean", "d", "--only", "list", "--apply", status=3).err
    assert sorted(tree()) == ["a", "y\t", "y\\u0009"]


def test_what_a_listed_file_would_have_stayed_for_is_told():
    write({"a": text(1) + " 10", "b": text(1) + " 12", "node_modules/x": text(2), "y": text(2)}, "d")
    cautions = [each["caution"] for each in plan("d", "--only", "-", stdin=b"d/b\nd/y\n")["dropped"]]
    assert cautions == ["differs mainly in numbers and dates", "its keeper is part of a bundle"]
