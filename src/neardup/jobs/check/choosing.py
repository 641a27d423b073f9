"""Which files of a repository are checked, as far as their names and statuses tell."""

import os
import stat
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np

from neardup.files.choice import Root, files_of, reason_in_size, reason_in_status
from neardup.files.filters import IGNORE_FILE, Filter, PathRules
from neardup.files.listing import INODE, KIND, LINKS, LOOK_CLOSER, MODIFIED, SIZE, statuses_of
from neardup.files.walk import Walk
from neardup.jobs.check.naming import is_under, reasons_in_names
from neardup.jobs.check.repository import Repository
from neardup.model.arrays import Ints, first_equal
from neardup.model.columns import Strings
from neardup.model.documents import Problem, Tally
from neardup.model.files import Files
from neardup.model.observer import Observer
from neardup.model.paths import real_path
from neardup.model.settings import Checking, Inputs, Selection
from neardup.model.systems import status_if_telling


def choose_files(
    repository: Repository,
    scope: list[str],
    checking: Checking,
    selection: Selection,
    tally: Tally,
    observer: Observer,
) -> Files:
    """Under their real paths. What is left out is counted in the tally."""
    selection, root = replace(selection, hidden=True), repository.root
    own = (*selection.own_files, checking.baseline_in(root))
    names = _names(repository, scope, selection, tally, observer)
    for path in own:
        names.pop(repository.name_of(real_path(path)), None)
    top = os.path.join(root, "")
    paths = [top + name.replace("/", os.sep) for name in names]
    statuses = statuses_of(paths, tally)
    # Folders here are submodules.
    is_there = (statuses[:, KIND] != 0) & (statuses[:, KIND] != stat.S_IFDIR)
    rows = {name: row for row, name in enumerate(names)}
    reasons: dict[str, str] = {}
    for name, reason in _by_rules(list(names), repository, checking, selection, tally):
        reasons.setdefault(name, reason)
    left_out = {rows[name]: reason for name, reason in reasons.items() if is_there[rows[name]]}
    left_out = dict(_by_status(paths, statuses, selection)) | left_out
    is_there[list(left_out)] = False
    tally.skipped.update(left_out.values())
    for row in np.flatnonzero(is_there & (statuses[:, KIND] != stat.S_IFREG)).tolist():
        tally.errors.append(Problem(paths[row], "not a regular file; save its contents to one"))
        is_there[row] = False
    linked = np.flatnonzero(is_there & (statuses[:, LINKS] > 1))
    linked = np.array(sorted(linked.tolist(), key=lambda row: (len(paths[row]), paths[row])), np.int64)
    again = linked[first_equal(*statuses[linked][:, [INODE, SIZE, MODIFIED]].T) != np.arange(len(linked))]
    tally.skipped.update(["hard_link"] * len(again))
    is_there[again] = False
    real = Strings.of_names(paths)[is_there]
    return files_of(real, real, statuses[is_there], np.zeros(len(real), np.int64))


def _names(
    repository: Repository, scope: list[str], selection: Selection, tally: Tally, observer: Observer
) -> dict[str, None]:
    seen = repository.files(ignored_too=selection.no_ignore) if repository.is_git else []
    names = seen if "." in scope else [name for name in seen if is_under(name, scope)]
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
            names = names + [repository.name_of(file.shown) for file in walk]
    return dict.fromkeys(name for name in names if name[-1] != "/")  # a slash marks another repository


def _by_rules(
    names: list[str], repository: Repository, checking: Checking, selection: Selection, tally: Tally
) -> Iterator[tuple[str, str]]:
    """The first reason given for a name is the one that counts."""
    root = repository.root
    skip = PathRules(
        Filter.for_named_files(selection, root),
        lambda rules, folder: rules.with_ignore_files(os.path.join(root, folder), {IGNORE_FILE}, tally),
    )
    allow = PathRules(
        Filter.for_named_files(Selection(exclude=checking.allow, hidden=True, no_ignore=True), root)
    )
    by_folder: dict[str, list[str]] = {}
    for name in names:
        by_folder.setdefault(name[: name.rfind("/") + 1], []).append(name)
    yield from skip.reasons(by_folder)
    yield from ((name, "allowed") for name, _ in (allow.reasons(by_folder) if checking.allow else ()))
    if not checking.all_files:
        marks = repository.marks(names)
        yield from ((name, why) for name, marked in marks.items() for why in marked if marked[why])
        yield from (each for each in reasons_in_names(by_folder) if marks.get(each[0], {}).get(each[1], True))

    @cache
    def is_link(folder: str) -> bool:
        """A tracked folder may have been replaced by one."""
        above = folder[: folder.rfind("/", 0, -1) + 1]
        return bool(folder) and (is_link(above) or os.path.islink(os.path.join(root, folder[:-1])))

    yield from ((name, "symlink") for folder in filter(is_link, by_folder) for name in by_folder[folder])


def _by_status(paths: list[str], statuses: Ints, selection: Selection) -> Iterator[tuple[int, str]]:
    kinds, sizes = statuses[:, KIND], statuses[:, SIZE]
    for row in np.flatnonzero((kinds == stat.S_IFREG) & (statuses[:, LINKS] == LOOK_CLOSER)).tolist():
        if (status := status_if_telling(paths[row])) and (reason := reason_in_status(status, selection)):
            yield row, reason
    yield from ((row, "symlink") for row in np.flatnonzero(kinds == stat.S_IFLNK).tolist())
    is_odd = (sizes < max(1, selection.min_size)) | (sizes > (selection.max_size or sizes.max(initial=0)))
    for row in np.flatnonzero(is_odd & (kinds == stat.S_IFREG)).tolist():
        yield row, reason_in_size(sizes.item(row), selection) or ""
