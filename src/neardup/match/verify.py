"""Exact similarities of pairs of contents, each worked out at most once in the life of the index."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from neardup.arrays import Flags, Floats, Ints, bounds_of, connect, find, pack, run_bounds, slices, unpack
from neardup.engines.local import Crash, LocalEngine
from neardup.index.contents import abridged_signatures, column_of
from neardup.index.store import Store
from neardup.index.verified import Verified, load_verified, save_verified
from neardup.match.catalog import NO_CONTENT, Catalog
from neardup.match.spool import Spool
from neardup.observer import Observer
from neardup.settings import Shaping
from neardup.sketch.minhash import agreements
from neardup.sketch.sets import distinct
from neardup.stages import ReadTask, VerifyTask, file_batches, read_sources, verify_pairs

SIGNATURES_IN_MEMORY = 1 << 18
SHINGLES_A_TASK = 1 << 20
SHINGLES_A_BLOCK = 5 << 20  # a task holds the sets of at most two blocks
FILE_COST_IN_SHINGLES = 1000


class SourcesChanged(Exception):
    """These sources no longer hold what was sketched."""

    def __init__(self, sources: set[int]) -> None:
        self.sources = sources


class Verifier:
    """Cheap files are read again where they are compared. The sets of all others go through the spool."""

    def __init__(
        self,
        catalog: Catalog,
        store: Store,
        spool: Spool,
        shaping: Shaping,
        engine: LocalEngine,
        observer: Observer,
    ) -> None:
        self.catalog, self.database, self.spool, self.observer = catalog, store.database, spool, observer
        self._shaping, self._engine = shaping, engine
        self._known = load_verified(store.database)
        self._source = catalog.id[catalog.first_document] >> 32
        self._costly: Flags = np.isin(self._source, store.costly_sources())
        self._set_number = np.full(len(catalog.content_id), -1, np.int64)
        numbers = spool.numbers_of(catalog.id)
        spooled = (numbers >= 0) & (catalog.content != NO_CONTENT)
        self._set_number[catalog.content[spooled]] = numbers[spooled]

    def agreements(self, a: Ints, b: Ints) -> Ints:
        """The number of slots in which the signatures of each pair agree."""
        contents, a_place, b_place = _renumber(a, b)
        if len(contents) > SIGNATURES_IN_MEMORY:
            half = len(a) // 2
            return np.concatenate((self.agreements(a[:half], b[:half]), self.agreements(a[half:], b[half:])))
        return agreements(
            abridged_signatures(self.database, self.catalog.content_id[contents]), a_place, b_place
        )

    def similarities(self, a: Ints, b: Ints) -> Floats:
        """For distinct pairs of different contents."""
        pairs = self.stored_pairs(a, b)
        places, known = find(self._known.pairs, pairs)
        similarities = np.full(len(a), np.nan)
        similarities[known] = self._known.similarities[places[known]]
        if not known.all():
            try:
                self._compute(a, b, similarities)
            finally:  # also after Ctrl-C, so that the next run goes on from here
                new = ~known & ~np.isnan(similarities)
                self.remember(Verified(pairs[new], similarities[new]), save=True)
        return similarities

    def stored_pairs(self, a: Ints, b: Ints) -> Ints:
        x, y = self.catalog.content_id[a], self.catalog.content_id[b]
        return pack(np.minimum(x, y), np.maximum(x, y))

    def remember(self, results: Verified, *, save: bool) -> None:
        self._known = Verified.merged([self._known, results])
        if save and len(results.pairs):
            save_verified(self.database, results)

    def spooled(self, contents: Ints) -> Ints:
        """The spool's numbers for the sets of these contents. Those that it lacks are read now."""
        if len(missing := distinct(contents[self._set_number[contents] < 0])):
            self._read_into_spool(missing)
        return self._set_number[contents]

    def _compute(self, a: Ints, b: Ints, similarities: Floats) -> None:
        cheap = ~self._costly & (self._set_number < 0)
        from_files = cheap[a] & cheap[b]
        wanted = np.isnan(similarities)
        if len(pairs := np.flatnonzero(wanted & ~from_files)):
            numbers = self.spooled(np.concatenate((a[pairs], b[pairs])))
            similarities[pairs] = self.spool.jaccard(numbers[: len(pairs)], numbers[len(pairs) :])
        pairs = np.flatnonzero(wanted & from_files)
        self.observer.begin("Verifying", "pairs")
        self.observer.expect(len(pairs))
        changed: set[int] = set()
        for task, result in self._engine.run(verify_pairs, self._tasks(a[pairs], b[pairs])):
            if isinstance(result, Crash):
                changed.update(source for source, _ in task.sources)
            else:
                similarities[pairs[task.pairs]] = result.similarities
                changed.update(result.changed)
            self.observer.advance(len(task.pairs))
        if changed:
            raise SourcesChanged(changed)

    def _tasks(self, a: Ints, b: Ints) -> Iterator[VerifyTask]:
        """Pairs that share contents go together, so that a file is seldom read twice."""
        contents, a, b = _renumber(a, b)
        digests = column_of(self.database, "contents", "digest", self.catalog.content_id[contents])
        sources = self._source[contents].tolist()
        block = _blocks(self.catalog.content_length[contents] + FILE_COST_IN_SHINGLES, a, b)
        task = pack(np.minimum(block[a], block[b]), np.maximum(block[a], block[b]))
        order = np.argsort(task, kind="stable")
        for start, stop in pairwise(run_bounds(task[order]).tolist()):
            pairs = order[start:stop]
            used, a_place, b_place = _renumber(a[pairs], b[pairs])
            files = [(sources[each], self.catalog.files[sources[each]].real) for each in used.tolist()]
            yield VerifyTask(
                files, [digests[each] for each in used.tolist()], a_place, b_place, self._shaping, pairs
            )

    def _read_into_spool(self, contents: Ints) -> None:
        ids = self.catalog.id[self.catalog.first_document[contents]]
        digests = column_of(self.database, "contents", "digest", self.catalog.content_id[contents])
        wanted = dict(zip(ids.tolist(), zip(contents.tolist(), digests, strict=True), strict=True))
        positions: dict[int, list[int]] = {}
        for source, position in zip(
            *(column.tolist() for column in unpack(ids[self._costly[contents]])), strict=True
        ):
            positions.setdefault(source, []).append(position)
        files = self.catalog.files
        task = ReadTask([], self._shaping, signatures=False, sets=True)
        cheap = file_batches(
            (source, files[source]) for source in self._source[contents[~self._costly[contents]]].tolist()
        )
        costly = (
            task._replace(sources=[(source, files[source].real)], isolated=True, positions=frozenset(places))
            for source, places in positions.items()
        )
        self.observer.begin("Reading again", "documents")
        self.observer.expect(len(contents))
        for tasks, isolated in (((task._replace(sources=batch) for batch in cheap), False), (costly, True)):
            for _, batch in self._engine.run(read_sources, tasks, isolated=isolated):
                if isinstance(batch, Crash):
                    continue
                numbers = self.spool.add(batch.features.sets).tolist()
                for entry, digest, number in zip(batch.entries, batch.features.digests, numbers, strict=True):
                    content, expected = wanted.get(entry.source << 32 | entry.position, (0, None))
                    if digest == expected:
                        self._set_number[content] = number
                self.observer.advance(len(numbers))
        if len(lost := contents[self._set_number[contents] < 0]):
            raise SourcesChanged(set(self._source[lost].tolist()))


def _renumber(a: Ints, b: Ints) -> tuple[Ints, Ints, Ints]:
    """The numbers that occur, and the pairs as places among those."""
    used = distinct(np.concatenate((a, b)))
    if len(used) and len(a) > used[-1] // 16:
        place = np.empty(used[-1] + 1, np.int64)
        place[used] = np.arange(len(used))
        return used, place[a], place[b]
    return used, np.searchsorted(used, a), np.searchsorted(used, b)


def _blocks(weights: Ints, a: Ints, b: Ints) -> Ints:
    """A block for each item. Connected items share one, unless together they are too heavy."""
    labels = np.arange(len(weights), dtype=np.int64)
    connect(labels, a, b)
    order = np.lexsort((weights, labels))
    bounds = run_bounds(labels[order])
    starts = np.zeros(len(order), np.bool_)
    for groups in slices(np.diff(bounds_of(weights[order])[bounds]), SHINGLES_A_TASK):
        first, last = bounds[groups.start], bounds[groups.stop]
        starts[[first + part.start for part in slices(weights[order[first:last]], SHINGLES_A_BLOCK)]] = True
    block = np.empty(len(order), np.int64)
    block[order] = np.cumsum(starts)
    return block
