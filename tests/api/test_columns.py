import dataclasses
import json
import pickle
import subprocess
import sys
import tracemalloc

import numpy as np
import pandas
import polars
import pyarrow
import pytest

import neardup
from neardup.api import columns

from support.texts import edited, text

TEXTS = [text(1, 40), None, f"é {text(2)}", "", edited(2), text(1, 40), "?", text(3), "?", "\x1b 東京"]
ARRAY = pyarrow.array(TEXTS)
COLUMNS = {
    "list": TEXTS,
    "objects": pandas.Series(TEXTS, dtype=object),
    "pandas": pandas.Series(TEXTS, dtype="string[pyarrow]"),
    "pandas with ArrowDtype": pandas.Series(TEXTS, dtype=pandas.ArrowDtype(pyarrow.string())),
    "categories": pandas.Series(TEXTS, dtype="category"),
    "polars": polars.concat([polars.Series(TEXTS[:3]), polars.Series(TEXTS[3:])]),
    "polars objects": polars.Series(TEXTS, dtype=polars.Object),
    "polars categories": polars.Series(TEXTS, dtype=polars.Categorical),
    "slice": pyarrow.array(["x", *TEXTS, "y"])[1:-1],
    "chunks": pyarrow.chunked_array([ARRAY[:4], ARRAY[:0], ARRAY[4:5], ARRAY[5:]]),
    "large": ARRAY.cast(pyarrow.large_string()),
    "views": ARRAY.cast(pyarrow.string_view()),
    "dictionary": ARRAY.dictionary_encode(),
}


@pytest.mark.parametrize("tiny", [False, True])
@pytest.mark.parametrize("name", COLUMNS)
def test_every_kind_of_column_gives_the_same_mask_and_labels(name, tiny, monkeypatch):
    expected = [neardup.find_duplicates(TEXTS, pairs=True, shingle_unit=unit) for unit in ("word", "char")]
    if tiny:
        monkeypatch.setattr(columns, "BYTES_A_PIECE", 100), monkeypatch.setattr(columns, "JOINED_ROWS", 1)
    found = [
        neardup.find_duplicates(COLUMNS[name], pairs=True, shingle_unit=unit) for unit in ("word", "char")
    ]
    assert found == expected
    assert found[0].labels.tolist() == [1, -1, 0, -1, 0, 1, 2, -1, 2, -1]
    assert np.flatnonzero(~found[0].keep).tolist() == found[0].duplicates == [4, 5, 8]


def test_a_mask_goes_by_place_and_ids_by_label():
    frame = pandas.DataFrame({"text": TEXTS}, index=list("abcdefghij"))
    result = neardup.find_duplicates(frame["text"], keep="longest")
    assert result.duplicates == ["e", "f", "i"]
    assert frame[result.keep].equals(frame.drop(result.duplicates))


@pytest.mark.parametrize(
    "empty", [ARRAY[:0], pyarrow.nulls(2), polars.Series([""]), pyarrow.chunked_array([], "string")]
)
def test_a_column_with_no_text(empty):
    assert neardup.find_duplicates(empty).keep.tolist() == [True] * len(empty)


@pytest.mark.parametrize(
    ("wrong", "message"),
    [
        (pyarrow.array([1]), "int64, not of strings"),
        (polars.Series([1]), "id 0 is of type int"),
        (pandas.Series(["a", 1], index=["x", "y"]), "id 'y' is of type int"),
        (pandas.DataFrame({"t": ["a"]}), "one column"),
        (polars.DataFrame({"t": ["a"]}), "one column"),
        (pyarrow.table({"t": ["a"]}), "one column"),
    ],
)
def test_what_is_no_column_of_strings_is_refused(wrong, message):
    with pytest.raises(neardup.SettingsError, match=message):
        neardup.find_duplicates(wrong)


def held_by_python(column):
    tracemalloc.start()
    pieces = list(columns.TextColumn(column).pieces())
    blocks = sum(each.count for each in tracemalloc.take_snapshot().statistics("filename"))
    tracemalloc.stop()
    assert sum(map(len, pieces)) == len(column)
    return blocks


@pytest.mark.parametrize(
    "make", [pyarrow.array, polars.Series, lambda texts: pandas.Series(texts, dtype="string[pyarrow]")]
)
def test_no_object_is_made_for_a_row(make):
    column = make([f"row {n}" for n in range(20_000)])
    assert held_by_python(column) < 2000


@pytest.mark.slow
def test_a_column_of_datasets_follows_its_shuffle_and_its_transform():
    import datasets

    rows = datasets.Dataset.from_dict({"n": range(len(TEXTS)), "text": TEXTS}).shuffle(seed=1)
    assert neardup.find_duplicates(rows["text"]) == neardup.find_duplicates(list(rows["text"]))
    alike = rows.with_transform(lambda batch: {"text": ["same"] * len(batch["text"])})
    assert neardup.find_duplicates(alike["text"]).keep.sum() == 1
    many = datasets.Dataset.from_dict({"text": [f"row {n}" for n in range(20_000)]})
    assert max(held_by_python(many["text"]), held_by_python(many.shuffle(seed=1)["text"])) < 2000
    with pytest.raises(neardup.SettingsError, match="one column"):
        neardup.find_duplicates(rows)


@pytest.mark.slow
def test_polars_needs_no_pyarrow():
    script = "import sys; sys.modules['pyarrow'] = None; import neardup, polars;"
    script += "print(neardup.find_duplicates(polars.Series(['a', 'A'])).keep.tolist())"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[True, False]"


def test_chunks_may_each_have_a_full_dictionary():
    kind = pyarrow.dictionary(pyarrow.int8(), pyarrow.string())
    chunks = [pyarrow.array([f"row {n}" for n in range(first, first + 100)], kind) for first in (0, 99)]
    assert neardup.find_duplicates(pyarrow.chunked_array(chunks)).duplicates == [100]


def test_the_arrays_survive_pickling_and_leave_the_rest_fit_for_json():
    result = neardup.find_duplicates(["a", "A"])
    assert pickle.loads(pickle.dumps(result)).keep.tolist() == [True, False]
    assert json.loads(json.dumps(dataclasses.asdict(result)))["summary"]["duplicates"] == 1
