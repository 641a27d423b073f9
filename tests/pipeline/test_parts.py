"""A large file of rows, read in parts, gives what it gives when it is read whole."""

import csv
import io
import json
import random
from pathlib import Path

import numpy as np
import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neardup.files import dividing, row_blocks, rows
from neardup.files.sketching import ReadTask, read_sources
from neardup.jobs.scan.scan import scan as run_scan
from neardup.model.settings import Inputs, Settings, Sketching
from neardup.pipeline import update
from neardup.sketch.kernel import COMPILED
from neardup.store.index import read_index

from support.command import dedupe, groups, needs_fork, query, scan
from support.library import Work
from support.texts import edited, settle, text, write

SKETCHING = Sketching(field=("t",), id_field="k")
ODD_LINES = [
    "",
    "  ",
    "[1]",
    "{",
    '{"t": null, "k": 1}',
    '{"k": 2}',
    '{"t": "", "k": 3}',
    '{"t": ["a", "b"], "k": ""}',
]
ODD_ROWS = ["", ",", "1", '2,"open', '3,a"b', "4,x,y,z", '5,"two\nlines"', "6,", '7,"a" b']


def as_jsonl(chooser, records, odd):
    lines = [
        json.dumps({"k": key, "t": value}, ensure_ascii=chooser.random() < 0.5) for key, value in records
    ]
    return [
        chooser.choice(ODD_LINES) if n and chooser.random() < odd else line for n, line in enumerate(lines)
    ]


def as_csv(chooser, records, odd):
    lines = ["k,t", *(f'{key},"{value}"' for key, value in records)]
    return [
        chooser.choice(ODD_ROWS) if n > 3 and chooser.random() < odd else line for n, line in enumerate(lines)
    ]


def records_of(count, first=0):
    return [(f"é{n}", edited(n // 2, 40, edits=n % 2)) for n in range(first, first + count)]


def as_parquet(records, group):
    table = pyarrow.Table.from_pylist([{"k": key, "t": value} for key, value in records])
    pyarrow.parquet.write_table(table, buffer := io.BytesIO(), row_group_size=group)
    return buffer.getvalue()


def scanned(name, index, monkeypatch, divided_from):
    monkeypatch.setattr(update, "SMALLEST_DIVIDED", divided_from)
    monkeypatch.setattr(dividing, "PART_BYTES", 9000)
    settle()
    result = run_scan(Inputs((name,)), Settings(sketching=SKETCHING, index=index, jobs=2), work := Work())
    found = list(result.clusters), result.errors, result.summary.skipped
    with read_index(index) as stored:
        entries = stored.documents.entries_with(stored.documents.columns()["id"])
        found += (sorted(entry[1:] for entry, _ in entries),)
    return found, result.summary.read, work.done["Reading rows"]


def read_in_parts(name, monkeypatch):
    """The documents read, and the rows read in parts."""
    Path("whole").unlink(missing_ok=True)
    (found, *counts), (expected, _, none) = (
        scanned(name, index, monkeypatch, size) for index, size in (("index", 0), ("whole", 1 << 60))
    )
    assert (found, none) == (expected, 0)
    return tuple(counts)


@pytest.mark.parametrize(
    "seed", [*range(3), *(pytest.param(n, marks=pytest.mark.slow) for n in range(3, 30))]
)
@pytest.mark.parametrize(("name", "lines_of"), [("a.jsonl", as_jsonl), ("a.csv", as_csv)])
def test_any_rows_and_any_append(monkeypatch, name, lines_of, seed):
    chooser = random.Random(seed)
    end, mark = chooser.choice(["\n", "\r\n"]), chooser.choice(["", "\ufeff"])
    data = (mark + end.join(lines_of(chooser, records_of(400), [0, 0.02, 0.3][seed % 3]))).encode()
    for size in (data.index(b" ", len(data) // 2), data.index(b"\n", 3 * len(data) // 4) + 1, len(data)):
        write({name: data[:size]})
        assert read_in_parts(name, monkeypatch)[1]


@needs_fork
@pytest.mark.parametrize(("name", "lines_of"), [("a.jsonl", as_jsonl), ("a.csv", as_csv)])
def test_after_an_append_only_the_new_end_is_read(monkeypatch, name, lines_of):
    lines = [line + "\n" for line in lines_of(random.Random(1), records_of(303), 0)]
    write({name: "".join(lines[:-3])})
    assert read_in_parts(name, monkeypatch) == (300, 300)
    write({name: "".join(lines)})
    assert read_in_parts(name, monkeypatch) == (3, 3)
    write({name: "".join([*lines[:-23], lines[-23].replace("280", "082"), *lines[-22:]])})
    assert 23 <= read_in_parts(name, monkeypatch)[0] < 70


@needs_fork
@pytest.mark.parametrize("group", [7, 100])
def test_parquet(monkeypatch, group):
    write({"a.parquet": as_parquet(records_of(300), group)})
    assert read_in_parts("a.parquet", monkeypatch) == (300, 300)
    write({"a.parquet": as_parquet(records_of(310), group)})
    assert 10 <= read_in_parts("a.parquet", monkeypatch)[0] < 40


def with_nanoseconds(records):
    table = pyarrow.parquet.read_table(io.BytesIO(as_parquet(records, 100)))
    times = pyarrow.array([1000 + (n == 140) for n in range(len(records))], pyarrow.timestamp("ns"))
    pyarrow.parquet.write_table(
        table.append_column("when", times), buffer := io.BytesIO(), row_group_size=100
    )
    return buffer.getvalue()


def damaged_half_way(records):
    data = as_parquet(records, 100)
    at = pyarrow.parquet.read_metadata(io.BytesIO(data)).row_group(3).column(1).dictionary_page_offset
    return data[:at] + b"\xff" * 20 + data[at + 20 :]


def lines_of(records):
    return "\n".join(as_jsonl(random.Random(1), records, 0))


@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("a.parquet", with_nanoseconds),
        ("a.parquet", damaged_half_way),
        ("a.jsonl", lambda records: "\ufeff " + lines_of(records)),
        (
            "a.jsonl",
            lambda records: "{\n" + "\n" * 9000 + lines_of(records).replace('"k"', '"key"') + '\n{"k": 1}',
        ),
    ],
)
def test_odd_files(monkeypatch, name, content):
    write({name: content(records_of(600))})
    assert read_in_parts(name, monkeypatch)[0] > 200


@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_other_encodings_are_read_whole(monkeypatch, encoding):
    write({"a.csv": "\n".join(as_csv(random.Random(1), records_of(300), 0)).encode(encoding)})
    assert read_in_parts("a.csv", monkeypatch) == (300, 0)


@pytest.mark.parametrize("suffix", ["jsonl", "csv"])
def test_from_the_shell(suffix):
    records = [(f"k{n}", text(n, 60)) for n in range(2000)] + [("copy", edited(1500, 60, edits=1))]
    write({f"a.{suffix}": "\n".join((as_csv if suffix == "csv" else as_jsonl)(random.Random(1), records, 0))})
    settle()
    assert (
        "no field 'text'; its fields are 'k', 't'"
        in dedupe("scan", f"a.{suffix}", "--field", "text", status=2).err
    )
    flags = ["--field", "t", "--id-field", "k", "--index", "index"]
    assert groups(scan(f"a.{suffix}", *flags)) == [[f"a.{suffix}#1501", f"a.{suffix}#2001"]]
    write({"q": text(77, 60)})
    assert [each["key"] for each in query("q", "--index", "index")["matches"]] == ["k77"]
    dedupe("export", f"a.{suffix}", *flags, "--near", "-o", "kept.csv")
    assert len(list(csv.DictReader(Path("kept.csv").read_text().splitlines()))) == 2000


values = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(st.characters(exclude_categories=())),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.sampled_from("tk"), inner),
    max_leaves=4,
)
objects = st.fixed_dictionaries(
    {"t": st.text(min_size=1) | values, "k": st.text() | values}, optional={"x": values}
)
SLIPS = [
    "",
    '"',
    "\\",
    ",",
    "}",
    " ",
    "0",
    "-",
    "e",
    ".",
    "\\u",
    "\\ud83d",
    "\t",
    "\0",
    "\x0c",
    '"t":"x",',
    "\\u0074",
]


@pytest.mark.skipif(not COMPILED, reason="the C kernel was not built")
@settings(max_examples=300)
@given(
    objects,
    st.booleans(),
    st.lists(st.tuples(st.integers(0, 60), st.integers(0, 1), st.sampled_from(SLIPS)), max_size=2),
)
def test_the_kernel_parses_a_row_as_python_does(row, only_ascii, slips):
    line = json.dumps(row, ensure_ascii=only_ascii)
    for at, cut, put in slips:
        line = line[:at] + put + line[at + cut :]
    data = b'{"t": "sound", "k": 1.50}\n' * 12 + line.encode(errors="replace").replace(b"\x1b", b"")
    write({"a.jsonl": data})
    task = ReadTask([(1, "a.jsonl")], SKETCHING, 60, sets=True, part=dividing.survey(data))
    results = []
    for batches in (
        rows.read_part(row_blocks.row_sketcher(SKETCHING, signatures=True, sets=True), task),
        read_sources(task),
    ):
        batches = list(batches)
        made = [
            (each.features.digests, each.features.signatures, each.features.sets.values) for each in batches
        ]
        entries = [entry for each in batches for entry in each.entries.rows()]
        results.append(
            (
                entries,
                [np.concatenate(each).tolist() for each in zip(*made, strict=True)],
                batches[-1].outcomes,
            )
        )
    assert results[0] == results[1]
