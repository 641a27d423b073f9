"""Folding and shingling give the words that the rules define, however the text is cut."""

import random
import re
import unicodedata

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from neardup.model.settings import Sketching
from neardup.sketch.features import FeatureBuilder
from neardup.sketch.folding import fold
from neardup.sketch.shingles import shingle_chunks, shingle_texts

from support.brute_force import shingles_of, words_of

AWKWARD = (
    "aeE 1_-<=\u0301\u0323\u0338\u0345\u00e9\u1e9b\u00df\u0130\u03a3\u03c2\ufb01\u00ad\u200d\ufeff"
    "\u2019\u00bd\u2122"
    "\u1100\u1161\u11a8\uac00\u304b\u3099\uff76\uff9e\u4e2d\uff0c\u0e01\u0e38\u0e48\u0e33\u0915\u093c\u094d"
    "\u0bc6\u0bbe\u0f71\u0f73\ufdfa\U00020000\U0001d400\U0001f600"
)
pieces = st.text(AWKWARD).map(str.encode) | st.text().map(str.encode) | st.binary(max_size=4)
any_bytes = st.builds(
    lambda parts, times: b"".join(parts) * times, st.lists(pieces, max_size=6), st.sampled_from([1, 40])
)


def folded_words(data):
    return [word.decode() for word in re.findall(rb"[a-z0-9\x80-\xff]+", fold(data).lower())]


def is_stream_safe(data):
    """Combining sequences longer than the folding window are normalised in parts."""
    text = unicodedata.normalize("NFKD", data.decode(errors="replace"))
    kinds = "".join("M" if "\u1161" <= each <= "\u11c2" else unicodedata.category(each)[0] for each in text)
    return "M" * 120 not in kinds


@settings(max_examples=500)
@given(any_bytes.filter(is_stream_safe))
def test_any_bytes_give_the_defined_words(data):
    # The first call teaches the table, and the second uses it.
    assert folded_words(data) == folded_words(data) == words_of(data.decode(errors="replace"))


@pytest.mark.slow
def test_every_character_gives_the_defined_words():
    characters = [
        chr(code) for code in range(0x110000) if unicodedata.category(chr(code)) not in ("Cs", "Cn", "Co")
    ]
    decomposed = [unicodedata.normalize("NFD", each) for each in characters]
    for text in (
        "a".join(characters),
        " ".join(decomposed),
        "".join(random.Random(1).sample(characters, 100_000)),
    ):
        assert folded_words(text.encode()) == folded_words(text.encode()) == words_of(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Snake_case, v1.20", ["snake", "case", "v1", "20"]),
        ("STRASSE Straße", ["strasse", "strasse"]),
        ("cafe\u0301 CAFÉ", ["café", "café"]),
        ("co\u00adop\u200berate \ufb01ne", ["cooperate", "fine"]),
        ("GPU加速 한국어", ["gpu", "加", "速", "한국어"]),
    ],
)
def test_examples_of_words(text, expected):
    assert folded_words(text.encode()) == expected


@given(any_bytes.filter(is_stream_safe), st.integers(1, 700), st.integers(1, 6))
def test_chunks_give_the_shingles_of_the_whole(data, step, size):
    chunks = [data[start : start + step] for start in range(0, len(data), step)]
    in_chunks = np.concatenate(list(shingle_chunks(chunks, Sketching(size))))
    assert in_chunks.tolist() == shingle_texts([data], Sketching(size)).values.tolist()


@given(st.lists(st.text("ab é中.", max_size=40), max_size=4), st.integers(1, 5))
def test_there_is_one_hash_for_each_distinct_shingle(texts, size):
    builder = FeatureBuilder(Sketching(size), signatures=False, sets=True)
    for text in texts:
        builder.add(text.encode())
    sets = builder.finish().sets
    expected = [shingles_of(text, size) for text in texts]
    assert sets.lengths.tolist() == [len(each) for each in expected]
    assert len(set(sets.values.tolist())) == len(set().union(*expected))


def test_one_decomposed_accent_sends_only_its_surroundings_through_python(monkeypatch):
    from neardup.sketch import folding

    if not folding.COMPILED:
        pytest.skip("the C kernel is not in use")
    russian = "Съешь же ещё этих мягких булок. ".encode() * 5000
    fold(russian)
    slow, exactly = [], folding.fold_exactly
    monkeypatch.setattr(folding, "fold_exactly", lambda text: slow.append(text) or exactly(text))
    fold(russian + "e\u0301".encode() + russian)
    assert 0 < sum(map(len, slow)) < 600
