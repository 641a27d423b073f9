"""Sets that lie in the files. Cheap files are read again where they are compared; all others are spooled."""

from functools import cached_property
from itertools import pairwise

import numpy as np

from neardup.files.comparing import CompareTask, compare_any
from neardup.files.plain import plain_sketcher
from neardup.match.catalog import Catalog
from neardup.model.arrays import Digests, Flags, Floats, Ints, find, run_bounds
from neardup.model.columns import Strings
from neardup.model.documents import source_of
from neardup.pipeline.lazy_sets import LazySets
from neardup.pipeline.rereading import Request, Rereader
from neardup.runners.runner import Crash
from neardup.sketch.sets import distinct
from neardup.sketch.strings import taken
from neardup.store.spool import Spool

SHINGLES_A_BLOCK = 5 << 20  # a reader's task holds the sets of at most two blocks


class SourcesChanged(Exception):
    """These sources no longer hold what was sketched."""

    def __init__(self, sources: set[int]) -> None:
        self.sources = sources


class FileSets(LazySets):
    def __init__(self, catalog: Catalog, spool: Spool, rereader: Rereader) -> None:
        sketcher = plain_sketcher(rereader.sketching, signatures=False, sets=False)
        super().__init__(catalog, spool, sketcher, rereader.runner.threads, rereader.observer)
        self._rereader = rereader

    def paths(self, documents: Ints) -> Strings:
        return taken(self.catalog.files.real, self.catalog.file[documents])

    def are_cheap(self) -> Flags:
        return super().are_cheap() & ~self._costly

    def compare_rest(self, a: Ints, b: Ints, similarities: Floats) -> None:
        if not len(wanted := np.flatnonzero(np.isnan(similarities))):
            return
        contents, changed = distinct(np.append(a[wanted], b[wanted])), set[int]()
        digests, sketching = self._digests(contents), self._rereader.sketching
        tasks = (
            CompareTask(
                source_of(self._ids[own]),
                self.paths(self.catalog.first_document[own]),
                digests[np.searchsorted(contents, own)],
                x,
                y,
                sketching,
                pairs,
            )
            for own, x, y, pairs in self.related_pairs(a, b, similarities, SHINGLES_A_BLOCK)
        )
        for task, result in self._rereader.runner.run(compare_any, tasks):
            if isinstance(result, Crash):
                changed.update(task.sources.tolist())
            else:
                similarities[task.pairs] = result.similarities
                changed.update(result.changed)
            self.observer.advance(len(task.pairs))
        if changed:
            raise SourcesChanged(changed)

    def fetch(self, contents: Ints) -> None:
        """Each way is slower and surer than the one before."""
        contents, rereader = contents[np.argsort(self._ids[contents])], self._rereader
        ids, digests = self._ids[contents], self._digests(contents)
        self.observer.begin("Reading again", "files")
        for read, seek in ((rereader.read_rows, True), (rereader.read, True), (rereader.read, False)):
            for batch in read(self._requests(contents[self.numbers[contents] < 0], seek=seek)):
                numbers, (places, wanted) = self.spool.add(batch.features.sets), find(ids, batch.entries.id)
                unchanged = wanted & (batch.features.digests == digests[places])
                self.numbers[contents[places[unchanged]]] = numbers[unchanged]
            if (self.numbers[contents] >= 0).all():
                return
        raise SourcesChanged(set(source_of(ids[self.numbers[contents] < 0]).tolist()))

    def _requests(self, contents: Ints, *, seek: bool) -> list[Request]:
        """The contents are in the order of their documents' ids."""
        ids, costly = self._ids[contents], self._costly[contents]
        starts = run_bounds(source_of(ids)).tolist()
        files = self.catalog.files.with_sources(source_of(ids[starts[:-1]])).items()
        return [
            Request(source, file, bool(costly[start]), ids[start:stop] if seek else None)
            for (source, file), (start, stop) in zip(files, pairwise(starts), strict=True)
        ]

    def _digests(self, contents: Ints) -> Digests:
        return self._rereader.index.contents.digests(self.catalog.content_id[contents])

    @cached_property
    def _ids(self) -> Ints:
        """Of each content's first document."""
        return self.catalog.id[self.catalog.first_document]

    @cached_property
    def _costly(self) -> Flags:
        sources = self._rereader.index.sources.columns("costly")
        return np.isin(source_of(self._ids), sources["id"][sources["costly"]])
