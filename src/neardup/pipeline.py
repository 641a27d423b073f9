"""A scan from end to end: walk, read, sketch, index, candidates, verify, cluster."""

import os
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager, nullcontext
from dataclasses import replace

import numpy as np

from neardup.documents import REFERENCE, Notes, Tally
from neardup.engines.local import LocalEngine
from neardup.errors import DamagedIndexError, SettingsError, cause_of
from neardup.index import database
from neardup.index.cache import cache_folder, cached_index
from neardup.index.lock import locked
from neardup.index.spool import Spool
from neardup.index.store import Store
from neardup.match.catalog import Catalog
from neardup.match.closest import closest_pair
from neardup.match.clusters import find_clusters
from neardup.match.crowd import Links
from neardup.match.graph import Graph
from neardup.match.pairs import document_pairs
from neardup.match.verify import SourcesChanged, Verifier
from neardup.observer import Observer
from neardup.readers.walk import Root, Walk, resolve_roots
from neardup.results import Clusters, Names, ScanResult, Summary
from neardup.settings import Inputs, Settings
from neardup.templates import with_templates
from neardup.update import Update
from neardup.workspace import Workspace

TABLE_NAME = re.compile(r"\.(jsonl|ndjson|csv|tsv|parquet)(\.(gz|bz2|xz|zst))?$", re.IGNORECASE)


@contextmanager
def scan(
    inputs: Inputs, settings: Settings, observer: Observer, *, pairs: bool = False
) -> Iterator[ScanResult]:
    """The index is closed before the result is handed over. Its pairs can be read until the block ends."""
    roots = resolve_roots(inputs)
    if settings.matching.across and len(roots) + bool(inputs.listed) < 2:
        raise SettingsError("--across compares PATH arguments with each other; give at least two")
    with closing(Spool()) as spool:
        with closing(LocalEngine(settings.jobs)) as engine:
            settings = with_templates(settings, engine)
            path = _index_path(inputs, roots, settings, observer)

            def attempt() -> ScanResult:
                with (
                    database.explained(path),
                    closing(database.connect(path, settings.shaping)) as connection,
                ):
                    job = _Scan(Workspace(settings, Store(connection), spool, engine, observer))
                    job.update(inputs, roots, path)
                    return job.match(pairs=pairs)

            with locked(path, observer) if path else nullcontext():
                try:
                    result = attempt()
                except DamagedIndexError as error:
                    if settings.index is not None or path is None:
                        raise DamagedIndexError(
                            f"{error}; name another with --index, or remove it"
                        ) from error
                    observer.warn(f"{error}; building it again")
                    database.remove(path)
                    spool.forget_documents()
                    result = attempt()
        yield result


def _index_path(inputs: Inputs, roots: list[Root], settings: Settings, observer: Observer) -> str | None:
    if settings.no_index:
        return None
    if settings.index is not None:
        if not settings.index or (os.path.exists(settings.index) and not os.path.isfile(settings.index)):
            raise SettingsError(f"--index needs the name of a file, and '{settings.index}' is not one")
        return os.path.abspath(settings.index)
    listed = [f"files listed in {os.getcwd()}"] if inputs.listed else []
    path = cached_index([root.real for root in roots] + listed, settings.shaping)
    try:
        os.makedirs(cache_folder(), 0o700, exist_ok=True)
        os.close(os.open(path, os.O_RDWR | os.O_CREAT, 0o600))
        if not os.access(cache_folder(), os.W_OK):
            raise PermissionError("it is read-only")
    except OSError as error:
        observer.warn(
            f"cannot use the cache folder '{cache_folder()}': {cause_of(error)}; using a temporary index"
        )
        return None
    return path


class _Scan:
    def __init__(self, workspace: Workspace) -> None:
        self._workspace, self._observer = workspace, workspace.observer
        self._store, self._settings = workspace.store, workspace.settings
        self._update = Update(workspace)
        self._tally = Tally()

    def update(self, inputs: Inputs, roots: list[Root], index: str | None) -> None:
        settings = self._settings
        index_files = (
            [os.path.realpath(index) + suffix for suffix in ("", "-journal", "-lock")] if index else []
        )
        selection = replace(
            settings.selection, own_files=(*settings.selection.own_files, cache_folder(), *index_files)
        )
        walk = Walk(roots, inputs, selection, settings.matching.across, self._tally, self._observer)
        scanned = {root.real for root in roots}

        def is_gone(path: str) -> bool:
            # A named index may also serve other folders than today's.
            covered = settings.index is None or _is_within(path, scanned)
            return covered and not _is_within(path, walk.unreadable_folders)

        self._update.run(walk, is_gone)
        files = [file.shown for file in self._update.files.values() if file.argument != REFERENCE]
        if (
            len(files) == 1
            and TABLE_NAME.search(files[0])
            and not (settings.shaping.field or settings.shaping.lines)
        ):
            self._observer.hint(f"'{files[0]}' is read as one document; --field NAME compares its rows")

    def match(self, *, pairs: bool) -> ScanResult:
        while True:
            try:
                return self._match(pairs=pairs)
            except SourcesChanged as change:
                self._update.read_again(change.sources)

    def _match(self, *, pairs: bool) -> ScanResult:
        settings, store = self._settings, self._store
        catalog = Catalog(store.documents(), self._update.files, settings.matching)
        notes = {source: each for source, each in store.notes().items() if source in catalog.files}
        _check_fields(catalog, notes)
        verifier = Verifier(catalog, self._workspace)
        graph = Graph(verifier, settings.matching.threshold)
        membership = find_clusters(graph)
        closest = None if len(membership.document) else closest_pair(verifier)
        names = Names(catalog, store.database, np.array(closest[:2]) if closest else membership.document)
        clusters = Clusters(catalog, membership, names)
        matches = names.pairs(document_pairs(catalog, graph.all_links(Observer()))) if pairs else None
        nearest = next(names.pairs([Links(*(np.array([each]) for each in closest))])) if closest else None
        for source, each in notes.items():
            self._tally.add_notes(catalog.files[source].shown, each)
        errors = sorted(self._tally.errors, key=lambda problem: problem.path)
        return ScanResult(settings, self._summary(catalog, clusters), clusters, matches, nearest, errors)

    def _summary(self, catalog: Catalog, clusters: Clusters) -> Summary:
        read = int(np.isin(catalog.id >> 32, list(self._update.read)).sum())
        bytes_only: Counter[str] = Counter()
        for source, reason, count in self._store.reasons_for_no_text():
            if source in catalog.files:
                bytes_only[reason] += count
        return Summary(
            documents=len(catalog),
            read=read,
            reused=len(catalog) - read,
            clusters=len(clusters),
            duplicates=clusters.duplicates,
            redundant_bytes=clusters.redundant_bytes,
            skipped=dict(sorted(self._tally.skipped.items())),
            bytes_only=dict(sorted(bytes_only.items())),
        )


def _check_fields(catalog: Catalog, notes: dict[int, Notes]) -> None:
    """Where no file has the fields, the mistake is in the command and not in the files."""
    lacking = sorted((catalog.files[source].shown, source) for source in notes if notes[source].unknown_field)
    if lacking and np.isin(catalog.id[catalog.labelled] >> 32, [source for _, source in lacking]).all():
        path, source = lacking[0]
        raise SettingsError(f"{path}: {notes[source].unknown_field}")


def _is_within(path: str, folders: set[str]) -> bool:
    while folders and path not in folders:
        path, name = os.path.split(path)
        if not name:
            return False
    return bool(folders)
