"""Files with an index file as their store: choosing it, locking it, and recovering when it cannot be used."""

import os
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from neardup.files.choice import Root, resolve_roots
from neardup.files.recognising import with_shelf
from neardup.files.templates import with_templates
from neardup.files.walk import Walk
from neardup.match.catalog import NO_CONTENT, Catalog
from neardup.match.clusters import Membership
from neardup.match.graph import MOST_CONTENTS, Graph
from neardup.match.matches import Matches
from neardup.model.documents import Tally
from neardup.model.errors import DamagedIndexError, IndexBusyError, SettingsError, UnfitIndexError, cause_of
from neardup.model.files import NO_FILES, Files
from neardup.model.observer import Observer
from neardup.model.pairs import Sides
from neardup.model.paths import real_path
from neardup.model.settings import Inputs, Settings
from neardup.pipeline.file_sets import FileSets
from neardup.pipeline.scanned import MATCHING_VERSION, Census, Scanned
from neardup.pipeline.sources import FileSource
from neardup.pipeline.update import Listed, Updater
from neardup.runners.local import LocalRunner
from neardup.runners.runner import Result, Runner
from neardup.sketch.digests import digest_of_all, digests_of
from neardup.store import cache
from neardup.store.index import IndexFile, open_index
from neardup.store.lock import locked
from neardup.store.sketches import Sets, SketchStore
from neardup.store.sources import StoredSources

# Gives more files, which a job has listed itself. It may keep what it learns of them in the index.
Chooser = Callable[[IndexFile, Runner], Files]


@dataclass
class IndexedFiles(FileSource):
    _catalog: Catalog | None = None
    _clusters_are_stored: bool = False

    def read_again(self, sources: set[int]) -> None:
        self._catalog = None
        super().read_again(sources)

    def contents(self) -> tuple[SketchStore, Sets, Sides]:
        catalog = self.catalog()
        return self.index.contents, FileSets(catalog, self.updater.spool, self.rereader()), catalog.sides()

    def catalog(self, matches: Matches | None = None) -> Catalog:
        if self._catalog is None:
            self._catalog = self.stored_catalog()
        return self._catalog

    def census(self) -> Census:
        catalog, wordless = self.catalog(), self.catalog().content == NO_CONTENT
        counts = np.bincount(catalog.file, minlength=len(catalog.files))
        read = self.updater.were_read(catalog.id)
        reasons = self.index.documents.reasons_for_no_text(catalog.id[wordless])
        return Census(counts, int(read.sum()), reasons, catalog.file[wordless])

    def last_clusters(self) -> Membership | None:
        rows = self.index.results.clusters(self._key())
        self._clusters_are_stored = rows is not None
        # Where there are none, a scan names the closest pair, and for that it needs the graph.
        if rows is None or (not len(rows["id"]) and len(self.catalog().content_id) <= MOST_CONTENTS):
            return None
        bounds = np.append(np.flatnonzero(rows["is_keeper"]), len(rows["id"]))
        return Membership(rows["id"], rows["similarity"], rows["via"], bounds)

    def scanned(self, clusters: Membership, graph: Graph | None) -> Scanned:
        if not self._clusters_are_stored:
            is_keeper = np.zeros(len(clusters.document), np.bool_)
            is_keeper[clusters.bounds[:-1]] = True
            rows = {"id": clusters.document, "similarity": clusters.similarity, "via": clusters.via}
            self.index.results.keep_clusters(self._key(), rows | {"is_keeper": is_keeper})
        return super().scanned(clusters, graph)

    def _key(self) -> bytes:
        catalog = self.catalog()
        facts = catalog.id, catalog.content, catalog.content_id, catalog.first_copy, catalog.side
        for_marks = catalog.files.shown.data, catalog.files.argument, catalog.digest
        return digest_of_all(MATCHING_VERSION, repr(self.settings.matching), *facts, *for_marks)


def on_indexed_files(
    work: Callable[[FileSource], Result],
    inputs: Inputs,
    settings: Settings,
    observer: Observer,
    *,
    for_query: bool = False,
    chosen: Chooser | None = None,
) -> Result:
    """A query waits for no scan but works on a copy, and drops no entry of a file that still exists."""
    roots = resolve_roots(inputs)
    with with_shelf(settings) as settings, LocalRunner(settings.jobs) as runner, ExitStack() as held:
        settings = with_templates(settings, runner)
        path, is_named = _index_path(inputs, roots, settings, observer), settings.index is not None

        def attempt(file: str | None, copy_of: str | None = None) -> Result:
            # A named index is the user's, so damage must be found before anything is written to it.
            with open_index(file, settings.sketching, copy_of=copy_of, check=is_named) as index:
                _note_roots(index.sources, roots, listed=bool(inputs.listed or chosen))
                index.pages.fill(settings.sketching.page_shelf)
                files, tally = chosen(index, runner) if chosen else None, Tally()
                listed = _listed(roots, inputs, files, settings, path, tally, observer, for_query=for_query)
                updater = Updater(
                    listed, index, settings.sketching, settings.time_limit, runner, runner.run, observer
                )
                return work(IndexedFiles(inputs, settings, index, runner, observer, tally, updater))

        if path is None:
            return attempt(None)
        try:
            held.enter_context(locked(path, observer, 0 if for_query else settings.wait))
        except IndexBusyError:
            if not for_query:
                raise
            return attempt(None, copy_of=path)
        try:
            return attempt(path)
        except (DamagedIndexError, UnfitIndexError) as error:
            if is_named and isinstance(error, DamagedIndexError):
                raise type(error)(f"{error}; name another file with --index") from error
            if is_named:
                raise
        observer.warn(f"the cached index '{path}' is damaged; building it again")
        runner.close()
        cache.remove(path)
        return attempt(path)


def _listed(
    roots: list[Root],
    inputs: Inputs,
    chosen: Files | None,
    settings: Settings,
    index: str | None,
    tally: Tally,
    observer: Observer,
    *,
    for_query: bool,
) -> Listed:
    own_files = [*settings.selection.own_files, cache.cache_folder()]
    own_files += [real_path(index) + suffix for suffix in ("", "-journal", "-lock")] if index else []
    selection = replace(settings.selection, own_files=tuple(own_files))
    folders = {root.real for root in roots}
    walk = Walk(roots, inputs, selection, settings.matching.across, tally, observer)

    def is_gone(path: str) -> bool:
        if for_query and os.path.lexists(path):
            return False
        # A named index may also serve other folders than today's.
        is_listed = inputs.listed or chosen is not None
        covered = settings.index is None or _is_within(path, folders) or (is_listed and _was_deleted(path))
        return bool(covered) and not _is_within(path, walk.unreadable_folders)

    def with_chosen(files: Files, threads: int) -> list[Files]:
        walked = Files.joined([NO_FILES, *walk.batches(threads)])
        return [walked, files.take(~np.isin(digests_of(files.real), digests_of(walked.real)))]

    return Listed(walk.batches if chosen is None else partial(with_chosen, chosen), is_gone)


def _note_roots(stored: StoredSources, roots: list[Root], *, listed: bool) -> None:
    """An unmounted disk leaves an empty folder, which must not empty the index."""
    mounts = stored.mounts()
    for shown, real, _ in roots:
        if real in mounts and not os.path.ismount(real) and os.path.isdir(real) and not os.listdir(real):
            raise SettingsError(f"cannot scan '{shown}': the disk that was there is not mounted")
    stored.note_paths({root.real for root in roots} | ({os.getcwd()} if listed else set()))


def _index_path(inputs: Inputs, roots: list[Root], settings: Settings, observer: Observer) -> str | None:
    if settings.index is not None or settings.no_index:
        if settings.index == "" or os.path.isdir(settings.index or ""):
            raise SettingsError(f"--index needs the name of a file, and '{settings.index}' is not one")
        return settings.index
    listed = [f"files listed in {os.getcwd()}"] if inputs.listed else []
    try:
        return cache.claim_index([root.real for root in roots] + listed, settings.sketching)
    except OSError as error:
        observer.warn(
            f"cannot use the cache folder '{cache.cache_folder()}': {cause_of(error)}; "
            "using a temporary index"
        )
        return None


def _was_deleted(path: str) -> bool:
    return not os.path.lexists(path) and os.path.isdir(os.path.dirname(path))


def _is_within(path: str, folders: set[str]) -> bool:
    while folders and path not in folders:
        path, name = os.path.split(path)
        if not name:
            return False
    return bool(folders)
