"""Going back to files of rows for values that no index may hold."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from neardup.files.blocks.block import Texts
from neardup.files.blocks.row_file import RowFile, meeting
from neardup.match.catalog import Catalog
from neardup.model.arrays import Digests, Ints, run_bounds
from neardup.model.documents import position_of, source_of
from neardup.model.settings import Sketching
from neardup.pipeline.rereading import Rereader
from neardup.runners.local import worker_died
from neardup.runners.runner import Crash

ROWS_DESCRIBED = 100


class LookUpTask(NamedTuple):
    path: str
    documents: Ints
    positions: Ints  # sorted
    digests: Digests
    names: tuple[str, ...]
    make: Callable[[list[Texts]], Any]
    sketching: Sketching


def values_of_rows(
    catalog: Catalog,
    documents: Ints,
    names: tuple[str, ...],
    make: Callable[[list[Texts]], Any],
    rereader: Rereader,
) -> dict[int, Any]:
    """What a worker makes of these fields, for each row that is still as it was."""
    tasks = [
        LookUpTask(
            catalog.file_of(own.item(0)).real,
            own,
            position_of(catalog.id[own]),
            catalog.digest[own],
            names,
            make,
            rereader.sketching,
        )
        for own in by_file(catalog, documents)
    ]
    values: dict[int, Any] = {}
    rereader.observer.begin("Reading values", "files")
    rereader.observer.expect(len(tasks))
    for _, found in rereader.runner.run(_look_up, tasks):
        if isinstance(found, Crash):
            raise worker_died()
        values |= found
        rereader.observer.advance(1)
    return values


def by_file(catalog: Catalog, documents: Ints) -> list[Ints]:
    """Those of each file, in its order."""
    documents = documents[np.argsort(catalog.id[documents])]
    return [documents[start:stop] for start, stop in pairwise(run_bounds(source_of(catalog.id[documents])))]


def first_names(path: str, sketching: Sketching) -> list[str]:
    """The fields of a file's first rows."""
    blocks = filter(len, RowFile(path, sketching).blocks())
    return next((block.names(np.arange(min(len(block), ROWS_DESCRIBED))) for block in blocks), [])


def _look_up(task: LookUpTask) -> Iterator[dict[int, Any]]:
    found: dict[int, Any] = {}
    for block in RowFile(task.path, task.sketching).blocks():
        rows, places = meeting(block, task.positions)
        if len(rows):
            same = block.has_digests(rows, task.digests[places])
            values = map(task.make, block.texts(rows[same], task.names))
            found.update(zip(task.documents[places[same]].tolist(), values, strict=True))
            if places[-1] == len(task.positions) - 1:
                break
    yield found
