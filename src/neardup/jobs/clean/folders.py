"""Folders that are identical copies of others, and can go as one."""

import os
from collections import defaultdict
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from neardup.files.comparing import digest_file
from neardup.files.filters import matches_globs
from neardup.jobs.clean.guard import NOT_FILES, Guard, may_keep
from neardup.jobs.clean.trees import Tree, files_in, list_tree
from neardup.jobs.clean.wholes import WHOLES
from neardup.match.catalog import Catalog
from neardup.match.keeper import Mark
from neardup.match.marks import marks_of
from neardup.model.pairs import may_match
from neardup.model.paths import real_paths
from neardup.model.settings import Inputs
from neardup.model.systems import is_marked_hidden
from neardup.pipeline.scanned import Scanned
from neardup.sketch.strings import taken

FEWEST_FILES = 2
PLACES = {Mark.TRASH, Mark.TEMPORARY, Mark.CACHE, Mark.DOWNLOAD}
NO_EVIDENCE = {kind for kind, whole in WHOLES.items() if not (whole.lasts and whole.together)}
KNOW_THEIR_PLACE = ("pyvenv.cfg", "activate", "activate.bat")  # they hold an environment's own path


class FolderCopy(NamedTuple):
    shown: str
    real: str
    keeper_shown: str
    keeper: str
    twins: dict[int, int]  # each of its documents, with the keeper's of that name
    files: int
    size: int
    stays_empty: bool  # other programs expect it


class _Surveyed(NamedTuple):
    real: str
    documents: dict[str, int]  # by the path within it
    tree: Tree


class FolderSearch:
    """The scan's digests propose them, and a listing of the disk decides."""

    def __init__(
        self, scanned: Scanned, inputs: Inputs, guard: Guard, reasons: dict[int, str | None]
    ) -> None:
        self._catalog, self._selection = scanned.catalog, scanned.settings.selection
        self._inputs, self._guard, self._reasons = inputs, guard, reasons
        tops = guard.roots | set(real_paths(inputs.references))
        self._entries = _entries_by_folder(scanned.catalog, tops)
        self.needed: set[int] = set()  # the documents of folders that their copies cannot do without

    def copies(self) -> Iterator[FolderCopy]:
        """The outer ones first, and none inside another."""
        gone: set[int] = set()
        for folders in _of_one_shape(self._entries, self._catalog):
            reasons = {each: self._guard.of_folder(each) for each in folders}
            if all(reasons.values()):
                continue
            kept: dict[object, _Surveyed] = {}
            for documents, real in sorted(
                ((dict(self._documents_in(each)), each) for each in folders),
                key=lambda own: min(own[0].values()),
            ):
                first = min(documents.values())
                if len(documents) < FEWEST_FILES or first in gone:
                    continue
                if not may_keep(reasons[real], self._catalog.reference[first]):
                    continue
                with suppress(OSError):
                    folder = _Surveyed(real, documents, list_tree(real, self._guard.quarantine))
                    keeper = kept.setdefault(_identity(folder), folder)
                    if keeper is not folder and not reasons[real] and self._can_go(folder, keeper):
                        gone.update(documents.values())
                        yield self._copy(folder, keeper)

    def _documents_in(self, folder: str, prefix: str = "") -> Iterator[tuple[str, int]]:
        for name, document in self._entries[folder].items():
            if document is None:
                yield from self._documents_in(os.path.join(folder, name), prefix + name + os.sep)
            else:
                yield prefix + name, document

    def _can_go(self, folder: _Surveyed, keeper: _Surveyed) -> bool:
        catalog = self._catalog
        ours, theirs = np.array([(each, keeper.documents[name]) for name, each in folder.documents.items()]).T
        is_later = (ours > theirs) & may_match(catalog.side[ours], catalog.side[theirs])
        reasons = {self._reasons.get(each, "part") for each in ours.tolist()}
        if not is_later.all() or catalog.reference[ours].any() or not reasons.isdisjoint(NOT_FILES):
            return False
        # Two folders with nothing but an environment each are two environments, unless one is called a copy.
        marks = catalog.ranking.marks
        is_marked = marks is not None and marks[ours[0]] > marks[theirs[0]]
        if reasons <= NO_EVIDENCE and not is_marked and not catalog.reference[theirs[0]]:
            return False
        if _is_needed_by(keeper, folder.real):
            self.needed.update(ours.tolist())
            return False
        return not self._holds_what_was_left_out(folder)

    def _holds_what_was_left_out(self, folder: _Surveyed) -> bool:
        """By the user, that is."""
        others = [name for name in folder.tree if name not in folder.documents]
        shown, selection = self._shown(folder), self._selection
        paths = [os.path.join(shown, name) for name in others]
        if selection.exclude and matches_globs(selection.exclude, paths, self._inputs).any():
            return True
        is_narrowed = selection.include or selection.min_size or selection.max_size is not None
        return any(
            is_narrowed or not _goes_along(folder, name)
            for name in set(files_in(folder.tree)).intersection(others)
        )

    def _copy(self, folder: _Surveyed, keeper: _Surveyed) -> FolderCopy:
        is_place = not PLACES.isdisjoint(marks_of(os.path.basename(folder.real), is_folder=True))
        return FolderCopy(
            self._shown(folder),
            folder.real,
            self._shown(keeper),
            keeper.real,
            {each: keeper.documents[name] for name, each in folder.documents.items()},
            len(files_in(folder.tree)),
            sum(each.size for each in folder.tree.values()),
            is_place or folder.real in self._guard.roots,
        )

    def _shown(self, folder: _Surveyed) -> str:
        name, document = next(iter(folder.documents.items()))
        shown = self._catalog.file_of(document).shown
        return shown.removesuffix(os.sep + name) if shown.endswith(os.sep + name) else folder.real


def _entries_by_folder(catalog: Catalog, tops: set[str]) -> dict[str, dict[str, int | None]]:
    """Each name with its document, or with None for a folder."""
    entries: dict[str, dict[str, int | None]] = defaultdict(dict)
    documents = np.sort(np.unique(catalog.file, return_index=True)[1])
    paths = taken(catalog.files.real, catalog.file[documents]).names()
    for path, document in zip(paths, documents.tolist(), strict=True):
        folder, name = os.path.split(path)
        is_new = folder not in entries
        entries[folder][name] = document
        while is_new and (split := os.path.split(folder))[1]:
            folder, is_new = split[0], split[0] not in entries
            entries[folder][split[1]] = None
    inside = tuple(os.path.join(top, "") for top in tops)
    return {folder: own for folder, own in entries.items() if os.path.join(folder, "").startswith(inside)}


def _of_one_shape(entries: dict[str, dict[str, int | None]], catalog: Catalog) -> list[list[str]]:
    """Groups of folders whose documents have the same names and bytes, the deepest trees first."""
    shapes: dict[frozenset[tuple[str, int]], int] = {}
    shape, height, groups = dict[str, int](), dict[int, int](), defaultdict(list)
    for folder in sorted(entries, key=len, reverse=True):
        own = [
            (name, ~shape[os.path.join(folder, name)] if each is None else catalog.first_copy.item(each))
            for name, each in entries[folder].items()
        ]
        shape[folder] = number = shapes.setdefault(frozenset(own), len(shapes))
        height[number] = 1 + max((height[~inner] for _, inner in own if inner < 0), default=0)
        groups[number].append(folder)
    return [groups[each] for each in sorted(groups, key=lambda each: -height[each]) if len(groups[each]) > 1]


def _identity(folder: _Surveyed) -> object:
    """Equal for folders of one shape that are identical in all else too."""
    unread = (name for name in files_in(folder.tree) if name not in folder.documents)
    digests = (digest_file(0, os.path.join(folder.real, name)).digest or folder.real for name in unread)
    return tuple(folder.tree.items()), tuple(digests)


def _goes_along(folder: _Surveyed, name: str) -> bool:
    status = os.lstat(os.path.join(folder.real, name))
    is_hidden = f"{os.sep}." in os.sep + name or is_marked_hidden(status)
    return is_hidden or not status.st_size or status.st_nlink > 1


def _is_needed_by(keeper: _Surveyed, folder: str) -> bool:
    """A copy of a Python environment still runs the programs of the one that it was copied from."""
    links = (
        Path(keeper.real, name).parent / held.target for name, held in keeper.tree.items() if held.target
    )
    scripts = (Path(keeper.real, name) for name in files_in(keeper.tree) if name.endswith(KNOW_THEIR_PLACE))
    return any(Path(os.path.normpath(each)).is_relative_to(folder) for each in links) or any(
        os.fsencode(folder + os.sep) in each.read_bytes() for each in scripts
    )
