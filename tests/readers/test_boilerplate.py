"""Licence comments, --template and character shingles."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from neardup.model.settings import Sketching
from neardup.sketch.shingles import shingle_chunks, shingle_texts

from support import formats
from support.brute_force import jaccard, words_of
from support.command import dedupe, groups, scan, similarities
from support.library import words_read
from support.texts import edited, numbered, text, write


def test_files_that_share_only_a_licence_do_not_match():
    licence = f"/*\n * Copyright (c) 2020 Example\n *\n * {text('licence', 600)}\n */\n"
    write(numbered([licence + text(seed, 20) for seed in range(10)]))
    assert groups(scan(".")) == []
    assert len(groups(scan(".", "--raw"))[0]) == 10


@pytest.mark.parametrize(
    ("source", "expected"),
    [
        ("// SPDX-License-Identifier: MIT\n/* what it does */\n/* (C) 2020 X */\ncode", "what it does code"),
        (
            "#!/bin/sh\r\n# Licensed\r\n# under the X\r\n#\r\n\r\n# No warranty\r\n\r\n# a\r\ncode b c",
            "bin sh a code b c",
        ),
        ('"""Copyright 2020 X"""\ncode', "code"),
        ("<?php\n/** @license X */ code", "php code"),
        ('<?xml version="1"?>\n<!-- All rights reserved -->\n<a/>', "xml version 1 a"),
        ("\ufeff-- © X\ncode", "code"),
        (";; This is free software\n(code)", "code"),
        ("// Copyright 2020 X\n#include <a>", "include a"),
        ("# Copyright 2020 X\n", ""),
        ("// Reads a licence plate\ncode", "reads a licence plate code"),
        ("code /* Copyright 2020 X */", "code copyright 2020 x"),
        ("Copyright 2020 X\nin plain text", "copyright 2020 x in plain text"),
        ("// Copyright 2020\n//\n// Package a does b.\npackage a", "package a does b package a"),
        ('r"""' + "a " * 200 + '\n\n:copyright: (c) 2020 X\n"""\nb c d e', "r " + "a " * 200 + "b c d e"),
        ("#pragma once\n/* Title\n\nCopyright 2020 X\n\nmore */ a b c d", "pragma once a b c d"),
        ("..\n  Copyright 2020 X\n\n  more\n\na b c d", "a b c d"),
    ],
    ids=range(16),
)
def test_leading_comments(source, expected):
    assert words_read(source) == expected


def test_a_template_of_any_format_is_taken_out():
    starter = text("starter", 600)
    answers = [text(1, 100), text(2, 100), edited(1, 100, edits=1), ""]
    write(numbered([f"{starter} {answer}" for answer in answers]), "d")
    write({"starter.docx": formats.docx([starter])})
    assert len(groups(scan("d"))[0]) == 4
    report = scan("d", "--template", "starter.docx")
    assert (groups(report), similarities(report)) == ([["d/00000.txt", "d/00002.txt"]], [[95 / 105]])
    write({"starter.docx": formats.docx(["something else"])})
    assert len(groups(scan("d", "--template", "starter.docx"))[0]) == 4


@pytest.mark.parametrize(
    ("content", "message"), [(None, "no such file"), ("", "no words"), ("%PDF-1.4\n", "damaged PDF")]
)
def test_a_template_that_cannot_be_used_is_refused(content, message):
    write({} if content is None else {"template": content})
    assert message in dedupe("scan", ".", "--template", "template", status=2).err


def test_character_shingles():
    def shingles(sample):
        spelt = " ".join(words_of(sample))
        return {spelt[start : start + 3] for start in range(len(spelt) - 2)}

    a, b = "14 Rue de l'Église, Saint-Denis", "14  rue de l Eglise Saint Denis."
    write({"a": a, "b": b})
    assert groups(scan(".")) == []
    found = similarities(scan(".", "--shingle-unit", "char", "--shingle-size", "3"))
    assert found == [[jaccard(shingles(a), shingles(b))]]


@given(st.text("ab é中.", max_size=30), st.integers(1, 700))
def test_character_shingles_of_chunks_are_those_of_the_whole(sample, step):
    data, sketching = sample.encode() * 60, Sketching(shingle_unit="char")
    chunks = [data[start : start + step] for start in range(0, len(data), step)]
    assert np.array_equal(
        np.concatenate(list(shingle_chunks(chunks, sketching))), shingle_texts([data], sketching).values
    )
