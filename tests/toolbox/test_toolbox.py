import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from neardup import SketchError, jaccard
from neardup.toolbox import (
    Banding,
    BottomK,
    ClassicMinHash,
    Family,
    FastMinHash,
    Sketch,
    shingles,
    size_for_error,
)

every_kind = pytest.mark.parametrize("kind", [FastMinHash, ClassicMinHash, BottomK])
elements = st.lists(st.text() | st.binary() | st.integers())


def test_textbook_similarities():
    assert jaccard({"chair", "desk", "rug", "keyboard", "mouse"}, {"chair", "rug", "keyboard"}) == 0.6
    assert jaccard("this is the case", "that is the case", shingle_size=1) == 0.6
    assert len(shingles("The quick brown fox jumps over the lazy dog")) == 5


def test_textbook_signatures():
    functions = [lambda x: x % 5, lambda x: (2 * x + 1) % 5]
    assert [ClassicMinHash(each, functions=functions).signature for each in ({1, 3, 4}, {2, 3, 5})] == [
        (1, 2),
        (0, 0),
    ]
    functions, sets = [lambda x: (x + 1) % 5, lambda x: (3 * x + 1) % 5], [{0, 3}, {2}, {1, 3, 4}, {0, 2, 3}]
    rows = ([int(row in each) for each in sets] for row in range(5))
    columns = ClassicMinHash.of_matrix(rows, functions=functions)
    assert [each.signature for each in columns] == [(1, 0), (3, 2), (0, 0), (1, 0)]
    assert columns == [ClassicMinHash(each, functions=functions) for each in sets]


def test_textbook_row_orders():
    orders = [order.index for order in ([1, 2, 3, 4, 5], [5, 4, 3, 2, 1], [3, 4, 5, 1, 2])]
    a, b, c = {1, 3, 4}, {2, 5}, {1, 2, 4}
    pairs = [(a, b), (a, c), (b, c)]
    assert [jaccard(*pair) for pair in pairs] == [0, 0.5, 0.25]
    signed = [[ClassicMinHash(each, functions=orders) for each in pair] for pair in pairs]
    assert [x.similarity(y) for x, y in signed] == [0, 2 / 3, 0]


def test_textbook_banding():
    assert Banding(100, 5).chance(0.7) > 0.99
    assert Banding(100, 5).chance(0.3) == pytest.approx(0.216, abs=0.0005)
    assert (Banding(16, 4).threshold, size_for_error(0.05), size_for_error(0.1)) == (0.5, 400, 100)
    amplified = Family(0.2, 0.8, 0.8, 0.2).any_of(4).all_of(4)
    assert (amplified.p1, amplified.p2) == pytest.approx((0.9936, 0.1215), abs=0.0001)


@every_kind
@pytest.mark.parametrize("scale", [1, 40, 400])
def test_estimates_of_consecutive_integers_are_unbiased_and_within_their_error(kind, scale):
    a, b, size, seeds = np.arange(17 * scale), np.arange(3 * scale, 20 * scale), 64, 150
    errors = np.array(
        [kind(a, size=size, seed=s).similarity(kind(b, size=size, seed=s)) - 0.7 for s in range(seeds)]
    )
    assert abs(errors.mean()) < 3 * (0.21 / size / seeds) ** 0.5
    assert (errors**2).mean() ** 0.5 <= 1 / size**0.5


@every_kind
@given(elements, elements)
def test_merging_updating_and_storing_agree(kind, a, b):
    whole = kind(b + a + a, size=7)
    assert kind(a, size=7).merge(kind(b, size=7)) == kind(a, size=7).update(iter(b)) == whole
    assert Sketch.from_bytes(whole.to_bytes()) == whole


@given(st.lists(st.integers(-(2**63), 2**63 - 1)))
def test_an_integer_is_the_same_element_however_it_comes(numbers):
    assert BottomK(np.array(numbers, np.int64)).update(["x"]) == BottomK([*numbers, "x"])


def test_stored_sketches_stay_valid():
    stored = [
        kind(["a", b"b", 3], size=2).to_bytes().hex() for kind in (FastMinHash, ClassicMinHash, BottomK)
    ]
    assert stored == [
        "6e64736b010000000200000000000000a53d1d04415e020040034d5f871e0000",
        "6e64736b01010000020000000000000071382adb0000000068e7513200000000",
        "6e64736b0102000002000000000000004148eca76d16b8874417683dd5f720dc",
    ]


@pytest.mark.parametrize(
    "misuse",
    [
        lambda: FastMinHash().similarity(BottomK()),
        lambda: BottomK(size=8).merge(BottomK(size=9)),
        lambda: ClassicMinHash(seed=1).similarity(ClassicMinHash()),
        lambda: ClassicMinHash(functions=[abs]).similarity(ClassicMinHash(size=1)),
        lambda: ClassicMinHash([1], functions=[lambda x: -x]),
        lambda: ClassicMinHash.of_matrix([[0, 1], [1]]),
        lambda: FastMinHash("one string"),
        lambda: FastMinHash([1.5]),
        lambda: FastMinHash(size=0),
        lambda: FastMinHash.from_bytes(BottomK().to_bytes()),
        lambda: FastMinHash.from_bytes(FastMinHash().to_bytes()[:-8]),
        lambda: Sketch.from_bytes(b"not a sketch at all, no."),
    ],
)
def test_what_does_not_fit_is_refused(misuse):
    with pytest.raises(SketchError):
        misuse()
