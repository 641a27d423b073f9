import gzip
import os

import pytest

from support import formats
from support.command import dedupe
from support.texts import write


def test_readers_encoding_and_text():
    write({"a.gz": gzip.compress("<html><nav>menu</nav><main>Grüße \x1b[31m".encode("utf-16"))})
    assert [line for line in dedupe("scan", "--explain", "a.gz").out.splitlines() if line] == [
        "file:     a.gz",
        "reader:   compressed file",
        "reader:   web page",
        "encoding: utf-16-le, from the byte-order mark",
        "left out: all but the main content",
        "Grüße \\x1b[31m",
    ]


def test_members_and_errors():
    write({"a.zip": formats.zipped({"a.docx": formats.docx(["one"]), "b.pdf": "%PDF-1", "c": "\0"})})
    explanation = dedupe("scan", "--explain", "a.zip", "--archives", status=3).out
    for expected in (
        "Word document",
        "document: a.zip!/a.docx",
        "one",
        "no text:  binary",
        "b.pdf: damaged PDF",
    ):
        assert expected in explanation


@pytest.mark.parametrize(
    ("args", "expected"),
    [
        (["d/build/a"], "its folder 'build' is ignored by 'build/' at "),
        (["d/.hidden"], "it is hidden"),
        (["d/empty"], "it is empty"),
        (["d/a", "--exclude", "b", "--exclude", "a"], "it matches --exclude 'a'"),
        (["d/a", "--include", "b"], "it matches no --include"),
        (["d/a", "--max-size", "1"], "it is larger than --max-size"),
    ],
)
def test_the_rule_that_skips_a_file(args, expected):
    write(
        {".dedupeignore": "#\nbuild/", "build/a": "words", ".hidden": "words", "empty": "", "a": "words"}, "d"
    )
    explanation = dedupe("scan", "--explain", *args).out
    assert f"skipped:  {expected}" in explanation
    assert "words" not in explanation


def test_a_hard_link_is_mentioned():
    write({"a": "words"})
    assert "hard links" not in dedupe("scan", "--explain", "a").out
    os.link("a", "b")
    assert "2 names (hard links)" in dedupe("scan", "--explain", "b").out


def test_a_document_that_is_not_there_gets_the_causes_for_its_kind():
    write({"a.txt": "one line", "a.zip": formats.zipped({"a": "words"})})
    assert "fewer messages or rows" in dedupe("scan", "--explain", "a.txt#2", "--lines", status=3).out
    assert "member's name" in dedupe("scan", "--explain", "a.zip!/b", "--archives", status=3).out
