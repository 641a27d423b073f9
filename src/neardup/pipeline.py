"""A scan from end to end: walk, read, sketch, index, candidates, verify, cluster."""

import re
from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from functools import partial

import numpy as np

from neardup.documents import REFERENCE, Notes
from neardup.errors import SettingsError
from neardup.index.spool import Spool
from neardup.indexing import Current, on_current_index
from neardup.match.catalog import Catalog
from neardup.match.closest import closest_pair
from neardup.match.clusters import find_clusters
from neardup.match.crowd import Links
from neardup.match.graph import Graph
from neardup.match.pairs import document_pairs
from neardup.match.verify import SourcesChanged, Verifier
from neardup.observer import Observer
from neardup.results import Clusters, Names, ScanResult, Summary
from neardup.settings import Inputs, Settings

TABLE_NAME = re.compile(r"\.(jsonl|ndjson|csv|tsv|parquet)(\.(gz|bz2|xz|zst))?$", re.IGNORECASE)


@contextmanager
def scan(
    inputs: Inputs, settings: Settings, observer: Observer, *, pairs: bool = False
) -> Iterator[ScanResult]:
    """The index is closed before the result is handed over. Its pairs can be read until the block ends."""
    if settings.matching.across and len(inputs.paths) + len(inputs.references) + bool(inputs.listed) < 2:
        raise SettingsError("--across compares PATH arguments with each other; give at least two")
    with closing(Spool()) as spool:
        yield on_current_index(
            partial(_scan, pairs=pairs), inputs, settings, spool, observer, for_query=False
        )


def _scan(current: Current, *, pairs: bool) -> ScanResult:
    _suggest_field(current)
    while True:
        try:
            return _match(current, pairs=pairs)
        except SourcesChanged as change:
            current.update.read_again(change.sources)


def _match(current: Current, *, pairs: bool) -> ScanResult:
    workspace, update, tally = current
    settings, notes = workspace.settings, update.notes()
    catalog = Catalog(workspace.store.documents(), update.files, settings.matching)
    _check_fields(catalog, notes)
    if settings.shaping.field and len(catalog) and not catalog.labelled.any() and not notes:
        workspace.observer.warn("--field had no effect: no file is JSON Lines, a JSON array, CSV or Parquet")
    verifier = Verifier(catalog, workspace)
    graph = Graph(verifier, settings.matching.threshold)
    membership = find_clusters(graph)
    closest = None if len(membership.document) else closest_pair(verifier)
    names = Names(
        catalog, workspace.store.database, np.array(closest[:2]) if closest else membership.document
    )
    clusters = Clusters(catalog, membership, names)
    matches = names.pairs(document_pairs(catalog, graph.all_links(Observer()))) if pairs else None
    nearest = next(names.pairs([Links(*(np.array([each]) for each in closest))])) if closest else None
    for source, each in notes.items():
        tally.add_notes(catalog.files[source].shown, each)
    errors = sorted(tally.errors, key=lambda problem: problem.path)
    return ScanResult(settings, _summary(current, catalog, clusters), clusters, matches, nearest, errors)


def _summary(current: Current, catalog: Catalog, clusters: Clusters) -> Summary:
    read = int(np.isin(catalog.id >> 32, list(current.update.read)).sum())
    bytes_only: Counter[str] = Counter()
    for source, reason, count in current.workspace.store.reasons_for_no_text():
        if source in catalog.files:
            bytes_only[reason] += count
    return Summary(
        documents=len(catalog),
        read=read,
        reused=len(catalog) - read,
        clusters=len(clusters),
        duplicates=clusters.duplicates,
        redundant_bytes=clusters.redundant_bytes,
        skipped=dict(sorted(current.tally.skipped.items())),
        bytes_only=dict(sorted(bytes_only.items())),
    )


def _suggest_field(current: Current) -> None:
    shaping = current.workspace.settings.shaping
    files = [file.shown for file in current.update.files.values() if file.argument != REFERENCE]
    if len(files) == 1 and TABLE_NAME.search(files[0]) and not (shaping.field or shaping.lines):
        current.workspace.observer.hint(
            f"'{files[0]}' is read as one document; --field NAME compares its rows"
        )


def _check_fields(catalog: Catalog, notes: dict[int, Notes]) -> None:
    """Where no file has the fields, the mistake is in the command and not in the files."""
    lacking = sorted((catalog.files[source].shown, source) for source in notes if notes[source].unknown_field)
    if lacking and np.isin(catalog.id[catalog.labelled] >> 32, [source for _, source in lacking]).all():
        path, source = lacking[0]
        raise SettingsError(f"{path}: {notes[source].unknown_field}")
