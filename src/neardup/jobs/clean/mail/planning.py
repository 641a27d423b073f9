"""Which messages go, and what their stores say of them and their keepers."""

from collections import defaultdict
from collections.abc import Callable
from functools import cache

import numpy as np
import xxhash

from neardup.jobs.clean.mail import thunderbird
from neardup.jobs.clean.mail.changes import CHANGED, Located, MailPlan
from neardup.jobs.clean.mail.files import look_at
from neardup.jobs.clean.mail.mbox import look_into
from neardup.jobs.clean.mail.refusals import why_refused
from neardup.jobs.clean.orders import Orders
from neardup.jobs.plan import find_drops
from neardup.match.catalog import Catalog
from neardup.model.arrays import Flags, Ints, first_equal
from neardup.model.documents import Heading, Problem, position_of
from neardup.model.errors import ReadError, cause_of
from neardup.pipeline.scanned import Scanned
from neardup.readers.mail.flags import DELETED
from neardup.readers.mail.folders import folder_of
from neardup.readers.mail.message import heading_in
from neardup.readers.mail.sequences import sequences_of
from neardup.readers.registry import reading_of


def plan_mail(scanned: Scanned, orders: Orders, may_keep: Flags, may_go: Flags, kinds: Ints) -> MailPlan:
    """`may_keep` and `may_go` hold only messages. What cannot be done is added to the scan's errors."""
    catalog, plan = scanned.catalog, MailPlan()
    folders, paths = _folders(catalog, np.flatnonzero(may_keep | may_go), plan.shown)
    is_near = orders.near or orders.force_near or orders.only is not None

    def drops(*, near: bool = is_near, across: bool = orders.across_folders) -> dict[int, int]:
        alike = catalog.attachments if near else kinds
        alike = alike if across else first_equal(alike, folders)
        return find_drops(scanned, may_keep, may_go, alike, near=near, by_choice=orders.only is not None)

    refusal: Callable[[int], str | None] = cache(lambda folder: _refusal(*paths[folder]))
    while True:  # leaving out a store may bring another into play
        plan.dropped = drops()
        involved = np.array(sorted({*plan.dropped, *plan.dropped.values()}), np.int64)
        involved = involved[~catalog.reference[involved]]
        if not (refused := sorted(filter(refusal, set(folders[involved].tolist())))):
            break
        scanned.errors += [
            Problem(plan.shown[paths[each][0]], f"not cleaned: {refusal(each)}") for each in refused
        ]
        is_usable = ~np.isin(folders, refused)
        may_keep, may_go = may_keep & is_usable, may_go & is_usable
    if orders.only is None:
        plan.more_with_near = 0 if is_near else max(0, len(drops(near=True)) - len(plan.dropped))
        if not orders.across_folders and len(paths) > 1:
            is_usable = ~np.isin(folders, [*filter(refusal, range(len(paths)))]) | catalog.reference
            may_keep, may_go = may_keep & is_usable, may_go & is_usable
            plan.more_across_folders = max(0, len(drops(across=True)) - len(plan.dropped))
    scanned.rereader.runner.close()  # idle workers hold memory
    _look(scanned, involved, plan)
    plan.in_use = sorted({*filter(None, map(_why_in_use, {each.folder for each in plan.located.values()}))})
    return plan


def _why_in_use(folder: str) -> str | None:
    try:
        with thunderbird.kept_closed(folder):
            return None
    except OSError as error:
        return cause_of(error)


def _folders(catalog: Catalog, documents: Ints, shown: dict[str, str]) -> tuple[Ints, list[tuple[str, str]]]:
    """A number for the folder of each document, and for each number the folder and one of its files."""
    numbers, paths, of_files = dict[str, int](), list[tuple[str, str]](), np.full(len(catalog.files), -1)
    for document in documents[np.unique(catalog.file[documents], return_index=True)[1]].tolist():
        file, holds_many = catalog.file_of(document), catalog.labelled[document]
        if (folder := folder_of(file.real, holds_many=holds_many)) not in numbers:
            numbers[folder], shown[folder] = len(paths), folder_of(file.shown, holds_many=holds_many) or "."
            paths.append((folder, file.real))
        of_files[catalog.file[document]] = numbers[folder]
    return of_files[catalog.file], paths


def _refusal(folder: str, path: str) -> str | None:
    try:
        return why_refused(folder, path)
    except OSError as error:
        return cause_of(error)


def _look(scanned: Scanned, involved: Ints, plan: MailPlan) -> None:
    """Flags are no part of the index, so the stores are read. A drop that has become doubtful is given up."""
    catalog, by_file, sequences = scanned.catalog, defaultdict[int, list[int]](list), cache(sequences_of)
    for document, row in zip(involved.tolist(), catalog.file[involved].tolist(), strict=True):
        by_file[row].append(document)
    causes, reading = dict[int, str](), reading_of(scanned.settings.sketching)
    shown = cache(Heading.shown)  # copies share theirs

    def see(document: int, message: Located, data: bytes) -> None:
        is_trashed = DELETED in message.flags and (message.place == "name" or catalog.labelled[document])
        if xxhash.xxh3_128_digest(data) == bytes(catalog.digest[document]) and not is_trashed:
            plan.located[document] = message
            if catalog.labelled[document]:  # spares the report a second reading of a large mbox
                plan.headings[catalog.id.item(document)] = shown(heading_in(data, reading))

    for row, documents in by_file.items():
        path = catalog.file_of(documents[0]).real
        try:
            if catalog.labelled[documents[0]]:
                by_position = dict(zip(position_of(catalog.id[documents]).tolist(), documents, strict=True))
                plan.digests[path] = look_into(path, by_position, see)
            else:
                see(documents[0], *look_at(path, sequences))
        except (OSError, ReadError) as error:
            causes[row] = cause_of(error)
    unseen = {each for each in involved.tolist() if each not in plan.located}
    plan.dropped = {
        each: keeper for each, keeper in plan.dropped.items() if unseen.isdisjoint((each, keeper))
    }
    for row in sorted(set(catalog.file[list(unseen)].tolist())):
        shown_file = catalog.file_of(by_file[row][0]).shown
        scanned.errors.append(Problem(shown_file, f"not cleaned in full: {causes.get(row, f'it {CHANGED}')}"))
