"""A scan on a cluster, from end to end."""

import os
import posixpath
import shutil
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import replace
from typing import TypeVar

from neardup.cluster.folder import WorkFolder, name_for
from neardup.cluster.gathering import find_matches
from neardup.cluster.joining import Job
from neardup.cluster.preflight import check_workers, versions
from neardup.cluster.shards import RANGES
from neardup.cluster.sketching import Sketcher
from neardup.files.remote import list_files, roots_of
from neardup.files.templates import with_templates
from neardup.model.documents import Tally
from neardup.model.errors import ClusterError, SettingsError, cause_of
from neardup.model.files import Files
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Settings
from neardup.pipeline.matched import Matched, check_fields, matched_by
from neardup.pipeline.workspace import Workspace
from neardup.readers.urls import explained, file_system, is_url
from neardup.runners.dask import connected
from neardup.runners.local import LocalRunner
from neardup.store import database
from neardup.store.cache import cache_folder
from neardup.store.lock import locked
from neardup.store.spool import Spool
from neardup.store.store import Store

Result = TypeVar("Result")

DOCUMENTS_A_JOIN, DOCUMENTS_A_VERIFIER, FEWEST_VERIFIERS = 1 << 22, 1 << 18, 8
MOST_DOCUMENTS = 2**31 - 1


def on_cluster(
    job: Callable[[Matched], Result], inputs: Inputs, settings: Settings, spool: Spool, observer: Observer
) -> Result:
    roots, tally = roots_of(inputs), Tally()
    with closing(LocalRunner(1)) as local:
        settings = with_templates(settings, local)
    name = name_for(roots, inputs.listed, settings.sketching.identity(), versions())
    base = settings.work_dir or cache_folder()
    base = base.rstrip("/") if is_url(base) else os.path.realpath(base)
    with (
        connected(settings.scheduler, settings.jobs) as runner,
        _work_folder(base, f"work-{name}", settings, observer) as folder,
        database.explained(None),
        closing(database.connect(None, settings.sketching)) as connection,
    ):
        listed = [os.path.realpath(path) for path in inputs.listed[:1] if os.path.exists(path)]
        check_workers(runner.client, [root.real for root in roots] + listed, folder)
        settings = replace(settings, scheduler=None)  # they go to the workers, where a client cannot
        workspace = Workspace(settings, Store(connection), spool, runner, observer)
        files = list_files(
            roots, inputs, settings, folder.path if settings.work_dir else base, tally, observer
        )
        sketched = Sketcher(files, folder, workspace).run()
        if (total := int(sketched.shards.bounds[-1])) > MOST_DOCUMENTS:
            raise ClusterError(f"there are {total:,} documents, over the limit of {MOST_DOCUMENTS:,}")
        splits = min(1 << (total // DOCUMENTS_A_JOIN).bit_length(), RANGES)
        matching = replace(settings.matching, keep="first", across=False)
        pairs_name = name_for(sketched.shards.names, sketched.shards.bounds.tolist(), matching)
        work = Job(
            sketched.shards,
            pairs_name,
            settings,
            splits,
            max(FEWEST_VERIFIERS, total // DOCUMENTS_A_VERIFIER),
        )
        graph = find_matches(work, sketched, Files.of(files), workspace)
        check_fields(graph.verifier.catalog, sketched.notes, workspace)
        return job(
            matched_by(
                graph.verifier.catalog, lambda: graph, workspace, sketched.census, sketched.notes, tally
            )
        )


@contextmanager
def _work_folder(base: str, name: str, settings: Settings, observer: Observer) -> Iterator[WorkFolder]:
    """It is removed once the run has succeeded. After a failure it stays, for the next run to go on from."""
    path = posixpath.join(base, name)
    try:
        os.makedirs(cache_folder(), 0o700, exist_ok=True)
        if not is_url(path):
            os.makedirs(path, 0o777 if settings.work_dir else 0o700, exist_ok=True)
    except OSError as error:
        raise ClusterError(f"cannot make '{error.filename}': {cause_of(error)}; see --work-dir") from error
    with locked(os.path.join(cache_folder(), name), observer, settings.wait):
        yield WorkFolder(path)
        if is_url(path):
            with suppress(SettingsError), explained(path):
                system, inner = file_system(path)
                system.invalidate_cache()
                system.rm(inner, recursive=True)
        else:
            shutil.rmtree(path, ignore_errors=True)
