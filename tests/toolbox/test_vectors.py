import numpy as np
import pytest

from neardup import SketchError, find_similar_vectors
from neardup.toolbox import vectors
from neardup.toolbox.hashers import unit_rows


def pairs_at(cosine, count, dimensions=48):
    """Row 2i and the next have just that cosine."""
    a, b = np.random.default_rng(count).standard_normal((2, count, dimensions))
    a /= np.linalg.norm(a, axis=1, keepdims=True)
    b -= a * (a * b).sum(axis=1, keepdims=True)
    b /= np.linalg.norm(b, axis=1, keepdims=True)
    return np.stack((a, 7 * (cosine * a + np.sqrt(1 - cosine**2) * b)), axis=1).reshape(-1, dimensions)


@pytest.fixture
def by_planes(monkeypatch):
    monkeypatch.setattr(vectors, "A_COMPARISON", 1e6)
    monkeypatch.setattr(vectors, "by_product", None)


@pytest.mark.parametrize("kind", [np.float64, np.float32, np.float16, np.int8])
def test_the_product_finds_every_pair_with_its_exact_cosine(kind, monkeypatch):
    monkeypatch.setattr(vectors, "BLOCK", 70)
    rows = (40 * np.random.default_rng(1).uniform(-1, 1, (300, 5))).astype(kind)
    rows[[0, 100]] = 0
    units = rows / np.maximum(1e-9, np.linalg.norm(rows.astype(float), axis=1, keepdims=True))
    a, b = np.nonzero(np.triu((cosines := units @ units.T) >= 0.9, 1))
    found = find_similar_vectors(rows, 0.9)
    assert (found.a.tolist(), found.b.tolist()) == (a.tolist(), b.tolist())
    assert found.similarity == pytest.approx(cosines[a, b], abs=1e-11)
    assert len(a) > 100


@pytest.mark.parametrize(("threshold", "miss_rate"), [(0.9, 0.001), (0.8, 0.05), (1, 0.001)])
def test_planes_miss_fewer_pairs_at_the_threshold_than_they_may(by_planes, threshold, miss_rate):
    found = find_similar_vectors(pairs_at(threshold, 10_000), threshold, miss_rate=miss_rate)
    assert (1 - miss_rate) * 10_000 <= len(found.a) <= 10_000
    assert (found.b.tolist(), set(found.similarity)) == ((found.a + 1).tolist(), {threshold})


def test_pairs_just_under_the_threshold_are_not_reported(by_planes):
    assert len(find_similar_vectors(pairs_at(0.9 - 1e-9, 1500), 0.9).a) == 0


def test_planes_are_chosen_only_where_they_part_the_vectors():
    rows = np.random.default_rng(1).standard_normal((40_000, 128), np.float32)
    banding, _ = vectors.plan_for(units := unit_rows(rows), 0.9, 0.001)
    assert banding.miss_rate(1 - np.arccos(0.9) / np.pi) <= 0.0005
    for own, threshold, miss_rate in (
        (units, 0.4, 0.001),
        (units, 0.9, 0),
        (unit_rows(rows + 2), 0.9, 0.001),
    ):
        assert vectors.plan_for(own, threshold, miss_rate) is None


def test_lists_extremes_and_nothing():
    assert find_similar_vectors([[1e300, 1e300], [0, 1], [1e-300, 1e-300]], 1)[:2] == ([0], [2])
    assert [len(find_similar_vectors(each, 0.5).a) for each in ([], [[1, 2]], np.zeros((3, 0)))] == [0, 0, 0]


@pytest.mark.parametrize(
    ("array", "threshold", "message"),
    [
        ([[1, 2], [np.inf, 1]], 0.9, "vector 1 holds"),
        ([[1, 2], [1]], 0.9, "same length"),
        ([1, 2], 0.9, "shape"),
        ([["a"]], 0.9, "real numbers"),
        ([[1]], 90, "at most 1"),
    ],
)
def test_wrong_input_is_named(array, threshold, message):
    with pytest.raises(SketchError, match=message):
        find_similar_vectors(array, threshold)
