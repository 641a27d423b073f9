import csv
import gzip
import json
import mailbox
import os
from pathlib import Path

import pyarrow
import pyarrow.parquet
import pytest

from support.command import dedupe, files_up_to, groups, linux_only, posix_only, scan
from support.mail import composed, maildir, mbox, message, unrelated
from support.texts import chain, edited, text, write

A, B, C = unrelated(3)
ROWS = [
    {"n": 1, "text": text(1)},
    {"n": 2, "text": text(2)},
    {"n": 1, "text": text(1)},
    {"n": 4, "text": text(1)},
    {"n": 5, "text": text(1).upper()},
    {"n": 6, "text": edited(1)},
]


def jsonl(rows):
    return "".join(json.dumps(row, separators=(" ,", ":  ")) + "\r\n" for row in rows).encode()


def write_rows(name, rows):
    if name.endswith(".parquet"):
        pyarrow.parquet.write_table(pyarrow.Table.from_pylist(rows), name)
    else:
        as_csv = "n;text\n" + "".join(f'{row["n"]};"{row["text"]}"\n' for row in rows)
        write({name: as_csv if name.endswith(".csv") else jsonl(rows)})


def numbers_in(name):
    if name.endswith(".parquet"):
        return pyarrow.parquet.read_table(name)["n"].to_pylist()
    lines = Path(name).read_text().splitlines()
    if name.endswith(".csv"):
        return [int(row["n"]) for row in csv.DictReader(lines, delimiter=lines[0][1])]
    return [json.loads(line)["n"] for line in lines]


def test_by_default_only_the_same_message_is_dropped():
    relayed = b"Received: from elsewhere\n" + composed(text(0, 40), "m0", cte="base64")
    resent = message(text(0, 40), "other")
    write({"box": mbox([A, B, A, relayed, resent, C])})
    done = dedupe("export", "box", "-o", "out.mbox", "--dropped", "dropped.json")
    assert Path("out.mbox").read_bytes() == mbox([A, B, resent, C])
    assert "dropped 2; --near would drop 1 more" in done.err
    listed = json.loads(Path("dropped.json").read_text())["dropped"]
    assert [(each["id"], each["matched"], each["reason"]) for each in listed] == [
        ("box#3", "box#1", "identical"),
        ("box#4", "box#1", "same_message"),
    ]
    dedupe("export", "box", "--near", "-o", "near.mbox.gz")
    assert gzip.decompress(Path("near.mbox.gz").read_bytes()) == mbox([A, B, C])


def test_without_a_message_id_the_sender_and_date_decide():
    first, later = (message(text(1), None, date=f"{day} Jan 2024 10:00 GMT") for day in (1, 2))
    write({"box": mbox([first, b"Status: RO\n" + first, later])})
    dedupe("export", "box", "-o", "out.mbox")
    assert Path("out.mbox").read_bytes() == mbox([first, later])


def test_messages_that_differ_only_in_an_attachment_are_both_kept():
    write({"box": (both := mbox(composed(text(1), attachment=each) for each in (b"one", b"two")))})
    assert groups(scan("box")) == [["box#1", "box#2"]]
    dedupe("export", "box", "--near", "-o", "out.mbox")
    assert Path("out.mbox").read_bytes() == both


@posix_only
def test_messages_pass_unchanged_between_mbox_and_maildir():
    awkward = message(f"From here\n>From there\n{text(9)}".encode() + b"\xff")
    write({"box": mbox([awkward, A, A])})
    dedupe("export", "box", "-o", "M/")
    stored = mailbox.Maildir("M", create=False)
    assert [stored.get_bytes(key) for key in sorted(stored.keys())] == [awkward, A]
    dedupe("export", "M", "-o", "back.mbox")
    assert Path("back.mbox").read_bytes() == mbox([awkward, A])


@posix_only
def test_a_maildir_keeps_its_folders_names_times_and_broken_messages():
    maildir("M", {"cur/1:2,S": A, "new/2": B, "cur/3:2,": bytes(300)})
    maildir("M/.Sent", {"cur/4:2,S": A, "cur/5:2,RS": C})
    os.utime("M/new/2", (1e9, 1e9))
    dedupe("export", "M", "-o", "N/", status=3)
    files = sorted(str(path) for path in Path("N").rglob("*") if path.is_file())
    assert files == ["N/.Sent/cur/5:2,RS", "N/cur/1:2,S", "N/cur/3:2,", "N/new/2"]
    assert os.stat("N/new/2").st_mtime == 1e9


@pytest.mark.parametrize("target", ["jsonl", "csv", "parquet"])
@pytest.mark.parametrize("source", ["jsonl", "csv", "parquet"])
def test_rows_with_equal_fields_are_dropped_in_any_format(source, target):
    write_rows(f"in.{source}", ROWS)
    done = dedupe("export", f"in.{source}", "--field", "text", "-o", f"out.{target}")
    assert list(map(int, numbers_in(f"out.{target}"))) == [1, 2, 5, 6]
    assert "dropped 2, of which 1 true copy differs from the kept row in other columns" in done.err
    assert "--near would drop 2 more" in done.err


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_table_keeps_its_bytes(encoding):
    lines = ["n;text\r\n", f'1;"café ""{text(1)}""\nmore"\r\n', f"2;{text(2)}\r\n"]
    write({"in.csv": "".join([*lines, lines[1]]).encode(encoding)})
    dedupe("export", "in.csv", "--field", "text", "-o", "out.csv")
    assert Path("out.csv").read_bytes() == "".join(lines).encode(encoding)


def test_rows_that_cannot_be_parsed_or_are_empty_are_carried_over():
    odd = b'{"text": "cut\n{"text": ""}\n{"text": ""}\n'
    write({"in.jsonl": jsonl(ROWS[:2]) + odd + jsonl(ROWS[2:3])})
    dedupe("export", "in.jsonl", "--field", "text", "-o", "out.jsonl", status=3)
    assert Path("out.jsonl").read_bytes() == jsonl(ROWS[:2]) + odd
    assert "in.jsonl#3" in dedupe("export", "in.jsonl", "--field", "text", "-o", "out.csv", status=2).err
    assert sorted(os.listdir()) == ["in.jsonl", "out.jsonl"]


def test_look_alikes_of_a_reference_are_dropped_and_the_reference_is_not_written():
    write({"train.jsonl": jsonl([ROWS[5], ROWS[1]]), "test.jsonl": jsonl(ROWS[:1])})
    dedupe("export", "train.jsonl", "--field", "text", "--near", "--reference", "test.jsonl", "-o", "o.jsonl")
    assert Path("o.jsonl").read_bytes() == jsonl([ROWS[1]])


def test_nothing_is_dropped_through_a_chain():
    lines = [line + "\n" for line in chain(7)]
    write({"in.txt": "".join(lines)})
    dedupe("export", "in.txt", "--lines", "--near", "-o", "out.txt")
    assert Path("out.txt").read_text() == "".join(lines[::3])


@pytest.mark.parametrize("more", [["-o", "box"], ["-o", "taken.mbox"], ["-o", "o.mbox", "--dropped", "box"]])
def test_nothing_is_overwritten(more):
    write({"box": mbox([A, A]), "taken.mbox": "mine"})
    assert "never overwritten" in dedupe("export", "box", *more, status=2).err
    assert {name: Path(name).read_bytes() for name in os.listdir()} == {
        "box": mbox([A, A]),
        "taken.mbox": b"mine",
    }


@linux_only
def test_a_write_that_fails_leaves_no_output():
    write({"box": mbox(message(("x" * 70 + "\n") * 3000, str(n), subject=str(n)) for n in range(20))})
    done = dedupe("export", "box", "-o", "out.mbox", status=2, prelude=files_up_to(2 << 20))
    assert "cannot write 'out.mbox'" in done.err
    assert os.listdir() == ["box"]


def test_one_note_above_different_forwards_drops_neither():
    forwards = (f"{text(1, 40)}\n\n--- Forwarded message ---\n{text(seed)}" for seed in (2, 3))
    write({"box": (both := mbox(message(each, subject="Fwd: this") for each in forwards))})
    dedupe("export", "box", "--near", "-o", "out.mbox")
    assert Path("out.mbox").read_bytes() == both


@pytest.mark.parametrize(
    ("files", "more"),
    [
        ({"a.gz": gzip.compress(mbox([B, C]))[:-4], "b": mbox([A])}, ["-o", "out.mbox"]),
        ({"a.mbox": b"stray\n" + mbox([B, C]), "b": mbox([A])}, ["-o", "out.mbox"]),
        ({"a.csv": 'n,text\n1,a\n2,"b\n', "b.csv": "n,text\n3,c\n"}, ["--field", "text", "-o", "out.csv"]),
    ],
)
def test_what_cannot_be_carried_over_stops_the_export(files, more):
    write(files, "d")
    assert "d/a." in dedupe("export", "d", *more, status=2).err
    assert os.listdir() == ["d"]


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_a_file_with_no_rows_does_not_set_the_columns(kind):
    write({"a.csv": "other,text\n"})
    pyarrow.parquet.write_table(pyarrow.table({"text": pyarrow.array([], "string")}), "b.parquet")
    write_rows(f"c.{kind}", ROWS[:2])
    done = dedupe("export", "a.csv", "b.parquet", f"c.{kind}", "--field", "text", "-o", f"out.{kind}")
    assert (numbers_in(f"out.{kind}"), "left out 2 files" in done.err) == ([1, 2], True)
