"""The clusters of some inputs, however they were found."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from neardup.files.seeking import Details
from neardup.match.catalog import Catalog
from neardup.match.clusters import Membership, find_clusters
from neardup.match.folders import FolderPair, similar_folders
from neardup.match.graph import Graph
from neardup.model.arrays import Ints
from neardup.model.documents import Notes, Problem, Tally
from neardup.model.errors import SettingsError
from neardup.model.version import __version__
from neardup.pipeline.describing import describe
from neardup.pipeline.indexing import Current
from neardup.pipeline.workspace import Workspace
from neardup.sketch.digests import digest_of_all
from neardup.store.clusters import load_clusters, load_folders, save_clusters, save_folders

# Raise the number whenever the same documents would give other clusters or folders: those stored then lapse.
MATCHING_VERSION = f"1 {__version__}"


class Census(NamedTuple):
    """Of all the documents. After a scan on a cluster, the catalog lacks most of those that match nothing."""

    documents: Ints  # for each of the catalog's files
    read: int
    bytes_only: dict[str, int]

    @property
    def total(self) -> int:
        return int(self.documents.sum())


@dataclass
class Matched:
    workspace: Workspace
    catalog: Catalog
    find_graph: Callable[[], Graph]
    census: Census
    skipped: dict[str, int]
    errors: list[Problem]
    current: Current | None = None  # the index, if there is one

    @cached_property
    def graph(self) -> Graph:
        """A scan that can reuse its clusters may never need it."""
        return self.find_graph()

    @cached_property
    def membership(self) -> Membership:
        database, catalog = self.workspace.store.database, self.catalog
        facts = catalog.id, catalog.content, catalog.content_id, catalog.first_copy, catalog.side
        key = digest_of_all(MATCHING_VERSION, repr(self.workspace.settings.matching), *facts)
        if (rows := load_clusters(database, key)) is not None:
            bounds = np.append(np.flatnonzero(rows["is_keeper"]), len(rows["id"]))
            return Membership(rows["id"], rows["similarity"], rows["via"], bounds)
        found = find_clusters(self.graph)
        is_keeper = np.zeros(len(found.document), np.bool_)
        is_keeper[found.bounds[:-1]] = True
        rows = {
            "id": found.document,
            "similarity": found.similarity,
            "via": found.via,
            "is_keeper": is_keeper,
        }
        save_clusters(database, key, rows)
        return found

    def similar_folders(self, roots: tuple[str, ...]) -> list[FolderPair]:
        database, catalog, membership = self.workspace.store.database, self.catalog, self.membership
        facts = catalog.file, catalog.size, catalog.first_copy, catalog.side, self.census.documents
        shown = catalog.files.shown
        key = digest_of_all(MATCHING_VERSION, repr(roots), shown.data, shown.bounds, *facts, *membership)
        if (stored := load_folders(database, key)) is not None:
            return [FolderPair(a, b, tuple(x), tuple(y), *rest) for a, b, x, y, *rest in stored]
        save_folders(
            database, key, pairs := similar_folders(catalog, membership, self.census.documents, roots)
        )
        return pairs

    def describe(self, documents: Ints) -> dict[int, Details]:
        """By document id."""
        catalog = self.catalog
        digests = dict(zip(catalog.id[documents].tolist(), catalog.digest[documents].tolist(), strict=True))
        return describe(digests, catalog.files, self.workspace)


def matched_by(
    catalog: Catalog,
    find_graph: Callable[[], Graph],
    workspace: Workspace,
    census: Census,
    notes: Mapping[int, Notes],
    walked: Tally,
) -> Matched:
    tally = Tally(walked.skipped.copy(), walked.errors.copy())
    for source, each in notes.items():
        tally.add_notes(catalog.files[source].shown, each)
    errors = sorted(tally.errors, key=lambda problem: problem.path)
    return Matched(workspace, catalog, find_graph, census, dict(sorted(tally.skipped.items())), errors)


def check_fields(catalog: Catalog, notes: Mapping[int, Notes], workspace: Workspace) -> None:
    """Where no file has the fields, the mistake is in the command and not in the files."""
    lacking = sorted((catalog.files[source].shown, source) for source in notes if notes[source].unknown_field)
    if lacking and np.isin(catalog.id[catalog.labelled] >> 32, [source for _, source in lacking]).all():
        path, source = lacking[0]
        raise SettingsError(f"{path}: {notes[source].unknown_field}")
    if workspace.settings.sketching.field and len(catalog) and not catalog.labelled.any() and not notes:
        workspace.observer.warn("--field had no effect: no file is JSON Lines, a JSON array, CSV or Parquet")
