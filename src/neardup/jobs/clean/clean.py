"""What `clean` would do: which files and folders go, and which stay although they match."""

import os
from collections import Counter
from dataclasses import dataclass
from itertools import groupby
from typing import NamedTuple

import numpy as np

from neardup.jobs.clean.folders import FolderCopy, FolderSearch
from neardup.jobs.clean.guard import NOT_FILES, WHERE, Guard, may_keep
from neardup.jobs.clean.linking import would_change_access
from neardup.jobs.clean.listed import find_listed
from neardup.jobs.clean.near import Objection, near_drops, objections_to
from neardup.jobs.clean.orders import Orders
from neardup.jobs.plan import Drop, Plan, find_drops, kinds_of_copies
from neardup.match.catalog import Catalog
from neardup.model.arrays import Flags, Ints, bounds_of, first_equal
from neardup.model.documents import Problem
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Settings
from neardup.pipeline.method import scan_files
from neardup.pipeline.scanned import Scanned

MOST_LOOKS_FOR_A_HINT = 200
SAME_TIME_NS = 2 * 10**9  # FAT rounds times to this


class Step(NamedTuple):
    """The files that go for one keeper, or a folder with its documents."""

    drops: list[Drop]
    why_kept: str
    folder: FolderCopy | None = None


@dataclass
class Cleaning:
    plan: Plan
    steps: list[Step]
    left: list[tuple[Drop, Objection]]  # near-duplicates that stay
    cautions: dict[int, Objection]  # against documents that go all the same, because they were listed
    left_alone: Counter[str]  # members of clusters, by the reason

    def flags(self, drop: Drop) -> dict[str, bool]:
        """How it compares with its keeper."""
        catalog, pair = self.plan.catalog, [drop.document, drop.keeper]
        ours, theirs = catalog.files.modified_ns[catalog.file[pair]].tolist()
        words = (
            [0, 0] if drop.reason == "identical" else catalog.content_length[catalog.content[pair]].tolist()
        )
        return {"newer": ours > theirs + SAME_TIME_NS, "longer": words[0] > words[1]}


def plan_cleaning(inputs: Inputs, settings: Settings, orders: Orders, observer: Observer) -> Cleaning:
    return scan_files(
        lambda scanned: _Planner(scanned, inputs, orders).cleaning(), inputs, settings, observer
    )


class _Planner:
    def __init__(self, scanned: Scanned, inputs: Inputs, orders: Orders) -> None:
        self._scanned, self._catalog, self._inputs, self._orders = scanned, scanned.catalog, inputs, orders
        self._guard = Guard(scanned, inputs, orders)
        self._reasons: dict[int, str | None] = {}  # to stay, of each member
        self._may_keep, self._may_go = np.zeros((2, len(scanned.catalog)), np.bool_)

    def cleaning(self) -> Cleaning:
        scanned, catalog, orders = self._scanned, self._catalog, self._orders
        for each in scanned.membership.document.tolist():
            reason = self._reasons[each] = self._guard.of_document(each)
            self._may_keep[each], self._may_go[each] = may_keep(reason, catalog.reference[each]), not reason
        kinds = self._kinds_for_links() if orders.link else kinds_of_copies(scanned, self._may_keep)
        if orders.only is not None:
            return self._of_the_list(kinds)
        search = None if orders.link else FolderSearch(scanned, self._inputs, self._guard, self._reasons)
        folders = list(search.copies()) if search else []
        twins = {each: twin for folder in folders for each, twin in folder.twins.items()}
        self._may_keep[list(twins)] = False
        dropped, objections, more = self._drops(kinds)
        for each, twin in sorted(twins.items()):  # a twin comes earlier, so its own fate is known
            dropped[each] = dropped.get(twin, twin)
        plan = Plan.of(scanned, dropped, kinds, more)
        refused = Plan.of(scanned, {each: own.keeper for each, own in objections.items()}, kinds)
        left = [(drop, objections[drop.document]) for drop in refused]
        left_alone = self._left_alone(dropped) + Counter(own.reason for _, own in left)
        return Cleaning(plan, _steps(plan, folders), left, {}, left_alone)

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
        listed, problems = find_listed(scanned, self._orders.only or ())
        is_listed: Flags = np.isin(np.arange(len(catalog)), list(listed))
        self._may_keep[[each for each, reason in self._reasons.items() if reason not in NOT_FILES]] = True
        takers = self._may_keep.copy(), self._may_go & is_listed & ~catalog.reference
        dropped = find_drops(scanned, *takers, kinds, near=False, by_choice=True)
        if self._orders.link:
            dropped = self._linkable(dropped)
        else:
            dropped = find_drops(scanned, *takers, catalog.attachments, near=True, by_choice=True) | dropped
        for each in listed.keys() - dropped.keys():
            why = f"it is {'identical to' if self._orders.link else 'a match of'} no file that stays"
            if reason := self._reasons[each]:
                why = f"it is among the files {WHERE[reason]}"
            problems.append(
                Problem(
                    listed[each], f"left alone: {'it is a reference' if catalog.reference[each] else why}"
                )
            )
        scanned.errors += sorted(problems)
        plan = Plan.of(scanned, dropped, kinds)
        return Cleaning(plan, _steps(plan, []), [], objections_to(scanned, dropped, kinds), Counter())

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
            paths = self._catalog.file_of(each).real, self._catalog.file_of(keeper).real
            if would_change_access(*paths, is_hard=self._orders.link == "hard"):
                self._reasons[each] = "access"
        return {each: keeper for each, keeper in copies.items() if not self._reasons[each]}

    def _left_alone(self, dropped: dict[int, int]) -> Counter[str]:
        membership = self._scanned.membership
        keepers = membership.document[membership.bounds[:-1]]
        uncounted = {*keepers[self._may_keep[keepers]].tolist(), *dropped}
        return Counter(
            reason
            for each, reason in self._reasons.items()
            if reason and each not in uncounted and not self._catalog.reference[each]
        )


def _steps(plan: Plan, folders: list[FolderCopy]) -> list[Step]:
    """Folders first, while the folders that they are copies of are still complete."""
    drops = {drop.document: drop for drop in plan}
    in_folders = [[drops.pop(each) for each in sorted(folder.twins)] for folder in folders]
    of_files = [list(own) for _, own in groupby(drops.values(), key=lambda drop: drop.keeper)]
    groups = [
        [folder.twins[own[0].document], own[0].document]
        for folder, own in zip(folders, in_folders, strict=True)
    ]
    groups += [[own[0].keeper, *(drop.document for drop in own)] for own in of_files]
    return list(
        map(Step, in_folders + of_files, _why_kept(plan.catalog, groups), [*folders, *[None] * len(of_files)])
    )


def _why_kept(catalog: Catalog, groups: list[list[int]]) -> list[str]:
    if not groups:
        return []
    members, bounds = np.concatenate(groups), bounds_of(list(map(len, groups)))
    reasons = catalog.ranking.why_kept(members, bounds).tolist()
    return [
        why if own[0] == min(own) else "not in the list" for why, own in zip(reasons, groups, strict=True)
    ]
