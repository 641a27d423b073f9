"""What `clean` would do: which files and folders go, and which stay although they match."""

import os
from collections import Counter
from dataclasses import replace

import numpy as np

from neardup.jobs.clean.cleaning import Cleaning, steps_of
from neardup.jobs.clean.folders import FolderCopy, FolderSearch
from neardup.jobs.clean.guard import NOT_FILES, Guard, may_keep, where
from neardup.jobs.clean.linking import mode_change, would_change_access
from neardup.jobs.clean.listed import find_listed
from neardup.jobs.clean.mail.changes import MailPlan
from neardup.jobs.clean.near import Objection, near_drops, objections_to
from neardup.jobs.clean.orders import Orders
from neardup.jobs.plan import Plan, find_drops, kinds_of_copies
from neardup.model.arrays import Flags, Ints, first_equal
from neardup.model.documents import Problem
from neardup.model.errors import SettingsError
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Settings
from neardup.pipeline.method import scan_files
from neardup.pipeline.scanned import Scanned

MOST_LOOKS_FOR_A_HINT = 200


def plan_cleaning(inputs: Inputs, settings: Settings, orders: Orders, observer: Observer) -> Cleaning:
    if orders.mail:
        sketching, selection = settings.sketching, replace(settings.selection, linked_mail=True)
        settings = replace(settings, selection=selection, mail_folders="filed_first")
        if sketching.raw or sketching.lines or sketching.archives:
            raise SettingsError("--mail cannot go with --raw, --lines or --archives")
    return scan_files(
        lambda scanned: _Planner(scanned, inputs, orders).cleaning(), inputs, settings, observer
    )


class _Planner:
    def __init__(self, scanned: Scanned, inputs: Inputs, orders: Orders) -> None:
        self._scanned, self._catalog, self._inputs, self._orders = scanned, scanned.catalog, inputs, orders
        self._guard = Guard(scanned, inputs, orders)
        self._reasons: dict[int, str | None] = {}  # to stay, of each member
        self._may_keep, self._may_go = np.zeros((2, len(scanned.catalog)), np.bool_)
        self._is_mail = scanned.catalog.is_message & orders.mail  # these have a plan of their own

    def cleaning(self) -> Cleaning:
        scanned, catalog, orders = self._scanned, self._catalog, self._orders
        for each in scanned.membership.document.tolist():
            reason = self._reasons[each] = self._guard.of_document(each)
            self._may_keep[each], self._may_go[each] = may_keep(reason, catalog.reference[each]), not reason
        kinds = self._kinds_for_links() if orders.link else kinds_of_copies(scanned, self._may_keep)
        if orders.only is not None:
            return self._of_the_list(kinds)
        mail = self._mail(kinds, self._may_go)
        folders = [] if orders.link else self._folder_copies()
        twins = {each: twin for folder in folders for each, twin in folder.twins.items()}
        self._may_keep[list(twins)] = False
        dropped, objections, more = self._drops(kinds)
        for each, twin in sorted(twins.items()):  # a twin comes earlier, so its own fate is known
            dropped[each] = dropped.get(twin, twin)
        plan = Plan.of(scanned, dropped | mail.dropped, kinds, more + mail.more_with_near, mail.headings)
        refused = Plan.of(scanned, {each: own.keeper for each, own in objections.items()}, kinds)
        left = [(drop, objections[drop.document]) for drop in refused]
        left_alone = self._left_alone(dropped)
        counts = Counter(left_alone.values()) + Counter(own.reason for _, own in left)
        examples = {reason: each for each, reason in sorted(left_alone.items())}
        paths = {reason: catalog.file_of(each).shown for reason, each in examples.items()}
        return Cleaning(plan, steps_of(plan, folders), self._cautions(dropped), left, counts, paths, mail)

    def _mail(self, kinds: Ints, may_go: Flags) -> MailPlan:
        """The rest of the plan is then of files alone."""
        if not self._is_mail.any():
            return MailPlan()
        from neardup.jobs.clean.mail.planning import plan_mail  # slow to import, and only --mail needs it

        keepers = self._may_go | self._may_keep & self._catalog.reference  # a keeper is changed too
        mail = plan_mail(self._scanned, self._orders, keepers & self._is_mail, may_go & self._is_mail, kinds)
        self._may_keep &= ~self._is_mail
        may_go &= ~self._is_mail
        return mail

    def _folder_copies(self) -> list[FolderCopy]:
        reasons = {each: "mail" if self._is_mail[each] else reason for each, reason in self._reasons.items()}
        search = FolderSearch(self._scanned, self._inputs, self._guard, reasons)
        folders = list(search.copies())
        for each in search.needed:
            self._reasons[each], self._may_go[each] = self._reasons[each] or "needed", False
        return folders

    def _drops(self, kinds: Ints) -> tuple[dict[int, int], dict[int, Objection], int]:
        """Also what stays for an objection, and how many more --near would move."""
        scanned, orders, takers = self._scanned, self._orders, (self._may_keep, self._may_go)
        if orders.force_near:
            return find_drops(scanned, *takers, self._catalog.attachments, near=True), {}, 0
        if orders.near:
            return *near_drops(scanned, *takers, kinds), 0
        copies = find_drops(scanned, *takers, kinds, near=False)
        if orders.link:
            return self._linkable(copies), {}, 0
        more = len(find_drops(scanned, *takers, self._catalog.attachments, near=True)) - len(copies)
        if 0 < more <= MOST_LOOKS_FOR_A_HINT:
            more = len(near_drops(scanned, *takers, kinds)[0]) - len(copies)
        return copies, {}, max(0, more)

    def _of_the_list(self, kinds: Ints) -> Cleaning:
        """The user has chosen, so any file that stays will do as a keeper, and objections are only told."""
        scanned, catalog = self._scanned, self._catalog
        listed, problems = find_listed(scanned, self._orders.only or (), self._is_mail)
        is_listed: Flags = np.isin(np.arange(len(catalog)), list(listed))
        mail = self._mail(kinds, may_go := self._may_go & is_listed & ~catalog.reference)
        lasting = self._may_keep.copy()
        self._may_keep[[each for each, reason in self._reasons.items() if reason not in NOT_FILES]] = True
        self._may_keep &= ~self._is_mail
        dropped: dict[int, int] = {}
        for keepers in (self._may_keep, lasting):  # the better choices come later, and win
            if not self._orders.link:
                dropped |= find_drops(
                    scanned, keepers, may_go, catalog.attachments, near=True, by_choice=True
                )
            dropped |= find_drops(scanned, keepers, may_go, kinds, near=False, by_choice=True)
        dropped = self._linkable(dropped) if self._orders.link else dropped
        problems += [
            Problem(listed[each], f"left alone: {self._why_it_stays(each)}")
            for each in listed.keys() - dropped.keys() - mail.dropped.keys()
        ]
        scanned.errors += sorted(problems)
        plan = Plan.of(scanned, dropped | mail.dropped, kinds, known=mail.headings)
        objections = {each: own.why for each, own in objections_to(scanned, dropped, kinds).items()}
        passing = {
            each: "its keeper is part of a bundle" for each, own in dropped.items() if not lasting[own]
        }
        return Cleaning(plan, steps_of(plan, []), self._cautions(dropped) | passing | objections, mail=mail)

    def _why_it_stays(self, document: int) -> str:
        if self._catalog.reference[document]:
            return "it is a reference"
        if reason := self._reasons[document]:
            return f"it is among the files {where(reason)}"
        if self._is_mail[document] and not self._orders.across_folders:
            return "it is a match of no message that stays in its folder; see --across-folders"
        return f"it is {'identical to' if self._orders.link else 'a match of'} no file that stays"

    def _cautions(self, dropped: dict[int, int]) -> dict[int, str]:
        """A file may be replaced or outlived by one that permits other things."""
        changes = (
            (each, mode_change(*self._paths(each, keeper), is_hard=self._orders.link == "hard"))
            for each, keeper in dropped.items()
            if self._orders.link != "reflink"
        )
        return {each: change for each, change in changes if change}

    def _paths(self, *documents: int) -> list[str]:
        return [self._catalog.file_of(each).real for each in documents]

    def _kinds_for_links(self) -> Ints:
        """A link needs the same bytes on the same file system."""
        devices = np.zeros(len(self._catalog), np.int64)
        for each in np.flatnonzero(self._may_keep).tolist():
            try:
                devices[each] = hash(os.stat(self._catalog.file_of(each).real).st_dev)
            except OSError:  # linking will name the cause
                continue
        return first_equal(devices, self._catalog.first_copy)

    def _linkable(self, copies: dict[int, int]) -> dict[int, int]:
        for each, keeper in copies.items():
            if would_change_access(*self._paths(each, keeper), is_hard=self._orders.link == "hard"):
                self._reasons[each] = "access"
        return {each: keeper for each, keeper in copies.items() if not self._reasons[each]}

    def _left_alone(self, dropped: dict[int, int]) -> dict[int, str]:
        membership = self._scanned.membership
        keepers = membership.document[membership.bounds[:-1]]
        uncounted = {*keepers[self._may_keep[keepers]].tolist(), *dropped}
        return {
            each: reason
            for each, reason in self._reasons.items()
            if reason and each not in uncounted and not self._catalog.reference[each]
        }
