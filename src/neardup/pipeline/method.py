"""The whole method. Its uses differ only in their source of documents, their store and their runner."""

from collections.abc import Callable
from functools import partial

from neardup.match.candidates import join_bands
from neardup.match.clusters import find_clusters
from neardup.match.graph import Graph
from neardup.match.matches import verify
from neardup.match.verifier import Verifier
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Settings
from neardup.pipeline.file_sets import SourcesChanged
from neardup.pipeline.guarding import with_guards
from neardup.pipeline.indexed import Chooser, on_indexed_files
from neardup.pipeline.scanned import Scanned
from neardup.pipeline.sources import DocumentSource, FileSource, check_request
from neardup.runners.runner import Result, Runner
from neardup.sketch.banding import Criteria


def scan_files(
    job: Callable[[Scanned], Result],
    inputs: Inputs,
    settings: Settings,
    observer: Observer,
    *,
    clusters_suffice: bool = False,
    chosen: Chooser | None = None,
) -> Result:
    """What every command that scans starts with: it opens the store and the runner that the settings name."""
    check_request(inputs, settings, observer)
    if not settings.has_work_folder:
        return on_indexed_files(
            partial(cluster_files, job, clusters_suffice=clusters_suffice),
            inputs,
            settings,
            observer,
            chosen=chosen,
        )
    from neardup.pipeline.work_folder import sharded_files  # a plain scan is spared its imports

    with sharded_files(inputs, settings, observer) as files:
        return cluster_files(job, files, clusters_suffice=clusters_suffice)


def cluster_files(job: Callable[[Scanned], Result], files: FileSource, *, clusters_suffice: bool) -> Result:
    """The job reports on the clusters, or acts on them. It may need the files too, so it is in the loop."""
    files.updater.run()  # walk, then read and sketch what the store lacks
    while True:
        try:
            clusters = files.last_clusters()
            if clusters and clusters_suffice:
                return job(files.scanned(clusters, None))
            graph = find_matches(files, Criteria.of(files.settings), files.runner, files.observer)
            graph = files.best_rows_first(files.originals_first(with_guards(graph, files.rereader())))
            return job(files.scanned(clusters or find_clusters(graph), graph))
        except SourcesChanged as change:
            files.read_again(change.sources)  # and keep their sets, so that the loop ends


def find_matches(source: DocumentSource, criteria: Criteria, runner: Runner, observer: Observer) -> Graph:
    """Documents in memory start here."""
    store, sets, sides = source.contents()  # signatures, a way to the shingle sets, and who may match whom
    candidates = join_bands(store, sides, criteria.banding, runner, observer)
    verifier = Verifier(store, sets, runner if runner.threads > 1 else None)  # on a cluster, a task has one
    matches = verify(candidates, verifier, criteria, runner, observer)
    return Graph(source.catalog(matches), matches, verifier, criteria, runner, observer)
