"""What the method asks of a source of documents, and what all sources of files have in common."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from neardup.match.catalog import COLUMNS, Catalog
from neardup.match.clusters import Membership, members_of
from neardup.match.graph import Graph
from neardup.match.matches import Matches
from neardup.model.documents import REFERENCE, Tally, source_of
from neardup.model.errors import SettingsError
from neardup.model.observer import Observer
from neardup.model.pairs import Sides
from neardup.model.settings import Inputs, Settings
from neardup.pipeline.keepers import are_files, by_mail_folder, wishes_of, with_originals_first
from neardup.pipeline.rereading import Rereader
from neardup.pipeline.scanned import Census, Scanned
from neardup.pipeline.update import Updater
from neardup.runners.runner import Runner
from neardup.sketch.banding import Criteria
from neardup.store.index import IndexFile
from neardup.store.sketches import Sets, SketchStore

TABLE_NAME = re.compile(r"\.(jsonl|ndjson|csv|tsv|parquet)(\.(gz|bz2|xz|zst))?$", re.IGNORECASE)


class DocumentSource(Protocol):
    def contents(self) -> tuple[SketchStore, Sets, Sides]:
        """Of its documents, which are sketched by then."""

    def catalog(self, matches: Matches) -> Catalog:
        """It has at least the documents that match another."""


@dataclass
class FileSource(ABC):
    inputs: Inputs
    settings: Settings
    index: IndexFile
    runner: Runner
    observer: Observer
    walked: Tally
    updater: Updater

    def read_again(self, sources: set[int]) -> None:
        self.updater.read_again(sources)

    @abstractmethod
    def contents(self) -> tuple[SketchStore, Sets, Sides]: ...

    @abstractmethod
    def catalog(self, matches: Matches | None) -> Catalog:
        """The matches are None only where there are `last_clusters`."""

    @abstractmethod
    def census(self) -> Census: ...

    def last_clusters(self) -> Membership | None:
        """Those of the last scan, if nothing that they follow from has changed."""
        return None

    def originals_first(self, graph: Graph) -> Graph:
        """A mark counts only against the other members, so it can shape keep order only now."""
        if self.settings.matching.keep != "original" or not are_files(graph.catalog, self.settings).any():
            return graph
        catalog = with_originals_first(graph.catalog, *members_of(graph), self.settings, self.rereader())
        return graph if catalog is graph.catalog else replace(graph, catalog=catalog)

    def best_rows_first(self, graph: Graph) -> Graph:
        if (keep_by := self.settings.matching.keep_by) is None:
            return graph
        from neardup.pipeline.scoring import with_best_rows_first

        catalog = with_best_rows_first(graph.catalog, *members_of(graph), keep_by, self.rereader())
        return replace(graph, catalog=catalog)

    def scanned(self, clusters: Membership, graph: Graph | None) -> Scanned:
        catalog, tally = graph.catalog if graph else self.catalog(None), self.tally()
        if not graph and self.settings.matching.keep == "original":
            catalog = with_originals_first(
                catalog, *clusters.sorted_members(), self.settings, self.rereader()
            )
        errors = sorted(tally.errors, key=lambda each: each.path)
        skipped = dict(sorted(tally.skipped.items()))
        census, failed = self.census(), self.updater.failed()
        return Scanned(
            self.settings,
            self.rereader(),
            catalog,
            clusters,
            graph,
            census,
            skipped,
            errors,
            tally.links,
            failed,
        )

    def tally(self) -> Tally:
        """Of the walk and of the reading, in this run or an earlier one."""
        tally = Tally(self.walked.skipped.copy(), self.walked.errors.copy(), self.walked.links)
        for source, notes in self.updater.notes().items():
            tally.add_notes(self.updater.files[source].shown, notes)
        return tally

    def rereader(self) -> Rereader:
        return Rereader(
            self.index,
            self.settings.sketching,
            self.settings.time_limit,
            self.runner,
            self.observer,
            self.updater.texts,
            self.updater.said,
        )

    def stored_catalog(self) -> Catalog:
        """Where no file has the fields, the mistake is in the command and not in the files."""
        files, notes = self.updater.files, self.updater.notes()
        wishes = wishes_of(files, matching := self.settings.matching, self.inputs)
        rows = self.index.documents.columns(*COLUMNS)
        wishes += [by_mail_folder(rows, files, self.settings)] if self.settings.mail_folders else []
        catalog = Catalog.of(rows, files, matching, wishes)
        lacking = sorted((files[source].shown, source) for source in notes if notes[source].unknown_field)
        if lacking and np.isin(source_of(catalog.id[catalog.labelled]), [each for _, each in lacking]).all():
            path, source = lacking[0]
            raise SettingsError(f"{path}: {notes[source].unknown_field}")
        sketching = self.settings.sketching
        names = files.shown[np.flatnonzero(files.argument != REFERENCE)[:2]].names()
        if len(names) == 1 and TABLE_NAME.search(names[0]) and not (sketching.field or sketching.lines):
            self.observer.hint(f"'{names[0]}' is read as one document; --field NAME compares its rows")
        if sketching.field and len(catalog) and not catalog.labelled.any() and not notes:
            self.observer.warn("--field had no effect: no file is JSON Lines, a JSON array, CSV or Parquet")
        return catalog


def check_request(inputs: Inputs, settings: Settings, observer: Observer) -> None:
    inputs.check_sides(settings.matching)
    banding, _, threshold, _ = Criteria.of(settings)
    if banding and (missed := banding.miss_rate(threshold)) > settings.matching.miss_rate:
        observer.warn(
            f"these --bands and --rows miss {missed:.1%} of the pairs at {threshold:g}; see `dedupe tune`"
        )
