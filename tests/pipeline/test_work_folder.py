"""A work folder on this machine gives what an index gives."""

import json
import random
from pathlib import Path

import pytest

import neardup

from support.command import dedupe, scan
from support.texts import chain, edited, numbered, settle, text, write


@pytest.fixture
def tiny_limits(monkeypatch):
    for name, value in {
        "pipeline.sharding.BYTES_A_BUNDLE": 20_000,
        "pipeline.update.BYTES_A_BATCH": 20_000,
        "pipeline.work_folder.FEW_DOCUMENTS": 0,
        "match.candidates.PAIRS_A_SHARE": 300,
    }.items():
        monkeypatch.setattr(f"neardup.{name}", value)


@pytest.mark.parametrize("seed", range(4))
def test_short_and_long_documents_with_sides_and_a_crowd(tiny_limits, seed):
    chooser = random.Random(seed)
    texts = [edited(n // 2, (60, 400)[n // 2 % 2], n % 2) for n in range(60)]
    texts += [*chain(12), "?", "?", text(0, 60), *(f"{text(-1, 80)} {text(-n, 4)}" for n in range(2, 80))]
    write({f"{chooser.choice('rab')}/{number}": each for number, each in enumerate(texts)})
    options = {"threshold": [0.1, 0.5, 0.7, 0.8][seed], "across": seed % 2, "pairs": True, "jobs": 1}
    options |= {"reference": ["r"] * (seed > 1), "no_index": True}
    expected = neardup.scan(["a", "b"], **options)
    assert neardup.scan(["a", "b"], work_dir="work", **options) == expected
    assert expected.clusters


def test_a_second_scan_reads_nothing_even_at_another_threshold(cache):
    write(numbered(edited(n // 2, 60, 2 * (n % 2)) for n in range(20)), "d")
    settle()
    assert scan("d", "--work-dir", "work")["clusters"] == []
    again = scan("d", "--work-dir", "work", "-t", "0.6")
    assert (again["summary"]["read"], cache.exists()) == (0, False)
    assert again["clusters"] == scan("d", "-t", "0.6")["clusters"] != []


def test_short_rows_leave_no_signatures_and_a_named_index_wins():
    write({"a.jsonl": "".join(json.dumps({"t": text(n, 10)}) + "\n" for n in range(500))})
    dedupe("scan", "a.jsonl", "--field", "t", "--work-dir", "work")
    assert 0 < sum(path.stat().st_size for path in Path("work").glob("*/*.signatures")) < 500 * 16
    dedupe("scan", "a.jsonl", "--field", "t", "--work-dir", "unused", "--index", "index")
    assert (Path("index").exists(), Path("unused").exists()) == (True, False)
