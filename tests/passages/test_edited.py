"""--edited and --within-files, through the command."""

import csv
import io
import random
from pathlib import Path

import pytest

from support.command import dedupe, report_of
from support.texts import lines, numbered, text, words, write

FUNCTION = """\
def settle(orders, ledger, limit=10):
    totals = {}
    for order in sorted(orders, key=lambda each: each.date):
        if order.amount > limit and not order.paid:
            totals[order.customer] = totals.get(order.customer, 0) + order.amount
        elif order.customer in ledger:
            ledger[order.customer].append((order.date, -order.amount))
    while len(totals) > limit:
        del totals[min(totals, key=totals.get)]
    try:
        return [name.title() for name, total in totals.items() if total]
    except KeyError as error:
        raise ValueError("no such customer") from error

"""


def changed(seed, every, first=None):
    """200 words on 20 lines."""
    own = words(seed)
    for at in range(every // 2 if first is None else first, 200, every):
        own[at] = f"edit{every}x{at}"
    return "".join(" ".join(own[at : at + 10]) + "\n" for at in range(0, 200, 10))


def places(*args):
    return sorted(
        [(Path(at["id"]).name, at["start_line"], at["end_line"]) for at in each["places"]]
        for each in report_of("passages", *args)["passages"]
    )


def test_scattered_changes_leave_one_passage_from_end_to_end():
    for every in (8, 10, 20):
        write(
            {
                f"{every}a": changed(every, 999),
                f"{every}b": lines(every, 3) + changed(every, every) + lines(-every),
            },
            "d",
        )
    report = report_of("passages", "d", "--edited")
    assert [(each["words"], each["matching_words"], each["similarity"]) for each in report["passages"]] == [
        (200, 175, 0.875),
        (200, 180, 0.9),
        (200, 190, 0.95),
    ]
    assert {(at["start_line"], at["end_line"]) for each in report["passages"] for at in each["places"]} == {
        (1, 20),
        (4, 23),
    }
    assert (report["settings"]["min_words"], report["pairs"][0]["a_in_b"]) == (15, 1)
    assert len(places("d", "--edited", "--min-words", "181")) == 1
    plain = report_of("passages", "d")
    assert plain["passages"] == []
    assert not {"edited", "within_files"} & set(plain["settings"])


def test_each_format_gives_the_share_and_each_places_own_length():
    write({"a": lines(1, 10), "b": lines(1, 10).replace("\n", " more\n")}, "d")
    assert "109 words, 91.7% matching, 2 places" in dedupe("passages", "d", "--edited").out
    rows = csv.DictReader(io.StringIO(dedupe("passages", "d", "--edited", "--format", "csv").out))
    assert [(row["words"], row["place_words"], row["matching_words"]) for row in rows] == [
        ("109", "100", "100"),
        ("109", "109", "100"),
    ]
    assert "91.7% of 109 words match  d/a:1-10  d/b:1-10" in dedupe("diff", "d/a", "d/b", "--edited").out
    assert report_of("diff", "d/a", "d/b", "--edited")["passages"][0]["similarity"] == 100 / 109
    for command in (("passages", "d"), ("diff", "d/a", "d/b")):
        assert '"matching":0.917' in dedupe(*command, "--edited", "--format", "html").out


def test_one_edited_block_in_many_files_is_one_passage_or_boilerplate():
    write(
        numbered(lines(n, 2) + changed("block", 40 + n, 5 + n % 30) + lines(-n - 1, 2) for n in range(40)),
        "d",
    )
    report = report_of("passages", "d", "--edited", "-j1")
    assert [len(each["places"]) for each in report["passages"]] == [40]
    assert report == report_of("passages", "d", "--edited", "-j3", env={"NEARDUP_KERNEL": "numpy"})
    common = report_of("passages", "d", "--edited", "--common", "20", "--min-words", "100")
    assert (common["passages"], common["boilerplate"]["documents"]) == ([], 40)
    write({"start": text("block")})
    assert places("d", "--edited", "--template", "start") == []


@pytest.mark.parametrize("flags", [[], ["--edited"]])
def test_a_block_pasted_in_its_own_file_is_found_and_a_table_is_not(flags):
    block, row, chooser = lines("block", 4), text("row", 11), random.Random(1)
    write(
        {
            "apart": block + lines(1, 5) + block,
            "below": lines(2, 1) + lines("below", 4) * 3 + lines(3, 1),
            "lines": "total += price * count;\n" * 3000,
            "long-lines": (text("long", 40) + "\n") * 3000,
            "rows": "".join(f"{chooser.randrange(50)} {row}\n" for _ in range(3000)),
            "cells": "".join(f"x {chooser.randrange(300)} y\n" for _ in range(3000)),
            "bits": " ".join(chooser.choices("01", k=20_000)),
        },
        "d",
    )
    write({"reference": lines("reference", 4) * 2})
    assert places("d", "--within-files", "--reference", "reference", *flags) == [
        [("apart", 1, 4), ("apart", 10, 13)],
        [("below", 2, 5), ("below", 6, 9), ("below", 10, 13)],
    ]


def test_a_function_below_itself_is_found_and_like_declarations_are_not():
    chooser, kinds = random.Random(1), ["int a{};", 'static char *b{} = "x";', "long c{} = 3;"]
    longer = FUNCTION.replace("    while", "    print(totals, flush=True)\n    while").replace(
        "order", "sale"
    )
    write({"d/a.py": FUNCTION * 2, "d/b.c": "\n".join(chooser.choice(kinds).format(n) for n in range(600))})
    assert places("d", "--code", "--within-files") == [[("a.py", 1, 13), ("a.py", 15, 27)]]
    write({"d/a.py": FUNCTION + longer})
    assert places("d", "--code", "--within-files", "--edited") == [[("a.py", 1, 13), ("a.py", 15, 28)]]


def test_nothing_to_read_gives_nothing():
    write({"d/empty": "", "e/short": "one two"})
    assert places("d", "--edited", "--within-files") == places("e", "--edited", "--within-files") == []


def test_a_passage_is_cut_after_the_most_changes_and_goes_on():
    own = words(1, 60_000)
    write({"a": " ".join(own), "b": " ".join("edit" if at % 10 == 5 else w for at, w in enumerate(own))}, "d")
    passages = report_of("passages", "d", "--edited")["passages"]
    assert (len(passages), sum(each["matching_words"] for each in passages)) == (2, 54_000)


@pytest.mark.slow
@pytest.mark.parametrize("as_references", [True, False])
def test_edited_answers_are_traced_to_their_source_and_honest_ones_are_not(real_data, as_references):
    folder = real_data / "plagiarism"
    sources = [f"--reference={path}" for path in folder.glob("orig_*")]
    found = places(*([*folder.glob("g*.txt"), *sources] if as_references else [folder]), "--edited")
    names = [{name for name, _, _ in each} for each in found]
    kinds = [
        row["Category"]
        for row in csv.DictReader((folder / "file_information.csv").read_text().splitlines())
        if any({row["File"], f"orig_task{row['Task']}.txt"} <= each for each in names)
    ]
    assert sum(map(kinds.count, ("cut", "light", "heavy"))) >= 50
    assert "non" not in kinds
