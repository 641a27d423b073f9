"""A folder with a file of rows for each input, which workers write side by side."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import ExitStack, closing, suppress
from dataclasses import asdict
from itertools import takewhile
from typing import NamedTuple

from neardup.files.blocks.block import RowBlock
from neardup.jobs.drafts import draft_beside
from neardup.jobs.export.exported import Copied, Exported
from neardup.jobs.export.outputs import new_file
from neardup.jobs.export.row_copy import FileEdits, copy_rows
from neardup.jobs.export.rows import format_of, writer_for
from neardup.jobs.export.targets import OWN_FORMAT, Target
from neardup.jobs.export.unfinished import Unfinished
from neardup.jobs.export.writer import RowWriter
from neardup.jobs.plan import Plan
from neardup.model.errors import OutputError, SettingsError, cause_of
from neardup.model.observer import Observer
from neardup.model.settings import Inputs
from neardup.model.version import __version__
from neardup.readers import registry
from neardup.readers.formats.compressed import usual_suffix
from neardup.readers.stream import FileStream
from neardup.readers.urls import is_url
from neardup.runners.local import worker_died
from neardup.runners.runner import Crash, Runner
from neardup.sketch.digests import digest_of_all


class ShardTask(NamedTuple):
    edits: FileEdits
    target: Target
    name: str  # within the folder
    path: str  # where it waits for the others. Its receipt, once it is whole, lies beside it


def write_shards(
    plan: Plan,
    edits: list[FileEdits],
    inputs: Inputs,
    target: Target,
    folder: Unfinished,
    runner: Runner,
    observer: Observer,
) -> Exported:
    if not edits:
        skipped = ", ".join(f"{count:,} {reason}" for reason, count in plan.skipped.items())
        advice = "; --follow-symlinks follows links" * ("symlink" in plan.skipped)
        raise SettingsError(f"there is no file to export{f' (skipped: {skipped})' * bool(skipped)}{advice}")
    base = _common_folder(inputs)
    tasks = [
        ShardTask(
            each, target, _name_of(each, base, target), os.path.join(folder.waiting, _key(each, target))
        )
        for each in edits
    ]
    done = {task.path: copied for task in tasks if (copied := _receipt(task.path))}
    exported = Exported(plan, resumed=sum(copied.has_any for copied in done.values()))
    # The largest go first, so that the workers finish together.
    left = sorted((task for task in tasks if task.path not in done), key=lambda task: -task.edits.file.size)
    observer.begin("Writing", "files")
    observer.expect(len(left))
    for task, result in runner.run(write_shard, left):
        if isinstance(result, Crash):
            raise worker_died()
        done[task.path] = result
        observer.advance(1)
    for task in tasks:
        exported.add(task.edits.file, done[task.path])
    shards = [task for task in tasks if done[task.path].has_any]
    folder.shards, exported.shards = {task.name: task.path for task in shards}, len(shards)
    return exported


def write_shard(task: ShardTask) -> Iterator[Copied]:
    """It may be run twice, even at once."""
    draft, file = draft_beside(task.path), task.edits.file

    def open_writer(first: RowBlock) -> RowWriter:
        if task.target.format not in (OWN_FORMAT, own := format_of(first)):
            raise SettingsError(
                f"'{file.shown}' is {own}, and in a folder each file keeps its format; leave out --format, "
                "or name one file for OUT"
            )
        out = stack.enter_context(new_file(draft, _compression_of(file.real)))
        return stack.enter_context(writer_for(own, out, keeps_encoding=True))

    try:
        with ExitStack() as stack:
            copied = copy_rows(task.edits, open_writer, True)
        if copied.has_any:
            os.replace(draft, task.path)
        with open(f"{task.path}.json", "w") as receipt:
            json.dump(asdict(copied), receipt)
    except OSError as error:
        where = os.path.join(task.target.path, task.name)
        raise OutputError(f"cannot write '{where}': {cause_of(error)}") from error
    finally:
        with suppress(OSError):
            os.remove(draft)
    yield copied


def _receipt(path: str) -> Copied | None:
    with suppress(OSError, ValueError, TypeError), open(f"{path}.json") as receipt:
        if not (copied := Copied(**json.load(receipt))).has_any or os.path.exists(path):
            return copied
    return None


def _key(edits: FileEdits, target: Target) -> str:
    """Of all that the shard's bytes follow from."""
    file, sketching, treatment, *columns, cuts = edits
    facts = __version__, file.real, file.shown, sketching.identity(), treatment, target.format
    return digest_of_all(repr(facts), file.stamp or os.urandom(8), *columns, *cuts).hex()


def _compression_of(path: str) -> str:
    with closing(FileStream(path)) as stream:
        return usual_suffix(stream.head) if re.match(registry.COMPRESSED, stream.head) else ""


def _common_folder(inputs: Inputs) -> list[str]:
    """The deepest that holds every PATH, as its parts."""
    levels = zip(*map(_parts, (*inputs.paths, *inputs.listed)), strict=False)
    return [names[0] for names in takewhile(lambda names: len(set(names)) == 1, levels)]


def _parts(path: str) -> list[str]:
    whole = path.replace("://", "/").replace("/", os.sep) if is_url(path) else os.path.abspath(path)
    return [part.rstrip(":") if not at else part for at, part in enumerate(whole.split(os.sep)) if part]


def _name_of(edits: FileEdits, base: list[str], target: Target) -> str:
    parts = _parts(edits.file.shown)
    if {os.curdir, os.pardir} & {*parts}:  # an object store allows them
        raise SettingsError(f"'{edits.file.shown}' has a name that would lead out of '{target.path}'")
    return os.path.join(*parts[min(len(base), len(parts) - 1) :])
