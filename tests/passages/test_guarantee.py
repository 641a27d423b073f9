"""Passages against a comparison of every place with every other."""

import random
import shutil
from collections import defaultdict
from itertools import combinations, takewhile

import pytest

from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Matching, Settings, Sharing
from neardup.passages.search import find_passages

from support.texts import write

pytestmark = pytest.mark.usefixtures("tiny_blocks")


def patchwork(chooser, vocabulary):
    """Documents that borrow pieces of each other, as lists of words with their lines."""
    documents = []
    for _ in range(chooser.randint(2, 6)):
        words = []
        for _ in range(chooser.randint(1, 5)):
            if documents and chooser.random() < 0.6:
                source = chooser.choice(documents)
                start = chooser.randrange(len(source))
                words += source[start : start + chooser.randint(1, 60)]
            words += [f"w{chooser.randrange(vocabulary)}" for _ in range(chooser.randint(1, 40))]
        documents.append(words)
    return documents


def save(documents, chooser):
    """Returns the line of each word."""
    shutil.rmtree("d", ignore_errors=True)
    numbers = []
    for name, words in enumerate(documents):
        end, gaps = chooser.choice(["\n", "\r\n", "\r"]), chooser.choices([0, 0, 0, 1, 2], k=len(words))
        write(
            {
                f"d/{name % 2}/{name}": "".join(
                    (end * n or " — ") + w for n, w in zip(gaps, words, strict=True)
                )
            }
        )
        numbers.append([1 + sum(gaps[: at + 1]) for at in range(len(words))])
    return numbers


def shared_runs(documents, least, may_pair=lambda a, b: True):
    for (a, x), (b, y) in combinations(enumerate(documents), 2):
        for i, j in ((i, j) for i in range(len(x)) for j in range(len(y)) if x[i] == y[j] and may_pair(a, b)):
            length = len(list(takewhile(bool, map(str.__eq__, x[i:], y[j:]))))
            if length >= least and (i == 0 or j == 0 or x[i - 1] != y[j - 1]):
                yield a, i, b, j, length


def found(inputs, least, **matching):
    settings = Settings(matching=Matching(**matching), jobs=1, sharing=Sharing(least))
    with find_passages(inputs, settings, Observer()) as result:
        number = lambda name: int(name.id[-1])  # noqa: E731
        passages = [
            (each.words, {(number(at.name), at.first_word, at.start_line, at.end_line) for at in each.places})
            for each in result.passages
        ]
        shares = {}
        for each in result.overlaps[0]:
            shares[number(each.a), number(each.b)] = each.a_shared
            shares[number(each.b), number(each.a)] = each.b_shared
        return passages, shares


@pytest.mark.parametrize("seed", range(60))
def test_exactly_the_shared_runs_are_found_with_all_their_places(seed):
    chooser = random.Random(seed)
    documents, least = patchwork(chooser, 10**6), chooser.choice([1, 2, 3, 7, 10, 30])
    lines = save(documents, chooser)
    inputs, across, may_pair = chooser.choice(
        [
            (Inputs(("d",)), False, lambda a, b: True),
            (Inputs(("d/0", "d/1")), True, lambda a, b: a % 2 != b % 2),
            (Inputs(("d/0",), ("d/1",)), False, lambda a, b: not a % 2 or not b % 2),
        ]
    )
    texts, covered = set(), defaultdict(set)
    for a, i, b, j, length in shared_runs(documents, least, may_pair):
        texts.add(tuple(documents[a][i : i + length]))
        covered[a, b].update(range(i, i + length))
        covered[b, a].update(range(j, j + length))
    expected = [
        (
            len(text),
            {
                (number, at, lines[number][at], lines[number][at + len(text) - 1])
                for number, words in enumerate(documents)
                for at in range(len(words))
                if tuple(words[at : at + len(text)]) == text
            },
        )
        for text in texts
    ]
    passages, shares = found(inputs, least, across=across)
    assert sorted(passages, key=lambda p: (p[0], min(p[1]))) == sorted(
        expected, key=lambda p: (p[0], min(p[1]))
    )
    assert shares == {pair: len(words) for pair, words in covered.items()}


@pytest.mark.parametrize("seed", range(60))
def test_in_repetitive_text_only_a_shift_of_a_repeat_goes_unlisted(seed):
    chooser = random.Random(seed)
    documents, least = patchwork(chooser, chooser.choice([2, 3])), chooser.choice([6, 9, 14])
    for words in documents:
        at = chooser.randrange(len(words))
        words[at:at] = ["w0", "w1", "w1"][: seed % 3 + 1] * chooser.randint(0, 20)
    save(documents, chooser)
    passages, _ = found(Inputs(("d",)), least)
    for length, places in passages:
        assert length >= least
        assert len({tuple(documents[number][at : at + length]) for number, at, *_ in places}) == 1
    listed = [(length, {place[:2] for place in places}) for length, places in passages]
    for a, i, b, j, length in shared_runs(documents, least):
        if not any(length == size and {(a, i), (b, j)} <= places for size, places in listed):
            start = documents[a][i : i + least // 2]
            assert any(
                words[at - step : at - step + len(start)] == start
                or words[at + step :][: len(start)] == start
                for words, at in ((documents[a], i), (documents[b], j))
                for step in range(1, length + 1)
            ), (a, i, b, j, length)
