"""What the kernel does with a plain file is what Python's readers would have done."""

import os
import random
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neardup.files import comparing
from neardup.files.plain import Repeats, plain_sketcher, sketch_plain
from neardup.files.sketching import ReadTask, read_sources
from neardup.model.columns import Strings
from neardup.model.settings import Sketching
from neardup.readers import licences, registry
from neardup.readers.stream import CHUNK_BYTES, HEAD_BYTES
from neardup.sketch.digests import digests_of
from neardup.sketch.kernel import COMPILED

from support.texts import edited, text, words

pytestmark = pytest.mark.skipif(not COMPILED, reason="the C kernel was not built")

PIECES = [
    b"", b" ", b"\n", b"\r\n", b"\0", b"\x1b[1m", b"\x1b$B", b"\x01\x02\x03\x04", b"\xef\xbb\xbf", b"caf\xe9",
    b"/* Copyright (c) 2020 Example. All rights reserved. */\n", b"// SPDX-License-Identifier: MIT\n",
    b"<!doctype html>", b"<p>", b"<?xml version='1.0'?>", b"{\\rtf1 ", b"%PDF-1.4\n", b'{"cells": []}',
    b"From a@example.org Thu Jan  1 00:00:00 1970\n", b"From: a@example.org\nSubject: hello\n\n", b"120\n",
    b"BZh9", b"<!-- a -->", b"\xed\xa0\x80", text(1, 30).encode(), text(2, 3).encode(),
    *(each.encode() for each in ("Straße ", "e\u0301", "日本語", "ﬁ", "\u200b", "क़ि", "😀")),
]  # fmt: skip
NAMES = [
    "a",
    "a.txt",
    "a.c",
    "a.Py",
    "a.HTML",
    "a.md",
    "a.csv",
    "a.eml",
    "a.gz",
    "a.docx",
    "a.jsonl",
    "box/cur/1",
]
SKETCHINGS = [
    Sketching(), Sketching(raw=True), Sketching(lines=True), Sketching(code=True),
    Sketching(archives=True, images=True), Sketching(shingle_size=1, signature_size=7),
    Sketching(encoding="cp1251"),
]  # fmt: skip
COMMENT_PIECES = [
    "/*", "*/", "*", "//", "#", "--", "---", ";", "%", "'", '"', "!", "::", "REM", "@rem", "dnl", '.\\"',
    "..", "<!--", "-->", "'''", "r'''", "(*", "*)", "{-", "-}", "<#", "#>", "--[[", "#[[", "]]", "#=", "=#",
    "%{", "%}", "=begin", "=end", "<%--", "--%>", "{#", "#}", "{{-", "{{!", "{{", "}}", "#!", "<?xml",
    "<?php", "#include", "#if", "#ifndef", "#define", "@charset", "copyright", "Copyright", "(c)", "2020",
    "19", "©", "@license", "licence:", "Licensed", "under", "to", "MIT", "public", "license", "file", "all",
    "rights", "reserved", "permission", "use", "is", "free", "software", "the", "domain", "terms", "of",
    "warranty", "liable", "SPDX-License", "by", "notice", "x", "_", "é", "a.b;", "package", "declare(",
    "'use", "strict",
    '"""', "#pragma once", "@echo off", "#ifndef A\n#define A", text(3, 60), text(4, 3), "." * 19,
    *[" ", "\n"] * 12, "\n\n", "\n *\n", "\r\n", "\r", "\t",
]  # fmt: skip


def ending(path, sketching, may_be_plain):
    task = ReadTask([(1, path)], sketching, sets=True, may_be_plain=may_be_plain)
    batch, *_ = read_sources(task)
    made = batch.features
    columns = made.digests, made.lengths, made.signatures, made.sets.values
    outcomes = [tuple(each) for each in batch.outcomes if any(each[1:])]
    return len(batch.plain), (batch.entries.rows(), outcomes, [each.tolist() for each in columns])


def is_plain(data, name="a", sketching=Sketching()):  # noqa: B008
    """Whether the kernel took it. Either way, the result must be that of the readers."""
    Path(name).write_bytes(data.encode() if isinstance(data, str) else data)
    (taken, quick), (_, general) = (ending(os.path.abspath(name), sketching, way) for way in (True, False))
    assert quick == general
    return bool(taken)


@settings(max_examples=300)
@given(st.lists(st.sampled_from(PIECES), max_size=4), st.sampled_from(NAMES), st.sampled_from(SKETCHINGS))
def test_any_start_and_name(pieces, name, sketching):
    for folder in ("box/cur", "box/new", "box/tmp"):
        Path(folder).mkdir(parents=True, exist_ok=True)
    is_plain(b"".join(pieces), name, sketching)


@pytest.mark.parametrize(
    "start", [each.start for each in registry.BINARY_FORMATS + registry.TEXT_FORMATS if each.start], ids=len
)
@settings(max_examples=15)
@given(data=st.data())
def test_a_file_that_starts_as_a_format_does(start, data):
    pattern = re.compile(start.replace(b"(?!)", b"x").replace(b"{0,200}?", b"{0,2}"), re.DOTALL)
    is_plain(data.draw(st.from_regex(pattern, fullmatch=True)) + b" some words", sketching=SKETCHINGS[4])


@pytest.mark.parametrize("count", [600, pytest.param(10_000, marks=pytest.mark.slow)])
def test_any_comments(count):
    chooser, with_notices = random.Random(1), 0
    for _ in range(count):
        start = chooser.choice(
            ["", "", "/* Copyright 2020 */", "/*", "# ", ".. ", "// " + text(5, 70) + "\n//\n//"]
        )
        chosen = chooser.choices(COMMENT_PIECES, k=chooser.randint(1, 25))
        data = (start + chooser.choice(["", " "]).join(chosen) + chooser.choice(["", "*/ a b c d"])).encode()
        with_notices += is_plain(data) and licences.without_notices(data) != data
    assert with_notices > count // 8


@pytest.mark.parametrize("limit", [HEAD_BYTES, 32 << 10, licences.SEARCHED_BYTES, CHUNK_BYTES])
@pytest.mark.parametrize("ending", [b"", b"x", b"\0", b"\xe9t\xe9", b"\x1b[1mbold", "été".encode()])
@pytest.mark.parametrize("line_start", ["", "# "])
def test_sizes_at_each_limit(limit, ending, line_start):
    body = b"# Copyright (c) 2020\n" + f"{line_start}{text(1, 500)}\n".encode() * 400
    for size in (limit - 1, limit):
        is_plain(body[:size] + ending)


@pytest.mark.parametrize(
    "data",
    [
        "// SPDX-License-Identifier: MIT\nint main(void) { return 0; }\n",
        "\ufeffЖурнал 日本語 Straße\r\n",
        "What: a field\nDate: but not mail\n",
        "<?xml version='1.0'?><project>a</project>",
        "x" * 100_000 + " a b " + "Y" * 3000,
        "a" + " " * 100_000 + "b c",
        text(1, 200_000),
        "0x00, 0x01, " * 50_000,
        "?!",
    ],
    ids=len,
)
def test_ordinary_text_is_taken(data):
    assert is_plain(data)


def test_copies_of_what_was_seen_get_its_content():
    for name, content in {"a": text(1), "b": text(2), "c": text(1)}.items():
        Path(name).write_text(content)
    sketcher, repeats = plain_sketcher(Sketching(), signatures=True, sets=False), Repeats()
    (first,), _ = sketch_plain(sketcher, np.arange(2), Strings.of([b"b", b"a"]))
    repeats.add(first)
    (second,), handed_back = sketch_plain(sketcher, np.arange(2), Strings.of([b"gone", b"c"]), repeats.seen)
    assert handed_back.tolist() == [True, False]
    assert (second.features.digests[0], second.features.lengths[0]) == (first.features.digests[1], 196)


def task_of(texts, sketching):
    paths = Strings.of_names([str(number) for number in range(len(texts))])
    for path, content in zip(paths.names(), texts, strict=True):
        Path(path).write_text(content, "utf-8")
    task = ReadTask(list(enumerate(paths.names())), sketching, may_be_plain=False)
    (batch,), (a, b) = read_sources(task), np.triu_indices(len(texts), 1)
    task = comparing.CompareTask(np.arange(len(texts)), paths, batch.features.digests, a, b, sketching, a)
    sketcher = plain_sketcher(sketching, signatures=False, sets=False)
    digests = digests_of(Strings.of_texts(texts))
    return task, lambda: sketcher.compare(paths, digests, batch.features.lengths, a, b)


@given(st.integers(0, 10**6), st.sampled_from([1, 2, 5, 40]))
def test_similarities_within_a_group(seed, size):
    chooser, sketching = random.Random(seed), Sketching(shingle_size=size)
    stock = [*words(seed, chooser.choice([3, 50, 5000])), "É", "x" * 300, " " * 200]
    texts = ["a " + " ".join(chooser.choices(stock, k=chooser.choice([0, 3, 100, 4000])))]
    for _ in range(chooser.randint(1, 5)):
        new = chooser.choice(texts)
        for _ in range(chooser.randint(0, 6)):  # anywhere, so also within words
            at, source = chooser.randint(1, len(new)), chooser.randint(0, len(new))
            put = chooser.choice(["", " ", "z", new[source : source + chooser.choice([5, 900])]])
            new = new[:at] + put + new[at + chooser.choice([0, 1, 30]) :]
        texts.append(new)
    task, in_the_kernel = task_of(texts, sketching)
    assert in_the_kernel().tolist() == next(comparing.compare_any(task)).similarities.tolist()


def test_pairs_with_a_file_that_has_changed_are_handed_back():
    _, in_the_kernel = task_of([text(1), edited(1), edited(1, edits=9)], Sketching())
    Path("0").write_text(text(1) + ".")
    assert np.isnan(in_the_kernel()).tolist() == [True, True, False]
