"""Moving redundant whole files into a quarantine. Nothing is ever deleted."""

import os
import re
import stat
from collections import Counter
from collections.abc import Callable
from contextlib import closing, suppress
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from neardup.files.comparing import digest_file
from neardup.files.filters import JOURNAL
from neardup.jobs.clean.journal import Journal, Move, is_usable, open_journal
from neardup.jobs.clean.moving import move_file, same_bytes
from neardup.jobs.plan import Drop, Plan, make_plan
from neardup.model.documents import File, Problem
from neardup.model.errors import QuarantineError, cause_of
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Settings
from neardup.pipeline.method import scan_files
from neardup.pipeline.scanned import Scanned
from neardup.readers.mail.recognising import EMLX_START, MBOX_START, MESSAGE_START
from neardup.readers.mail.splitting import holds_mbox
from neardup.readers.mail_stores import is_in_store
from neardup.readers.stream import FileStream

DEFAULT_NAME = ".dedupe-quarantine"


class Cleaning(NamedTuple):
    plan: Plan
    left_alone: Counter[str]  # members of clusters, by the reason: mail, part, git or link


def choose_quarantine(named: str | None, inputs: Inputs) -> str:
    """By default it is in the first PATH, and so on the same disk, where a move is a rename."""
    first = inputs.paths[0] if inputs.paths else "."
    folder = os.path.join(first if os.path.isdir(first) else os.path.dirname(first), DEFAULT_NAME)
    folder = folder if named is None else named
    if not folder or not is_usable(folder):
        raise QuarantineError(
            f"'{folder}' is not a new or empty folder, nor a quarantine; name another with --quarantine"
        )
    if any(Path(os.path.realpath(path)).is_relative_to(os.path.realpath(folder)) for path in inputs.paths):
        raise QuarantineError(f"the quarantine '{folder}' is or holds a PATH; name another with --quarantine")
    return folder


def plan_cleaning(
    inputs: Inputs, settings: Settings, observer: Observer, *, near: bool, in_git: bool
) -> Cleaning:
    roots = [Path(os.path.realpath(path)) for path in (*inputs.paths, *inputs.listed) if os.path.isdir(path)]
    named, linked = {*inputs.paths, *inputs.listed}, set[str]()
    in_work_tree, in_quarantine = _within_folder_that_has(".git"), _within_folder_that_has(JOURNAL)

    def reason_to_stay(file: File, is_message: bool, labelled: bool) -> str | None:
        if (is_message and (labelled or is_in_store(file.real))) or f".mbox{os.sep}" in file.real:
            return "mail"
        if settings.sketching.raw and _is_store(file.real):
            return "mail"
        if labelled or in_quarantine(file.real):
            return "part" if labelled else "quarantine"
        if not in_git and in_work_tree(file.real):
            return "git"
        # Moving what a link leads to would break the link.
        is_outside = file.shown not in named and not any(map(Path(file.real).is_relative_to, roots))
        return "link" if is_outside or os.path.islink(file.shown) or file.real in linked else None

    def plan(scanned: Scanned) -> Cleaning:
        catalog, left_alone = scanned.catalog, Counter[str]()
        linked.update(map(os.path.realpath, scanned.links))
        may_keep, may_go = np.zeros((2, len(catalog)), np.bool_)
        keepers = set(scanned.membership.document[scanned.membership.bounds[:-1]].tolist())
        for each in scanned.membership.document.tolist():
            reason = reason_to_stay(catalog.file_of(each), catalog.is_message[each], catalog.labelled[each])
            may_keep[each], may_go[each] = reason in (None, "git", "link"), reason is None
            if reason and not catalog.reference[each] and (each not in keepers or not may_keep[each]):
                left_alone[reason] += 1
        return Cleaning(make_plan(scanned, may_keep, may_go, near=near), left_alone)

    return scan_files(plan, inputs, settings, observer)


def apply(plan: Plan, drops: list[Drop], quarantine: str, observer: Observer) -> list[Drop]:
    """Returns those that were moved. The others are added to the plan's errors."""
    moved = []
    with open_journal(quarantine) as journal:
        earlier, moves = journal.moves, _moves(plan, drops, journal)
        journal.save(earlier + [move for _, move in moves])
        observer.begin("Moving", "files")
        observer.expect(len(moves))
        for drop, move in moves:
            try:
                _check(plan, drop, move)
                os.makedirs(os.path.dirname(stored := journal.path_of(move)), exist_ok=True)
                move_file(move.original, stored, name_is_free=True)
                moved.append(drop)
            except OSError as error:
                plan.errors.append(Problem(drop.name.id, f"not moved: {cause_of(error)}"))
            observer.advance(1)
        if len(moved) < len(moves):
            journal.save(earlier + [move for _, move in moves if os.path.lexists(journal.path_of(move))])
    return moved


def _moves(plan: Plan, drops: list[Drop], journal: Journal) -> list[tuple[Drop, Move]]:
    """Each run has a numbered folder, which mirrors the tree that its files came from."""
    catalog, moves = plan.catalog, []
    used = [*os.listdir(journal.folder), *(move.stored.partition("/")[0] for move in journal.moves)]
    run = 1 + max((int(name) for name in used if name.isdecimal()), default=0)
    paths = [Path(catalog.file_of(drop.document).real) for drop in drops]
    same_drive = len({path.anchor for path in paths}) == 1
    top = len(Path(os.path.commonpath([path.parent for path in paths])).parts) - 1 if same_drive else 0
    for drop, path in zip(drops, paths, strict=True):
        try:
            status = path.lstat()
        except OSError as error:
            plan.errors.append(Problem(drop.name.id, f"not moved: {cause_of(error)}"))
            continue
        drive = [] if same_drive else ["".join(filter(str.isalnum, path.anchor))]
        stored = "/".join([str(run), *drive, *path.parts[max(top, 1) :]])
        facts = drop.size, bytes(catalog.digest[drop.document]).hex(), stat.S_IMODE(status.st_mode)
        keeper = catalog.file_of(drop.keeper).real
        moves.append((drop, Move(str(path), stored, keeper, *facts, status.st_atime_ns, status.st_mtime_ns)))
    return moves


def _check(plan: Plan, drop: Drop, move: Move) -> None:
    """By content, since times can lie."""
    for what, path, document in (
        ("it", move.original, drop.document),
        ("its keeper", move.keeper, drop.keeper),
    ):
        if not os.path.lexists(path):
            raise OSError(f"{what} is gone")
        # The path had no link in it when it was read.
        is_same_file = os.path.isfile(path) and os.path.realpath(path) == path
        if not is_same_file or digest_file(0, path).digest != bytes(plan.catalog.digest[document]):
            raise OSError(f"{what} has changed since it was compared")
    if os.path.samefile(move.original, move.keeper) and os.stat(move.keeper).st_ino:
        raise OSError("it and its keeper are one file")
    if drop.reason == "identical" and not same_bytes(move.original, move.keeper):  # digests can be forged
        raise OSError("it differs from its keeper")


def _is_store(path: str) -> bool:
    """For a file that was not read as mail."""
    with suppress(OSError), closing(FileStream(path)) as stream:
        is_message = is_in_store(path) and re.match(MESSAGE_START + b"|" + EMLX_START, stream.head)
        return bool(is_message or (re.match(MBOX_START, stream.head) and holds_mbox(stream, stream.head)))
    return False


def _within_folder_that_has(name: str) -> Callable[[str], bool]:
    @cache
    def has(folder: str) -> bool:
        above = os.path.dirname(folder)
        return os.path.lexists(os.path.join(folder, name)) or (above != folder and has(above))

    return lambda path: has(os.path.dirname(path))
