"""From paths to clusters: what `scan`, `export` and `clean` all start with."""

import re
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import TypeVar

import numpy as np

from neardup.match.catalog import NO_CONTENT, Catalog
from neardup.match.graph import Graph
from neardup.match.verify import Verifier
from neardup.model.documents import REFERENCE
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Settings
from neardup.pipeline.file_sets import FileSets, SourcesChanged
from neardup.pipeline.indexing import Current, on_current_index
from neardup.pipeline.matched import Census, Matched, check_fields, matched_by
from neardup.sketch.banding import Criteria
from neardup.store.documents import reasons_for_no_text
from neardup.store.spool import Spool

Result = TypeVar("Result")

TABLE_NAME = re.compile(r"\.(jsonl|ndjson|csv|tsv|parquet)(\.(gz|bz2|xz|zst))?$", re.IGNORECASE)


def on_matches(
    job: Callable[[Matched], Result],
    inputs: Inputs,
    settings: Settings,
    observer: Observer,
    spool: Spool | None = None,
) -> Result:
    """The job runs with the index open, and starts over if a file turns out to have changed.

    A caller whose result needs the sets later brings the spool.
    """
    if spool is None:
        with closing(Spool()) as spool:
            return on_matches(job, inputs, settings, observer, spool)
    inputs.check_sides(settings.matching)
    threshold, banding = settings.matching.threshold, Criteria.of(settings).banding
    if banding and (missed := banding.miss_rate(threshold)) > settings.matching.miss_rate:
        observer.warn(
            f"these --bands and --rows miss {missed:.1%} of the pairs at {threshold:g}; see `dedupe tune`"
        )
    if settings.scheduler is not None:
        from neardup.cluster.coordinator import on_cluster

        return on_cluster(job, inputs, settings, spool, observer)

    def until_steady(current: Current) -> Result:
        _suggest_field(current)
        while True:
            try:
                return job(_match(current))
            except SourcesChanged as change:
                current.update.read_again(change.sources)

    return on_current_index(until_steady, inputs, settings, spool, observer, for_query=False)


def _match(current: Current) -> Matched:
    workspace, update, walked = current
    settings, database, notes = workspace.settings, workspace.store.database, update.notes()
    catalog = Catalog(database, update.files, settings.matching)
    check_fields(catalog, notes, workspace)

    def find_graph() -> Graph:
        verifier = Verifier(FileSets(catalog, workspace), database, settings, workspace.observer)
        return Graph(verifier, settings.matching.threshold)

    bytes_only = reasons_for_no_text(database, catalog.id[catalog.content == NO_CONTENT])
    counts = np.bincount(catalog.file, minlength=len(catalog.files))
    census = Census(counts, update.documents_read(catalog.id), bytes_only)
    return replace(matched_by(catalog, find_graph, workspace, census, notes, walked), current=current)


def _suggest_field(current: Current) -> None:
    sketching, walked = current.workspace.settings.sketching, current.update.files
    files = walked.shown[np.flatnonzero(walked.argument != REFERENCE)[:2]].names()
    if len(files) == 1 and TABLE_NAME.search(files[0]) and not (sketching.field or sketching.lines):
        current.workspace.observer.hint(
            f"'{files[0]}' is read as one document; --field NAME compares its rows"
        )
