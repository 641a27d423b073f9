"""Which files and folders `clean` must leave where they are, and why."""

import os
import re
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from functools import cache, cached_property
from pathlib import Path

from neardup.files.filters import JOURNAL
from neardup.jobs.clean.mail.thunderbird import profile_above
from neardup.jobs.clean.moving import DRAFT
from neardup.jobs.clean.orders import Orders
from neardup.jobs.clean.wholes import WHOLES, Wholes
from neardup.model.paths import real_path, real_paths
from neardup.model.settings import Inputs
from neardup.pipeline.scanned import Scanned
from neardup.readers.mail.recognising import EMLX_START, MBOX_START, MESSAGE_START
from neardup.readers.mail.splitting import holds_mbox
from neardup.readers.mail_stores import is_in_store
from neardup.readers.stream import FileStream

OTHER_PLACES = {
    "mail": "in mail stores; --mail takes out the true copies, as `dedupe export` does in a new store",
    "of_mail": "that belong to a mail program",
    "part": "inside other files; of rows, `dedupe export` drops the true copies, and with --near those that "
    "directly match a kept row",
    "git": "in git work trees, where identical files are usually needed; --in-git moves them too",
    "link": "that symbolic links lead to",
    "quarantine": "in a quarantine already",
    "needed": "in a folder whose copy still runs programs from it",
    "access": "whose owner, attributes, right to run or other hard links a link would lose",
}
NOT_FILES = ("mail", "of_mail", "part", "quarantine")


def where(reason: str, example: str | None = None) -> str:
    """In words: the files that stay for this reason, and what can be done about it."""
    if reason not in WHOLES:
        return OTHER_PLACES[reason]
    such_as = f" (such as {example})" if example else ""
    return f"{WHOLES[reason].where}{such_as}; --in-bundles takes them too"


def may_keep(reason: str | None, is_reference: bool) -> bool:
    """Nothing goes on account of a file that an update or a clean-up may take away, unless the user says."""
    return reason not in NOT_FILES and (is_reference or reason not in WHOLES or WHOLES[reason].lasts)


class Guard:
    def __init__(self, scanned: Scanned, inputs: Inputs, orders: Orders) -> None:
        self._scanned, self._inputs, self._orders = scanned, inputs, orders
        self._named, self._wholes = (
            {*inputs.paths, *inputs.listed},
            Wholes(scanned.catalog.files.real.names()),
        )
        self.roots = set(real_paths(filter(os.path.isdir, self._named)))
        self.quarantine = real_path(orders.quarantine)
        self._linked = set(real_paths(scanned.links))
        self._in_work_tree, self._in_quarantine = _within_one_that_has(".git"), _within_one_that_has(JOURNAL)
        self.is_in_roots = _within(self.roots.__contains__)
        self._of_mailbox = cache(
            lambda path: self._of_place(os.path.dirname(path), self._wholes.of_file, path)
        )

    def of_document(self, document: int) -> str | None:
        catalog = self._scanned.catalog
        file, labelled = catalog.file_of(document), catalog.labelled[document]
        folder, is_message = os.path.dirname(file.real), catalog.is_message[document]
        if self._orders.mail and is_message:
            if DRAFT.match(os.path.basename(file.real)):  # left by a kill, and soon removed
                return "of_mail"
            if labelled:
                return self._of_mailbox(file.real)
        elif is_message and (labelled or is_in_store(file.real)):
            return "mail"
        elif f".mbox{os.sep}" in file.real or (self._scanned.settings.sketching.raw and _is_store(file.real)):
            return "of_mail" if self._orders.mail else "mail"
        elif labelled:
            return "part"
        elif self._orders.mail and (profile_above(folder) or _is_dot_lock(file.real)):
            return "of_mail"
        if reason := self._of_place(folder, self._wholes.of_file, file.real):
            return reason
        # Moving what a link leads to would break the link.
        is_outside = file.shown not in self._named and not self.is_in_roots(folder)
        return "link" if is_outside or os.path.islink(file.shown) or file.real in self._linked else None

    def of_folder(self, real: str) -> str | None:
        reason = self._of_place(real, self._wholes.of_folder, real)
        return reason or ("link" if real in self._needed or not self.is_in_roots(real) else None)

    def _of_place(self, folder: str, whole_of: Callable[[str], str | None], path: str) -> str | None:
        if self._in_quarantine(folder):
            return "quarantine"
        whole = None if self._orders.in_bundles else whole_of(path)
        return whole or ("git" if not self._orders.in_git and self._in_work_tree(folder) else None)

    @cached_property
    def _needed(self) -> set[str]:
        """The folders that hold something of this command's, or that a link leads into from outside."""
        settings, inputs = self._scanned.settings, self._inputs
        own = *settings.selection.own_files, settings.index or ".", ".", self.quarantine
        needed = {folder for path in (*own, *inputs.references) for folder in _upwards(real_path(path))}
        for path in real_paths(self._named):
            needed.update(_upwards(os.path.dirname(path)))
        for link in self._scanned.links:
            with suppress(OSError):
                next_hop = os.path.normpath(os.path.join(os.path.dirname(link), os.readlink(link)))
                needed |= {*_upwards(next_hop), *_upwards(real_path(link))}.difference(_upwards(link))
        return needed


def _upwards(path: str) -> Iterator[str]:
    return map(str, (Path(path), *Path(path).parents))


def _is_dot_lock(path: str) -> bool:
    return path.endswith(".lock") and _is_store(path.removesuffix(".lock"))


def _is_store(path: str) -> bool:
    """For a file that was not read as mail."""
    with suppress(OSError), closing(FileStream(path)) as stream:
        is_message = is_in_store(path) and re.match(MESSAGE_START + b"|" + EMLX_START, stream.head)
        return bool(is_message or (re.match(MBOX_START, stream.head) and holds_mbox(stream, stream.head)))
    return False


def _within_one_that_has(name: str) -> Callable[[str], bool]:
    return _within(lambda folder: os.path.lexists(os.path.join(folder, name)))


def _within(is_one: Callable[[str], bool]) -> Callable[[str], bool]:
    """Is a folder such a one, or inside one?"""

    @cache
    def is_within(folder: str) -> bool:
        above = os.path.dirname(folder)
        return is_one(folder) or (above != folder and is_within(above))

    return is_within
