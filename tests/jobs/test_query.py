import json
import os
import random
from pathlib import Path

import pytest

from neardup.jobs.query.query import Question, query_index
from neardup.model.settings import Matching, Settings
from neardup.store import bands

from support import formats
from support.brute_force import jaccard, shingles_of
from support.command import dedupe, query, scan
from support.library import Work, scan_here
from support.texts import chain, edited, numbered, settle, text, write

DOCUMENTS = {
    "copy": text(1),
    "near.docx": formats.docx([edited(1)]),
    "far": edited(1, edits=20),
    "other": text(2),
    "binary": b"\0" * 9000 + b"1",
}
NEAR, FAR = 186 / 206, jaccard(shingles_of(text(1)), shingles_of(edited(1, edits=20)))


@pytest.fixture
def indexed():
    write(DOCUMENTS, "d")
    write({"q": text(1)})
    settle()
    scan("d", "--index", "index")


def found(report):
    return [(os.path.basename(match["id"]), match["similarity"]) for match in report["matches"]]


def test_in_a_folder(indexed):
    assert query("q", "--in", "d")["matches"] == [
        {"query": "q", "id": "d/copy", "path": "d/copy", "similarity": 1, "identical": True},
        {"query": "q", "id": "d/near.docx", "path": "d/near.docx", "similarity": NEAR, "identical": False},
    ]
    assert scan("d")["summary"].items() >= {"documents": 5, "read": 0}.items()
    write({"d/new": text(1)})
    assert len(query("q", "--in", "d")["matches"]) == 3


def test_standard_input_from_another_folder_leaves_the_index_as_it_was(indexed):
    before = Path("index").read_bytes()
    report = query("-", "--index", "../index", stdin=formats.odt([text(1)]), cwd="d")
    assert found(report) == [("copy", 1), ("near.docx", NEAR)]
    assert all(os.path.exists(match["path"]) and match["query"] == "-" for match in report["matches"])
    assert Path("index").read_bytes() == before


def test_a_document_does_not_resemble_itself(indexed):
    assert found(query("d/copy", "--index", "index")) == [("near.docx", NEAR)]


@pytest.mark.parametrize("flags", [["--top", "3"], ["-t", "0.2"]])
@pytest.mark.parametrize("where", [[], ["--in", "d"]])
def test_under_the_threshold_signatures_are_ranked(indexed, flags, where):
    done = dedupe("query", "q", "--index", "index", *flags, *where, "--format", "json")
    assert found(json.loads(done.out)) == [("copy", 1), ("near.docx", NEAR), ("far", FAR)]
    assert "approximate" in done.err


def test_binary_files_match_identical_bytes(indexed):
    write({"same": DOCUMENTS["binary"], "differs": b"\0" * 9000 + b"2"})
    assert [
        (m["query"], m["identical"]) for m in query("differs", "same", "--index", "index")["matches"]
    ] == [("same", True)]


def test_changed_and_gone_documents_are_said_to_be(indexed):
    write({"d/copy": edited(1)})
    os.remove("d/near.docx")
    done = dedupe("query", "q", "--index", "index", "--format", "json", "-q")
    report = json.loads(done.out)
    assert found(report) == [("copy", NEAR)]
    assert [(os.path.basename(each["path"]), each["state"]) for each in report["stale"]] == [
        ("copy", "changed"),
        ("near.docx", "gone"),
    ]
    assert "copy has changed" in done.err
    assert "near.docx is gone" in done.err


def test_the_index_supplies_its_settings_and_a_moved_row_is_followed():
    rows = [json.dumps({"k": f"k{seed}", "t": f"{text('template')} {text(seed)}"}) for seed in range(40)]
    write(
        {"rows.jsonl": "\n".join(rows), "template": text("template"), "q": f"{text('template')} {text(30)}"}
    )
    settle()
    scan(
        "rows.jsonl",
        "--field",
        "t",
        "--id-field",
        "k",
        "--template",
        "template",
        "--shingle-size",
        "3",
        "--index",
        "index",
    )
    report = query("q", "--index", "index", "-t", "0.25")
    assert (found(report), report["matches"][0]["key"], report["stale"]) == (
        [("rows.jsonl#31", 1)],
        "k30",
        [],
    )
    assert found(query("rows.jsonl#31", "--index", "index", "-t", "0.5")) == []
    assert "no document 'rows.jsonl#41'" in dedupe("query", "rows.jsonl#41", "--index", "index", status=2).err
    write({"rows.jsonl": "\n".join(rows[5:]).replace(text(30), edited(30))})
    report = query("q", "--index", "index")
    assert (found(report), len(report["stale"])) == ([("rows.jsonl#26", 194 / 206)], 1)
    assert (
        "made with --shingle-size 3"
        in dedupe("query", "q", "--index", "index", "--shingle-size", "5", status=2).err
    )


@pytest.mark.parametrize("threshold", [0.3, 0.7, 0.9])
def test_against_brute_force_over_many_segments_and_blocks(monkeypatch, threshold):
    monkeypatch.setattr(bands, "ENTRIES_A_BLOCK", 3)
    texts = numbered(chain(200, size=60, shift=1))
    names = random.Random(1).sample(sorted(texts), 200)
    for batch in (names[:150], names[150:190], names[190:]):
        write({name: texts[name] for name in batch}, "d")
        scan_here("d", index="index")
    write(asked := {f"q{n}": texts[f"{n:05}.txt"] + " more" for n in (0, 77, 199)})
    result = query_index(Question(tuple(asked)), "index", Settings(matching=Matching(threshold)), [], Work())
    scores = {
        (q, name): jaccard(shingles_of(asked[q]), shingles_of(texts[name])) for q in asked for name in texts
    }
    answers = {(pair.a.id, os.path.basename(pair.b.id)): pair.similarity for pair in result.pairs}
    assert answers == {pair: score for pair, score in scores.items() if score >= threshold}
    assert result.ranked == (threshold < 0.7)
    top = query_index(Question(("q77",), top=5), "index", Settings(), [], Work())
    assert [pair.similarity for pair in top.pairs] == sorted(
        (scores["q77", name] for name in texts), reverse=True
    )[:5]


def test_formats(indexed):
    def output(format_name):
        return dedupe("query", "q", "--in", "d", "--format", format_name).out.splitlines()

    assert output("table") == ["q", "  identical  d/copy", "      90.2%  d/near.docx", ""]
    assert output("paths") == ["d/copy", "d/near.docx", ""]
    assert output("csv")[:2] == ["query,id,path,similarity,identical", "q,d/copy,d/copy,1.000000,true"]


@pytest.mark.parametrize(
    ("args", "message"),
    [
        (["q"], "--in PATH, or --index FILE"),
        (["missing", "--in", "d"], "cannot read 'missing'"),
        (["q", "--index", "missing"], "cannot open the index 'missing'"),
        (["q", "--index", "index", "--exclude", "x"], "--exclude chooses among the files of --in"),
        (["-", "--in", "d"], "the query is empty"),
    ],
)
def test_wrong_usage(indexed, args, message):
    assert message in dedupe("query", *args, status=2).err
    assert not os.path.exists("missing")


def test_an_unreadable_query_is_named_and_the_others_are_answered(indexed):
    write({"bad.pdf": "%PDF-1.4"})
    report = query("bad.pdf", "q", "--index", "index", status=3)
    assert ([error["path"] for error in report["errors"]], len(report["matches"])) == (["bad.pdf"], 2)


def test_a_narrow_query_drops_nothing_from_the_index(indexed):
    assert found(query("q", "--in", "d", "--index", "index", "--include", "*.docx")) == [("near.docx", NEAR)]
    assert len(query("q", "--index", "index")["matches"]) == 2


def test_a_binary_file_whose_tail_changed_is_said_to_have(indexed):
    write({"same": DOCUMENTS["binary"], "d/binary": b"\0" * 9000 + b"2"})
    report = query("same", "--index", "index")
    assert (report["matches"], [each["state"] for each in report["stale"]]) == ([], ["changed"])
