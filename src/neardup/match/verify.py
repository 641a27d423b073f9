"""Exact similarities of pairs of contents, each worked out at most once in the life of the index."""

from collections.abc import Iterator
from functools import cached_property
from itertools import pairwise

import numpy as np

from neardup.files.stages import VerifyTask, verify_pairs
from neardup.match.catalog import NO_CONTENT, Catalog
from neardup.match.pictures import picture_similarities
from neardup.model.arrays import Flags, Floats, Ints, bounds_of, connect, find, pack, run_bounds, slices
from neardup.model.documents import Batch
from neardup.pipeline.rereading import Request, read_again
from neardup.pipeline.workspace import Workspace
from neardup.runners.processes import Crash
from neardup.sketch.banding import Sieve
from neardup.sketch.minhash import agreements
from neardup.sketch.sets import distinct, renumber
from neardup.store.contents import abridged_signatures, column_of
from neardup.store.verified import Verified, load_verified, save_verified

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

    def __init__(self, catalog: Catalog, workspace: Workspace) -> None:
        store, spool = workspace.store, workspace.spool
        self.catalog, self.database = catalog, store.database
        self.spool, self.observer = spool, workspace.observer
        self._workspace, self._shaping, self._engine = workspace, workspace.settings.shaping, workspace.engine
        self.sieve = Sieve.of(workspace.settings)
        self._known = load_verified(store.database)
        self._source = catalog.id[catalog.first_document] >> 32
        self._costly: Flags = np.isin(self._source, store.costly_sources())
        self._set_number = np.full(len(catalog.content_id), -1, np.int64)
        numbers = spool.numbers_of(catalog.id)
        spooled = (numbers >= 0) & (catalog.content != NO_CONTENT)
        self._set_number[catalog.content[spooled]] = numbers[spooled]

    def agreements(self, a: Ints, b: Ints) -> Ints:
        """The number of slots in which the signatures of each pair agree."""
        contents, a_place, b_place = renumber(a, b)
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
        is_picture, ids = self.catalog.content_is_picture, self.catalog.id[self.catalog.first_document]
        if len(pairs := np.flatnonzero(np.isnan(similarities) & is_picture[a] & is_picture[b])):
            similarities[pairs] = picture_similarities(self.database, ids[a[pairs]], ids[b[pairs]])
        self._compare_texts(a, b, similarities)

    def _compare_texts(self, a: Ints, b: Ints, similarities: Floats) -> None:
        """Fill in those that are NaN."""
        cheap = ~self._costly & (self._set_number < 0)
        wanted, from_files = np.isnan(similarities), cheap[a] & cheap[b]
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
        contents, a, b = renumber(a, b)
        digests = column_of(self.database, "contents", "digest", self.catalog.content_id[contents])
        sources = self._source[contents].tolist()
        block = _blocks(self.catalog.content_length[contents] + FILE_COST_IN_SHINGLES, a, b)
        task = pack(np.minimum(block[a], block[b]), np.maximum(block[a], block[b]))
        order = np.argsort(task, kind="stable")
        for start, stop in pairwise(run_bounds(task[order]).tolist()):
            pairs = order[start:stop]
            used, a_place, b_place = renumber(a[pairs], b[pairs])
            files = [(sources[each], self.catalog.files[sources[each]].real) for each in used.tolist()]
            yield VerifyTask(
                files, [digests[each] for each in used.tolist()], a_place, b_place, self._shaping, pairs
            )

    def _read_into_spool(self, contents: Ints) -> None:
        self.observer.begin("Reading again", "files")
        for seek in (True, False):
            ids = self.catalog.id[self.catalog.first_document[contents]]
            requests = [
                Request(source, self.catalog.files[source], costly, documents if seek else None)
                for source, costly, documents in _by_source(ids, self._costly[contents])
            ]
            for batch in read_again(
                requests, self.database, self._workspace.settings, self._engine, self.observer
            ):
                self._spool_unchanged(batch)
            if not len(contents := contents[self._set_number[contents] < 0]):
                return
        raise SourcesChanged(set(self._source[contents].tolist()))

    def _spool_unchanged(self, batch: Batch) -> None:
        numbers = self.spool.add(batch.features.sets)
        by_id, ordered_ids = self._contents_by_document
        places, wanted = find(ordered_ids, np.array(batch.ids(), np.int64))
        rows, contents = np.flatnonzero(wanted), by_id[places[wanted]]
        expected = column_of(self.database, "contents", "digest", self.catalog.content_id[contents])
        same = [
            batch.features.digests[row] == digest for row, digest in zip(rows.tolist(), expected, strict=True)
        ]
        self._set_number[contents[same]] = numbers[rows[same]]

    @cached_property
    def _contents_by_document(self) -> tuple[Ints, Ints]:
        """The contents in the order of their first documents' ids, and those ids."""
        ids = self.catalog.id[self.catalog.first_document]
        order = np.argsort(ids, kind="stable")
        return order, ids[order]


def _by_source(ids: Ints, costly: Flags) -> Iterator[tuple[int, bool, Ints]]:
    order = np.argsort(ids, kind="stable")
    for start, stop in pairwise(run_bounds(ids[order] >> 32).tolist()):
        yield int(ids[order[start]]) >> 32, bool(costly[order[start]]), ids[order[start:stop]]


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
