import math

import numpy as np
import pytest
import xxhash

from neardup import SketchError
from neardup.toolbox import Banding, BitSampling, RandomHyperplanes, WeightedMinHash

SIZE = 20_000


def bits(share, size=SIZE):
    a = np.random.default_rng(1).integers(0, 2, 200)
    return BitSampling(200, size=size), a, a ^ (np.arange(200) < 200 * share), 200 * share, 1 - share


def vectors(share, size=SIZE):
    b = 1e200 * np.array([math.cos(math.pi * share), math.sin(math.pi * share), 0])
    return RandomHyperplanes(3, size=size), [2, 0, 0], b, 1 - math.cos(math.pi * share), 1 - share


def weights(share, size=SIZE):
    a = {"x": 0.02, "y": 3.5, 7: 40, b"none": 0}
    b = {"x": 0.02, "y": 3.5 * (1 + 9 * share), 7: 40 * (1 - share), "z": 5 * share}
    chance = sum(min(a.get(key, 0), b[key]) for key in b) / sum(max(a.get(key, 0), b[key]) for key in b)
    return WeightedMinHash(size=size), a, b, 1 - chance, chance


@pytest.mark.parametrize("share", [0, 0.1, 0.5, 0.9, 1])
@pytest.mark.parametrize("case", [bits, vectors, weights])
def test_functions_and_bands_collide_as_often_as_the_theory_says(case, share):
    hasher, a, b, distance, chance = case(share)
    signatures = hasher.signatures([a, b])
    assert hasher.chance(distance) == pytest.approx(chance)
    assert hasher.distance(*signatures) == pytest.approx(distance, abs=0.02 * hasher.farthest)
    for rows in (1, 4):
        keys, expected = (
            Banding(SIZE // rows, rows).keys(signatures),
            hasher.family(distance, distance).all_of(rows).p1,
        )
        assert expected == pytest.approx(chance**rows)
        error = math.sqrt(expected * (1 - expected) / len(keys))
        assert np.mean(keys[:, 0] == keys[:, 1]) == pytest.approx(expected, abs=4 * error + 1e-9)


def test_signatures_stay_the_same_and_follow_the_seed():
    signatures = [
        hasher.signature(a) for hasher, a, *_ in (case(0.5, 64) for case in (bits, vectors, weights))
    ]
    assert (
        xxhash.xxh3_64_hexdigest(repr([each.tolist() for each in signatures]).encode()) == "d02958eb946c1f2f"
    )
    assert RandomHyperplanes(3, size=64, seed=1).signature([2, 0, 0]).tolist() != signatures[1].tolist()


def test_a_vector_of_weights_is_a_mapping_of_its_places_in_any_order():
    hasher, vector = WeightedMinHash(), np.random.default_rng(1).integers(0, 4, 700)
    assert (
        hasher.distance(hasher.signature(vector), hasher.signature(dict(reversed([*enumerate(vector)])))) == 0
    )
    assert hasher.distance(hasher.signature({}), hasher.signature([0, 0])) == 0


@pytest.mark.parametrize(
    "call",
    [
        lambda: BitSampling(0),
        lambda: BitSampling(2).signature([1, 2]),
        lambda: BitSampling(2).chance(3),
        lambda: RandomHyperplanes(2, size=0),
        lambda: RandomHyperplanes(2).signature([1, 2, 3]),
        lambda: RandomHyperplanes(2).signature([1, math.nan]),
        lambda: RandomHyperplanes(2).distance([1], [1]),
        lambda: WeightedMinHash().signature({"a": -1}),
        lambda: WeightedMinHash().signature({"a": "heavy"}),
    ],
)
def test_what_has_no_meaning_is_refused(call):
    with pytest.raises(SketchError):
        call()
