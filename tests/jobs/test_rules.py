import gzip
import json
import random
from itertools import combinations

import pytest

from support.command import dedupe, report_of
from support.texts import write

BASKETS = [
    ["tube", "patch kit"],
    ["tube", "patch kit", "tube"],
    ["tube", "patch kit", "bell"],
    ["tube"],
    ["é", "x"],
    ["bell"],
]
RULE = {"a": "tube", "b": "patch kit", "similarity": 0.75, "support": 3}
RULE |= {"confidence_ab": 0.75, "confidence_ba": 1, "lift": 1.5}
ROWS = sorted(((item, number) for number, items in enumerate(BASKETS) for item in items), reverse=True)


def as_lines(separator, spelling="{}"):
    return "".join(separator.join(map(spelling.format, items)) + "\r\n" for items in BASKETS)


@pytest.mark.parametrize(
    "content",
    [
        as_lines(", ") + "\n,,\n",
        as_lines(";", '"{}"').encode("utf-16"),
        gzip.compress(as_lines("\t").encode("cp1252")),
        "\ufeffPrice;Product;Order ID\n"
        + "".join(f"1,5;{item};{n}\n" for item, n in sorted(ROWS, key=lambda r: r[1])),
        "".join(json.dumps(items) + "\n" for items in BASKETS),
        json.dumps([{"order_id": n, "items": items} for n, items in enumerate(BASKETS)], indent=1),
        "order|items\n" + "".join(f"{n}|{','.join(items)}\n" for n, items in enumerate(BASKETS)),
    ],
    ids=range(7),
)
def test_every_layout_gives_the_same_rule(content):
    write({"baskets": content})
    assert report_of("rules", "baskets")["pairs"] == [RULE]


def test_named_columns_rare_pairs_and_the_other_formats():
    write({"a.csv": "what,who\n" + "".join(f"{item},{number}\n" for item, number in ROWS)})
    named = ("rules", "a.csv", "--basket", "who", "--item", "what")
    assert [each["support"] for each in report_of(*named, "--min-support", "1")["pairs"]] == [3, 1]
    assert dedupe(*named, "--format", "csv").out.splitlines()[1].startswith("tube,patch kit,0.750000,3,")
    assert dedupe(*named).out.splitlines()[1].split() == [
        "3",
        "75.0%",
        "75.0%",
        "100%",
        "1.50",
        "tube",
        "~",
        "patch",
        "kit",
    ]
    assert "its fields are 'what', 'who'" in dedupe(*named[:-1], "nope", status=2).err
    assert "looks like a header" in dedupe("rules", "a.csv").err
    assert report_of("rules", "-", stdin=b"")["pairs"] == []


@pytest.mark.parametrize("threshold", [0.1, 0.5])
def test_the_pairs_are_those_of_exact_counting(threshold):
    chooser, holders = random.Random(0), {}
    picks = ([chooser.randrange(150) for _ in range(3)] for _ in range(200))
    baskets = [{*own, *(item ^ chooser.choice([0, 1]) for item in own)} for own in picks]
    for number, items in enumerate(baskets):
        for item in items:
            holders.setdefault(str(item), set()).add(number)
    write({"a.dat": "".join(" ".join(map(str, items)) + " \n" for items in baskets)})
    shared = {
        frozenset((a, b)): (len(x & y), len(x | y)) for (a, x), (b, y) in combinations(holders.items(), 2)
    }
    expected = {
        pair: both for pair, (both, either) in shared.items() if both > 1 and both / either >= threshold
    }
    pairs = report_of("rules", "a.dat", "-t", threshold)["pairs"]
    assert {frozenset((each["a"], each["b"])): each["support"] for each in pairs} == expected != {}
    assert [each["support"] for each in pairs] == sorted(expected.values(), reverse=True)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "threshold", "count"),
    [("retail", 0.5, 577), ("retail", 0.7, 188), ("mushroom", 0.5, 117), ("mushroom", 0.7, 30)],
)
def test_real_baskets(real_data, name, threshold, count):
    pairs = report_of("rules", real_data / f"baskets/{name}.dat", "-t", threshold, "--min-support", "1")[
        "pairs"
    ]
    assert count - 1 <= len(pairs) <= count


def test_unicode_forms_are_one_item():
    write({"baskets": "cafe\u0301,milk\n" + "café,milk\n" * 2 + "café,ｍｉｌｋ,cafe\u0301\n"})
    (pair,) = json.loads((done := dedupe("rules", "baskets", "--format", "json")).out)["pairs"]
    assert (pair["a"], pair["b"], pair["support"], "warning" in done.err) == ("café", "milk", 4, False)


def test_other_spellings_are_joined_only_if_asked():
    write({"baskets": "MILK.,tea\nMilk,tea\nMilk,tea\nmilk,tea\n"})
    done = dedupe("rules", "baskets", "--format", "json")
    assert json.loads(done.out)["pairs"] == []
    assert "3 items differ" in done.err
    assert "'MILK.' and 'Milk'; --join-spellings" in done.err
    (pair,) = json.loads((done := dedupe("rules", "baskets", "--format", "json", "--join-spellings")).out)[
        "pairs"
    ]
    assert (pair["a"], pair["support"], "warning" in done.err) == ("Milk", 4, False)
