"""The whole scan equals brute force, down to the order of members and each `via`."""

import math
import random
import shutil

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neardup.match import candidates, crowd, document_pairs, matches, verifier
from neardup.model import steps
from neardup.pipeline import file_sets, lazy_sets
from neardup.store import chunks, spool

from support.brute_force import Truth
from support.command import scan
from support.library import scan_here
from support.texts import chain, numbered, words, write

# Limits so low that a handful of files takes the paths meant for millions.
TINY_LIMITS = [
    (candidates, "LARGEST_BUCKET", 4), (candidates, "MOST_PAIRS", 20), (steps, "PAIRS", 6),
    (crowd, "POSTINGS_IN_MEMORY", 30), (crowd, "LARGEST_COUNTER_BITS", 7), (steps, "COMPARISONS", 4),
    (matches, "MOST_LISTED_MATCHES", 2), (document_pairs, "SORTED_TOGETHER", 3),
    (verifier, "SIGNATURES_IN_MEMORY", 4), (lazy_sets, "SHINGLES_A_TASK", 2500), (chunks, "ROWS_A_CHUNK", 5),
    (file_sets, "SHINGLES_A_BLOCK", 3500), (lazy_sets, "SHINGLES_A_KERNEL_BLOCK", 3500),
    (spool, "HASHES_IN_MEMORY", 50), (candidates, "JOINED_AT_ONCE", 8),
]  # fmt: skip


def random_corpus(seed):
    """Families of texts, each member an edit or a copy of an earlier one."""
    chooser = random.Random(seed)
    stock = words(seed, chooser.choice([6, 500]))
    texts = []
    for _ in range(chooser.randint(0, 30)):
        if not texts or chooser.random() < 0.15:
            new = chooser.choices(stock, k=chooser.choice([0, 1, 3, 12, 60]))
        else:
            new = chooser.choice(texts[-4:]).split()
            for _ in range(chooser.choice([0, 1, 1, 2])):
                at = chooser.randint(0, len(new))
                new[at : at + chooser.randint(0, 3)] = chooser.choices(stock, k=chooser.randint(0, 3))
        texts.append(chooser.choice([" ", " ", " ,\n"]).join(new) or chooser.choice(["", "?", "!"]))
    names = (f"{chooser.choice('rab')}/{number:02}" for number in range(len(texts)))
    return dict(sorted(zip(names, texts, strict=True), key=lambda item: (item[0][0] != "r", item[0])))


@pytest.mark.parametrize("limits", [[], TINY_LIMITS], ids=["usual", "tiny limits"])
@settings(max_examples=150)
@given(
    seed=st.integers(0, 10**6),
    threshold=st.sampled_from([0.05, 0.2, 0.3, 0.5, 0.7, 0.85, 1]),
    size=st.sampled_from([1, 2, 5]),
    across=st.booleans(),
    with_reference=st.booleans(),
)
def test_small_random_corpora(monkeypatch, limits, seed, threshold, size, across, with_reference):
    for limit in limits:
        monkeypatch.setattr(*limit)
    texts = random_corpus(seed)
    for folder in "rab":
        shutil.rmtree(folder, ignore_errors=True)
        write({".hidden": ""}, folder)
    write(texts)

    def allowed(a, b):
        return a[0] != b[0] or not (across or (with_reference and a[0] == "r"))

    paths, references = ("ab", "r") if with_reference else ("rab", "")
    clusters, found, _ = scan_here(
        *paths, references=references, threshold=threshold, size=size, across=across
    )
    truth = Truth(texts, threshold, size, allowed)
    assert found == truth.pairs
    assert clusters == truth.clusters()


@pytest.mark.parametrize("shift", [1, 8])
def test_a_chain(shift):
    texts = {f"d/{name}": text for name, text in numbered(chain(400, size=300, shift=shift)).items()}
    write(texts)
    clusters, found, _ = scan_here("d")
    truth = Truth(texts, 0.7)
    assert found == truth.pairs
    assert clusters == truth.clusters()


@pytest.mark.parametrize("length", [10, 100, pytest.param(2000, marks=pytest.mark.slow)])
def test_miss_rate_of_the_command_just_above_the_threshold(length):
    count, shingles = 2000, length - 4
    changed = shingles - math.ceil(2 * 0.7 * shingles / 1.7)
    for pair in range(count):
        first = [f"p{pair}w{word}" for word in range(length)]
        second = first[: length - changed] + [f"p{pair}x{word}" for word in range(changed)]
        write({f"{pair}a": " ".join(first), f"{pair}b": " ".join(second)})
    found = scan(".", "--pairs", "--no-index")["pairs"]
    assert {pair["similarity"] for pair in found} == {(shingles - changed) / (shingles + changed)}
    assert 0.7 <= found[0]["similarity"] < 0.72
    assert count - len(found) <= count / 1000
