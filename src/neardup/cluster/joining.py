"""The stages that find and verify pairs on the workers. Each takes one partition, and returns numbers."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from neardup.cluster.shards import DIGEST_ROW, RANGES, Shards
from neardup.match.candidates import LARGEST_BUCKET, Candidates, pairs_in_buckets, shared_keys
from neardup.match.graph import Graph
from neardup.model.arrays import (
    NO_INTS,
    Floats,
    Ints,
    connect,
    find,
    pack,
    run_bounds,
    run_starts,
    slices,
    unpack,
)
from neardup.model.batches import Batch
from neardup.model.observer import Observer
from neardup.model.pairs import Pairs
from neardup.model.settings import Settings
from neardup.pipeline.in_memory import batch_of, verifier_of
from neardup.sketch.banding import Criteria
from neardup.sketch.minhash import abridge, agreements
from neardup.sketch.sets import distinct, jaccard, renumber

PAIRS_A_STEP = 1 << 17
HASHES_A_STEP = 8 << 20

Arrays = list[bytes]  # of 64-bit numbers


class Job(NamedTuple):
    shards: Shards
    name: str
    settings: Settings
    splits: int  # of each band
    verifiers: int  # partitions of the pairs

    @property
    def joins(self) -> int:
        banding = Criteria.of(self.settings).banding
        return banding.bands * self.splits if banding else 0

    def numbers(self, what: str) -> Ints:
        """What the coordinator has gathered from an earlier stage."""
        return np.frombuffer(self.shards.folder.read_lists(f"{self.name}.{what}", [0])[0], "<i8")


class Step(NamedTuple):
    job: Job
    stage: Callable[[Job, int], list[NDArray[Any]]]
    number: int


def run_once(step: Step) -> Iterator[Arrays]:
    job, stage, number = step
    name = f"{job.name}.{stage.__name__}{number}"
    yield job.shards.folder.once(name, lambda: [each.tobytes() for each in stage(job, number)])


def find_equals(job: Job, part: int) -> list[Ints]:
    """The documents with the bytes or shingles of another, and those with the shingles of an earlier one."""
    parts = list(job.shards.parts("digests", range(part, part + 1), DIGEST_ROW))
    high, low = (np.concatenate([rows[key] for _, rows in parts]) for key in ("high", "low"))
    row = np.concatenate([rows["row"] + 2 * first for first, rows in parts])
    order = np.lexsort((low, high, row & 1))
    is_first, row = run_starts(high[order], low[order], row[order] & 1), row[order]
    is_alone = is_first & np.append(is_first[1:], True)[: len(row)]
    return [row[~is_alone] >> 1, row[~is_first & (row & 1 == 1)] >> 1]


def join_band(job: Job, number: int) -> list[Ints]:
    """Leaves the pairs in the work folder, and returns the members of crowded buckets."""
    width = RANGES // job.splits
    parts = job.shards.parts("bands", range(number * width, (number + 1) * width), "<i8")
    keys, members = shared_keys(np.concatenate([entries + first for first, entries in parts]))
    is_repeat = find(job.numbers("repeats"), members)[1]
    keys, members = shared_keys(pack(keys[~is_repeat], members[~is_repeat]))
    sizes = np.diff(run_bounds(keys))
    found = [pack(a, b) for a, b in pairs_in_buckets(members, sizes, LARGEST_BUCKET)]
    pairs = distinct(np.concatenate([NO_INTS, *found]))
    cuts = np.arange(job.verifiers + 1) * int(job.shards.bounds[-1]) // job.verifiers << 32
    job.shards.folder.write_lists(
        f"{job.name}.pairs{number}", 8 * np.searchsorted(pairs, cuts), pairs.astype("<i8").data
    )
    return [members[np.repeat(sizes > LARGEST_BUCKET, sizes)]]


def verify_part(job: Job, part: int) -> list[NDArray[Any]]:
    """The matches, as packed pairs and their similarities."""
    pairs, crowd, least = NO_INTS, job.numbers("crowd"), Criteria.of(job.settings).least_agreement
    for number in range(job.joins):
        (more,) = job.shards.folder.read_lists(f"{job.name}.pairs{number}", [part])
        pairs = distinct(np.append(pairs, np.frombuffer(more, "<i8")))
    a, b = unpack(pairs)
    pairs = pairs[~(find(crowd, a)[1] & find(crowd, b)[1])]
    likely = [NO_INTS]
    for start in range(0, len(pairs), PAIRS_A_STEP):
        used, a, b = renumber(*unpack(some := pairs[start : start + PAIRS_A_STEP]))
        likely.append(some[agreements(abridge(job.shards.signatures(used)), a, b) >= least])
    similarities = compare_pairs(job.shards, pairs := np.concatenate(likely))
    is_match = similarities >= job.settings.matching.threshold
    return [pairs[is_match], similarities[is_match]]


def compare_pairs(shards: Shards, pairs: Ints) -> Floats:
    used, a, b = renumber(*unpack(pairs))
    sizes, found = shards.set_sizes(used), [np.empty(0)]
    for some in slices(sizes[a] + sizes[b], HASHES_A_STEP):
        own, x, y = renumber(a[some], b[some])
        found.append(jaccard(shards.sets(used[own]), x, y))
    return np.concatenate(found)


def compare_task(task: tuple[Shards, Ints, int]) -> Iterator[Floats]:
    yield compare_pairs(*task[:2])


class CrowdTask(NamedTuple):
    job: Job
    numbers: Ints
    sides: Ints
    contents: Ints  # the coordinator's numbers for them


class _AllOneCrowd(Graph):
    def _candidates(self) -> Candidates:
        return Candidates(NO_INTS, NO_INTS, np.arange(len(self.verifier.catalog.content_id)))


def join_crowd(task: CrowdTask) -> Iterator[tuple[Pairs, bool]]:
    """Links between places in the task, and whether they are all there are."""
    shards, settings = task.job.shards, task.job.settings

    def load(some: slice) -> Batch:
        features = replace(shards.batch(task.numbers[some]).features, sets=shards.sets(task.numbers[some]))
        return batch_of(features, some.start)

    in_order = replace(settings, matching=replace(settings.matching, keep="first"), jobs=1)
    with verifier_of(
        load, slices(shards.set_sizes(task.numbers) + 256, HASHES_A_STEP), in_order, Observer()
    ) as verifier:
        verifier.catalog.content_side = task.sides
        graph = _AllOneCrowd(verifier, settings.matching.threshold)
    is_complete = not graph.unlisted.any()
    yield graph.links if is_complete else _connecting(graph.links, len(task.numbers)), is_complete


def _connecting(links: Pairs, count: int) -> Pairs:
    """About as many links as items, which connect what all of them do."""
    labels, kept = np.arange(count), []
    while len((links := links.where(labels[links.a] != labels[links.b])).a):
        kept.append(
            links.where(np.unique(np.maximum(labels[links.a], labels[links.b]), return_index=True)[1])
        )
        connect(labels, kept[-1].a, kept[-1].b)
    return Pairs.joined(kept)
