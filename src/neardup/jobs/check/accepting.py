"""A check's dealings with its baseline: what that accepts now, and what a new one must hold."""

import os
from functools import cache

import numpy as np

from neardup.jobs.check import baseline
from neardup.jobs.check.baseline import Acceptance, AcceptedCopy
from neardup.jobs.check.blocks import Blocks
from neardup.jobs.check.case import Case, Judged
from neardup.jobs.check.changes import UNCHANGED
from neardup.jobs.check.copies import Judge
from neardup.jobs.check.members import Members
from neardup.jobs.check.naming import is_under
from neardup.jobs.check.noise.roles import FileRole, role_of
from neardup.pipeline.scanned import Scanned

MOST_ROUNDS = 10


def acceptance_of(case: Case, scanned: Scanned, members: Members) -> Acceptance:
    is_any_gone = any(member.path not in members for entry in case.entries for member in entry[:2])
    if is_any_gone or case.checking.update_baseline:
        members.load_sketches(scanned)
    suspects = _maybe_renamed(case, scanned, members) if is_any_gone else []
    now = baseline.recognise(case.entries, members, suspects, case.repository.root)
    if is_any_gone and case.settings.sketching.code:
        from neardup.jobs.check.earlier import recognise_earlier

        root, sketching = case.repository.root, scanned.settings.sketching
        now |= recognise_earlier(case.entries, members, suspects, now, root, sketching)

    @cache
    def is_revised(name: str, version: int) -> bool:
        from neardup.readers.revisions import is_read_otherwise

        return is_read_otherwise(
            members.real_path(name), scanned.settings.sketching, version, words_only=True
        )

    return Acceptance([baseline.as_read_now(each, now, is_revised) for each in case.entries], now)


def _maybe_renamed(case: Case, scanned: Scanned, members: Members) -> list[str]:
    """The likeliest are those that git saw renamed, and then those that were not added just now."""
    names = members.names
    if not case.checking.passages:
        names = [names[row] for row in np.sort(scanned.membership.document).tolist()]
    return sorted(names, key=lambda name: case.changes.get(name, UNCHANGED))


def settled(
    found: Judged, blocks: Blocks, case: Case, judge: Judge, members: Members, files: list[AcceptedCopy]
) -> Judged:
    """A baseline has a say in which place is the original, and so may bring other runs to light."""
    before = judge.acceptance
    for _ in range(MOST_ROUNDS):
        entries = files + entries_for(found, case, members)
        judge.acceptance = Acceptance(
            entries, {each.path: each.path for entry in entries for each in entry[:2]}
        )
        if not (more := [each for each in blocks.findings() if not each[1]]):
            break
        found = found + more
    judge.acceptance = before
    return found


def entries_for(found: Judged, case: Case, members: Members) -> list[AcceptedCopy]:
    return [
        AcceptedCopy(members[each.copy.name], members[each.original.name], each.block)
        for each, _ in (found if case.checking.update_baseline else ())
        if each.copy.name in members and each.original.name in members
    ]


def was_looked_for(entry: AcceptedCopy, case: Case, judge: Judge, members: Members) -> bool:
    names, checking = [each.path for each in entry[:2]], case.checking
    absent = [name for name in names if name not in members]
    if entry.block and not (
        checking.passages and (case.settings.sharing.within_files or not entry.is_repeat)
    ):
        return False
    if entry.block and not checking.all_files and FileRole.DATA in map(role_of, names):
        return False
    if not any(map(case.may_be_blamed, names)) and all(map(judge.acceptance.is_present, names)):
        return False
    root = case.repository.root
    return all(
        is_under(name, case.compared) and not os.path.lexists(os.path.join(root, name)) for name in absent
    )
