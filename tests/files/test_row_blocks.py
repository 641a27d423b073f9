"""Rows that the kernel takes in blocks give what Python's readers give."""

import gzip
import json

import pyarrow.parquet
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neardup.files import sketching
from neardup.files.sketching import ReadTask, read_sources
from neardup.model.settings import Sketching
from neardup.sketch.kernel import COMPILED

from support.texts import text, write

pytestmark = pytest.mark.skipif(not COMPILED, reason="the C kernel was not built")
TEXTS = st.sampled_from(
    [None, "", " ", "?!", "ǅ é 東京", "\ufeffone two", "\x1b[0m red", text(1, 9), text(2, 9)]
)
ROWS = st.fixed_dictionaries({}, optional={"t": TEXTS, "k": st.sampled_from([None, "", "é"])})
ODD_LINES = st.sampled_from([b"", b"{", b"[1]", b'{"t": "\xff x", "k": 1}', b'{"t": ["a", "b"], "k": 2}'])


def read(name, field="t"):
    task, rows = ReadTask([(1, name)], Sketching(field=(field,), id_field="k"), 60, sets=True), []
    for batch in (batches := list(read_sources(task))):
        features = batch.features
        columns = features.digests, features.lengths, features.signatures
        sets = (each.tolist() for each in features.sets.lists())
        rows += zip(batch.entries.rows(), *(each.tolist() for each in columns), sets, strict=True)
    return sorted(rows, key=lambda row: row[0].id), batches[-1].outcomes, len(batches)


def assert_as_python_reads(name, field="t"):
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(sketching, "_row_sketcher", lambda _: None)
        expected = read(name, field)
    found = read(name, field)
    assert found[:2] == expected[:2]
    return found[2] - expected[2]


@settings(max_examples=60)
@given(
    st.lists(ROWS.map(lambda row: json.dumps(row).encode()) | ODD_LINES), st.sampled_from([b"\n", b"\r\n"])
)
def test_json_lines(lines, end):
    write({"a.jsonl": end.join(lines), "a.jsonl.gz": gzip.compress(b"\xef\xbb\xbf" + end.join(lines))})
    assert_as_python_reads("a.jsonl")
    assert_as_python_reads("a.jsonl.gz")


@settings(max_examples=10)
@given(st.lists(ROWS, min_size=1))
def test_parquet(rows):
    rows = [{"t": text(3, 9), "k": "first"}] * 256 + rows + [{"t": text(4, 9)}]
    table = pyarrow.Table.from_pylist([row | {"turns": [{"said": row.get("t")}] * 2} for row in rows])
    pyarrow.parquet.write_table(table, "a.parquet")
    assert assert_as_python_reads("a.parquet") > 0
    assert assert_as_python_reads("a.parquet", "turns.said") > 0


def test_the_kernel_takes_compressed_rows_up_to_where_the_file_is_cut():
    rows = "".join(json.dumps({"t": text(n, 20), "k": n}) + "\n" for n in range(4000))
    write({"a.jsonl.gz": gzip.compress(rows.encode(), 1)[:-100]})
    assert assert_as_python_reads("a.jsonl.gz") > 0
