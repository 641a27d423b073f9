"""From paths to clusters: what `scan`, `export` and `clean` all start with."""

import re
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from neardup.arrays import Ints
from neardup.documents import REFERENCE, Notes, Problem, Tally
from neardup.errors import SettingsError
from neardup.index.spool import Spool
from neardup.indexing import Current, on_current_index
from neardup.match.catalog import Catalog
from neardup.match.clusters import Membership, find_clusters
from neardup.match.describing import describe
from neardup.match.graph import Graph
from neardup.match.verify import SourcesChanged, Verifier
from neardup.observer import Observer
from neardup.settings import Inputs, Settings
from neardup.sketch.banding import Sieve
from neardup.stages import Description

Result = TypeVar("Result")

TABLE_NAME = re.compile(r"\.(jsonl|ndjson|csv|tsv|parquet)(\.(gz|bz2|xz|zst))?$", re.IGNORECASE)


class Matched(NamedTuple):
    current: Current
    catalog: Catalog
    graph: Graph
    membership: Membership
    skipped: dict[str, int]
    errors: list[Problem]

    def describe(self, documents: Ints) -> dict[int, Description]:
        """By document id."""
        catalog = self.catalog
        digests = dict(zip(catalog.id[documents].tolist(), catalog.digest[documents].tolist(), strict=True))
        return describe(digests, catalog.files, self.current.workspace)


def on_matches(
    job: Callable[[Matched], Result], inputs: Inputs, settings: Settings, spool: Spool, observer: Observer
) -> Result:
    """The job runs with the index open, and starts over if a file turns out to have changed."""
    inputs.check_sides(settings.matching)
    threshold, banding = settings.matching.threshold, Sieve.of(settings).banding
    if banding and (missed := banding.miss_rate(threshold)) > settings.matching.miss_rate:
        observer.warn(
            f"these --bands and --rows miss {missed:.1%} of the pairs at {threshold:g}; see `dedupe tune`"
        )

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
    settings, store, notes = workspace.settings, workspace.store, update.notes()
    catalog = Catalog(store.documents(), store.messages(), store.pictures(), update.files, settings.matching)
    _check_fields(catalog, notes)
    if settings.shaping.field and len(catalog) and not catalog.labelled.any() and not notes:
        workspace.observer.warn("--field had no effect: no file is JSON Lines, a JSON array, CSV or Parquet")
    graph = Graph(Verifier(catalog, workspace), settings.matching.threshold)
    tally = Tally(walked.skipped.copy(), walked.errors.copy())
    for source, each in notes.items():
        tally.add_notes(catalog.files[source].shown, each)
    errors = sorted(tally.errors, key=lambda problem: problem.path)
    return Matched(current, catalog, graph, find_clusters(graph), dict(sorted(tally.skipped.items())), errors)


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
