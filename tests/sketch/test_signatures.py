"""What is stored stays the same, and keeps the promise on misses."""

import hashlib
import math

import numpy as np
import pytest

from neardup.model.arrays import Ragged, bounds_of
from neardup.model.settings import Sketching
from neardup.sketch.banding import choose_banding, least_agreement
from neardup.sketch.features import FeatureBuilder
from neardup.sketch.minhash import abridge, agreements, minima, signatures_of

KNOWN_TEXTS = [
    "one",
    "The quick brown fox jumps over the lazy dog",
    "Ünïcödé 中文 ก่อน",
    " ".join(map(str, range(9000))),
]


def features(texts):
    builder = FeatureBuilder(Sketching(), signatures=True, sets=True)
    for text in texts:
        builder.add(text)
    return builder.finish()


def test_stored_bits_are_pinned():
    """If this fails, every index in the world has just become wrong."""
    known = features(text.encode() for text in KNOWN_TEXTS)
    keys = choose_banding(0.7).keys(known.signatures).astype("<i8")
    stored = known.signatures.tobytes() + b"".join(known.digests) + keys.tobytes()
    assert hashlib.sha256(stored).hexdigest()[:32] == "fa04c2933d2b6a37a1cfdd54167f9eab"


def test_a_text_in_chunks_has_the_features_of_the_whole():
    data = KNOWN_TEXTS[-1].encode() * 2
    both = features([data, (data[start : start + 1000] for start in range(0, len(data), 1000))])
    assert both.digests[0] == both.digests[1]
    assert np.array_equal(*both.signatures)
    assert np.array_equal(*both.sets.lists())


def test_bands_follow_from_the_threshold():
    assert choose_banding(0.7) == (51, 5)
    assert choose_banding(1) == (1, 256)
    assert choose_banding(0.2) is None
    assert all(choose_banding(t / 100).miss_rate(t / 100) <= 0.0005 for t in range(25, 101))


@pytest.mark.parametrize("threshold", [0.05, 0.25, 0.44, 0.5, 0.7, 0.8, 0.9, 0.97])
@pytest.mark.parametrize("union", [10, 100, pytest.param(2000, marks=pytest.mark.slow)])
def test_under_one_pair_in_a_thousand_is_missed_at_the_threshold(threshold, union):
    pairs = 5_000 if union == 2000 else 20_000
    shared = math.ceil(threshold * union)
    own = (union - shared) // 2
    elements = np.random.default_rng(union).integers(0, 2**64, (pairs, union), np.uint64)
    a, b = (
        signatures_of(minima(Ragged(part.ravel(), bounds_of([part.shape[1]] * pairs))))
        for part in (elements[:, : shared + own], elements[:, own:])
    )
    numbers = np.arange(pairs)
    caught = agreements(abridge(np.concatenate((a, b))), numbers, numbers + pairs) >= least_agreement(
        threshold
    )
    if banding := choose_banding(threshold):
        caught &= (banding.keys(a) == banding.keys(b)).any(axis=0)
    assert np.count_nonzero(~caught) <= pairs / 1000
