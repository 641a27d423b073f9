"""--field and --lines."""

import csv
import gzip
import io
import json

import pytest
from hypothesis import given
from hypothesis import strategies as st

from neardup.readers.records import split_lines

from support.brute_force import words_of
from support.command import dedupe, groups, scan
from support.library import read_here
from support.texts import edited, text, write

ROWS = [{"id": "k1", "text": text(1)}, {"id": "k2", "text": text(2)}, {"id": "k3", "text": edited(1)}]


def jsonl(rows):
    return "".join(json.dumps(row) + "\n" for row in rows).encode()


def table(rows, **dialect):
    csv.writer(buffer := io.StringIO(), **dialect).writerows(rows)
    return buffer.getvalue()


def parquet(rows):
    import pyarrow.parquet

    pyarrow.parquet.write_table(pyarrow.Table.from_pylist(rows), buffer := io.BytesIO(), row_group_size=2)
    return buffer.getvalue()


def as_csv(rows):
    return table([list(rows[0]), *(row.values() for row in rows)])


WRITERS = {
    "jsonl": jsonl,
    "json": lambda rows: json.dumps(rows, indent=2),
    "jsonl.gz": lambda rows: gzip.compress(jsonl(rows)),
    "csv": as_csv,
    "parquet": parquet,
}


@pytest.mark.parametrize("suffix", WRITERS)
def test_rows_are_documents(suffix):
    name = f"data.{suffix}"
    write({name: WRITERS[suffix](ROWS)})
    (cluster,) = scan(name, "--field", "text", "--id-field", "id")["clusters"]
    assert [(m["id"], m["path"], m["key"], m["similarity"]) for m in cluster["members"]] == [
        (f"{name}#1", name, "k1", 1),
        (f"{name}#3", name, "k3", 186 / 206),
    ]
    assert list(read_here(WRITERS[suffix](ROWS), "no-suffix", field=("text",))[0]) == ["#1", "#2", "#3"]


@pytest.mark.parametrize("suffix", WRITERS)
@pytest.mark.parametrize("flags", [["--field", "body"], ["--field", "text", "--id-field", "body"]])
def test_an_unknown_field_lists_those_there_are(suffix, flags):
    write({f"data.{suffix}": WRITERS[suffix](ROWS)})
    assert (
        f"data.{suffix}: no field 'body'; its fields are 'id', 'text'"
        in dedupe("scan", ".", *flags, status=2).err
    )


def test_one_file_without_the_field_does_not_stop_the_others():
    write({"a.jsonl": jsonl(ROWS), "b.csv": "other\n1\n", "c.txt": text(2)})
    report = scan(".", "--field", "text", status=3)
    assert sorted(groups(report)) == [["./a.jsonl#1", "./a.jsonl#3"], ["./c.txt", "./a.jsonl#2"]]
    assert report["errors"] == [{"path": "./b.csv", "reason": "no field 'text'; its fields are 'other'"}]


def test_nested_and_repeated_fields():
    row = {"a": {"b": "one"}, "a.c": 2.50, "turns": [{"say": "three"}, {"say": "four"}], "x": "x"}
    for data in (jsonl([row]), parquet([{**row, "a.c": "2.5"}])):
        found, notes = read_here(data, field=("a.b", "a.c", "turns.say", "turns.0"))
        assert (found, notes.reasons()) == ({"#1": "one 2 5 three four three"}, [])


def test_bad_json_rows_are_reported_by_line_and_the_rest_is_read():
    lines = [
        '{"t": "one"}',
        "",
        "{broken",
        "[1]",
        '{"u": 1}',
        '{"t": null}',
        "[" * 100_000,
        '{"t": "two \\ud800"}',
    ]
    found, notes = read_here("\r\n".join(lines).encode("utf-16"), "a.jsonl", field=("t",))
    assert found == {"#1": "one", "#7": "two"}
    assert [reason.split(":")[0] for reason in notes.errors] == ["line 3", "line 4", "line 5", "line 7"]
    assert notes.skipped == {"empty": 1}


def test_bad_csv_rows_are_reported_by_line_and_the_rest_is_read():
    lines = [
        "id,t",
        '1,"one\nmore"',
        "2",
        '3,"never closed',
        "4,four",
        "5,too,many",
        '6,"loose" quotes',
        "7,seven",
    ]
    found, notes = read_here("\n".join(lines), "a.csv", field=("t",))
    assert found == {"#1": "one more", "#4": "four", "#6": "loose quotes", "#7": "seven"}
    assert [reason.split(":")[0] for reason in notes.errors] == ["line 4", "line 5", "line 7"]


def test_a_flood_of_errors_is_cut_short():
    write({"a.jsonl": b'{"t": "fine"}\n' + b"bad\n" * 500})
    errors = scan(".", "--field", "t", status=3)["errors"]
    assert (len(errors), errors[-1]["reason"]) == (101, "400 more errors, not listed")


@given(
    cells=st.lists(st.text('aé ,;\t"\n', max_size=12).map("très {}".format), min_size=1, max_size=5),
    delimiter=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    above=st.sampled_from(
        [[], [["Text"]], [["Report", ""], []], [["All of it; so far, at least"], ["", ""]]]
    ),
    header=st.sampled_from(["text", "TEXT", " Text "]),
)
def test_csv_as_spreadsheets_save_it(cells, delimiter, encoding, line_end, above, header):
    rows = [*above, ["id", header], *(row for cell in cells for row in (["1", cell], ["", ""]))]
    data = table(rows, delimiter=delimiter).replace("\r\n", line_end).encode(encoding)
    found, notes = read_here(data, "a.csv", field=("text",))
    assert found == {f"#{number}": " ".join(words_of(cell)) for number, cell in enumerate(cells, 1)}
    assert not notes


def test_csv_in_a_legacy_code_page_with_a_sep_line():
    data = "sep=;\r\nn°;libellé\r\n1;café, crème\r\n".encode("cp1252")
    assert read_here(data, "a.csv", field=("Libellé",))[0] == {"#1": "café crème"}


def test_csv_files_with_other_numbers_do_not_match():
    header = "date,region,units,price,total\n"
    write(
        {
            f"{k}.csv": header
            + "".join(f"2026-01-{n},north,{n * k},{n + k},{n * n * k}\n" for n in range(1, 30))
            for k in (2, 3)
        }
    )
    assert groups(scan(".")) == []


def test_lines():
    write({"a.txt": "one two\r\n\r\nthree\r\nOne, two"})
    assert groups(scan("a.txt", "--lines")) == [["a.txt#1", "a.txt#4"]]


@given(st.lists(st.text("a\r\n", max_size=5).map(str.encode)))
def test_lines_do_not_depend_on_chunks(chunks):
    assert list(split_lines(chunks)) == b"".join(chunks).splitlines(keepends=True)


@pytest.mark.parametrize("suffix", ["jsonl", "csv"])
def test_a_lone_table_suggests_field(suffix):
    write({f"a.{suffix}": WRITERS[suffix](ROWS)})
    assert "--field NAME" in dedupe("scan", f"a.{suffix}").err


def test_a_cell_that_equals_the_field_is_not_a_header():
    _, notes = read_here("id,body\n1,a b\n2,text\n3,c d\n", "a.csv", field=("text",))
    assert notes.reasons() == ["no field 'text'; its fields are 'id', 'body'"]


def test_endless_open_quotes_are_given_up():
    _, notes = read_here("id,t\n" + '1,x","words\n' * 5000, "a.csv", field=("t",))
    assert "too many quotes" in notes.errors[-1]


def test_several_json_arrays_in_one_file():
    assert read_here('[{"t": "a"}]\n[{"t": "b"}]', field=("t",))[0] == {"#1": "a", "#2": "b"}


def test_a_field_with_no_effect_is_mentioned():
    write({"a": "prose", "b": "more prose"})
    assert "--field had no effect" in dedupe("scan", ".", "--field", "text").err
