"""Files with a work folder as their store, and Dask or this machine's processes as their runner.

This process holds a row for each file and extent, and nothing for a document unless that matches another.
"""

import os
import posixpath
from collections import Counter
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from neardup.files.remote import files_at_urls, roots_of
from neardup.files.templates import with_templates
from neardup.files.walk import Walk
from neardup.match.catalog import Catalog, sides_of
from neardup.match.matches import Matches
from neardup.model import steps
from neardup.model.arrays import Flags, Ints, run_starts
from neardup.model.columns import Rows, take
from neardup.model.documents import Tally, source_of
from neardup.model.errors import ClusterError, cause_of
from neardup.model.files import Files
from neardup.model.observer import Observer
from neardup.model.pairs import ABSENT, ALL_ABSENT, ANY_SIDE, Pairs, Sides
from neardup.model.paths import without_links
from neardup.model.settings import Inputs, Settings
from neardup.pipeline.preflight import check_workers, versions
from neardup.pipeline.scanned import Census
from neardup.pipeline.sharding import read_into_shards
from neardup.pipeline.sources import FileSource
from neardup.pipeline.update import Listed, Updater
from neardup.readers.urls import is_url
from neardup.runners.local import LocalRunner, LocalWorkers
from neardup.runners.runner import Runner, share_out
from neardup.sketch.banding import Criteria
from neardup.sketch.digests import digest_of_all
from neardup.sketch.sets import distinct
from neardup.store.cache import cache_folder
from neardup.store.folder import WorkFolder
from neardup.store.ledger import Ledger, open_ledger
from neardup.store.lock import locked
from neardup.store.shards import RANGES, Shards
from neardup.store.sketches import Sets, SketchStore

FEW_DOCUMENTS = 10_000  # up to so many are all taken in, so that the closest pair can be named
DOCUMENTS_A_SHARE = 1 << 18


@dataclass
class ShardedFiles(FileSource):
    ledger: Ledger

    def contents(self) -> tuple[SketchStore, Sets, Sides]:
        shards, extents = self._shards
        present, (repeats, firsts) = self._present(extents["no_text"].lengths == 0), self._equals[1]
        mixed = distinct(firsts[present.of(repeats) != present.of(firsts)])
        sides = present.with_ids(repeats, np.full(len(repeats), ABSENT))
        return shards, shards, sides.with_ids(mixed, np.full(len(mixed), ANY_SIDE))

    def catalog(self, matches: Matches | None) -> Catalog:
        assert matches
        shards, (copies, (repeats, firsts)) = self._shards[0], self._equals
        matching = Pairs.joined([matches.outside_crowd, matches.in_crowd])
        numbers = distinct(
            np.concatenate((*copies, repeats, firsts, matching.a, matching.b, self._witnesses()))
        )
        contents = numbers.copy()
        contents[np.searchsorted(numbers, repeats)] = firsts
        parts = list(steps.over(len(numbers), steps.GATHERED))
        found = share_out(
            self.runner, shards.documents, [numbers[some] for some in parts], "Gathering", self.observer
        )
        for rows, some in zip(found, parts, strict=True):
            self.ledger.take_in(rows | {"content": contents[some] * (rows["length"] > 0)})
        return self.stored_catalog()

    def census(self) -> Census:
        extents, files = self._shards[1], self.updater.files
        file = files.rows_of(source_of(extents["id"]))[0]
        counts = extents["documents"]
        reasons = Counter[str]()
        wordless = extents["no_text"].lengths > 0
        for reason, count in zip(
            extents["no_text"][wordless].names(), counts[wordless].tolist(), strict=True
        ):
            reasons[reason] += count
        read = int(counts[self.updater.were_read(extents["id"])].sum())
        return Census(np.bincount(file, counts, len(files)).astype(np.int64), read, reasons, file[wordless])

    @cached_property
    def _shards(self) -> tuple[Shards, Rows]:
        return self.ledger.shards()

    def _present(self, chosen: Flags | slice) -> Sides:
        """The documents of these extents. Shards also hold those of files that have changed since."""
        extents, files = take(self._shards[1], chosen), self.updater.files
        sides = sides_of(files, self.settings.matching)[files.rows_of(source_of(extents["id"]))[0]]
        return ALL_ABSENT.with_ranges(extents["number"], extents["number"] + extents["documents"], sides)

    @cached_property
    def _equals(self) -> list[Ints]:
        """By bytes and by shingles: a row of the documents that equal an earlier one, and a row of those."""
        shards, present = self._shards[0], self._present(slice(None))
        shards.put("present", present)
        shares = np.array_split(
            np.arange(RANGES), min(RANGES, self.runner.shares(present.end, DOCUMENTS_A_SHARE))
        )
        found = list(share_out(self.runner, shards.equal_documents, shares, "Finding equals", self.observer))
        return [np.hstack(each) for each in zip(*found, strict=True)]

    def _witnesses(self) -> Ints:
        """Documents that are needed even if they match nothing.

        The first row of a file tells where its header ends, and one message that there is mail.
        """
        if (extents := self._shards[1])["documents"].sum() <= FEW_DOCUMENTS:
            return self._present(slice(None)).ids()
        extents = take(extents, np.argsort(extents["id"]))
        numbers, labelled = extents["number"], np.flatnonzero(extents["is_labelled"])
        first_rows = labelled[run_starts(source_of(extents["id"][labelled]))]
        return np.concatenate((numbers[:1], numbers[first_rows], numbers[extents["is_message"]][:1]))


@contextmanager
def sharded_files(inputs: Inputs, settings: Settings, observer: Observer) -> Iterator[FileSource]:
    roots, tally = roots_of(inputs), Tally()
    with LocalRunner(1) as local:
        settings = with_templates(settings, local)
    listed_in = [os.getcwd()] if inputs.listed else []
    facts = sorted({root.real for root in roots}), listed_in, settings.sketching.identity(), versions()
    with (
        _runner_for(settings) as runner,
        _work_folder(f"work-{digest_of_all(repr(facts)).hex()[:24]}", settings, observer) as folder,
    ):
        if client := getattr(runner, "client", None):
            first_listed = [without_links(path) for path in inputs.listed[:1] if os.path.exists(path)]
            check_workers(client, [root.real for root in roots] + first_listed, folder)
        settings = replace(settings, scheduler=None)  # a result keeps them, and should not keep a client
        own_files = (*settings.selection.own_files, folder.path, f"{folder.path}-lock", cache_folder())
        selection = replace(settings.selection, own_files=own_files)

        def walk(threads: int) -> Iterator[Files]:
            on_disk = [root for root in roots if not is_url(root.real)]
            yield from Walk(on_disk, inputs, selection, settings.matching.across, tally, observer).batches(
                threads
            )
            yield files_at_urls([root for root in roots if is_url(root.real)], selection, folder.path, tally)

        with open_ledger(folder, settings.sketching) as (index, ledger):
            listed, banding = Listed(walk, is_gone=lambda _: True), Criteria.of(settings).banding
            read = partial(read_into_shards, runner, folder, banding)
            updater = Updater(listed, index, settings.sketching, settings.time_limit, runner, read, observer)
            yield ShardedFiles(inputs, settings, index, runner, observer, tally, updater, ledger)
            ledger.tidy(banding)


def _runner_for(settings: Settings) -> AbstractContextManager[Runner]:
    if settings.scheduler is None:
        return LocalWorkers(settings.jobs)
    from neardup.runners.dask import connected  # Dask is an extra, and slow to import

    return connected(settings.scheduler, settings.jobs)


@contextmanager
def _work_folder(name: str, settings: Settings, observer: Observer) -> Iterator[WorkFolder]:
    """One that the user has not named is removed after a run that succeeds. After a failure any one stays."""
    base = settings.work_dir or cache_folder()
    folder = WorkFolder(posixpath.join(base.rstrip("/") if is_url(base) else without_links(base), name))
    lock = os.path.join(cache_folder(), name) if is_url(base) else folder.path
    try:
        if is_url(base) or not settings.work_dir:
            os.makedirs(cache_folder(), 0o700, exist_ok=True)
        if not is_url(base):
            os.makedirs(folder.path, 0o777 if settings.work_dir else 0o700, exist_ok=True)
    except OSError as error:
        raise ClusterError(f"cannot make '{error.filename}': {cause_of(error)}; see --work-dir") from error
    with locked(lock, observer, settings.wait):
        yield folder
        if settings.no_index or not settings.work_dir:
            with suppress(ClusterError):
                folder.remove_all()
