"""`scan --new`, as cron runs it."""

import json
import os

from support.command import dedupe, groups, linux_only, posix_only, scan, start
from support.mail import maildir, mbox, message, unrelated
from support.texts import edited, settle, text, write

A, B, C = unrelated(3)
NEW = ("--new", "--index", "index")


def new_members(path, **kwargs):
    report = scan(path, *NEW, **kwargs)
    return [[each["id"] for each in cluster["members"] if each["new"]] for cluster in report["clusters"]]


def assert_silent(path, *more):
    done = dedupe("scan", path, *NEW, *more)
    assert (done.out, done.err) == ("", "")


def test_it_needs_an_index():
    assert "--index" in dedupe("scan", ".", "--new", status=2).err


def test_only_clusters_that_gained_a_member_are_reported():
    write({"box": mbox([A, A, B, B, C])})
    assert new_members("box") == [["box#1", "box#2"], ["box#3", "box#4"]]
    assert_silent("box")
    assert_silent("box", "--format", "json")
    write({"box": mbox([A, A, B, B, C, B, C, *unrelated(1, 9)])})
    assert new_members("box") == [["box#6"], ["box#7"]]
    assert_silent("box")
    assert len(groups(scan("box", "--index", "index"))) == 3


def test_appending_parses_only_the_new_messages():
    write({"box": mbox(unrelated(50))})
    assert_silent("box")
    with open("box", "ab") as box:
        box.write(mbox([A, *unrelated(2, 50)]))
    summary = scan("box", *NEW)["summary"]
    assert (summary["read"], summary["reused"]) == (3, 50)


def test_compacting_is_no_news_and_hides_none():
    write({"box": mbox([C, A, A, B])})
    new_members("box")
    write({"box": mbox([B, A, A]).replace(b"Subject:", b"Status: RO\nSubject:")})
    assert_silent("box")
    write({"box": mbox([B, B, A]).replace(b"Subject:", b"Status: RO\nSubject:")})
    assert groups(scan("box", *NEW)) == [["box#1", "box#2"]]


@posix_only
def test_reading_flagging_or_filing_a_message_is_no_news():
    maildir("M", {"new/1": A, "cur/2:2,": A, "tmp/3": A[:90]})
    maildir("M/.Old", {})
    assert len(new_members("M")) == 1
    for old, new in (("new/1", "cur/1:2,S"), ("cur/2:2,", "cur/2:2,FS"), ("cur/1:2,S", ".Old/cur/9:2,S")):
        os.rename(f"M/{old}", f"M/{new}")
        assert_silent("M")
    write({"M/new/4": A})
    assert new_members("M") == [["M/new/4"]]


def test_a_message_half_delivered_is_no_error_and_is_news_once():
    whole = mbox([A, B, A])
    for end in (len(mbox([A, B])) + each for each in (2, 20, 50, 70, 200)):
        write({"box": whole[:end]})
        assert_silent("box")
    write({"box": whole})
    assert new_members("box") == [["box#3"]]


@posix_only
def test_a_broken_message_is_reported_once():
    maildir("M", {"new/1": bytes(500)})
    assert "M/new/1" in dedupe("scan", "M", *NEW, status=3).err
    os.rename("M/new/1", "M/cur/1:2,S")
    assert_silent("M")
    write({"M/new/2": bytes(400)})
    assert [error["path"] for error in scan("M", *NEW, status=3)["errors"]] == ["M/new/2"]


@linux_only
def test_a_report_that_could_not_be_written_comes_again():
    write({"box": mbox([A, A])})
    dedupe("scan", "box", *NEW, "-o", "/dev/full", status=2)
    with start("scan", "box", *NEW) as unread:
        unread.stdout.close()
    assert new_members("box") == [["box#1", "box#2"]]


def test_an_output_file_is_emptied_when_nothing_is_new():
    write({"box": mbox([A, A])})
    dedupe("scan", "box", *NEW, "-o", "out.json")
    assert_silent("box", "-o", "out.json")
    with open("out.json") as report:
        assert json.load(report)["clusters"] == []


def test_files_that_are_edited_or_renamed_are_no_news():
    write({"a": text(1), "b": text(1), "c": message(text(2))}, "d")
    settle()
    new_members("d")
    write({"d/b": edited(1)})
    assert_silent("d")
    os.rename("d/a", "d/z")
    assert_silent("d")
    write({"d/e": edited(1, edits=3)})
    assert new_members("d") == [["d/e"]]


def test_one_index_serves_two_stores_in_turn():
    write({"one": mbox([A, A]), "two": mbox([B, B])})
    assert [len(new_members(name)) for name in ("one", "two")] == [1, 1]
    assert_silent("one")
    assert_silent("two")
