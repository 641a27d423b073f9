"""Reading large files of messages or rows in parts, and of those only the ones that the index lacks."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from neardup.files.dividing import DivideTask, Division, divide_file
from neardup.files.sketching import ReadTask, read_batches
from neardup.model.batches import Batch
from neardup.model.files import Files
from neardup.pipeline.workspace import Workspace
from neardup.runners.threads import in_threads
from neardup.store.parts import outcome_of_whole, outcomes_of_parts, parts_in


def read_in_parts(
    sources: list[int], files: Files, workspace: Workspace, add: Callable[[Batch], None]
) -> tuple[list[int], dict[int, int]]:
    """Returns the sources that must be read whole after all, as when one changed after it was divided.

    And for each of the others, the position from which it was read.
    """
    if not sources:
        return [], {}
    _, store, _, _, observer = workspace
    store.commit()
    tasks, read_from = _divide(sources, files, workspace)
    whole, parts = set(sources) - read_from.keys(), [task.part for task in tasks if task.part]
    observer.advance(len(read_from))
    is_mail = all(part.format == "mbox" for part in parts)
    observer.begin(*(("Reading mail", "messages") if is_mail else ("Reading rows", "rows")))
    observer.expect(sum(part.items for part in parts))
    # A file's first rows show whether it has the fields. If not, the rest are spared.
    probes = [part.format in ("jsonl", "parquet") and not part.start for part in parts]
    for wanted in (True, False):
        some = [task for task, is_probe in zip(tasks, probes, strict=True) if is_probe == wanted]
        for batch in _read([task for task in some if task.sources[0][0] not in whole], workspace):
            add(batch)
            whole.update(outcome.source for outcome in batch.outcomes if outcome.retry)
            observer.advance(sum(outcome.part.items for outcome in batch.outcomes if outcome.part))
    store.commit()
    outcomes = outcomes_of_parts(store.database, np.array(sorted(set(sources) - whole), np.int64))
    store.end_sources([outcome_of_whole(*each) for each in outcomes.items()], files, costly=True)
    return sorted(whole), read_from


def _divide(sources: list[int], files: Files, workspace: Workspace) -> tuple[list[ReadTask], dict[int, int]]:
    settings, store, _, runner, _ = workspace
    sketching, known = settings.sketching, outcomes_of_parts(store.database, np.array(sources, np.int64))
    threads = max(1, workspace.threads // len(sources))
    orders = [
        DivideTask(each, files[each].real, parts_in(known[each]), sketching, threads) for each in sources
    ]
    tasks, kept = list[ReadTask](), {}
    for (source, path, *_), division in runner.run(divide_file, orders, isolated=bool(sketching.field)):
        if isinstance(division, Division):
            kept[source] = known[source][: division.kept]
            # Parsing a row again would cost more than keeping its set.
            task = ReadTask([(source, path)], sketching, settings.time_limit, may_be_plain=False)
            tasks += [task._replace(part=part, sets=part.format != "mbox") for part in division.new]
    store.cut_back(kept, files)
    return tasks, {source: sum(part.items for part in parts_in(kept[source])) for source in kept}


def _read(tasks: list[ReadTask], workspace: Workspace) -> Iterator[Batch]:
    """The kernel has the first try at JSON Lines."""
    of_lines = [task for task in tasks if task.part and task.part.format == "jsonl"]
    if of_lines:
        from neardup.files.rows import read_part, row_sketcher

        if sketcher := row_sketcher(workspace.settings.sketching, signatures=True, sets=False):
            tasks = [task for task in tasks if task.part and task.part.format != "jsonl"]
            results = in_threads(partial(read_part, sketcher), of_lines, workspace.threads, ahead=4)
            for task, batches in zip(of_lines, results, strict=True):
                if batches is None:
                    tasks.append(task)
                yield from batches or ()
    yield from read_batches(workspace.runner, tasks, isolated=True)
