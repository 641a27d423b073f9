"""Reading large files of messages or rows in parts, side by side."""

from collections.abc import Iterator, Mapping
from functools import partial
from itertools import accumulate, islice

from neardup.files.dividing import (
    PART_BYTES,
    ROW_COST_IN_BYTES,
    DivideTask,
    Division,
    divide_file,
    placed_after,
    survey_lines,
)
from neardup.files.sketching import ReadTask, RunStage, read_batches
from neardup.model.batches import Batch
from neardup.model.documents import Outcome, Part
from neardup.model.files import Files
from neardup.model.observer import Observer
from neardup.model.settings import Sketching
from neardup.runners.runner import Crash, Runner
from neardup.store.sources import parts_in


def divide(
    files: Files, known: Mapping[int, list[Outcome]], sketching: Sketching, runner: Runner
) -> dict[int, Division]:
    """For each source that can be divided."""
    threads = max(1, runner.threads // len(files))
    tasks = [
        DivideTask(source, file.real, parts_in(known[source]), sketching, threads)
        for source, file in files.items()
    ]
    results = runner.run(divide_file, tasks, "isolated" if sketching.field else "processes")
    divisions = {task.source: each for task, each in results if isinstance(each, Division)}
    of_lines = {source: each.unsurveyed for source, each in divisions.items() if each.unsurveyed}
    surveyed = iter([*runner.map(survey_lines, [task for _, tasks in of_lines.values() for task in tasks])])
    for source, (before, surveys) in of_lines.items():
        if None in (found := list(islice(surveyed, len(surveys)))):
            del divisions[source]
        else:
            parts = (part for each in found for part in each or ())
            divisions[source].new.extend(islice(accumulate(parts, placed_after, initial=before), 1, None))
    return divisions


def read_parts(
    parts: list[tuple[int, Part]],
    files: Files,
    model: ReadTask,
    keeps_sets: bool,
    run: RunStage,
    observer: Observer,
) -> Iterator[Batch]:
    """Each part comes with its source. The tasks are made after the model."""
    is_mail = all(part.format == "mbox" for _, part in parts)
    observer.begin(*(("Reading mail", "messages") if is_mail else ("Reading rows", "rows")))
    observer.expect(sum(part.items for _, part in parts))
    # A file's first rows show whether it has the fields. If not, the rest are spared.
    probes, failed = [part.format in ("jsonl", "parquet") and not part.start for _, part in parts], set[int]()
    for wanted in (True, False):
        # Parsing a row or a message again would cost more than keeping its set.
        tasks = [
            model._replace(sources=[(source, files[source].real)], part=part, sets=True, size=_weight(part))
            for (source, part), is_probe in zip(parts, probes, strict=True)
            if is_probe == wanted and source not in failed
        ]
        for batch in _read(tasks, model.sketching, keeps_sets, run):
            yield batch
            failed.update(outcome.source for outcome in batch.outcomes if outcome.retry)
            observer.advance(sum(outcome.part.items for outcome in batch.outcomes if outcome.part))


def _weight(part: Part) -> int:
    return max(PART_BYTES, part.items * ROW_COST_IN_BYTES * (part.format == "parquet"))


def _read(tasks: list[ReadTask], sketching: Sketching, keeps_sets: bool, run: RunStage) -> Iterator[Batch]:
    """The kernel has the first try at JSON Lines."""
    done = set()
    if of_lines := [task for task in tasks if task.part and task.part.format == "jsonl"]:
        from neardup.files.row_blocks import row_sketcher
        from neardup.files.rows import read_part

        if sketcher := row_sketcher(sketching, signatures=True, sets=keeps_sets):
            for task, batch in run(partial(read_part, sketcher), of_lines, "threads"):
                if not isinstance(batch, Crash):
                    done.add((*task.sources, task.part))
                    yield batch
    yield from read_batches(
        run, [task for task in tasks if (*task.sources, task.part) not in done], "isolated"
    )
