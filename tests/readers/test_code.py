"""--code."""

import pytest

from support.command import dedupe, groups, report_of, scan, similarities
from support.library import words_read
from support.texts import text, write

PYTHON = '''import os
def {f}({a}, {b}={n}):
    """{c}"""
    {t} = []  # {c}
    for {i} in {a}:
        if {i}.size > {b} and not {i}.name.endswith("{c}"):
            {t}.append(({i}.name, {i}.size * {n}))
        elif {i}.size == 0 or {i}.name in os.environ:
            raise ValueError('{c}')
        while len({t}) > {b} + {n}:
            del {t}[0]
    return sorted({t}, key=lambda {i}: -{i}[1])
'''
C = """/* {c} */
static int {f}(const int *{a}, int {b}) {{
    int {t} = {n}; // {c}
    for (int {i} = 0; {i} < {b}; {i}++) if ({a}[{i}] > {t}) puts("{c}");
    return {t};
}}
"""
JS = "// {c}\nfunction {f}({a}, {b}) {{ let {t} = '{c}'; for (const {i} of {a}) {t} += {i} * {n}; }}\n"
OURS = {"f": "largest", "a": "files", "b": "limit", "t": "found", "i": "each", "n": 1, "c": "one"}
THEIRS = {"f": "Pick", "a": "value", "b": "type", "t": "élu", "i": "_x_1", "n": 2.5, "c": r"two \n more"}


@pytest.mark.parametrize(("name", "source"), [("a.py", PYTHON), ("a.c", C), ("a.js", JS), ("a", PYTHON)])
def test_names_literals_and_comments_hide_nothing(name, source):
    start = "#!/usr/bin/env python3\n" * (name == "a")
    ours, theirs = (words_read(start + source.format(**each), name, code=True) for each in (OURS, THEIRS))
    assert ours == theirs
    assert ours != words_read(
        start + source.format(**OURS).replace(" * ", " / ").replace(">", "<"), name, code=True
    )


def test_it_serves_scan_diff_passages_and_check():
    write({"a.py": PYTHON.format(**OURS), "b.py": "\n\n" + PYTHON.format(**THEIRS)})
    assert groups(scan(".")) == []
    assert similarities(scan(".", "--code")) == [[1.0]]
    assert report_of("diff", "a.py", "b.py", "--code")["similarity"] == 1
    (passage,) = report_of("passages", ".", "--code")["passages"]
    assert [(at["start_line"], at["end_line"]) for at in passage["places"]] == [(1, 12), (3, 14)]
    assert dedupe("check", "--code", status=1).out.startswith("b.py:1: copy of a.py")


def test_it_brings_longer_defaults_which_flags_override():
    write({"a.py": "x"})
    assert scan(".", "--code")["settings"]["shingle_size"] > 5
    assert scan(".", "--code", "--shingle-size", "5")["settings"]["shingle_size"] == 5
    assert report_of("passages", ".", "--code")["settings"]["min_words"] > 30


@pytest.mark.parametrize(
    ("suffix", "content"),
    [
        ("py", lambda seed: f"TABLE = {text(seed, 99).split()}"),
        ("json", lambda seed: str(dict.fromkeys(text(seed).split(), 1)).replace("'", '"')),
        ("h", lambda seed: "".join(f"#define {word} 1\n" for word in text(seed).split())),
        ("txt", text),
    ],
)
def test_data_and_prose_are_still_told_apart(suffix, content):
    write({f"{seed}.{suffix}": content(seed) for seed in (1, 2)})
    assert groups(scan(".", "--code")) == []
