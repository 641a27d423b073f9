"""Finding the messages of each kind of store, and leaving the store as it was."""

import gzip
import os
import random
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from neardup.readers.mail.splitting import split

from support.command import dedupe, groups, linux_only, peak_megabytes, posix_only, scan, similarities
from support.library import Work, read_here, scan_here
from support.mail import SEPARATOR, emlx, maildir, mbox, message, unrelated
from support.texts import text, write

OWN = text(1, 40)
THREE = unrelated(3)


def counted(data):
    """mboxcl2."""
    head, _, body = data.partition(b"\n\n")
    return SEPARATOR + head + b"\nContent-Length: %d\n\n%b\n" % (len(body), body)


@pytest.mark.parametrize(
    "data",
    [
        mbox(THREE),
        mbox(THREE, b"From - Mon Jan 01 10:00:00 2024\n").replace(b"\n", b"\r\n"),
        mbox(THREE, b"From 123@xxx Mon Jan 01 10:00:00 +0000 2024\n"),
        mbox(THREE, b"From ann at example.org  Mon Jan  1 10:00:00 2024\n"),
        b"".join(b"From ???@??? Mon Jan 01 10:00:00 2024\n" + each for each in THREE),
        mbox(THREE, b"From \n"),
        mbox(THREE, b"From ann@example.org 2024-01-01 10:00:00\n"),
        mbox(THREE).replace(b"\n", b"\r"),
        b"\xef\xbb\xbf\n" + mbox(THREE).rstrip(),
        mbox(THREE).decode().encode("utf-16"),
        b"".join(map(counted, THREE)),
        mbox(THREE).replace(b"Subject:", b"Content-Length: 7\nSubject:"),
        gzip.compress(mbox(THREE)),
        gzip.compress(gzip.compress(mbox(THREE))),
    ],
    ids=range(14),
)
def test_every_variant_of_mbox_under_any_name(data):
    write({"2024-January.txt": data, **{f"{number}.eml": each for number, each in enumerate(THREE, 1)}}, "d")
    assert scan_here("d")[1] == {(f"d/{n}.eml", f"d/2024-January.txt#{n}"): 1.0 for n in (1, 2, 3)}


@posix_only
def test_a_body_line_that_starts_with_from_ends_no_message():
    data = message(f"{OWN}\n\nFrom here we go on\n>From there too\n\n{text(2, 40)}")
    maildir("Maildir", {"cur/1:2,S": data})
    write({"rd": mbox([data]), "unescaped": SEPARATOR + data, "cl2": counted(data)})
    report = scan(".")
    assert (report["summary"]["documents"], similarities(report)) == (4, [[1.0] * 3])


def test_content_length_holds_a_whole_message_within_a_body():
    found, _ = read_here(counted(message(b"See:\n\n" + mbox(THREE[:1]))) + counted(THREE[1]))
    assert list(found) == ["#1", "#2"]


@given(
    st.lists(
        st.lists(st.sampled_from(["", "From x", ">From x", "a: b", SEPARATOR.decode()[:-1]])), min_size=1
    ),
    st.integers(1, 300),
)
def test_the_splitter_gives_back_each_message_however_the_bytes_arrive(bodies, chunk):
    messages = [message("\n".join(lines)) for lines in bodies]
    data = mbox(messages)
    found = list(split(data[at : at + chunk] for at in range(0, len(data), chunk)))
    assert [each.message() for each in found] == messages
    assert b"".join(each.data for each in found) == data


@posix_only
def test_maildir_with_its_dot_folders_and_without_what_is_not_mail():
    maildir("M", {"cur/1:2,S": THREE[0], "cur/2:2,ST": THREE[0], "tmp/3": THREE[0], "dovecot-uidlist": "3 V"})
    maildir("M/.Sent", {"cur/4:2,S": THREE[0], "new/5": gzip.compress(THREE[0])})
    report = scan("M")
    assert sorted(groups(report)[0]) == ["M/.Sent/cur/4:2,S", "M/.Sent/new/5", "M/cur/1:2,S"]
    assert report["summary"]["skipped"] == {"deleted": 1, "mail_index": 1, "unfinished": 1}


def test_deleted_messages_of_other_stores_are_skipped_and_counted():
    expunged = message(OWN, extra="X-Mozilla-Status: 0009\n")
    placeholder = message("Do not delete this", extra="X-IMAP: 1 2\n")
    write(
        {
            "Inbox": mbox([placeholder, expunged, message(OWN, extra="X-Status: D\n"), message(OWN)]),
            "Inbox.msf": "an index",
            "mh/1": message(OWN),
            "mh/,2": message(OWN),
            "Apple.mbox/1.emlx": emlx(message(OWN)),
            "Apple.mbox/2.emlx": emlx(message(OWN), flags=2),
        }
    )
    report = scan(".")
    assert groups(report) == [["./mh/1", "./Inbox#4", "./Apple.mbox/1.emlx"]]
    assert report["summary"]["skipped"] == {"deleted": 4, "mail_index": 2}


@linux_only
def test_no_command_changes_a_store_or_its_times():
    maildir("d/M", {"cur/1:2,S": THREE[0], "new/2": THREE[0]})
    write({"d/box": mbox(THREE * 2)})
    paths = [Path("d"), *Path("d").rglob("*")]
    for path in paths:
        os.utime(path, (1e9, 1e9 + 1))

    def state():
        return [(each.st_atime_ns, each.st_mtime_ns, each.st_ctime_ns) for each in map(os.stat, paths)]

    before = state()
    for command in ("scan d", "export d -o out.mbox", "clean d --near --apply", "query d/box#1 --in d"):
        dedupe(*command.split())
        assert state() == before, command


@posix_only
def test_a_message_that_is_renamed_under_the_scan_is_still_read():
    maildir("M", {"new/1": THREE[0], "cur/2:2,": THREE[0]})

    class Renaming(Work):
        def expect(self, amount):
            if os.path.exists("M/new/1"):
                os.rename("M/new/1", "M/cur/1:2,S")
                os.rename("M/cur/2:2,", "M/cur/2:2,F")

    _, pairs, result = scan_here("M", observer=Renaming())
    assert (result.summary.documents, len(pairs), result.errors) == (2, 1, [])


def test_a_growing_or_rewritten_mbox_scans_as_a_fresh_one_would(monkeypatch):
    monkeypatch.setattr("neardup.readers.mail.parts.PART_BYTES", 2000)
    chooser, stock = random.Random(0), unrelated(12)
    data = mbox(stock)
    for _ in range(25):
        if chooser.random() < 0.7:
            more = mbox(chooser.choices(stock, k=3))
            data += more[: chooser.choice([len(more), chooser.randrange(len(more))])]
        else:
            at = chooser.randrange(100, len(data))
            data = data[:at] + data[at + chooser.choice([1, 700]) :]
        write({"box": data})
        again, fresh = scan_here("box", index="index"), scan_here("box")
        assert again[:2] == fresh[:2]
        assert again[2].summary.skipped == fresh[2].summary.skipped


@pytest.mark.slow
@linux_only
def test_memory_does_not_follow_the_size_of_an_mbox():
    peaks = []
    for count in (100, 1000):
        with open("box", "wb") as file:
            for number in range(count):
                attached = "Content-Type: image/png\nContent-Transfer-Encoding: base64\n"
                file.write(mbox([message(f"{number:076}\n" * 5000, str(number), extra=attached)]))
        report, peak = peak_megabytes("box", "--no-index")
        assert report["summary"]["documents"] == count
        peaks.append(peak)
    assert peaks[1] < peaks[0] + 30


@pytest.mark.slow
def test_real_samples_are_all_read_as_mail(real_data):
    for name, count in (("r-devel", 767), ("r-package-devel", 754)):
        assert scan(real_data / "mail/pipermail" / name)["summary"]["documents"] == count
    samples = [path for path in real_data.glob("mail/*/**/*") if path.is_file()]
    assert len(samples) > 100
    for path in samples:
        found, notes = read_here(path.read_bytes(), path.name)
        assert (bool(found), notes.reasons()) == (True, []), path
        assert not any("mime version 1 0" in words[:400] for words in found.values()), path
