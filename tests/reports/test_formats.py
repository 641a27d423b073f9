import base64
import csv
import io
import json
import os
import re
from pathlib import Path

import pytest

from neardup.reports.text import percent, size

from support.command import dedupe, files_up_to, in_terminal, linux_only, posix_only, scan
from support.texts import edited, numbered, text, write

AWKWARD_NAMES = ["caf\udce0", "two\nlines", "[red]x", "\x1b[31mred", "evil\u202etxt", 'a,"b"']


@pytest.fixture
def three():
    write({"a": text(1), "b": text(1), "c": edited(1)}, "d")


def rows(output):
    return list(csv.DictReader(io.StringIO(output, newline="")))


def test_table(three):
    assert dedupe("scan", "d").out.splitlines() == [
        "Cluster 1  3 documents, 4.8 kB redundant",
        "       keep    2.4 kB  d/a  (first by name)",
        "  identical    2.4 kB  d/b",
        "      90.2%    2.4 kB  d/c",
        "",
    ]


def test_jsonl_has_the_findings_of_json(three):
    for flags, key in (([], "clusters"), (["--pairs"], "pairs")):
        lines = dedupe("scan", "d", "--format", "jsonl", *flags).out.splitlines()
        assert [json.loads(line) for line in lines] == scan("d", *flags)[key]


def test_csv(three):
    members = rows(dedupe("scan", "d", "--format", "csv").out)
    assert [(row["path"], row["keep"], row["similarity"]) for row in members] == [
        ("d/a", "true", "1.000000"),
        ("d/b", "false", "1.000000"),
        ("d/c", "false", "0.902912"),
    ]
    pairs = rows(dedupe("scan", "d", "--format", "csv", "--pairs").out)
    assert [(row["a"], row["b"]) for row in pairs] == [("d/a", "d/b"), ("d/a", "d/c"), ("d/b", "d/c")]


def test_csv_cells_are_never_formulas():
    names = ["=1+1", "+x", "-x", "@x", " =x"]
    write(dict.fromkeys(names, "same"))
    members = rows(dedupe("scan", "--format", "csv", "--", *names).out)
    assert [row["path"] for row in members] == ["'" + name for name in names]


def test_paths(three):
    assert dedupe("scan", "d", "--format", "paths").out == "d/a\nd/b\nd/c\n\n"
    assert dedupe("scan", "d", "-0").out == "d/a\0d/b\0d/c\0\0"


def test_the_format_follows_the_suffix_and_the_report_is_not_scanned(three):
    for _ in range(2):
        assert not dedupe("scan", "d", "-o", "d/Report.JSON").out
        assert json.loads(Path("d/Report.JSON").read_text())["summary"]["documents"] == 3
    assert sorted(os.listdir("d")) == ["Report.JSON", "a", "b", "c"]


@posix_only
def test_a_report_that_cannot_be_finished_leaves_the_old_one():
    write(numbered(["same"] * 200), "d")
    write({"report.json": "old"})
    room_for_the_index = files_up_to(600_000)
    done = dedupe("scan", "d", "--pairs", "-o", "report.json", status=2, prelude=room_for_the_index)
    assert "cannot write to 'report.json'" in done.err
    assert Path("report.json").read_text() == "old"
    assert sorted(os.listdir()) == ["d", "report.json"]


@linux_only
def test_awkward_names_lead_back_to_their_files():
    write(dict.fromkeys(AWKWARD_NAMES, "same"), "d")
    expected = {os.fsencode(f"d/{name}") for name in AWKWARD_NAMES}
    members = scan("d")["clusters"][0]["members"]
    assert {
        base64.b64decode(m["path_bytes"]) if "path_bytes" in m else m["path"].encode() for m in members
    } == expected
    assert set(dedupe("scan", "d", "-0").stdout.split(b"\0")) == expected | {b""}
    assert len(dedupe("scan", "d", "--format", "paths").stdout.splitlines()) == len(expected) + 1
    assert {row["id"] for row in rows(dedupe("scan", "d", "--format", "csv").stdout.decode())} == {
        m["id"] for m in members
    }


@linux_only
@pytest.mark.parametrize("format_name", ["table", "json", "jsonl", "csv", "paths"])
def test_awkward_names_stay_text_in_a_terminal(format_name):
    write(dict.fromkeys(AWKWARD_NAMES, "same"), "d")
    screen = in_terminal("scan", "d", "--format", format_name, env={"NO_COLOR": "1"})
    assert "d/[red]x" in screen
    assert "two\\nlines" in screen
    assert not re.search("[\x1b\u202e]", screen)


@posix_only
def test_a_terminal_gets_colour_and_the_first_twenty():
    write(numbered([text(seed // 2) for seed in range(50)]))
    screen = in_terminal("scan", ".")
    assert "\x1b[" in screen
    assert screen.count("Cluster") == 20
    assert "5 more clusters: --all shows everything" in screen
    assert in_terminal("scan", ".", "--all").count("Cluster") == 25
    assert dedupe("scan", ".").out.count("Cluster") == 25


def test_figures_round_down():
    assert [percent(x) for x in (1, 1 - 1e-13, 0.9999, 0.29, 0.7)] == [
        "100%",
        "99.9%",
        "99.9%",
        "29.0%",
        "70.0%",
    ]
    assert [size(n) for n in (999, 1000, 999_999, 2_500_000_000)] == ["999 B", "1.0 kB", "1.0 MB", "2.5 GB"]


@pytest.mark.parametrize("flags", [[], ["--pairs"]])
@pytest.mark.parametrize("format_name", ["table", "jsonl", "csv", "paths"])
def test_an_earlier_report_in_the_scanned_folder_may_be_replaced(three, format_name, flags):
    dedupe("scan", "d", "-o", "d/report", "--format", format_name, *flags)
    dedupe("scan", "d", "-o", "d/report", "--format", "json")
    assert json.loads(Path("d/report").read_text())["schema"] == 1
