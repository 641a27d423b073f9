import datetime
import decimal
import gzip
import json
import os
import signal
import subprocess
import sys

import pyarrow
import pyarrow.parquet
import pytest

from support.command import dedupe, files_up_to, linux_only, posix_only
from support.rows import numbers_in, read_rows, tree, write_rows
from support.texts import edited, settle, text, write

NAMES = ["a.jsonl", "b.jsonl.gz", "c.jsonl.zst", "d.csv.bz2", "e.tsv.xz", "items.json", "year=2024/g.parquet"]
EXPORT = ("export", "in", "--field", "text", "--near", "-o", "out/")


def shards(names=NAMES):
    """Each has a text of its own, a near-copy of the first shard's, and a true copy of its own."""
    for at, name in enumerate(names):
        texts = [text(at), edited(0) + f" {at}", text(at)]
        write_rows(f"in/{name}", [{"n": 10 * at + n, "text": each} for n, each in enumerate(texts)])


def after_calls(function, count, action):
    """As a prelude: do this once a function of the export has been called so many times."""
    module, _, name = f"neardup.jobs.export.{function}".rpartition(".")
    return f"""
import importlib, os
module, calls = importlib.import_module({module!r}), []
def counted(*args, real=getattr(module, {name!r})):
    if len(calls) == {count}: {action}
    calls.append(1)
    return real(*args)
setattr(module, {name!r}, counted)
"""


def test_each_input_keeps_its_name_format_and_compression(cache):
    shards()
    write({"in/README.md": "About these rows"})
    done = dedupe(*EXPORT, "--dropped", "dropped.csv")
    assert {name: numbers_in(f"out/{name}") for name in tree("out")} == {
        name: [10 * at] for at, name in enumerate(NAMES)
    }
    assert "wrote 7 rows in 7 files to out/; dropped 14" in done.err
    assert "left out 1 file with no rows to export: in/README.md" in done.err
    assert (len(read_rows("dropped.csv")), sorted(os.listdir())) == (14, ["dropped.csv", "in", "out"])
    assert not cache.exists()
    assert "never overwritten" in dedupe(*EXPORT, status=2).err
    for more in (["-j1"], ["--index", "index"], ["--work-dir", "work"]):
        dedupe(*EXPORT[:-1], other := f"other{more[0]}/", *more)
        assert tree(other) == tree("out")


def test_rows_keep_their_bytes_and_a_shard_that_loses_all_keeps_its_columns():
    row = b' {"text" :"%s"}\r\n' % text(1).encode()
    table = f"Title\r\nn;text\r\n1;café {text(2)}\r\n"
    write(
        {"a.jsonl": b"\xef\xbb\xbf" + row * 2 + b"{cut", "b.csv": table.encode("utf-16"), "c.jsonl": row},
        "in",
    )
    for name in ("d.csv", "e.json", "f.parquet"):
        write_rows(f"in/{name}", [{"n": 1, "text": text(1)}])
    write({"in/g.csv": "n,text\n"})
    dedupe(*EXPORT, "--prefer", "a.jsonl", status=3)
    found = tree("out")
    assert pyarrow.parquet.read_table("out/f.parquet").to_pydict() == {"n": [], "text": []}
    assert found | {"f.parquet": None} == {
        "a.jsonl": b"\xef\xbb\xbf" + row + b"{cut",
        "b.csv": table.encode("utf-16"),
        "c.jsonl": b"",
        "d.csv": b"n,text\r\n",
        "e.json": b"[\n]\n",
        "f.parquet": None,
        "g.csv": b"n,text\n",
    }


def test_names_start_below_the_folder_that_holds_every_path():
    shards(["train/0.jsonl", "test/0.jsonl"])
    cases = {
        "in/train in/test": ["test/0.jsonl", "train/0.jsonl"],
        "in/train/0.jsonl": ["0.jsonl"],
        "in/train --reference in/test": ["0.jsonl"],
    }
    for at, (paths, names) in enumerate(cases.items()):
        dedupe("export", *paths.split(), "--field", "text", "-o", out := f"out{at}/")
        assert list(tree(out)) == names


def test_a_format_may_be_named_but_a_folder_converts_nothing():
    shards(NAMES[:2])
    assert "each file keeps its format" in dedupe(*EXPORT, "--format", "parquet", status=2).err
    dedupe(*EXPORT, "--format", "jsonl")
    assert list(tree("out")) == NAMES[:2]


@posix_only
def test_a_folder_of_links_is_no_empty_data_set():
    shards(NAMES[:1])
    os.rename("in/a.jsonl", "blob"), os.symlink("../blob", "in/a.jsonl")
    assert "(skipped: 1 symlink); --follow-symlinks" in dedupe(*EXPORT, status=2).err
    dedupe(*EXPORT, "--follow-symlinks")
    assert numbers_in("out/a.jsonl") == [0]


@pytest.mark.parametrize("last", [datetime.datetime(9999, 12, 31), datetime.datetime(2024, 1, 1)])
def test_the_times_of_spark_keep_their_values(last):
    os.mkdir("in")
    times = [datetime.datetime(2020, 1, 2, 3, 4, 5, 6), None, last]
    table = pyarrow.table(
        {"text": ["a", "a", "b"], "at": [[{"x": each}] for each in times], "until": times[::-1]}
    )
    pyarrow.parquet.write_table(
        table, "in/a.parquet", use_deprecated_int96_timestamps=True, store_schema=False
    )
    dedupe(*EXPORT)
    found = pyarrow.parquet.read_table("out/a.parquet", coerce_int96_timestamp_unit="us")
    assert found.to_pylist() == table.to_pylist()[::2]


def test_what_parquet_cannot_keep_gets_a_warning():
    import duckdb
    import pandas

    os.mkdir("in")
    usual = "'a' AS text, 1 AS n, 2::UTINYINT AS u, 1.5 AS d, [now()] AS l, uuid() AS id, TIME '12:00' AS t"
    with duckdb.connect(config={"autoinstall_known_extensions": False}) as database:
        database.sql(f"COPY (SELECT {usual}, INTERVAL 3 DAY AS wait) TO 'in/a.parquet'")
    for name, index in (("b", pandas.RangeIndex(2)), ("c", pandas.RangeIndex(7, 9))):
        pandas.DataFrame({"text": [name] * 2}, index).to_parquet(f"in/{name}.parquet")
    assert sorted(line[:62] for line in dedupe(*EXPORT).err.splitlines() if line.startswith("warning")) == [
        "warning: in/a.parquet: the column 'wait' is INTERVAL, which py",
        "warning: in/c.parquet: its pandas index is stored as a range, ",
    ]


def test_lines():
    write({"a.txt": "one\n\none\ntwo", "b.gz": gzip.compress(b"two\nthree\n")}, "lines")
    dedupe("export", "lines", "--lines", "-o", "less/")
    assert (tree("less")["a.txt"], gzip.decompress(tree("less")["b.gz"])) == (b"one\n\n", b"two\nthree\n")


@pytest.mark.parametrize(
    "options",
    [
        {"compression": "zstd", "write_page_index": True},
        {"compression": {"text": "gzip", "n": "lz4"}, "use_compliant_nested_type": False},
        {"store_schema": False, "use_deprecated_int96_timestamps": True, "store_decimal_as_integer": True},
    ],
)
def test_parquet_keeps_its_schema_metadata_codecs_and_row_groups(options):
    fields = {
        "n": pyarrow.uint16(),
        "text": pyarrow.large_string(),
        "tags": pyarrow.list_(pyarrow.string()),
        "kind": pyarrow.dictionary(pyarrow.int8(), pyarrow.string()),
        "at": pyarrow.timestamp("ns", "Europe/Oslo"),
        "price": pyarrow.decimal128(6, 2),
    }
    schema = pyarrow.schema(fields, {"huggingface": "{}"}).set(
        0, pyarrow.field("n", fields["n"], False, {"a": "b"})
    )
    more = {"tags": ["x"], "kind": "y", "at": datetime.datetime(2024, 1, 2), "price": decimal.Decimal("1.50")}
    rows = [{"n": n, "text": text(min(n, 8))} | more for n in range(10)]
    os.mkdir("in")
    with pyarrow.parquet.ParquetWriter("in/a.parquet", schema, **options) as writer:
        writer.write_table(pyarrow.Table.from_pylist(rows, schema), row_group_size=4)
        writer.add_key_value_metadata({"made by": "us"})
    dedupe(*EXPORT)

    def facts(file):
        chunks = list(map(file.metadata.row_group(0).column, range(len(fields))))
        stored = [
            (each.path_in_schema, each.physical_type, each.compression, each.has_offset_index)
            for each in chunks
        ]
        return file.schema_arrow.to_string(), file.metadata.metadata, stored, file.read().to_pylist()[:9]

    before, after = (pyarrow.parquet.ParquetFile(f"{name}/a.parquet") for name in ("in", "out"))
    assert facts(after) == facts(before)
    assert [after.metadata.row_group(at).num_rows for at in range(after.num_row_groups)] == [4, 4, 1]


@posix_only
@pytest.mark.parametrize("change", [False, True])
def test_it_goes_on_after_a_kill_and_only_a_finished_folder_has_the_name(change):
    shards()
    settle()
    kill = after_calls("shards.copy_rows", 3, "os.kill(os.getpid(), 9)")
    dedupe(*EXPORT, "-j1", prelude=kill, status=-signal.SIGKILL)
    assert sorted(os.listdir()) == ["in", "out.unfinished"]
    if change:  # which also changes what the other shards lose
        write_rows("in/a.jsonl", [{"n": 0, "text": text(at)} for at in range(1, 7)])
    done = dedupe(*EXPORT, "-v")
    assert ("(3 from an earlier run)" in done.err, "Reading rows" in done.err) == (not change, False)
    dedupe(*EXPORT[:-1], "fresh/")
    assert (tree("out"), sorted(os.listdir())) == (tree("fresh"), ["fresh", "in", "out"])


@posix_only
def test_its_own_unfinished_folder_is_no_input():
    shards(NAMES[:3])
    inside = ("export", ".", "--field", "text", "--near", "-j1", "-o", "out/")
    dedupe(*inside, prelude=after_calls("shards.copy_rows", 2, "os.kill(os.getpid(), 9)"), status=None)
    dedupe(*inside)
    assert list(tree("out")) == [f"in/{name}" for name in NAMES[:3]]


@pytest.mark.parametrize("name", ["a.jsonl", "a.csv", "a.json", "a.parquet"])
def test_an_input_that_changes_under_it_stops_it(name):
    shards([name])
    write_rows(name, [{"n": n, "text": text(n + 5)} for n in range(3)])
    swap = after_calls("shards.copy_rows", 0, f"os.replace({name!r}, 'in/{name}')")
    assert "changed during the export" in dedupe(*EXPORT, "-j1", prelude=swap, status=2).err
    dedupe(*EXPORT)
    assert numbers_in(f"out/{name}") == [0, 1, 2]


@linux_only
def test_a_full_disk_is_named_and_the_next_run_finishes():
    write_rows("in/a.jsonl", [{"n": n, "text": text(n), "more": "x" * 500_000} for n in range(4)])
    done = dedupe(*EXPORT, status=2, prelude=files_up_to(1 << 20))
    assert ("cannot write 'out/a.jsonl'" in done.err, "goes on from it" in done.err) == (True, True)
    dedupe(*EXPORT)
    assert tree("out") == tree("in")


def test_refusals_leave_nothing_and_take_nothing():
    shards(NAMES[:1])
    assert (
        "its fields are 'n', 'text'" in dedupe("export", "in", "--field", "txt", "-o", "out/", status=2).err
    )
    assert "cannot write to 's3://" in dedupe(*EXPORT[:-1], "s3://bucket/out/", status=2).err
    assert os.listdir() == ["in"]
    write({"out.unfinished/mine": "mine"})
    assert "is not an unfinished export" in dedupe(*EXPORT, status=2).err
    assert tree("out.unfinished") == {"mine": b"mine"}


def test_a_second_export_to_the_same_place_is_refused():
    shards(NAMES[:1])
    second = f"import subprocess, sys; subprocess.run([sys.executable, '-m', 'neardup', *{EXPORT!r}])"
    done = dedupe(*EXPORT, "-j1", prelude=after_calls("shards.copy_rows", 0, second))
    assert "another export is writing 'out/'" in done.err
    assert numbers_in("out/a.jsonl") == [0]


def test_a_shard_may_expand_past_the_size_that_needs_no_ratio():
    shards(["a.jsonl.gz"])
    dedupe(*EXPORT, "-j1", prelude="import neardup.readers.limits as it; it.ANY_RATIO_BYTES = 0")
    assert numbers_in("out/a.jsonl.gz") == [0]


LOAD = """
import datasets, duckdb, json, sys
kind, folder, pattern = sys.argv[1:]
rows = datasets.load_dataset(folder, split="train")
counted = duckdb.sql(f"SELECT * FROM read_{kind}('{folder}/{pattern}')").to_arrow_table()
print(json.dumps([rows.to_list(), counted.to_pylist(), repr(rows.features["label"])]))
"""


@pytest.mark.slow
@pytest.mark.parametrize("flags", ["", "--mark", "--paragraphs"])
@pytest.mark.parametrize("suffix", ["parquet", "jsonl.gz", "csv"])
def test_the_result_loads_in_datasets_and_duckdb(tmp_path, suffix, flags):
    import datasets

    # The first shard has no cluster, and the last loses all its rows.
    texts = [[text(1), text(2)], [text(3), edited(3), f"{text(4)}\n\n{text(1)}"], [text(3)]]
    os.mkdir("in")
    for at, own in enumerate(texts):
        shard = datasets.Dataset.from_dict({"text": own, "label": [at % 2] * len(own)})
        shard = shard.cast_column("label", datasets.ClassLabel(names=["no", "yes"]))
        options = {"compression": "gzip"} if suffix == "jsonl.gz" else {}
        getattr(shard, f"to_{(kind := suffix.removesuffix('l.gz'))}")(f"in/train-{at}.{suffix}", **options)
    dedupe(*EXPORT, *flags.split())
    env = os.environ | {"HF_HOME": str(tmp_path / "hub"), "HF_HUB_OFFLINE": "1"}
    printed = subprocess.check_output([sys.executable, "-c", LOAD, kind, "out", f"*.{suffix}"], env=env)
    loaded, queried, label = json.loads(printed)
    every = [each for own in texts for each in own]
    expected = {"": [*every[:3], every[4]], "--mark": every, "--paragraphs": [*every[:3], text(4)]}[flags]
    assert ([row["text"] for row in loaded], queried) == (expected, loaded)
    assert ("ClassLabel" in label) == (suffix == "parquet")
    if flags == "--mark":
        assert [row["dedupe_keep"] for row in loaded] == [True, True, True, False, True, False]
