"""The short cut for small ASCII files gives what the general path does."""

from pathlib import Path
from unittest.mock import patch

import pytest
from hypothesis import given
from hypothesis import strategies as st
from neardup.readers.plain import FIRST_BYTES, read_plain

from neardup.files import stages
from neardup.model.settings import Shaping
from neardup.readers.registry import Readers
from neardup.readers.stream import CHUNK_BYTES, HEAD_BYTES

from support.texts import text

PIECES = [
    b"", b" ", b"\n", b"\r\n", b"\0", b"\x1b[1m", b"\x1b$B", b"\x01\x02\x03\x04", b"\xef\xbb\xbf", b"caf\xe9",
    b"/* Copyright (c) 2020 Example. All rights reserved. */\n", b"// SPDX-License-Identifier: MIT\n",
    b"<!doctype html>", b"<p>", b"<?xml version='1.0'?>", b"{\\rtf1 ", b"%PDF-1.4\n", b'{"cells": []}',
    b"From a@example.org Thu Jan  1 00:00:00 1970\n", b"From: a@example.org\nSubject: hello\n\n",
    b"BZh9", text(1, 30).encode(), text(2, 3).encode(),
]  # fmt: skip
NAMES = ["a", "a.txt", "a.c", "a.HTML", "a.md", "a.csv", "a.eml", "a.gz", "a.docx", "a.jsonl", "box/cur/1"]
SHAPINGS = [Shaping(), Shaping(raw=True), Shaping(lines=True), Shaping(code=True), Shaping(archives=True)]


def outcome(path, shaping):
    task = stages.ReadTask([(1, path)], shaping, sets=True)
    (batch,) = stages.read_sources(task)
    made = batch.features
    hashes = made.signatures.tolist(), made.sets.values.tolist()
    return batch.entries, batch.endings, made.digests, made.lengths, hashes


def assert_both_ways_agree(path, shaping):
    quick = outcome(path, shaping)
    with patch.object(stages, "read_plain", return_value=None):
        assert quick == outcome(path, shaping)


@given(st.lists(st.sampled_from(PIECES), max_size=4), st.sampled_from(NAMES), st.sampled_from(SHAPINGS))
def test_any_start_and_name(pieces, name, shaping):
    for folder in ("box/cur", "box/new", "box/tmp"):
        Path(folder).mkdir(parents=True, exist_ok=True)
    Path(name).write_bytes(b"".join(pieces))
    assert_both_ways_agree(str(Path(name).resolve()), shaping)


@pytest.mark.parametrize("limit", [HEAD_BYTES, FIRST_BYTES, CHUNK_BYTES])
@pytest.mark.parametrize("ending", [b"", b"x", b"\0", b"\xe9t\xe9", b"\x1b[1mbold"])
def test_sizes_at_each_limit(limit, ending):
    for size in (limit - 1, limit):
        Path("a").write_bytes((b"# Copyright (c) 2020\n" + text(1, 500).encode() * 400)[:size] + ending)
        assert_both_ways_agree("a", Shaping())


def test_ordinary_source_code_takes_it():
    Path("a.c").write_text("// SPDX-License-Identifier: MIT\nint main(void) { return 0; }\n")
    assert read_plain("a.c", Readers(Shaping())).text.split()[0] == b"int"
