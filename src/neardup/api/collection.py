"""Texts that come and go one at a time, for streams and services."""

import threading
from collections.abc import Iterator
from numbers import Integral
from typing import NamedTuple, Self, Unpack

import numpy as np
import xxhash

from neardup.api.options import ComparingOptions, Path, as_paths, checked
from neardup.model import steps
from neardup.model.arrays import Ragged
from neardup.model.errors import SettingsError
from neardup.model.settings import settings_of
from neardup.sketch.banding import Banding, Criteria
from neardup.sketch.features import FeatureBuilder
from neardup.sketch.minhash import signatures_of_sets
from neardup.sketch.sets import jaccard
from neardup.sketch.whole import Claims, Sketcher, can_sketch
from neardup.store.collection_file import load_collection, save_collection
from neardup.store.growing import GrowingStore, Id, joined_sets

SETS_A_COMPARISON = 256
EMPTY_TEXT = bytes(8)  # stands for its set


class Neighbour(NamedTuple):
    id: Id
    similarity: float


class Collection:
    """Texts under ids of your own, which are strings or integers. Any thread may use it.

    It holds their shingles, so every similarity is exact. An empty text matches nothing.
    """

    def __init__(self, **options: Unpack[ComparingOptions]) -> None:
        settings = settings_of(given := checked(options, ComparingOptions))
        self._sketching, self._threshold = settings.sketching, settings.matching.threshold
        # Saved with it, so that a change of the defaults does not change what a file means.
        shaping = ("shingle_size", "shingle_unit")
        self._options = {name: getattr(self._sketching, name) for name in shaping} | given
        self._options["threshold"] = self._threshold
        banding = Criteria.of(settings).banding
        self._has_bands, self._banding = banding is not None, banding or Banding(1, 1)
        is_usual = can_sketch(self._sketching)
        claims = Claims(in_memory=True)
        self._sketcher = Sketcher(self._sketching, claims, signatures=True, sets=True) if is_usual else None
        self._store, self._lock = GrowingStore(self._banding.bands), threading.Lock()

    @property
    def threshold(self) -> float:
        return self._threshold

    def add(self, id: Id, text: str) -> None:
        """Whatever it resembles. The id must be new."""
        id, (shingles, keys) = _checked_id(id), self._sketch(text)
        with self._lock:
            self._insert(id, shingles, keys)

    def add_if_new(self, id: Id, text: str) -> bool:
        """Add it unless it matches a text that is there, in one step. Was it added?"""
        id, (shingles, keys) = _checked_id(id), self._sketch(text)
        with self._lock:
            if (candidates := self._candidates(shingles, keys)) and any(self._matches(shingles, candidates)):
                return False
            self._insert(id, shingles, keys)
            return True

    def remove(self, id: Id) -> None:
        """An id that is not there is a KeyError."""
        with self._lock:
            self._store.remove(id)

    def query(self, text: str, *, top: int | None = None) -> list[Neighbour]:
        """The texts that it matches, the most similar first, and then the earliest."""
        if top is not None and (not isinstance(top, Integral) or top < 1):
            raise SettingsError(f"top must be a whole number from 1, not {top!r}")
        shingles, keys = self._sketch(text)
        with self._lock:
            candidates = self._candidates(shingles, keys)
        return sorted(self._matches(shingles, candidates), key=lambda each: -each.similarity)[:top]

    def save(self, path: Path) -> None:
        with self._lock:
            items = self._store.items()
        save_collection(as_paths([path], "path")[0], self._options, items)

    @classmethod
    def load(cls, path: Path) -> Self:
        options, items = load_collection(as_paths([path], "path")[0])
        collection = cls(**options)
        for some in steps.over(len(items), steps.OBJECTS):
            keys = collection._keys(joined_sets([shingles for _, shingles in items[some]]))
            for (id, shingles), own in zip(items[some], keys, strict=True):
                collection._insert(_checked_id(id), shingles, own)
        return collection

    def __len__(self) -> int:
        return len(self._store.numbers)

    def __contains__(self, id: object) -> bool:
        return id in self._store.numbers

    def __iter__(self) -> Iterator[Id]:
        with self._lock:
            return iter(list(self._store.numbers))

    def _insert(self, id: Id, shingles: bytes, keys: bytes) -> None:
        if id in self._store.numbers:
            raise SettingsError(f"the collection has another text with the id {id!r}; remove that first")
        self._store.add(id, shingles, keys)

    def _sketch(self, text: str) -> tuple[bytes, bytes]:
        """Its set and its band keys."""
        if not isinstance(text, str):
            raise SettingsError(f"a text must be of type str, not {type(text).__name__}")
        data = text.encode(errors="surrogatepass")
        if self._sketcher and all(sketched := self._sketcher.one(data, *self._banding)):
            return sketched
        builder = FeatureBuilder(self._sketching, signatures=False, sets=True)
        builder.add(data)
        # A text with no words matches only its copies.
        shingles = builder.finish().sets.values.tobytes() or (
            xxhash.xxh3_64_digest(data) if data else EMPTY_TEXT
        )
        return shingles, self._keys(joined_sets([shingles]))[0]

    def _keys(self, sets: Ragged) -> list[bytes]:
        return [
            each.tobytes() for each in self._banding.short_keys(signatures_of_sets(sets, self._sketching)).T
        ]

    def _candidates(self, shingles: bytes, keys: bytes) -> list[tuple[Id, bytes]]:
        if shingles == EMPTY_TEXT:
            return []
        return self._store.sharing_a_band(keys) if self._has_bands else self._store.items()

    def _matches(self, shingles: bytes, candidates: list[tuple[Id, bytes]]) -> Iterator[Neighbour]:
        for some in steps.over(len(candidates), SETS_A_COMPARISON):
            ids, sets = zip(*candidates[some], strict=True)
            others = np.arange(1, len(ids) + 1)
            found = jaccard(joined_sets([shingles, *sets]), np.zeros_like(others), others, self._threshold)
            for id, similarity in zip(ids, found.tolist(), strict=True):
                if similarity >= self._threshold:
                    yield Neighbour(id, similarity)


def _checked_id(id: object) -> Id:
    if isinstance(id, str) or type(id) is int:
        return id
    if isinstance(id, Integral):
        return int(id)
    raise SettingsError(f"an id must be a string or an integer, not {type(id).__name__}")
