"""The coordinator's part: it takes in only the documents that matched, and clusters them as any scan does."""

from collections.abc import Callable, Iterator
from itertools import combinations
from typing import Any

import numpy as np

from neardup.cluster import joining
from neardup.cluster.joining import CrowdTask, Job, Step
from neardup.cluster.shards import RANGES
from neardup.cluster.sketching import Sketched
from neardup.match.candidates import Candidates
from neardup.match.catalog import NO_CONTENT, Catalog, may_match
from neardup.match.graph import Graph
from neardup.match.sets import Sets
from neardup.match.verify import Verifier
from neardup.model.arrays import NO_INTS, Floats, Ints, pack, slices, unpack
from neardup.model.errors import ClusterError
from neardup.model.files import Files
from neardup.model.pairs import Pairs
from neardup.pipeline.workspace import Workspace
from neardup.runners.local import Crash
from neardup.sketch.sets import distinct
from neardup.store.verified import Verified

FEW_DOCUMENTS = 10_000  # up to so many are all taken in, so that the closest pair can be named
DOCUMENTS_A_STEP = 4096
CROWD_BLOCK, MOST_CROWD_BLOCKS = 4096, 32


def find_matches(job: Job, sketched: Sketched, files: Files, workspace: Workspace) -> Graph:
    total = int(job.shards.bounds[-1])

    def run(title: str, stage: Callable[[Job, int], Any], count: int, arrays: int) -> list[Ints]:
        steps = [Step(job, stage, number) for number in range(count if total else 0)]
        found = [result for _, result in _on_workers(title, joining.run_once, steps, workspace)]
        return [np.frombuffer(b"".join(each[at] for each in found), np.int64) for at in range(arrays)]

    equals, repeats = run("Finding equals", joining.find_equals, RANGES, 2)
    job.shards.folder.write_each(f"{job.name}.repeats", [distinct(repeats).astype("<i8").tobytes()])
    crowd = distinct(run("Joining", joining.join_band, job.joins, 1)[0]) if job.joins else np.arange(total)
    job.shards.folder.write_each(f"{job.name}.crowd", [crowd.astype("<i8").tobytes()])
    pairs, similarities = run("Verifying", joining.verify_part, job.verifiers * bool(job.joins), 2)
    wanted = np.arange(total) if total <= FEW_DOCUMENTS else sketched.always_wanted
    numbers = distinct(np.concatenate((wanted, equals, crowd, *unpack(pairs))))
    sets = _RemoteSets(job, numbers, files, workspace)
    verifier = Verifier(sets, workspace.store.database, workspace.settings, workspace.observer)
    a, b = map(sets.content_of, unpack(pairs))
    verifier.remember(
        Verified.merged([Verified(verifier.stored_pairs(a, b), similarities.view(np.float64))]), save=False
    )
    sides, is_picture = verifier.catalog.content_side, verifier.catalog.content_is_picture
    allowed = may_match(sides[a], sides[b]) & ~is_picture[a]
    in_crowd = sets.content_of(crowd)
    found = Candidates(
        np.minimum(a, b)[allowed], np.maximum(a, b)[allowed], distinct(in_crowd[in_crowd != NO_CONTENT])
    )
    return _RemoteGraph(verifier, sets.number_of_content, workspace, job, found)


def _on_workers(
    title: str, stage: Callable[[Any], Any], tasks: list[Any], workspace: Workspace
) -> Iterator[Any]:
    workspace.observer.begin(title, "parts")
    workspace.observer.expect(len(tasks))
    for task, result in workspace.runner.run(stage, tasks):
        if isinstance(result, Crash):
            raise ClusterError(f"{title.lower()} killed several workers in turn; they may need more memory")
        yield task, result
        workspace.observer.advance(1)


class _RemoteSets(Sets):
    """They are in the work folder."""

    def __init__(self, job: Job, numbers: Ints, files: Files, workspace: Workspace) -> None:
        store, ids = workspace.store, [NO_INTS]
        workspace.observer.begin("Gathering", "documents")
        workspace.observer.expect(len(numbers))
        for start in range(0, len(numbers), DOCUMENTS_A_STEP):
            store.add(
                batch := job.shards.batch(numbers[start : start + DOCUMENTS_A_STEP]), files, costly=True
            )
            ids.append(batch.entries.id)
            workspace.observer.advance(len(batch.entries))
        store.commit()
        catalog = Catalog(store.database, files, workspace.settings.matching)
        super().__init__(catalog, workspace.spool)
        self._shards, self._numbers, self._workspace = job.shards, numbers, workspace
        self._document = np.empty(len(numbers), np.int64)  # of each number
        self._document[np.argsort(np.concatenate(ids))] = np.argsort(catalog.id)
        self.number_of_content = numbers[np.argsort(self._document)[catalog.first_document]]

    def content_of(self, numbers: Ints) -> Ints:
        return self.catalog.content[self._document[np.searchsorted(self._numbers, numbers)]]

    def compare(self, a: Ints, b: Ints, similarities: Floats) -> None:
        wanted = np.flatnonzero(np.isnan(similarities))
        pairs = pack(self.number_of_content[a[wanted]], self.number_of_content[b[wanted]])
        starts = range(0, len(pairs), DOCUMENTS_A_STEP)
        tasks = [(self._shards, pairs[start : start + DOCUMENTS_A_STEP], start) for start in starts]
        for (_, own, start), found in _on_workers("Verifying", joining.compare_task, tasks, self._workspace):
            similarities[wanted[start : start + len(own)]] = found

    def fetch(self, contents: Ints) -> None:
        for some in slices(self.catalog.content_length[contents], joining.HASHES_A_STEP):
            sets = self._shards.sets(self.number_of_content[contents[some]])
            self.numbers[contents[some]] = self.spool.add(sets)


class _RemoteGraph(Graph):
    def __init__(
        self, verifier: Verifier, numbers: Ints, workspace: Workspace, job: Job, found: Candidates
    ) -> None:
        self._numbers, self._workspace, self._job, self._found = numbers, workspace, job, found
        super().__init__(verifier, workspace.settings.matching.threshold)

    def _candidates(self) -> Candidates:
        return self._found

    def _crowd_links(self, crowd: Ints) -> tuple[Pairs, bool]:
        """A large crowd is cut into blocks, and each two of them are a task, so that all workers share it."""
        blocks = np.array_split(crowd, min(len(crowd) // CROWD_BLOCK + 2, MOST_CROWD_BLOCKS))
        groups = [np.append(*two) for two in combinations(blocks, 2)]
        tasks = [
            CrowdTask(self._job, self._numbers[each], self.verifier.catalog.content_side[each], each)
            for each in groups
        ]
        links, is_complete = Pairs.joined([]), True
        for task, (found, is_all) in _on_workers(
            "Comparing look-alikes", joining.join_crowd, tasks, self._workspace
        ):
            x, y = task.contents[found.a], task.contents[found.b]
            links = Pairs.joined([links, Pairs(np.minimum(x, y), np.maximum(x, y), found.similarity)])
            links = links.where(np.unique(pack(links.a, links.b), return_index=True)[1])
            is_complete &= is_all
        known = Verified.merged([Verified(self.verifier.stored_pairs(links.a, links.b), links.similarity)])
        self.verifier.remember(known, save=False)
        return links, is_complete
