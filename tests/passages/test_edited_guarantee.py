"""Edited passages and repeats within a file, against a search of every line-up."""

import random
from itertools import combinations, pairwise, product

import numpy as np
import pytest

from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Matching, Settings, Sharing
from neardup.passages.search import find_passages
from neardup.sketch import edits_twin
from neardup.sketch.kernel import COMPILED, kernel

from support.texts import write

pytestmark = pytest.mark.usefixtures("tiny_blocks")
needs_kernel = pytest.mark.skipif(not COMPILED, reason="the C kernel is not built")
WAYS = [
    (Inputs(("d",)), False, lambda a, b: True),
    (Inputs(("d/0", "d/1")), True, lambda a, b: a % 2 != b % 2),
    (Inputs(("d/0",), ("d/1",)), False, lambda a, b: not a % 2 or not b % 2),
]


def borrowing(chooser, vocabulary, rate):
    """Documents that take pieces from each other and from themselves, and edit them."""
    documents = []

    def fresh(count):
        return [f"w{chooser.randrange(vocabulary)}" for _ in range(count)]

    for _ in range(chooser.randint(2, 4)):
        documents.append(words := fresh(chooser.randint(1, 50)))
        for _ in range(chooser.randint(1, 3)):
            source = chooser.choice(documents)
            for word in source[chooser.randrange(len(source)) :][:50]:
                words += fresh(chooser.choice([0, 1, 1, 2, 9])) if chooser.random() < rate else [word]
            words += fresh(chooser.choice([0, 5, 30]))
    write({f"d/{number % 2}/{number}": " ".join(words) for number, words in enumerate(documents)})
    return documents


def found(inputs, sharing, across=False):
    with find_passages(
        inputs, Settings(matching=Matching(across=across), jobs=1, sharing=sharing), Observer()
    ) as result:
        return list(result.passages)


def spans(passage):
    return [(int(at.name.id[-1]), at.first_word, at.first_word + at.words) for at in passage.places]


def are_together(wanted, passages):
    return any(
        all(any(d == e and p <= start and stop <= q for e, p, q in spans(each)) for d, start, stop in wanted)
        for each in passages
    )


def longest_common(a, b):
    row = [0] * (len(b) + 1)
    for word in a:
        above, row = row, [0]
        for at, other in enumerate(b):
            row.append(above[at] + 1 if word == other else max(above[at + 1], row[at]))
    return row[-1]


def best_worth(a, b):
    """Of all line-ups from the start of both that never fall under -10."""
    worths = {(0, 0): 0}
    for i, j in product(range(len(a) + 1), range(len(b) + 1)):
        if (worth := worths.get((i, j), -99)) >= -10:
            for x, y, gain in [(1, 0, -0.5), (0, 1, -0.5)] + [(1, 1, 1)] * (
                a[i : i + 1] == b[j : j + 1] != []
            ):
                worths[i + x, j + y] = max(worths.get((i + x, j + y), -99), worth + gain)
    return max(worths.values())


@pytest.mark.parametrize("seed", range(24))
def test_every_line_up_that_is_worth_enough_is_found_with_its_exact_share(seed):
    chooser = random.Random(seed)
    documents, least = borrowing(chooser, chooser.choice([40, 10**6]), 0.12), chooser.choice([8, 15, 20])
    inputs, across, may_pair = WAYS[seed % 3]
    passages = found(inputs, Sharing(least, edited=True), across)
    for (a, x), (b, y) in combinations(enumerate(documents), 2):
        for i, j in product(range(len(x) - 3), range(len(y) - 3)) if may_pair(a, b) else ():
            starts_run = x[i : i + 4] == y[j : j + 4] and not (i and j and x[i - 1] == y[j - 1])
            if starts_run and not are_together([(a, i, i + 4), (b, j, j + 4)], passages):
                assert 4 + best_worth(x[i + 4 :], y[j + 4 :]) + best_worth(x[:i][::-1], y[:j][::-1]) < least
    for exact in found(inputs, Sharing(least), across):
        assert are_together(spans(exact), passages)
    for passage in passages:
        first, *others = (documents[number][start:stop] for number, start, stop in spans(passage))
        matching = [longest_common(first, other) for other in others]
        assert [at.matching_words for at in passage.places] == [min(matching), *matching]
        assert passage.similarity == min(matching) / max(map(len, [first, *others]))
        assert min(matching) >= least
        assert any(may_pair(a[0], b[0]) and a[0] != b[0] for a, b in combinations(spans(passage), 2))


@pytest.mark.parametrize("seed", range(24))
def test_what_a_document_repeats_is_found_and_no_places_overlap(seed):
    chooser = random.Random(seed)
    documents, least = borrowing(chooser, 10**6, 0.03), chooser.choice([5, 12])
    inputs, across, _ = WAYS[seed % 3]
    passages = found(inputs, Sharing(least, edited=seed % 2 == 1, within_files=True), across)
    for passage in passages:
        assert all(a[0] != b[0] or a[2] <= b[1] for a, b in pairwise(spans(passage)))
        assert not inputs.references or any(number % 2 == 0 for number, _, _ in spans(passage))
        assert seed % 2 or len({tuple(documents[n][start:stop]) for n, start, stop in spans(passage)}) == 1
    for number, words in list(enumerate(documents))[:: 1 + len(inputs.references)]:
        for i, j in combinations(range(len(words) - least + 1), 2):
            if i + least <= j and words[i : i + least] == words[j : j + least]:
                own = [[at for at in spans(each) if at[0] == number] for each in passages]
                assert any(
                    len(places) > 1 and any(p < at + least and at < q for _, p, q in places for at in (i, j))
                    for places in own
                )


@needs_kernel
def test_the_kernel_lines_up_as_its_twin_does():
    chooser = random.Random(1)
    for _ in range(300):
        words = np.array(chooser.choices(range(chooser.choice([1, 2, 5, 20])), k=60), np.uint64)
        a, b, size = chooser.randint(2, 60), chooser.randint(2, 60), chooser.randint(0, 2)
        rooms = [chooser.randint(0, most) for most in (60 - a, 60 - b, a - size, b - size)]
        scoring = (
            chooser.randint(1, 6),
            chooser.randint(0, 30),
            chooser.randint(0, 40),
            chooser.choice([3, 99]),
        )
        most, results = chooser.randint(0, 70), []
        for each in (kernel, edits_twin):
            each.score_seeds(
                words, np.array([[a, b, *rooms]]), size, scoring, 30, score := np.zeros(1, np.int64)
            )
            onwards, back = (
                each.reach(words, a, b, *rooms[:2], 1, scoring),
                each.reach(words, a, b, *rooms[2:], -1, scoring),
            )
            results.append((score[0], onwards, back, each.count_changes(words, a, b, *rooms[:2], most)))
        assert results[0] == results[1]
    with pytest.raises(ValueError, match="do not fit"):
        kernel.reach(words, 50, 0, 11, 5, 1, scoring)


@needs_kernel
@pytest.mark.parametrize("seed", range(12))
def test_the_kernel_extends_as_its_twin_does(seed, monkeypatch):
    chooser = random.Random(seed)
    pieces = ["0 ", "0 ", "0 1 ", "1 1 0 ", "2 ", "3 "]
    for name in range(4):
        write({f"d/{name}": "".join(chooser.choice(pieces) * chooser.randint(1, 12) for _ in range(20))})
    passages = found(Inputs(("d",)), sharing := Sharing(chooser.choice([3, 8, 15])))
    monkeypatch.setattr("neardup.passages.joins.COMPILED", False)
    assert found(Inputs(("d",)), sharing) == passages != []
