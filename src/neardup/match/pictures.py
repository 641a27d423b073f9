"""Which pictures may match? Each view is sketched and banded as a text is, from the cells in the index."""

import sqlite3
import zlib
from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from neardup.model.arrays import NO_INTS, Bytes, Flags, Floats, Ints, pack, ranges, slices, unpack
from neardup.model.observer import Observer
from neardup.sketch.banding import Banding, choose_banding, least_agreement
from neardup.sketch.minhash import abridge, agreements, minima, signatures_of
from neardup.sketch.sets import distinct, renumber
from neardup.sketch.views import compare, rows_of
from neardup.store.database import Database
from neardup.store.pictures import picture_views

PICTURES_IN_HAND = 512
PAIRS_A_STEP = 1 << 20


def picture_similarities(database: Database, a: Ints, b: Ints) -> Floats:
    """Of the documents with these ids."""
    ids, x, y = renumber(a, b)
    similarities, block = np.empty(len(a)), pack(x // PICTURES_IN_HAND, y // PICTURES_IN_HAND)
    for each in distinct(block).tolist():
        used, first, second = renumber(x[pairs := np.flatnonzero(block == each)], y[pairs])
        with views_of(database, ids[used]) as views:
            similarities[pairs] = compare(views, first, second)[0]
    return similarities


def picture_candidates(
    database: Database, ids: Ints, threshold: float, observer: Observer
) -> tuple[Ints, Ints]:
    """Pairs of places among these documents."""
    if len(ids) < 2 or (banding := choose_banding(threshold)) is None:
        a, b = np.triu_indices(len(ids), 1)
        return a, b
    signatures, owners, is_turned = _sketch_views(database, ids, observer)
    plain, turned = np.flatnonzero(~is_turned), np.flatnonzero(is_turned)
    found, least = NO_INTS, least_agreement(threshold)
    observer.begin("Joining pictures", "bands")
    observer.expect(banding.bands)
    for start in range(0, banding.bands * banding.rows, banding.rows):
        (keys,) = Banding(1, banding.rows).keys(signatures[:, start : start + banding.rows].astype(np.uint16))
        ordered = plain[np.argsort(keys[plain])]
        first, last = (np.searchsorted(keys[ordered], keys[turned], side) for side in ("left", "right"))
        for some in slices(last - first, PAIRS_A_STEP):
            counts = (last - first)[some]
            x, y = ordered[ranges(first[some], counts)], np.repeat(turned[some], counts)
            likely = (owners[x] != owners[y]) & (agreements(signatures, x, y) >= least)
            a, b = owners[x[likely]], owners[y[likely]]
            found = distinct(np.append(found, pack(np.minimum(a, b), np.maximum(a, b))))
        observer.advance(1)
    return unpack(found)


def similarities_to(asking: list[bytes], database: Database, ids: Ints) -> Floats:
    """A row for each of these pictures' views, and a column for each stored picture."""
    columns = [np.empty((len(asking), 0))]
    for start in range(0, len(ids), PICTURES_IN_HAND):
        with views_of(database, ids[start : start + PICTURES_IN_HAND]) as views:
            a, b = np.indices((len(asking), len(views))).reshape(2, -1)
            columns.append(compare(asking + views, a, len(asking) + b)[0].reshape(len(asking), -1))
    return np.hstack(columns)


@contextmanager
def views_of(database: Database, ids: Ints) -> Iterator[list[bytes]]:
    try:
        yield picture_views(database, ids)
    except zlib.error as error:
        raise sqlite3.DatabaseError("a picture's views are unreadable") from error


def _sketch_views(database: Database, ids: Ints, observer: Observer) -> tuple[Bytes, Ints, Flags]:
    observer.begin("Sketching", "pictures")
    observer.expect(len(ids))
    signatures, owners, is_turned = [], [], []
    for start in range(0, len(ids), PICTURES_IN_HAND // 4):
        with views_of(database, ids[start : start + PICTURES_IN_HAND // 4]) as views:
            for turned, rows in (each for grid in rows_of(views) for each in enumerate(grid)):
                signatures.append(abridge(signatures_of(minima(rows.features()))))
                owners.append(start + rows.owners)
                is_turned.append(np.full(len(rows.cells), bool(turned)))
        observer.advance(len(views))
    return np.concatenate(signatures), np.concatenate(owners), np.concatenate(is_turned)
