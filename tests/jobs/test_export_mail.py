"""`export` carries flags, dates and folders from one kind of store to another."""

import mailbox
import os
from pathlib import Path

import pytest

from support.command import dedupe, posix_only
from support.mail import emlx, maildir, marked, mbox, unrelated
from support.texts import write

pytestmark = posix_only
A, B, C, D = unrelated(4)


def filed(top):
    """Of a Maildir: each message's id, with its folder and flags."""
    root = mailbox.Maildir(top, create=False)
    folders = {"": root} | {name: root.get_folder(name) for name in root.list_folders()}
    return {
        each["Message-ID"][1:3]: (name, each.get_flags()) for name, own in folders.items() for each in own
    }


@pytest.mark.parametrize(
    "files",
    [
        {"box": mbox([marked(A, X_Mozilla_Status="0001", X_Mozilla_Status2="00200000"), A])},
        {"box": b"\n\n" + mbox([marked(A, X_Mozilla_Status="0009"), A])},
        {"box": mbox([marked(A, X_Long="x" * 20_000, X_Status="D"), A])},
        {"Junk": mbox([marked(A, Status="O")]), "Projects": mbox([A])},
        {"cur/1.eml": marked(A, X_Mozilla_Status="0009"), "cur/2.eml": A, "tmp/x": ""},
    ],
    ids=["on the server", "after empty lines", "in a long header", "junk", "maildir"],
)
def test_a_copy_that_was_deleted_is_not_the_one_that_is_kept(files):
    write(files, "d")
    dedupe("export", "d", "-o", "out.mbox")
    assert Path("out.mbox").read_bytes().partition(b"\n")[2] == A + b"\n"


def test_a_maildir_becomes_mboxes_and_comes_back():
    maildir("M", {"cur/1:2,FS": A, "new/2": marked(B, Status="RO", X_Status="D")})
    maildir("M/.B&APw-ro.2024", {"cur/3:2,R": C})
    os.utime("M/cur/1:2,FS", (1e9, 1e9))
    assert "2 folders are now one" in dedupe("export", "M", "-o", "all.mbox").err
    dedupe("export", "M", "--format", "mbox", "-o", "T/")
    first, second = mailbox.mbox("T/Inbox", create=False)
    assert (first["Status"], first["X-Status"], second.get_flags()) == ("RO", "F", "O")
    assert first.get_from() == "ann@example.org Sun Sep  9 01:46:40 2001"
    assert sorted(map(str, Path("T").rglob("*"))) == ["T/Büro", "T/Büro.sbd", "T/Büro.sbd/2024", "T/Inbox"]
    dedupe("export", "T", "-o", "back/")
    assert filed("back") == {"m0": ("", "FS"), "m1": ("", ""), "m2": ("B&APw-ro.2024", "R")}
    assert min(path.stat().st_mtime for path in Path("back/cur").iterdir()) == 1e9


@pytest.mark.parametrize("paths", [["d"], ["d/Work.mbox", "d/Home"]])
def test_two_mboxes_become_two_folders(paths):
    write(
        {"Work.mbox": mbox([marked(A, Status="RO")]), "Home": mbox([marked(B, X_Mozilla_Status="1006")])}, "d"
    )
    dedupe("export", *paths, "-o", "M/")
    assert filed("M") == {"m0": ("Work", "S"), "m1": ("Home", "FPR")}


def test_the_flags_of_apple_mail_mh_gmail_and_thunderbirds_maildir_are_carried():
    apple = emlx(A, 0x15).replace(b"</dict>", b"<key>date-received</key><real>1000000000.5</real></dict>")
    write(
        {
            "Work.mbox/Sub.mbox/0A-1B/Data/Messages/1.emlx": apple,
            "mh/1": B,
            "mh/.mh_sequences": "replied: 1\n",
            "Takeout.mbox": mbox([marked(C, X_Gmail_Labels="Inbox,Starred,Unread")]),
            "Local/cur/1.eml": marked(D, X_Mozilla_Status="0001"),
        },
        "d",
    )
    dedupe("export", "d", "-o", "M/")
    assert filed("M") == {
        "m0": ("Work.Sub", "FRS"),
        "m1": ("mh", "RS"),
        "m2": ("Takeout", "F"),
        "m3": ("Local", "S"),
    }
    assert [path.stat().st_mtime for path in Path("M/.Work.Sub/cur").iterdir()] == [1e9]
    dedupe("export", "d/Work.mbox", "d/Local", "-o", "out.mbox")
    assert [each.get_flags() for each in mailbox.mbox("out.mbox")] == ["ROAF", "RO"]
