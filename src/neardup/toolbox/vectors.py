"""The pairs of vectors whose cosine reaches a threshold. Hyperplanes or a product propose them."""

import math
from collections.abc import Iterator
from functools import partial
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from neardup.model import steps
from neardup.model.arrays import NO_INTS, Floats, Hashes, Ints, pack, unpack
from neardup.model.errors import SketchError
from neardup.model.pairs import ANY_SIDE, Sides, pair_keys
from neardup.model.settings import Matching
from neardup.runners.local import usable_cores
from neardup.runners.threads import in_threads
from neardup.sketch.banding import BANDING_SHARE, FILTER_SHARE, Banding, least_agreement
from neardup.sketch.buckets import Buckets
from neardup.sketch.sets import distinct
from neardup.toolbox.hashers import RandomHyperplanes, as_rows, scaled, unit_rows

Units = NDArray[np.float32]

BLOCK, SAMPLE = 2048, 1024  # vectors
FILTER_BITS, PLANES_A_STEP, MOST_ROWS = 256, 512, 48
DECIMALS = 12  # of a cosine, so that parallel vectors reach 1
EVERYONE = Sides(np.array([0]), np.array([ANY_SIDE]))
# Nanoseconds on two cores. Only their ratios matter, and only to the speed.
A_PRODUCT, A_COMPARISON, A_BIT, AN_ENTRY, A_CANDIDATE, AN_EXACT_PRODUCT = 0.009, 0.3, 1.2, 15, 20, 1.0


class VectorPairs(NamedTuple):
    """Pair i is of the rows a[i] < b[i]. They are sorted by both."""

    a: Ints
    b: Ints
    similarity: Floats


def find_similar_vectors(
    array: ArrayLike, threshold: float, *, miss_rate: float = Matching.miss_rate
) -> VectorPairs:
    """Every cosine is exact. A pair at the threshold is missed with a chance under `miss_rate`.

    A vector of zeros matches nothing.
    """
    if not isinstance(threshold, Real) or not 0 < threshold <= 1:
        raise SketchError(f"the threshold must be a cosine above 0 and at most 1, not {threshold!r}")
    if not isinstance(miss_rate, Real) or not 0 <= miss_rate < 1:
        raise SketchError(f"miss_rate must be at least 0 and under 1, not {miss_rate!r}")
    units = unit_rows(rows := as_rows(array))
    present = np.flatnonzero(units.any(axis=1))
    units = units if len(present) == len(units) else units[present]
    plan = plan_for(units, threshold, miss_rate)
    a, b = (
        present[each] for each in unpack(by_planes(units, *plan) if plan else by_product(units, threshold))
    )
    parts = steps.over(len(a), steps.VALUES // max(1, rows.shape[1]) + 1)
    found = in_threads(lambda some: _cosines(rows[a[some]], rows[b[some]]), parts, usable_cores())
    similarity = np.concatenate([np.empty(0), *found])
    return VectorPairs(a[reach := similarity >= round(threshold, DECIMALS)], b[reach], similarity[reach])


def plan_for(units: Units, threshold: float, miss_rate: float) -> tuple[Banding, int] | None:
    """The cheapest banding, and the agreement to ask for. None where the product is cheaper.

    A sample tells the cost: embeddings often all point much the same way, and then few bands part them.
    """
    count, dimensions = units.shape
    if count <= SAMPLE or not miss_rate:
        return None
    sample = units[np.random.default_rng(0).choice(count, SAMPLE, replace=False)]
    chances = _chance((sample @ sample.T)[np.triu_indices(SAMPLE, 1)])
    shares, edges = np.histogram(chances, 200, (0, 1))
    pairs, chances = shares / shares.sum() * (count * (count - 1) / 2), (edges[:-1] + edges[1:]) / 2
    at_threshold = min(float(_chance(threshold)), 0.999)  # rounding may put a copy across a plane
    least = least_agreement(at_threshold, FILTER_BITS, FILTER_SHARE * miss_rate)

    def cost(banding: Banding) -> float:
        entries = count * banding.bands * (AN_ENTRY + banding.rows * (A_BIT + A_PRODUCT * dimensions))
        meetings = pairs * banding.bands * chances**banding.rows
        likely = np.minimum(pairs, meetings)[chances * FILTER_BITS >= least - math.sqrt(FILTER_BITS) / 2]
        return float(entries + meetings.sum() * A_CANDIDATE + likely.sum() * AN_EXACT_PRODUCT * dimensions)

    allowed = math.log(BANDING_SHARE * miss_rate)
    bandings = (Banding(math.ceil(allowed / math.log1p(-(at_threshold**r))), r) for r in range(1, MOST_ROWS))
    best = min(bandings, key=cost)
    return (best, least) if cost(best) < pairs.sum() * (A_COMPARISON + A_PRODUCT * dimensions) else None


def by_product(units: Units, threshold: float) -> Ints:
    """The keys of all pairs that may reach it, given the rounding of 32-bit sums."""
    least, found = threshold - (units.shape[1] + 4) * float(np.finfo(np.float32).eps), [NO_INTS]
    blocks = list(steps.over(len(units), BLOCK))
    for at, first in enumerate(blocks):
        for second in blocks[at:]:
            cosines = units[first] @ units[second].T
            a, b = np.divmod(np.flatnonzero(cosines >= least), cosines.shape[1])
            a, b = a + first.start, b + second.start
            found.append(pack(a, b)[a < b])
    return distinct(np.concatenate(found))


def by_planes(units: Units, banding: Banding, least_agreement: int) -> Ints:
    """The keys of the pairs that share a band, and agree on enough other planes."""
    planes = RandomHyperplanes(units.shape[1], size=FILTER_BITS)
    bits = np.vstack([np.packbits(each, axis=1) for each in _sides(units, planes)]).view(np.uint64)
    found, waiting = NO_INTS, []
    for keys in _band_keys(units, banding):
        for pairs in in_threads(partial(_likely, bits, least_agreement), keys, usable_cores()):
            waiting.append(pairs)
            if sum(map(len, waiting)) > max(steps.PAIRS, len(found)):
                found, waiting = distinct(np.concatenate([found, *waiting])).copy(), []
    return distinct(np.concatenate([found, *waiting]))


def _band_keys(units: Units, banding: Banding) -> Iterator[NDArray[np.int32]]:
    """Those of some bands at a time."""
    for some in steps.over(banding.bands, PLANES_A_STEP // banding.rows):
        own = Banding(some.stop - some.start, banding.rows)
        planes = RandomHyperplanes(units.shape[1], size=own.bands * own.rows, seed=some.stop)
        yield np.hstack([own.short_keys(each.astype(np.uint16)) for each in _sides(units, planes)])


def _sides(units: Units, planes: RandomHyperplanes) -> Iterator[NDArray[np.bool_]]:
    return (units[some] @ planes.normals.T > 0 for some in steps.over(len(units), BLOCK))


def _likely(bits: Hashes, least_agreement: int, keys: NDArray[np.int32]) -> Ints:
    found = [NO_INTS]
    for a, b in Buckets.of([pack(keys.astype(np.int64), np.arange(len(keys)))], EVERYONE).pairs():
        differing = np.bitwise_count(bits.take(a, axis=0) ^ bits.take(b, axis=0))
        is_likely = sum(differing.T, np.zeros(len(a), np.int16)) <= FILTER_BITS - least_agreement
        found.append(pair_keys(a[is_likely], b[is_likely]))
    return np.concatenate(found)


def _chance(cosines: ArrayLike) -> Floats:
    return np.asarray(1 - np.arccos(np.clip(cosines, -1, 1)) / np.pi)


def _cosines(a: NDArray[Any], b: NDArray[Any]) -> Floats:
    a, b, dot = scaled(a), scaled(b), partial(np.einsum, "ij,ij->i")
    return np.asarray((dot(a, b) / np.sqrt(dot(a, a) * dot(b, b))).round(DECIMALS))
