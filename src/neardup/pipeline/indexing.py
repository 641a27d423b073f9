"""Choosing, locking and refreshing the index of some paths, and recovering when it cannot be used."""

import json
import os
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import NamedTuple, TypeVar

from neardup.files.choice import Root, resolve_roots
from neardup.files.templates import with_templates
from neardup.files.walk import Walk
from neardup.model.documents import Tally
from neardup.model.errors import DamagedIndexError, IndexBusyError, SettingsError, UnfitIndexError, cause_of
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Settings
from neardup.pipeline.update import Update
from neardup.pipeline.workspace import Workspace
from neardup.runners.local import LocalRunner
from neardup.store import database
from neardup.store.cache import cache_folder, claim_index
from neardup.store.lock import locked
from neardup.store.spool import Spool
from neardup.store.store import Store

Result = TypeVar("Result")


class Current(NamedTuple):
    """An open index that holds the files as they are now."""

    workspace: Workspace
    update: Update
    tally: Tally


def on_current_index(
    job: Callable[[Current], Result],
    inputs: Inputs,
    settings: Settings,
    spool: Spool,
    observer: Observer,
    *,
    for_query: bool,
) -> Result:
    """A query waits for no scan but works on a copy, and drops no entry of a file that still exists."""
    roots = resolve_roots(inputs)
    with closing(LocalRunner(settings.jobs)) as runner:
        settings = with_templates(settings, runner)
        path, named = _index_path(inputs, roots, settings, observer), settings.index is not None

        def attempt(file: str | None, copy_of: str | None = None) -> Result:
            with (
                database.explained(file),
                # A named index is the user's, so damage must be found before anything is written to it.
                closing(
                    database.connect(file, settings.sketching, copy_of=copy_of, check=named)
                ) as connection,
            ):
                workspace = Workspace(settings, Store(connection), spool, runner, observer)
                return job(_refresh(workspace, inputs, roots, path, for_query))

        if path is None:
            return attempt(None)
        try:
            with locked(path, observer, 0 if for_query else settings.wait):
                try:
                    return attempt(path)
                except (DamagedIndexError, UnfitIndexError) as error:
                    if named and isinstance(error, DamagedIndexError):
                        raise type(error)(f"{error}; name another file with --index") from error
                    if named:
                        raise
                    observer.warn(f"the cached index '{path}' is damaged; building it again")
                    runner.close()
                    database.remove(path)
                    spool.forget_documents()
                    return attempt(path)
        except IndexBusyError:
            if not for_query:
                raise
            return attempt(None, copy_of=path)


def _index_path(inputs: Inputs, roots: list[Root], settings: Settings, observer: Observer) -> str | None:
    if settings.index is not None or settings.no_index:
        if settings.index == "" or os.path.isdir(settings.index or ""):
            raise SettingsError(f"--index needs the name of a file, and '{settings.index}' is not one")
        return settings.index
    listed = [f"files listed in {os.getcwd()}"] if inputs.listed else []
    try:
        return claim_index([root.real for root in roots] + listed, settings.sketching)
    except OSError as error:
        observer.warn(
            f"cannot use the cache folder '{cache_folder()}': {cause_of(error)}; using a temporary index"
        )
        return None


def _refresh(
    workspace: Workspace, inputs: Inputs, roots: list[Root], index: str | None, for_query: bool
) -> Current:
    settings, tally, update = workspace.settings, Tally(), Update(workspace)
    _note_roots(workspace.store.database, roots, listed=bool(inputs.listed))
    own_files = [*settings.selection.own_files, cache_folder()]
    own_files += [os.path.realpath(index) + suffix for suffix in ("", "-journal", "-lock")] if index else []
    selection = replace(settings.selection, own_files=tuple(own_files))
    walk = Walk(roots, inputs, selection, settings.matching.across, tally, workspace.observer)
    scanned = {root.real for root in roots}

    def is_gone(path: str) -> bool:
        if for_query and os.path.lexists(path):
            return False
        # A named index may also serve other folders than today's.
        covered = (
            settings.index is None or _is_within(path, scanned) or (inputs.listed and _was_deleted(path))
        )
        return bool(covered) and not _is_within(path, walk.unreadable_folders)

    update.run(walk, is_gone)
    return Current(workspace, update, tally)


def _note_roots(connection: database.Database, roots: list[Root], *, listed: bool) -> None:
    """Record what is scanned. An unmounted disk leaves an empty folder, which must not empty the index."""
    paths, mounts = (connection.get_json(key, set) for key in ("paths", "mounts"))
    for root in roots:
        if (
            root.real in mounts
            and not os.path.ismount(root.real)
            and os.path.isdir(root.real)
            and not os.listdir(root.real)
        ):
            raise SettingsError(f"cannot scan '{root.shown}': the disk that was there is not mounted")
    scanned = {root.real for root in roots} | ({os.getcwd()} if listed else set())
    now = {"paths": paths | scanned, "mounts": mounts - scanned | set(filter(os.path.ismount, scanned))}
    for key, before in (("paths", paths), ("mounts", mounts)):
        if now[key] != before:
            connection.put(key, json.dumps(sorted(now[key])))


def _was_deleted(path: str) -> bool:
    return not os.path.lexists(path) and os.path.isdir(os.path.dirname(path))


def _is_within(path: str, folders: set[str]) -> bool:
    while folders and path not in folders:
        path, name = os.path.split(path)
        if not name:
            return False
    return bool(folders)
