"""Fetching from the files what the index must not hold: the headings of messages, the values of rows."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from neardup.files.seeking import DescribeTask, Details, describe_rows, describe_sources
from neardup.files.sketching import file_batches
from neardup.model.documents import File
from neardup.model.files import Files
from neardup.pipeline.rereading import Request, seek_tasks
from neardup.pipeline.workspace import Workspace
from neardup.runners.local import Crash


def describe(
    digests: Mapping[int, bytes | None], files: Files | Mapping[int, File], workspace: Workspace
) -> dict[int, Details]:
    """For each document id whose bytes still have the digest that is given for it."""
    settings, store, _, runner, _ = workspace
    found: dict[int, Details] = {}

    def missing() -> dict[int, list[int]]:
        by_source = defaultdict(list)
        for id in digests.keys() - found.keys():
            by_source[id >> 32].append(id)
        return by_source

    def run(stage: Callable[[Any], Iterable[list[Details]]], tasks: Iterable[Any]) -> None:
        for _, results in runner.run(stage, tasks):
            if not isinstance(results, Crash):
                found.update((each.id, each) for each in results if each.digest == digests[each.id])

    of_many = ((source, ids) for source, ids in missing().items() if ids != [source << 32])
    requests = [Request(source, files[source], True, np.array(sorted(ids))) for source, ids in of_many]
    run(describe_rows, seek_tasks(requests, store.database, settings))
    wanted = missing()
    run(
        describe_sources,
        (
            DescribeTask(
                batch, frozenset(id for source, _ in batch for id in wanted[source]), settings.sketching
            )
            for batch in file_batches((source, files[source]) for source in sorted(wanted))
        ),
    )
    return found
