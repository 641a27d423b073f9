"""Carrying out a plan. Each act is in the journal before it is done, and nothing is ever deleted."""

import os
import stat
from collections.abc import Iterator
from typing import NamedTuple

from neardup.files.comparing import digest_file
from neardup.jobs.clean.cleaning import Cleaning, Step
from neardup.jobs.clean.journal import Journal, Move, open_journal
from neardup.jobs.clean.linking import NoReflinks, link
from neardup.jobs.clean.moving import is_folder, move, same_bytes, same_trees, take_on_status
from neardup.jobs.clean.orders import Orders
from neardup.jobs.plan import Drop, Plan
from neardup.model.documents import Problem
from neardup.model.errors import cause_of
from neardup.model.observer import Observer
from neardup.model.paths import without_links


class _Act(NamedTuple):
    step: Step  # with one file, or a folder
    shown: str
    move: Move


def apply(cleaning: Cleaning, steps: list[Step], orders: Orders, observer: Observer) -> list[Step]:
    """Returns what was done of them. The rest is added to the plan's errors."""
    plan, mail, done = cleaning.plan, cleaning.mail, set[int]()
    of_mail = {drop.document: drop.keeper for step in steps for drop in step.drops if cleaning.is_mail(drop)}
    with open_journal(orders.quarantine) as journal:
        if of_files := [step for step in steps if step.drops[0].document not in of_mail]:
            done |= _apply_to_files(plan, of_files, orders, journal, observer)
        if orders.mail:
            from neardup.jobs.clean.mail.applying import MailCleaner  # slow to import

            done |= MailCleaner(plan, mail, of_mail, journal).run(observer)
    steps = [step._replace(drops=[drop for drop in step.drops if drop.document in done]) for step in steps]
    return [step for step in steps if step.drops]


def _apply_to_files(
    plan: Plan, steps: list[Step], orders: Orders, journal: Journal, observer: Observer
) -> set[int]:
    done, failure = set[int](), "not linked" if orders.link else "not moved"
    earlier, acts = journal.moves, list(_acts(plan, steps, orders, journal, failure))
    journal.save(earlier + [each.move for each in acts])
    observer.begin("Linking" if orders.link else "Moving", "files")
    observer.expect(len(acts))
    without_reflinks: set[int] = set()  # devices, so that each is named once
    for act in acts:
        try:
            device = os.stat(os.path.dirname(act.move.original)).st_dev
            if device not in without_reflinks:
                _carry_out(plan, act, journal)
                done.update(drop.document for drop in act.step.drops)
        except NoReflinks as error:
            without_reflinks.add(device)
            plan.errors.append(Problem(act.shown, f"{failure}, nor any other file there: {error}"))
        except OSError as error:
            plan.errors.append(Problem(act.shown, f"{failure}: {cause_of(error)}"))
        observer.advance(1)
    happened = [each.move for each in acts if each.step.drops[0].document in done or journal.holds(each.move)]
    if len(happened) < len(acts):
        journal.save(earlier + happened)
    return done


def _acts(plan: Plan, steps: list[Step], orders: Orders, journal: Journal, failure: str) -> Iterator[_Act]:
    catalog = plan.catalog
    singly = [one for step in steps for one in ([step] if step.folder else _one_by_one(step))]
    paths = [one.folder.real if one.folder else catalog.file_of(one.drops[0].document).real for one in singly]
    places = journal.places_for(paths)
    for step, path in zip(singly, paths, strict=True):
        drop, folder = step.drops[0], step.folder
        shown = folder.shown if folder else drop.name.id
        try:
            status = os.lstat(path)
        except OSError as error:
            plan.errors.append(Problem(shown, f"{failure}: {cause_of(error)}"))
            continue
        stored = "" if orders.link else places[path]
        facts = catalog.file_of(drop.keeper).real, drop.size, bytes(catalog.digest[drop.document]).hex()
        facts = (folder.keeper, folder.size, "") if folder else facts
        restored = stat.S_IMODE(status.st_mode), status.st_atime_ns, status.st_mtime_ns
        kind = "folder" if folder else orders.link or "file"
        yield _Act(step, shown, Move(path, stored, *facts, *restored, kind))


def _one_by_one(step: Step) -> list[Step]:
    return [step._replace(drops=[drop]) for drop in step.drops]


def _carry_out(plan: Plan, act: _Act, journal: Journal) -> None:
    original, folder = act.move.original, act.step.folder
    if folder:
        _check_folder(act.move, journal.folder)
    else:
        _check_file(plan, act.step.drops[0], act.move)
    if not act.move.stored:
        link(original, act.move.keeper, is_hard=act.move.kind == "hard")
        return
    status = os.lstat(original)
    os.makedirs(os.path.dirname(stored := journal.path_of(act.move)), exist_ok=True)
    move(original, stored, name_is_free=True)
    if folder and folder.stays_empty:
        os.mkdir(original)
        take_on_status(original, stored, status)


def _check_folder(entry: Move, quarantine: str) -> None:
    paths = entry.original, entry.keeper
    are_there = all(is_folder(path) and without_links(path) == path for path in paths)
    if not are_there or not same_trees(*paths, leaving_out=quarantine):
        raise OSError(f"it is no longer an identical copy of '{entry.keeper}'")
    _check_apart(entry)


def _check_file(plan: Plan, drop: Drop, entry: Move) -> None:
    """By content, since times can lie."""
    for what, path, document in (
        ("it", entry.original, drop.document),
        ("its keeper", entry.keeper, drop.keeper),
    ):
        if not os.path.lexists(path):
            raise OSError(f"{what} is gone")
        # The path had no link in it when it was read.
        is_same_file = os.path.isfile(path) and without_links(path) == path
        if not is_same_file or digest_file(0, path).digest != bytes(plan.catalog.digest[document]):
            raise OSError(f"{what} has changed since it was compared")
    _check_apart(entry)
    if drop.reason == "identical" and not same_bytes(entry.original, entry.keeper):  # digests can be forged
        raise OSError("it differs from its keeper")


def _check_apart(entry: Move) -> None:
    if os.path.samefile(entry.original, entry.keeper) and os.stat(entry.keeper).st_ino:
        raise OSError("it and its keeper are one file")
