"""The clusters of some inputs, however they were found."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from neardup.files.stages import Description
from neardup.match.catalog import Catalog
from neardup.match.clusters import Membership, find_clusters
from neardup.match.graph import Graph
from neardup.model.arrays import Ints
from neardup.model.documents import Notes, Problem, Tally
from neardup.model.errors import SettingsError
from neardup.pipeline.describing import describe
from neardup.pipeline.indexing import Current
from neardup.pipeline.workspace import Workspace


class Census(NamedTuple):
    """Of all the documents. After a scan on a cluster, the catalog lacks most of those that match nothing."""

    documents: Mapping[int, int]  # by source
    read: int
    bytes_only: dict[str, int]


class Matched(NamedTuple):
    workspace: Workspace
    catalog: Catalog
    graph: Graph
    membership: Membership
    census: Census
    skipped: dict[str, int]
    errors: list[Problem]
    current: Current | None = None  # the index, if there is one

    def describe(self, documents: Ints) -> dict[int, Description]:
        """By document id."""
        catalog = self.catalog
        digests = dict(zip(catalog.id[documents].tolist(), catalog.digest[documents].tolist(), strict=True))
        return describe(digests, catalog.files, self.workspace)


def matched_by(
    graph: Graph, workspace: Workspace, census: Census, notes: Mapping[int, Notes], walked: Tally
) -> Matched:
    catalog = graph.verifier.catalog
    tally = Tally(walked.skipped.copy(), walked.errors.copy())
    for source, each in notes.items():
        tally.add_notes(catalog.files[source].shown, each)
    errors = sorted(tally.errors, key=lambda problem: problem.path)
    return Matched(
        workspace, catalog, graph, find_clusters(graph), census, dict(sorted(tally.skipped.items())), errors
    )


def check_fields(catalog: Catalog, notes: Mapping[int, Notes], workspace: Workspace) -> None:
    """Where no file has the fields, the mistake is in the command and not in the files."""
    lacking = sorted((catalog.files[source].shown, source) for source in notes if notes[source].unknown_field)
    if lacking and np.isin(catalog.id[catalog.labelled] >> 32, [source for _, source in lacking]).all():
        path, source = lacking[0]
        raise SettingsError(f"{path}: {notes[source].unknown_field}")
    if workspace.settings.shaping.field and len(catalog) and not catalog.labelled.any() and not notes:
        workspace.observer.warn("--field had no effect: no file is JSON Lines, a JSON array, CSV or Parquet")
