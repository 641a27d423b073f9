"""What an index from an earlier release must read again."""

from collections.abc import Iterator

import numpy as np

from neardup.files.sketching import FILES_A_TASK
from neardup.model import steps
from neardup.model.arrays import Ints
from neardup.model.observer import Observer
from neardup.model.settings import Sketching
from neardup.readers.reading import KNOWN_UP_TO, KNOWN_VERSIONS, READING_VERSION, equal_versions
from neardup.runners.runner import Crash, Runner


def outdated(
    sketching: Sketching, runner: Runner, observer: Observer, version: int, sources: Ints, paths: list[str]
) -> Ints:
    """The index does not say which reader had a file, so each is looked into, once."""
    differs = np.ones(len(sources), np.bool_)
    if version in KNOWN_VERSIONS and READING_VERSION == KNOWN_UP_TO:
        if version in equal_versions(sketching):
            return sources[:0]
        observer.begin("Upgrading the index", "files")
        observer.expect(len(paths))
        tasks = ((some, paths[some], sketching, version) for some in steps.over(len(paths), FILES_A_TASK))
        for (some, *_), found in runner.run(_read_otherwise, tasks):
            differs[some] = True if isinstance(found, Crash) else found
            observer.advance(some.stop - some.start)
    return sources[differs]


def _read_otherwise(task: tuple[slice, list[str], Sketching, int]) -> Iterator[list[bool]]:
    from neardup.readers.revisions import is_read_otherwise

    yield [is_read_otherwise(path, *task[2:]) for path in task[1]]
