"""Which pictures may match? Each view is sketched and banded as a text is, from its stored cells."""

import numpy as np

from neardup.match.candidates import Buckets
from neardup.model import steps
from neardup.model.arrays import NO_INTS, Bytes, Floats, Ints, pack, unpack
from neardup.model.observer import Observer
from neardup.model.pairs import ALL_ABSENT, pair_keys
from neardup.sketch.banding import Banding, choose_banding, least_agreement
from neardup.sketch.minhash import abridge, agreements, minima, signatures_of
from neardup.sketch.sets import distinct, renumber
from neardup.sketch.views import compare, rows_of
from neardup.store.sketches import SketchStore

PICTURES_IN_HAND = 512


def picture_similarities(store: SketchStore, a: Ints, b: Ints) -> Floats:
    ids, x, y = renumber(a, b)
    similarities, block = np.empty(len(a)), pack(x // PICTURES_IN_HAND, y // PICTURES_IN_HAND)
    for each in distinct(block).tolist():
        used, first, second = renumber(x[pairs := np.flatnonzero(block == each)], y[pairs])
        similarities[pairs] = compare(store.views(ids[used]), first, second)[0]
    return similarities


def picture_candidates(
    store: SketchStore, pictures: Ints, threshold: float, observer: Observer
) -> tuple[Ints, Ints]:
    if len(pictures) < 2 or (banding := choose_banding(threshold)) is None:
        x, y = np.triu_indices(len(pictures), 1)
        return pictures[x], pictures[y]
    signatures, owners, is_turned = _sketch_views(store, pictures, observer)
    # A view as it is meets only the turned ones, among which is the turn that changes nothing.
    views = np.arange(len(owners))
    sides, found, least = ALL_ABSENT.with_ids(views, is_turned), NO_INTS, least_agreement(threshold)
    observer.begin("Joining pictures", "bands")
    observer.expect(banding.bands)
    for slots in steps.over(banding.bands * banding.rows, banding.rows):
        (keys,) = Banding(1, banding.rows).keys(signatures[:, slots].astype(np.uint16))
        for x, y in Buckets.of([pack(keys, views)], sides).pairs():
            likely = (owners[x] != owners[y]) & (agreements(signatures, x, y) >= least)
            found = distinct(np.append(found, pair_keys(owners[x[likely]], owners[y[likely]])))
        observer.advance(1)
    return unpack(found)


def similarities_to(views: list[bytes], store: SketchStore, pictures: Ints) -> Floats:
    """A row for each of these pictures' views, and a column for each of the stored pictures."""
    columns = [np.empty((len(views), 0))]
    for some in steps.over(len(pictures), PICTURES_IN_HAND):
        a, b = np.indices((len(views), some.stop - some.start)).reshape(2, -1)
        found = compare(views + store.views(pictures[some]), a, len(views) + b)[0]
        columns.append(found.reshape(len(views), -1))
    return np.hstack(columns)


def _sketch_views(store: SketchStore, pictures: Ints, observer: Observer) -> tuple[Bytes, Ints, Ints]:
    """Their signatures, the picture of each, and whether it is turned."""
    observer.begin("Sketching", "pictures")
    observer.expect(len(pictures))
    signatures, owners, is_turned = [], [], []
    for some in steps.over(len(pictures), PICTURES_IN_HAND // 4):
        for turned, rows in (
            each for grid in rows_of(store.views(pictures[some])) for each in enumerate(grid)
        ):
            signatures.append(abridge(signatures_of(minima(rows.features()))))
            owners.append(pictures[some][rows.owners])
            is_turned.append(np.full(len(rows.cells), turned))
        observer.advance(some.stop - some.start)
    return np.concatenate(signatures), np.concatenate(owners), np.concatenate(is_turned)
