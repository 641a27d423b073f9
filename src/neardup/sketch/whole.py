"""The kernel's calls that do all the work on plain files and rows, and hand back those it is not sure of.

Their twin is the general path: Python's readers and `FeatureBuilder`, which take what is handed back.
"""

import threading
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup.model.arrays import (
    DIGEST,
    Digests,
    Floats,
    Ints,
    Ragged,
    Signatures,
    bounds_of,
    connect,
    run_bounds,
)
from neardup.model.batches import Features
from neardup.model.columns import Strings
from neardup.model.settings import Sketching
from neardup.sketch import folding
from neardup.sketch.digests import DigestNumbers
from neardup.sketch.kernel import COMPILED, kernel
from neardup.sketch.strings import taken

HANDED_BACK, SKETCHED, UNFOLDED, REPEATED = range(4)
MOST_FIELDS = 16
_NUMBERS = ("outcome", "size", "head", "length", "set_length", "repeats", "offset", "line", "key_length")
FACTS = np.dtype([*((name, np.int64) for name in _NUMBERS), ("digest", DIGEST), ("content", DIGEST)])


class Claims(NamedTuple):
    """What marks a file as one for a reader. Each pattern is a line; native/sniff.c has their syntax."""

    suffixes: bytes = b""
    leads: bytes = b""  # none: every text is taken as it is, licence comments too
    in_memory: bool = False  # there are no files, and each path is the text itself
    languages: bytes = b""  # for --code: the suffixes that it may take, and their grammars


class Sketches(NamedTuple):
    facts: NDArray[np.void]
    signatures: Signatures
    sets: bytes
    keys: bytes = b""

    def features(self, rows: Ints) -> Features:
        """The rows must hold all that have sets."""
        facts = self.facts[rows]
        signatures = self.signatures if len(rows) == len(self.facts) else self.signatures[rows]
        sets = Ragged(np.frombuffer(self.sets, np.uint64), bounds_of(facts["set_length"]))
        return Features(facts["content"].copy(), facts["length"].copy(), signatures, sets)


def can_sketch(sketching: Sketching) -> bool:
    is_usual = (
        sketching.shingle_unit == "word" and sketching.sketch == "fast" and not sketching.template_shingles
    )
    return COMPILED and is_usual


class KernelMemory:
    """The kernel's memory for one thread at a time."""

    def __init__(self) -> None:
        self.buffers, self.unknown = kernel.workspace(), np.zeros(len(folding.TABLE), np.uint8)


class _OfThread(threading.local):
    memory: KernelMemory | None = None

    def __reduce__(self) -> tuple[type["_OfThread"], tuple[()]]:
        """It stays behind when a sketcher goes to a worker."""
        return _OfThread, ()


class Sketcher:
    """Any thread may call it."""

    def __init__(self, sketching: Sketching, claims: Claims, *, signatures: bool, sets: bool) -> None:
        self._sketching, self._slots = sketching, sketching.signature_size * signatures
        self._recipe = (sketching.shingle_size, self._slots, sets, *claims)
        self._of_thread = _OfThread()

    def files(self, paths: Strings, seen: DigestNumbers) -> Iterator[tuple[Ints, Sketches]]:
        """Each with the places of its paths. Files with characters that were new get a second try."""
        memory, places = self._memory(), np.arange(len(paths))
        while True:
            (facts, signatures), known = self._room_for(len(paths)), folding.characters_met()
            wanted = paths.data, paths.bounds, seen.slots, seen.digests
            sets = kernel.sketch_files(*self._job(memory), *wanted, facts, signatures)
            yield places, Sketches(facts, signatures, sets)
            if not ((again := facts["outcome"] == UNFOLDED).any() and _has_learnt(memory, known)):
                return
            places, paths = places[again], paths[again]

    def one(self, text: bytes, bands: int, rows: int) -> tuple[bytes, bytes]:
        """The set and the band keys of a text in memory. There are no keys if it is handed back."""
        return kernel.sketch_one(*self._job(self._memory()), text, bands, rows)

    def rows(self, lines: bytes, count: int) -> Sketches:
        """The first so many rows of JSON Lines."""
        memory, compared, id_field = self._memory(), self._sketching.field, self._sketching.id_field
        names = Strings.of_texts([*compared, *([] if id_field is None else [id_field])])
        while True:
            (facts, signatures), known = self._room_for(count), folding.characters_met()
            wanted = lines, names.data, names.bounds, len(compared)
            sets, keys = kernel.sketch_rows(*self._job(memory), *wanted, facts, signatures)
            if not ((facts["outcome"] == UNFOLDED).any() and _has_learnt(memory, known)):
                return Sketches(facts, signatures, sets, keys)

    def compare(
        self,
        paths: Strings,
        digests: Digests,
        lengths: Ints,
        a: Ints,
        b: Ints,
        memory: KernelMemory | None = None,
    ) -> Floats:
        """Of the files at places a[i] and b[i]. NaN where one no longer has its digest, or is not plain."""
        memory, group = memory or self._memory(), np.arange(len(paths), dtype=np.int64)
        connect(group, a, b)
        order = np.lexsort((lengths, group))  # a file is most like those of nearly as many shingles
        place, paths = np.argsort(order), taken(paths, order)
        pairs = np.argsort(place[a], kind="stable")
        groups = digests[order], lengths[order], run_bounds(group[order]), place[a[pairs]], place[b[pairs]]
        while True:
            found, known = np.full(len(a), np.nan), folding.characters_met()
            kernel.compare_files(*self._job(memory), paths.data, paths.bounds, *groups, found)
            if not (np.isnan(found).any() and _has_learnt(memory, known)):
                return found[np.argsort(pairs)]

    def _room_for(self, count: int) -> tuple[NDArray[np.void], Signatures]:
        return np.zeros(count, FACTS), np.empty((count, self._slots), np.uint16)

    def _job(self, memory: KernelMemory) -> Any:
        return memory.buffers, (*self._recipe, folding.TABLE, memory.unknown)

    def _memory(self) -> KernelMemory:
        memory = self._of_thread.memory = self._of_thread.memory or KernelMemory()
        return memory


def _has_learnt(memory: KernelMemory, known: int) -> bool:
    """Adds the characters that the kernel missed to its table. Is it worth another try?"""
    codes = np.flatnonzero(memory.unknown.view(np.bool_))
    memory.unknown[codes] = 0
    folding.learn(set(map(chr, codes.tolist())))
    return folding.characters_met() > known
