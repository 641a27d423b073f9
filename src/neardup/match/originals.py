"""`--keep original`: which members of each cluster are marked as copies."""

import os
from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache

import numpy as np

from neardup.match.keeper import MOST_OF_A_MARK, Mark
from neardup.match.marks import Version, marks_of, unnumbered, version_of
from neardup.model.arrays import Flags, Ints, run_bounds
from neardup.model.columns import Strings
from neardup.sketch.digests import DigestNumbers, digests_of
from neardup.sketch.strings import folders_and_names, taken


def marks_in_paths(paths: Strings, cluster: Ints) -> Ints:
    """For members that are sorted by cluster. Python runs for each folder, and for names that differ."""
    folder_paths, file_names = folders_and_names(paths)
    folder, is_first = DigestNumbers().add(digests_of(folder_paths))
    folders = _of_folders(folder_paths[is_first].names())
    marks = np.array([marks for marks, _ in folders], np.int64)[folder]

    rows = np.flatnonzero(_differ_in_cluster(DigestNumbers().add(digests_of(file_names))[0], cluster))
    members = list(zip(cluster[rows].tolist(), taken(file_names, rows).names(), strict=True))
    present, of_name, version = set(members), cache(marks_of), cache(version_of)
    marks[rows] += np.array(
        [
            sum(of_name(name) | _if_numbered(name, (own, unnumbered(name)) in present))
            for own, name in members
        ],
        np.int64,
    )

    versions = [
        (row, each) for row, (_, name) in zip(rows.tolist(), members, strict=True) if (each := version(name))
    ]
    rivals = _with_rivals(each for _, own in folders for each in own)
    has_rival = np.array([not rivals.isdisjoint(own) for _, own in folders], np.bool_)
    of_folders = [
        (row, each) for row in np.flatnonzero(has_rival[folder]).tolist() for each in folders[folder[row]][1]
    ]
    for mark, own in ((Mark.EARLIER, versions), (Mark.EARLIER_FOLDER, of_folders)):
        for row, later in _later_versions(own, cluster):
            marks[row] += mark * min(later, MOST_OF_A_MARK)
    return marks


def _if_numbered(name: str, has_plain_sibling: bool) -> set[Mark]:
    return {Mark.COPY} if has_plain_sibling and unnumbered(name) != name else set()


def _of_folders(paths: list[str]) -> list[tuple[int, tuple[Version, ...]]]:
    """For each, its marks and versions with those of the folders above it."""

    @cache
    def of_name(name: str) -> tuple[int, tuple[Version, ...]]:
        version = version_of(name)
        return sum(marks_of(name, is_folder=True)), (version,) if version and version.is_named else ()

    known: dict[str, tuple[int, tuple[Version, ...]]] = {"": (0, ())}
    for path in paths:
        unknown = []
        while path not in known:
            unknown.append(path)
            path = path.rpartition(os.sep)[0]
        marks, versions = known[path]
        for folder in reversed(unknown):
            own = of_name(folder.rpartition(os.sep)[2])
            marks, versions = known[folder] = marks + own[0], versions + own[1]
    return list(map(known.__getitem__, paths))


def _differ_in_cluster(values: Ints, cluster: Ints) -> Flags:
    bounds = run_bounds(cluster)
    differ = np.minimum.reduceat(values, bounds[:-1]) != np.maximum.reduceat(values, bounds[:-1])
    return np.repeat(differ, np.diff(bounds))


def _with_rivals(versions: Iterable[Version]) -> set[Version]:
    by_stem = defaultdict(set)
    for each in versions:
        by_stem[each.stem].add(each)
    return {each for own in by_stem.values() if len(own) > 1 for each in own}


def _later_versions(versions: list[tuple[int, Version]], cluster: Ints) -> Iterator[tuple[int, int]]:
    """Each row, with how many later versions of its stem its cluster has."""
    siblings = defaultdict(list)
    for row, version in versions:
        siblings[cluster.item(row), version.stem].append((row, version.number))
    for own in siblings.values():
        later = {number: count for count, number in enumerate(sorted({n for _, n in own}, reverse=True))}
        yield from ((row, later[number]) for row, number in own)
