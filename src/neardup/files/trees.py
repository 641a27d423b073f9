"""Walking down from a folder, many folders at a time."""

import os
import re
import stat
from collections.abc import Iterator
from contextlib import suppress
from itertools import chain
from typing import NamedTuple

import numpy as np

from neardup.files.choice import Argument, Choice, Folder, Named, files_of
from neardup.files.filters import JOURNAL, SPECIAL_NAMES, Filter
from neardup.files.listing import KIND, LINKS, SIZE, Listing, list_folders, list_in_python, row_of
from neardup.model.arrays import Flags, Ints
from neardup.model.columns import Strings
from neardup.model.documents import Problem
from neardup.model.errors import cause_of
from neardup.model.files import Files
from neardup.model.settings import Selection
from neardup.model.systems import would_download
from neardup.readers.mail_stores import (
    SIGNS_OF_A_STORE,
    STORE_FOLDERS,
    each_message_once,
    is_being_renamed_in,
    lasting_name,
    not_mail,
    renamed,
)
from neardup.readers.untouched import names_in
from neardup.runners.threads import in_threads
from neardup.sketch.strings import side_by_side

FOLDERS_A_BATCH = 128
CUR, NEW = os.sep + "cur", os.sep + "new"
_SIGNS = (*SIGNS_OF_A_STORE, *(f"/{name}/" for name in (JOURNAL, *SPECIAL_NAMES)))
SIGNS = re.compile("|".join(map(re.escape, _SIGNS)).encode())  # that a folder's names need a closer look


class _Met(NamedTuple):
    shown: str
    real: str
    name: str
    kind: int


class Trees:
    """Most files need no look of their own: whole columns of names and statuses show that they are taken."""

    def __init__(self, choice: Choice) -> None:
        self._choice, self._selection, self._tally = choice, choice.selection, choice.tally
        self._new_mail: dict[str, str] = {}  # paths in a Maildir's new folder, by their lasting names
        self.unreadable: set[str] = set()
        self.threads = 1

    def walk(self, top: Folder, argument: Argument) -> Iterator[Files]:
        """A level of folders after another."""
        level, earlier_links, walked = [top], len(argument.symlinks), self._choice.walked
        while level := [folder for folder in level if folder.real not in walked]:
            walked.update(folder.real for folder in level)
            # New mail is listed first, or a message that moved to cur in between would be missed.
            of_mail = [[folder] for folder in level if folder.real.endswith(CUR)]
            rest, level = [folder for folder in level if not folder.real.endswith(CUR)], []
            batches = [rest[at : at + FOLDERS_A_BATCH] for at in range(0, len(rest), FOLDERS_A_BATCH)]
            listings = chain(in_threads(_list, batches, self.threads), map(_list, of_mail))
            for listing, folders in zip(listings, batches + of_mail, strict=True):
                yield self._take(folders, listing, argument, level)
        links = argument.symlinks
        links[earlier_links:] = sorted(links[earlier_links:], key=lambda link: depth_first(link.real))

    def _take(
        self, folders: list[Folder], listing: Listing, argument: Argument, inner: list[Folder]
    ) -> Files:
        """Their files. Their folders are added to `inner`."""
        taken, others, of_stores = self._sort_out(folders, listing)
        argument.taken += int(taken.sum())
        owner = np.repeat(np.arange(len(folders)), np.diff(listing.bounds))
        shown, real = [_prefix(each.shown) for each in folders], [_prefix(each.real) for each in folders]
        facts = others.tolist(), owner[others].tolist(), listing.statuses[others, KIND].tolist()
        for name, row, place, kind in zip(listing.names[others].names(), *facts, strict=True):
            entry = _Met(shown[place] + name, real[place] + name, name, kind)
            reason = of_stores[place].get(name) if place in of_stores else None
            if status := self._look_at(entry, folders[place].rules, reason, argument, inner):
                taken[row], listing.statuses[row] = True, row_of(status)
        rows = np.flatnonzero(taken)
        names, owner = (listing.names, rows), owner[rows]
        paths = side_by_side((Strings.of_names(real), owner), names)
        self._choice.listed.add(paths)
        if (is_new := np.array([folder.real.endswith(NEW) for folder in folders])).any():
            self._new_mail.update((lasting_name(each), each) for each in paths[is_new[owner]].names())
        as_shown = side_by_side((Strings.of_names(shown), owner), names)
        return files_of(as_shown, paths, listing.statuses[rows], np.full(len(rows), argument.number))

    def _sort_out(
        self, folders: list[Folder], listing: Listing
    ) -> tuple[Flags, Ints, dict[int, dict[str, str]]]:
        """The entries that are taken, those that need a look, and by folder what a mail store would skip.

        The folders get the rules of their own ignore files.
        """
        taken, wanted = _ordinary(listing, self._selection), np.ones(len(listing.names), np.bool_)
        of_stores = {}
        for place, error in listing.errors.items():
            self._tally.errors.append(Problem(folders[place].shown, cause_of(error)))
            self.unreadable.add(folders[place].real)
        for place, ((shown, real, rules), joined) in enumerate(zip(folders, listing.joined, strict=True)):
            known = self._choice.known_in(real)
            if not (known or rules.has_rules or real.endswith(STORE_FOLDERS) or SIGNS.search(joined)):
                continue
            names, own = os.fsdecode(joined).split("/")[1:-1], slice(*listing.bounds[place : place + 2])
            if JOURNAL in names and real not in self._choice.owners:
                self._tally.skipped["quarantine"] += 1
                taken[own] = wanted[own] = False
                continue
            rules = rules.with_ignore_files(real, names, self._tally)
            folders[place], of_stores[place] = Folder(shown, real, rules), not_mail(real, names)
            if self._new_mail and real.endswith(CUR):
                taken[own] = False
            elif doubtful := rules.in_doubt(names).union(known, of_stores[place]):
                taken[own] &= ~np.fromiter(map(doubtful.__contains__, names), np.bool_, len(names))
        return taken, np.flatnonzero(wanted & ~taken), of_stores

    def _look_at(
        self, entry: _Met, rules: Filter, reason: str | None, argument: Argument, inner: list[Folder]
    ) -> os.stat_result | None:
        """Its status, if it is a file to be taken now. `reason` is a mail store's for skipping it."""
        shown, path, name, kind = entry
        if self._choice.is_left_alone(path, argument):
            return None
        try:
            if is_link := kind == stat.S_IFLNK:
                self._tally.links.append(path)
            is_followed = is_link and self._selection.follow_symlinks
            is_folder = os.path.isdir(path) if is_followed else kind == stat.S_IFDIR
            if reason := reason or rules.reason_to_skip(name, path, is_folder=is_folder):
                self._skip(reason, path, is_folder, argument)
            elif is_folder and not self._selection.download and would_download(path):
                self._tally.skipped["online_only"] += 1
            elif is_followed or is_folder:
                (argument.symlinks if is_link else inner).append(Folder(shown, path, rules.inside(name)))
            elif is_link:
                self._tally.skipped["symlink"] += 1
            elif not self._was_listed_as_new(path):
                found = Named(shown, path, _status(path))
                return found.status if self._choice.takes(found, argument) else None
        except FileNotFoundError:
            self._tally.skipped["vanished"] += 1
        except OSError as error:
            self._tally.errors.append(Problem(shown, cause_of(error)))
        return None

    def _was_listed_as_new(self, path: str) -> bool:
        earlier = self._new_mail and self._new_mail.get(lasting_name(path))
        return bool(earlier and not os.path.lexists(earlier))

    def _skip(self, reason: str, path: str, is_folder: bool, argument: Argument) -> None:
        if reason == "unfinished" and is_folder:  # a Maildir's tmp, which is empty as a rule
            with suppress(OSError):
                self._tally.skipped.update(reason for _ in names_in(path))
            return
        if reason == "hidden" and is_folder and os.path.lexists(os.path.join(path, JOURNAL)):
            reason = "quarantine"
        self._tally.skipped[reason] += 1
        if reason == "ignored" and not is_folder:
            argument.ignored_files += 1
        elif reason == "ignored" and os.path.basename(path) != ".git":
            argument.ignored_folders.append(path)


def _list(folders: list[Folder]) -> Listing:
    paths = [folder.real for folder in folders]
    with suppress(OSError):
        if is_being_renamed_in(paths[0]):
            return list_in_python(paths, each_message_once)
    return list_folders(paths)


def _ordinary(listing: Listing, selection: Selection) -> Flags:
    """The files that are taken unless their folder has something to say about them."""
    names, statuses = listing.names, listing.statuses
    ordinary: Flags = (statuses[:, KIND] == stat.S_IFREG) & (statuses[:, LINKS] == 1)
    ordinary &= statuses[:, SIZE] >= max(1, selection.min_size)
    if selection.max_size is not None:
        ordinary &= statuses[:, SIZE] <= selection.max_size
    ordinary &= np.frombuffer(names.data, np.uint8)[names.bounds[:-1]] != ord(".")
    return ordinary


def _prefix(folder: str) -> str:
    return folder + os.sep if folder[-1:].isalnum() else os.path.join(folder, "")  # the first is quicker


def depth_first(path: str) -> tuple[list[str], str]:
    *folders, name = path.split(os.sep)
    return folders, name


def _status(path: str) -> os.stat_result:
    try:
        return os.stat(path)
    except FileNotFoundError:
        return os.stat(renamed(path) or path)
