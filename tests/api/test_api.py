import doctest
import os
import shutil
import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import neardup

from support.brute_force import Truth
from support.command import PROJECT, scan, slashed
from support.texts import chain, edited, numbered, text, write

# The kernel takes some of these itself, and hands the others back.
ODD_ENDS = [
    "",
    " more",
    "\ufeff",
    "\0",
    "\x1b[1m",
    "\ud800",
    "e\u0301",
    "é",
    "東京",
    "ǅ",
    "// Copyright (c) 2020\n",
]
TEXTS = [*chain(6), text(1), edited(1), text(1), "?!", "?!", "!?", text(2)]


def shape(clusters):
    return [
        [(m["id"], m["keep"], m["similarity"], m["identical"], m["via"]) for m in c["members"]]
        for c in clusters
    ]


def shape_of(result, name=lambda id: id):
    return [
        [
            (name(m.id), m.keep, m.similarity, m.identical, None if m.via is None else name(m.via))
            for m in c.members
        ]
        for c in result.clusters
    ]


@pytest.mark.parametrize("page", ["docs/guides/python.md", "docs/reference/python.md"])
def test_the_examples_in_the_manual_run(page):
    shutil.copytree(PROJECT / "sample_corpus", "sample_corpus")
    unfenced = (PROJECT / page).read_text("utf-8").replace("```", "")  # or a fence would count as output
    examples = doctest.DocTestParser().get_doctest(unfenced, {}, page, page, 0)
    failed, tried = doctest.DocTestRunner(verbose=False).run(examples)
    assert (failed, tried > 15) == (0, True)


def test_scan_and_find_duplicates_give_what_the_command_shows(capfd):
    write(numbered(TEXTS), "d")
    calls = []
    shown, result = scan("d", "--no-index"), neardup.scan("d", progress=lambda *call: calls.append(call))
    assert (shape_of(result, slashed), result.summary) == (shape(shown["clusters"]), shown["summary"])
    assert ("Reading", len(TEXTS), len(TEXTS)) in calls
    in_memory = neardup.find_duplicates(iter(TEXTS), pairs=True)
    assert shape_of(in_memory, "d/{:05}.txt".format) == shape_of(result, slashed)
    assert [each.similarity for each in in_memory.pairs] == [
        each["similarity"] for each in scan("d", "--pairs")["pairs"]
    ]
    assert capfd.readouterr() == ("", "")


@settings(max_examples=40)
@given(
    st.lists(st.tuples(st.integers(0, 3), st.sampled_from(ODD_ENDS), st.sampled_from(ODD_ENDS)), max_size=12),
    st.sampled_from([0.1, 0.7]),
)
def test_strings_give_what_brute_force_does(parts, threshold):
    texts = [f"{start}{text(seed, 30 * seed)}{end}" for seed, start, end in parts]
    truth = Truth(dict(enumerate(texts)), threshold)
    result = neardup.find_duplicates(texts, threshold=threshold, pairs=True)
    assert {(a, b): similarity for a, b, similarity in result.pairs} == truth.pairs
    found = {each.keeper.id: [(m.id, m.similarity, m.via) for m in each.members] for each in result.clusters}
    assert found == truth.clusters()


def test_find_duplicates_opens_no_file_and_handles_a_crowd(monkeypatch, tmp_path):
    monkeypatch.setattr("sqlite3.connect", None)
    monkeypatch.setattr("tempfile.TemporaryFile", None)
    letters = {("letter", n): f"{text(1)} dear {n}" for n in range(5000)}
    (cluster,) = neardup.find_duplicates(letters).clusters
    assert (len(cluster.members), cluster.keeper.id) == (5000, ("letter", 0))
    assert sorted(path.name for path in tmp_path.rglob("*")) == ["home", "work"]


def test_a_pandas_column_keeps_its_labels_and_may_have_gaps():
    import pandas

    column = pandas.Series([text(1), None, "", "\ud800 é", text(1)], index=[10, 20, 30, 40, 50], dtype=object)
    result = neardup.find_duplicates(column)
    assert (result.duplicates, result.summary["skipped"]) == ([50], {"empty": 2})
    assert neardup.find_duplicates([]).clusters == []
    with pytest.raises(neardup.SettingsError, match="repeated labels"):
        neardup.find_duplicates(pandas.concat([column, column]))


def test_an_index_is_updated_and_asked_with_its_own_settings():
    write({"a": text(1), "b": text(2)}, "d")
    neardup.Index("index", shingle_size=3).update("d")
    with neardup.Index("index") as index:
        write({"d/c": edited(1)})
        assert index.update(["d"]).duplicates == [os.path.join("d", "c")]
        assert [(os.path.basename(each.id), each.similarity) for each in index.query(text(1))] == [
            ("a", 1),
            ("c", 192 / 204),
        ]
        assert len(index.query(text(1), threshold=0.99)) == 1
    with pytest.raises(neardup.IndexFileError, match="shingle-size 3"):
        neardup.Index("index", shingle_size=4)


@pytest.mark.parametrize(
    ("misuse", "cause"),
    [
        (lambda: neardup.scan("gone"), "no such file"),
        (lambda: neardup.scan(".", treshold=0.8), "'threshold'"),
        (lambda: neardup.scan(".", threshold="0.8"), "float"),
        (lambda: neardup.scan(".", keep="best"), "oldest"),
        (lambda: neardup.scan(3), "strings or paths"),
        (lambda: neardup.find_duplicates("one text"), "many strings"),
        (lambda: neardup.find_duplicates(["a", 3]), "id 1"),
        (lambda: neardup.jaccard("a", {"a"}), "two strings or two sets"),
        (lambda: neardup.Index("absent").query("a"), "cannot open"),
    ],
)
def test_misuse_raises_our_own_errors(misuse, cause):
    with pytest.raises(neardup.NeardupError, match=cause):
        misuse()


def test_a_script_with_threads_and_no_main_guard_runs_once():
    write(numbered(text(n // 2, 9) for n in range(600)), "d")
    script = "import threading, time, neardup\nopen('runs', 'a').write('x')\n"
    script += "threading.Thread(target=time.sleep, args=[99], daemon=True).start()\n"
    write({"script.py": script + "print(len(neardup.scan('d', jobs=2).clusters), open('runs').read())"})
    assert subprocess.run([sys.executable, "script.py"], capture_output=True, text=True).stdout == "300 x\n"
