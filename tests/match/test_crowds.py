"""Crowds lose no match, and cost work in proportion to their size."""

import json
import random

import pytest

from neardup.match.crowd import Comparer

from support.command import groups, in_terminal, linux_only, peak_megabytes, start
from support.library import Work, scan_here
from support.texts import chain, edited, numbered, text, write

COUNT = 3000
TEMPLATE = text("template", 150)


@pytest.fixture
def comparisons(monkeypatch):
    counts, matches = [], Comparer.matches
    monkeypatch.setattr(Comparer, "matches", lambda self, a, b: counts.append(len(a)) or matches(self, a, b))
    return counts


def letters(own, count=COUNT):
    return [f"{TEMPLATE} {text(seed, own)}" for seed in range(count)]


def test_letters_that_all_match(comparisons):
    write(numbered(letters(own=5)))
    (members,) = scan_here(".", pairs=False)[0].values()
    assert len(members) == COUNT
    assert 0 < sum(comparisons) < 100 * COUNT


def test_true_pairs_hidden_among_letters_just_under_the_threshold(comparisons):
    twins = [f"{TEMPLATE} {text(seed, 49)[:250]} {text(seed + 0.5, 28)}" for seed in range(10)]
    write(numbered(letters(own=49) + twins))
    _, pairs, _ = scan_here(".")
    assert sorted(pairs) == [(f"./{n:05}.txt", f"./{COUNT + n:05}.txt") for n in range(10)]
    assert 0 < sum(comparisons) < 5 * COUNT


def test_references_that_match_each_other_are_not_compared(comparisons):
    write(numbered(letters(own=49)), "old")
    write({"a": text(1)}, "new")
    assert scan_here("new", references=["old"])[0] == {}
    assert sum(comparisons) == 0


def test_a_chain():
    write(numbered(chain(COUNT)))
    (members,) = scan_here(".", observer=(work := Work()), pairs=False)[0].values()
    assert len(members) == COUNT
    assert work.done["Verifying"] < 5 * COUNT


def test_a_crowd_that_is_quadratic_by_nature_suggests_a_template():
    chooser = random.Random(1)
    write(
        numbered(
            [
                " ".join([TEMPLATE, *(text(10 * f + chooser.randrange(4), 12) for f in range(12))])
                for _ in range(2000)
            ]
        )
    )
    scan_here(".", observer=(work := Work()), threshold=0.75, pairs=False)
    assert ["--template" in message for message in work.messages] == [True]
    assert work.done["Comparing look-alikes"] > 1000


@linux_only
@pytest.mark.slow
def test_five_thousand_letters_are_one_cluster_in_bounded_memory_and_output():
    write(numbered(letters(own=5, count=5000)))
    report, megabytes = peak_megabytes(".")
    assert [len(group) for group in groups(report)] == [5000]
    assert megabytes < 300
    assert in_terminal("scan", ".", "-q").count("\n") < 20


@pytest.mark.slow
def test_pairs_come_before_all_are_known():
    write({"lines": "\n".join(letters(own=5, count=20_000))})  # 200 million pairs
    with start("scan", "lines", "--lines", "--pairs", "--format", "jsonl") as process:
        assert json.loads(process.stdout.readline())["similarity"] > 0.9
        process.stdout.close()
    assert process.returncode == 0


@pytest.mark.slow
@linux_only
def test_a_100_megabyte_text_and_its_edited_copy():
    parts = range(17)
    write({"a": " ".join(text(n, 500_000) for n in parts), "b": " ".join(edited(n, 500_000) for n in parts)})
    report, megabytes = peak_megabytes(".")
    assert groups(report) == [["./a", "./b"]]
    assert megabytes < 300
