"""What holds for every format. A new reader needs only a writer in `support.formats`."""

import random

import pytest

from support.command import dedupe, groups, scan, similarities
from support.formats import WRITERS
from support.library import Work, read_here, scan_here, words_read
from support.texts import settle, text, write

PARAGRAPHS = ["Café & crème, naïve façade", text(1, 12), text(2, 12), text(3, 12)]
WORDS = " ".join(["café crème naïve façade", *PARAGRAPHS[1:]])
NEEDS_ITS_SUFFIX = ("md", "md.bz2")
WHOLE_OR_DAMAGED = [suffix for suffix in WRITERS if suffix not in ("txt", "html", "md")]

every_format = pytest.mark.parametrize("suffix", WRITERS)


@every_format
def test_the_words_come_out_in_order(suffix):
    assert words_read(WRITERS[suffix](PARAGRAPHS), f"FILE.{suffix.upper()}") == WORDS


@pytest.mark.parametrize("name", ["no-suffix", "wrong.txt", "wrong.pdf", "wrong.docx", "wrong.html"])
@pytest.mark.parametrize("suffix", [suffix for suffix in WRITERS if suffix not in NEEDS_ITS_SUFFIX])
def test_content_beats_the_suffix(suffix, name):
    assert words_read(WRITERS[suffix](PARAGRAPHS), name) == WORDS


@every_format
def test_mangled_files_give_words_or_an_error_and_nothing_worse(suffix):
    chooser, sound = random.Random(suffix), WRITERS[suffix](PARAGRAPHS)
    for number in range(40):
        at = chooser.randrange(len(sound))
        write(
            {
                f"{number}.{suffix}": sound[:at]
                + chooser.randbytes(4)
                + sound[at + chooser.choice([4, 4, 99]) :]
            },
            "d",
        )
    _, _, result = scan_here("d")
    assert result.summary.documents + len({problem.path for problem in result.errors}) == 40


def test_all_formats_form_one_cluster_and_raw_sees_no_formats():
    write({f"a.{suffix}": writer(PARAGRAPHS) for suffix, writer in WRITERS.items()})
    assert similarities(scan(".")) == [[1.0] * (len(WRITERS) - 1)]
    assert groups(scan(".", "--raw", "-t", "1")) == []


def test_documents_without_words_do_not_match():
    write({f"a.{suffix}": writer(["?"]) for suffix, writer in WRITERS.items()})
    report = scan(".")
    assert report["clusters"] == []
    assert sum(report["summary"]["bytes_only"].values()) == len(WRITERS)


def test_files_cut_short_are_named_each_time_and_the_scan_goes_on():
    cut = {
        f"cut.{suffix}": (data := WRITERS[suffix](PARAGRAPHS))[: len(data) // 2]
        for suffix in WHOLE_OR_DAMAGED
    }
    write({"a": "same", "b": "same", **cut})
    first, second = scan(".", status=3), scan(".", status=3)
    assert groups(first) == [["./a", "./b"]]
    assert [error["path"] for error in first["errors"]] == sorted(f"./{name}" for name in cut)
    assert all(error["reason"].startswith("damaged ") for error in first["errors"])
    assert second["errors"] == first["errors"]


def test_slow_formats_are_parsed_at_most_once_a_scan():
    for number, suffix in enumerate(["pdf", "docx", "html", "txt.gz"]):
        write({f"a.{suffix}": WRITERS[suffix]([text(seed, 10) for seed in range(20 + number)])}, "d")
    settle()
    clusters, _, _ = scan_here("d", index="index", observer=(work := Work()))
    assert (len(clusters["d/a.pdf"]), work.done["Reading"], work.done["Reading again"]) == (4, 4, 0)
    write({"new.txt": WRITERS["txt"]([text(seed, 10) for seed in range(25)])}, "d")
    clusters, _, result = scan_here("d", index="index", observer=(work := Work()))
    assert (len(clusters["d/a.pdf"]), result.summary.read, work.done["Reading again"]) == (5, 1, 5)


def test_identical_bytes_match_even_when_their_names_choose_other_readers():
    links = WRITERS["md"]([f"w{number}" for number in range(30)])
    write({"a.md": links, "b.txt": links, "c.txt": " ".join(f"w{number}" for number in range(30))})
    assert [(p["a"], p["b"]) for p in scan(".", "--pairs")["pairs"]] == [
        ("./a.md", "./b.txt"),
        ("./a.md", "./c.txt"),
    ]


def test_a_plain_text_scan_imports_no_format_library():
    write({"a.txt": "naïve " + text(1), "b.md": text(1), "c.c": "/* Copyright 2020 */ " + text(1)})
    imports = dedupe("scan", ".", env={"PYTHONPROFILEIMPORTTIME": "1"}).err
    assert "numpy" in imports
    libraries = [
        "chardet",
        "selectolax",
        "pypdfium2",
        "calamine",
        "rich_text",
        "olefile",
        "pyarrow",
        "backports.zstd",
        "expat",
    ]
    assert [library for library in libraries if library in imports] == []


@pytest.mark.parametrize(
    ("name", "sketching"),
    [
        *((name, {}) for name in ("a.txt", "a.md", "a.html", "a.ipynb")),
        *((name, {"field": ("a",)}) for name in ("a.csv", "a.jsonl", "a.txt")),
        ("a.txt", {"lines": True}),
    ],
)
def test_our_own_parsers_take_any_bytes(name, sketching):
    chooser = random.Random(name)
    stock = [bytes([byte]) for byte in b'aa,;"{}[]():`>\\&#']
    stock += b'``` <!-- --> <p> <main> </ /* */ // "a" {"a": sep= Copyright 2020'.split()
    stock += [
        b"\n",
        b"\n",
        b"\r",
        b" ",
        b"\t",
        b"\0",
        b"\xff\xfe",
        b"\xef\xbb\xbf",
        b"\xc3",
        b"\xe9",
        b"\x1b$B",
    ]
    for _ in range(400):
        data = chooser.randbytes(chooser.choice([0, 0, 0, 50])) + b"".join(
            chooser.choices(stock, k=chooser.randint(1, 30))
        )
        found, notes = read_here(data, name, **sketching)
        # "damaged" is what an unforeseen exception turns into; only a notebook can really be so.
        assert name == "a.ipynb" or not [reason for reason in notes.reasons() if "damaged" in reason], data
        assert found or notes, data
