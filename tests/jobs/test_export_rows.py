"""--keep-by, --mark and --paragraphs."""

import datetime
import json
from pathlib import Path

import pytest

from support.command import dedupe, scan
from support.rows import numbers_in, read_rows, write_rows
from support.texts import chain, edited, text, write

FORMATS = pytest.mark.parametrize("name", ["a.jsonl", "a.csv", "a.json", "a.parquet"])
P, Q, R, S = (text(seed, 30) for seed in "pqrs")


def export(*flags, out="out/", **options):
    return dedupe("export", "in", "--field", "text", "-o", out, *flags, **options)


@FORMATS
@pytest.mark.parametrize(("order", "kept"), [("", [2, 4]), (":lowest", [3, 4]), (":highest", [2, 4])])
def test_the_best_row_is_kept_and_those_without_a_value_go_last(name, order, kept):
    scores = [{}, {"score": 9}, {"score": 10}, {"score": -0.5}]
    rows = [{"n": n, "text": edited(1, edits=n % 2)} | score for n, score in enumerate(scores)]
    write_rows(f"in/{name}", [*rows, {"n": 4, "text": text(2)}, {"n": 5, "text": text(2)}])
    export("--near", "--keep-by", f"score{order}")
    assert numbers_in(f"out/{name}") == kept


def test_the_best_row_may_be_in_any_shard_but_a_reference_or_a_wish_comes_first():
    for n, name in enumerate(["in/a.jsonl", "in/b.parquet", "test.jsonl"]):
        write_rows(
            name, [{"n": n, "text": text(1), "meta": {"at": datetime.date(2024, 1, n % 2 + 1).isoformat()}}]
        )
    for at, (flags, kept) in enumerate({"": [1], "--prefer a.*": [0], "--reference test.jsonl": []}.items()):
        export("--keep-by", "meta.at", *flags.split(), out=f"{at}.jsonl")
        assert numbers_in(f"{at}.jsonl") == kept


def test_a_best_row_in_the_middle_of_a_chain_stands_for_both_sides():
    write_rows("in/a.jsonl", [{"n": n, "text": each, "q": n == 2} for n, each in enumerate(chain(5))])
    export("--near", "--keep-by", "q")
    assert numbers_in("out/a.jsonl") == [2]


def test_a_wrong_name_and_values_that_have_no_order_are_refused():
    write_rows("in/a.jsonl", [{"n": n, "text": text(1), "q": q} for n, q in enumerate([3, "high"])])
    assert "there are 'n', 'text', 'q'" in export("--keep-by", "score", status=2).err
    assert "the number '3' in in/a.jsonl#1 with the text 'high'" in export("--keep-by", "q", status=2).err
    assert not Path("out").exists()


@pytest.mark.parametrize("flags", ["--mark", "--paragraphs", "--keep-by q"])
def test_they_are_for_fields(flags):
    write({"a.txt": "one", "dedupe.toml": "keep-by = 'score'"})
    dedupe("export", "a.txt", "--lines", "-o", "fine")
    assert "rows of --field" in dedupe("export", "a.txt", "--lines", "-o", "b", *flags.split(), status=2).err


@FORMATS
def test_marks_tell_what_a_scan_and_an_export_would(name):
    texts = [text(1), *chain(5), text(2), text(2), ""]
    write_rows(f"in/{name}", [{"n": n, "text": each} for n, each in enumerate(texts)])
    assert "wrote 9 rows in 1 file to out/; marked 4 to drop" in export("--near", "--mark").err
    export("--near", out="less/")
    rows = read_rows(f"out/{name}")
    assert [dict(list(row.items())[:-2]) for row in rows] == read_rows(f"in/{name}")
    assert [int(row["n"]) for row in rows if row["dedupe_keep"] in (True, "true")] == numbers_in(
        f"less/{name}"
    )
    chained, copied = (each["id"] for each in scan("in", "--field", "text")["clusters"])
    ids = [row["dedupe_cluster"] for row in rows]
    assert (ids[1:8], len(set(ids))) == ([chained] * 5 + [copied] * 2, 4)
    assert (
        "dedupe_keep already"
        in dedupe("export", "out", "--field", "text", "--mark", "-o", "x/", status=2).err
    )
    export("--mark", out="all.parquet")
    assert [row["dedupe_keep"] for row in read_rows("all.parquet")] == [True] * 7 + [False, True]


def test_odd_rows_are_marked_where_they_can_be():
    write({"a.jsonl": '{"text":"x" }\r\n{ }\n{cut\n[1]', "b.csv": 'text;n;m\ny;1\n"z";2;3;;\n"open\n'}, "in")
    export("--mark", status=3)
    lines = Path("out/a.jsonl").read_bytes().splitlines(keepends=True)
    assert [list(json.loads(line))[-2:] for line in lines[:2]] == [["dedupe_cluster", "dedupe_keep"]] * 2
    assert (lines[0][:14], lines[0][-3:], lines[2:]) == (b'{"text":"x" , ', b"}\r\n", [b"{cut\n", b"[1]"])
    assert [line.count(";") for line in Path("out/b.csv").read_text().splitlines()] == [4, 4, 4, 0]


@FORMATS
def test_paragraphs_that_an_earlier_row_has_are_cut_and_counted(name):
    texts = {
        f"{P}\n\n---\n\n{Q}\n\n{Q}": None,  # a row may repeat itself
        f"{P}\n\n---\n\n{R}\r\n \r\n {Q}\n": f"---\n\n{R}",
        f"{S}\n{P}\n\n{Q.upper()}": None,
        R: "",
    }
    write_rows(f"in/{name}", [{"n": n, "text": each, "other": P} for n, each in enumerate(texts)])
    assert "cut 3 paragraphs, which left 1 text empty" in export("--paragraphs").err
    assert [(row["text"], row["other"]) for row in read_rows(f"out/{name}")] == [
        (old if new is None else new, P) for old, new in texts.items()
    ]


def test_a_dropped_row_has_no_say_on_paragraphs_and_a_reference_has():
    write_rows("in/a.jsonl", [{"text": text(1)}, {"text": f"{text(1)}\n\n{P}"}])
    write_rows("in/b.jsonl", [{"text": f"{P}\n\n{Q}\n\n{R}\n\n{text(1)[:-1]}x"}, {"text": f"{R}\n\n{S}"}])
    write_rows("test.jsonl", [{"text": Q}])
    export(
        "--near",
        "-t",
        "0.8",
        "--paragraphs",
        "--reference",
        "test.jsonl",
        "--dropped",
        "d.json",
        out="o.jsonl",
    )
    assert [row["text"] for row in read_rows("o.jsonl")] == [text(1), f"{P}\n\n{R}\n\n{text(1)[:-1]}x", S]
    assert json.loads(Path("d.json").read_text())["summary"]["paragraphs_cut"] == 2


@pytest.mark.parametrize("name", ["a.jsonl", "a.parquet"])
def test_paragraphs_in_nested_fields(name):
    def chat(said):
        return {"turns": [{"said": said, "note": f"{P}\n\n{Q}"}]}

    write_rows(f"in/{name}", [chat(P), chat(f"{P}\n\n{Q}")])
    dedupe("export", "in", "--field", "turns.said", "--paragraphs", "-o", "out/")
    assert read_rows(f"out/{name}") == [chat(P), chat(Q)]


def test_the_rest_of_a_row_keeps_its_bytes_and_lines_can_be_paragraphs():
    rows = ['{"text": "menu\\none"}\n', '{"n":1.50 ,"a\\"":"menu\\nx", "text" : "%s","z":"\\u00e9"}\r\n']
    write({"in/a.jsonl": rows[0] + rows[1] % "menu\\né"})
    assert "`--paragraph-break line`" in export("--paragraphs", out="whole/").err
    export("--paragraph-break", "line")
    assert Path("out/a.jsonl").read_bytes().decode() == rows[0] + rows[1] % "é"
    assert "cannot go with" in export("--paragraphs", "--mark", out="x/", status=2).err


@pytest.mark.parametrize("command", ["scan", "tune"])
def test_short_rows_get_a_hint(command):
    for words in (8, 60):
        write_rows(f"{words}.csv", [{"text": text(n % 5, words)} for n in range(6)])
    hint = "the rows are short: half have 8 words or fewer"
    assert hint in (err := dedupe(command, "8.csv", "--field", "text").err)
    assert "--shingle-unit char" in err
    for args in ("60.csv --field text", "8.csv --field text --shingle-unit char", "8.csv 60.csv"):
        assert "rows are short" not in dedupe(command, *args.split()).err
