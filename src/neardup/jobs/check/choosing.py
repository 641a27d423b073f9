"""Which files of a repository are checked."""

import os
import stat
from dataclasses import replace

from neardup.files.choice import Root
from neardup.files.filters import IGNORE_FILE, Filter, PathRules
from neardup.files.sketching import file_batches
from neardup.files.walk import Walk
from neardup.jobs.check.repository import Repository
from neardup.jobs.check.screening import ScreenTask, reason_in_name, screen_files
from neardup.model.documents import File, Tally
from neardup.model.observer import Observer
from neardup.model.settings import Checking, Inputs, Selection, Settings
from neardup.runners.local import LocalRunner
from neardup.runners.runner import Crash


def is_under(name: str, scope: list[str]) -> bool:
    return any(folder in (".", name) or name.startswith(folder + "/") for folder in scope)


def choose_files(
    repository: Repository,
    scope: list[str],
    checking: Checking,
    settings: Settings,
    tally: Tally,
    observer: Observer,
) -> list[str]:
    """Their real paths. What is left out is counted in the tally."""
    selection, root = replace(settings.selection, hidden=True), repository.root
    skip = PathRules(
        Filter.for_named_files(selection, root),
        lambda rules, folder: rules.with_ignore_files(os.path.join(root, folder), {IGNORE_FILE}, tally),
    )
    allow = PathRules(
        Filter.for_named_files(Selection(exclude=checking.allow, hidden=True, no_ignore=True), root)
    )
    own = {os.path.realpath(path) for path in (*selection.own_files, checking.baseline_in(repository.root))}
    seen = repository.files(ignored_too=selection.no_ignore) if repository.is_git else []
    names = [name for name in seen if is_under(name, scope)]
    if absent := sum(is_under(name, scope) for name in repository.outside_checkout()):
        tally.skipped["sparse_checkout"] += absent
        observer.warn(
            f"this sparse checkout lacks {absent:,} of the tracked files, so copies of them cannot be "
            "found; `git sparse-checkout disable` brings them in"
        )
    # A PATH in which git sees nothing, such as a submodule or an ignored folder, was still asked for.
    for name in scope:
        path = os.path.normpath(os.path.join(repository.root, name))
        is_seen = any(is_under(each, [name]) and each.rstrip("/") != name for each in names) or (
            name in names and not os.path.isdir(path)
        )
        if not is_seen and not (repository.is_git and name == "."):
            walk = Walk([Root(path, path, 0)], Inputs(), selection, False, tally, observer)
            names += [repository.name_of(file.shown) for file in walk]
    marks, files = {} if checking.all_files else repository.marks(names), []
    for name in names:
        path, marked = os.path.normpath(os.path.join(repository.root, name)), marks.get(name, {})
        if path in own or not os.path.lexists(path) or stat.S_ISDIR((status := os.lstat(path)).st_mode):
            continue  # a folder here is a submodule
        by_name = None if checking.all_files else reason_in_name(name)
        reasons = [
            *(skip.reason(name) or ())[:1],
            "allowed" if allow.reason(name) else None,
            *filter(marked.get, marked),
        ]
        reasons += [by_name if marked.get(by_name or "", True) else None]
        reasons += ["symlink" if stat.S_ISLNK(status.st_mode) else None]
        if reason := next(filter(None, reasons), None):
            tally.skipped[reason] += 1
        else:
            files.append(File(name, path, 0, status.st_size, 0, None))
    batches = file_batches(enumerate(files))
    left_out: dict[int, str] = {}
    with LocalRunner(settings.jobs) as runner:
        tasks = (ScreenTask(batch, settings.sketching, checking.all_files) for batch in batches)
        for _, found in runner.run(screen_files, tasks):
            left_out |= {} if isinstance(found, Crash) else dict(found)
    left_out = {at: why for at, why in left_out.items() if marks.get(files[at].shown, {}).get(why, True)}
    tally.skipped.update(left_out.values())
    return [file.real for number, file in enumerate(files) if number not in left_out]
