"""A check from end to end."""

import os
from collections import Counter
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import pairwise

import numpy as np

from neardup.files.choice import resolve_roots
from neardup.jobs.check import baseline, folding
from neardup.jobs.check.baseline import Acceptance, AcceptedCopy
from neardup.jobs.check.blocks import Blocks
from neardup.jobs.check.choosing import choose_files
from neardup.jobs.check.copies import Judge
from neardup.jobs.check.findings import CheckResult, Finding
from neardup.jobs.check.members import Members
from neardup.jobs.check.naming import is_under
from neardup.jobs.check.narrowing import near_changes
from neardup.jobs.check.noise.roles import FileRole, roles_of, suggested_allow
from neardup.jobs.check.repository import UNCHANGED, Repository
from neardup.jobs.check.screening import screen
from neardup.model.documents import Problem, Tally
from neardup.model.files import Files
from neardup.model.observer import Observer
from neardup.model.settings import Checking, Inputs, Settings
from neardup.passages.search import find_passages
from neardup.pipeline.method import scan_files
from neardup.pipeline.scanned import Scanned
from neardup.runners.runner import Runner
from neardup.store.index import IndexFile

Judged = list[tuple[Finding, bool]]  # each with whether the baseline accepts it


@dataclass
class Case:
    """What a check knows before it compares anything, and what it leaves out on the way."""

    checking: Checking
    settings: Settings
    repository: Repository
    scope: list[str]  # what may be blamed
    changes: dict[str, int]
    entries: list[AcceptedCopy]
    tally: Tally = field(default_factory=Tally)
    blocks_left_out: Counter[str] = field(default_factory=Counter)

    @property
    def compared(self) -> list[str]:
        return self.scope if self.checking.since is None else ["."]

    def may_be_blamed(self, path: str) -> bool:
        return self.checking.since is None or self.changes.get(path, UNCHANGED) != UNCHANGED


def check(inputs: Inputs, checking: Checking, settings: Settings, observer: Observer) -> CheckResult:
    resolve_roots(inputs, "check")
    repository = Repository.holding(inputs.paths, checking.since, settings.sketching)
    path, changes = checking.baseline_in(repository.root), repository.changes()
    scope = [repository.name_of(os.path.realpath(each)) for each in inputs.paths] or ["."]
    selection = replace(settings.selection, include=(), exclude=())
    matching = replace(settings.matching, keep="first")  # baselines rest on which one is the original
    # The short passages that --edited finds in prose are too short to fail a check.
    least = settings.sharing.min_run or settings.sharing.min_words
    sharing = replace(settings.sharing, min_words=least, min_run=None)
    inner = replace(
        settings, selection=selection, matching=matching, sharing=sharing, no_index=settings.index is None
    )
    case = Case(checking, inner, repository, scope, changes, baseline.load(path))
    listed = choose_files(repository, case.compared, checking, settings.selection, case.tally, observer)

    judge, members, files, found = _find_files(case, listed, inputs.references, observer)
    failing = [each for each, is_accepted in found if not is_accepted]
    folders, failing = folding.copied_folders(failing, members.paths)
    if checking.passages:
        blocks, joined = _find_blocks(case, judge, files, members, observer)
        folders, joined = folding.without_blocks_of(folders, joined)
        found, failing = found + blocks, [*failing, *folding.with_places_gathered(joined)]
    fixtures, failing = folding.alike_fixtures(failing, members.paths)
    failing = sorted(folders + fixtures + failing, key=folding.place_of)

    untouched = [each for each in case.entries if not _was_looked_for(each, case, judge, members)]
    copies = [
        AcceptedCopy(members[each.copy.name], members[each.original.name], each.block)
        for each, _ in (found if checking.update_baseline else ())
        if each.copy.name in members and each.original.name in members
    ]
    # An entry whose files are now read otherwise is known to the judge without its block.
    unexamined = {*untouched, *(each._replace(block=frozenset()) for each in untouched)}
    return CheckResult(
        inner,
        checking,
        failing,
        len(found) if checking.update_baseline else sum(is_accepted for _, is_accepted in found),
        [each for each in judge.acceptance.unused() if each not in unexamined],
        path,
        baseline.as_json(copies + untouched),
        len(members),
        dict(sorted(case.tally.skipped.items())),
        [Problem(os.path.relpath(each.path), each.reason) for each in case.tally.errors],
        dict(sorted(case.blocks_left_out.items())),
        suggested_allow(
            [(at.copy.path, at.original.path) for each in failing for at in each.parts], checking.allow
        ),
    )


def _find_files(
    case: Case, listed: Files, references: tuple[str, ...], observer: Observer
) -> tuple[Judge, Members, Files, Judged]:
    repository, screened_out = case.repository, Counter[str]()

    def screened(index: IndexFile, runner: Runner) -> Files:
        kept = index if case.settings.index else None
        reasons = screen(listed, kept, case.settings, runner, all_files=case.checking.all_files)
        names = repository.names_of(listed.real[np.array(list(reasons), np.int64)].names())
        marks = repository.marks(
            [name for name, why in zip(names, reasons.values(), strict=True) if why == "generated"]
        )
        rows = [
            row
            for row, name in zip(reasons, names, strict=True)
            if marks.get(name, {}).get(reasons[row], True)
        ]
        screened_out.clear()  # of an attempt with a damaged index
        screened_out.update(map(reasons.__getitem__, rows))
        return listed.take(np.delete(np.arange(len(listed)), rows))

    def job(scanned: Scanned) -> tuple[Scanned, Judge, Members, Judged]:
        members = Members(scanned, repository)
        references = {
            scanned.catalog.file_of(at).real for at in np.flatnonzero(scanned.catalog.reference).tolist()
        }
        judge = Judge(repository, case.changes, _acceptance(case, scanned, members), references)
        documents, clusters = scanned.membership.document.tolist(), []
        for number, (start, stop) in enumerate(pairwise(scanned.membership.bounds.tolist())):
            rows = sorted(documents[start:stop])
            judge.cluster_of |= dict.fromkeys(map(members.names.__getitem__, rows), number)
            if any(case.may_be_blamed(members.paths[scanned.catalog.file[row]]) for row in rows):
                clusters.append(dict(zip(rows, members.in_scan.of(np.array(rows)), strict=True)))
        return scanned, judge, members, list(judge.files(scanned.graph, clusters))

    inputs = Inputs((), references)
    scanned, judge, members, found = scan_files(job, inputs, case.settings, observer, chosen=screened)
    case.tally.skipped += screened_out + Counter(scanned.skipped)
    case.tally.errors += scanned.errors
    return judge, members, scanned.catalog.files, _blamed(found, case, judge)


def _acceptance(case: Case, scanned: Scanned, members: Members) -> Acceptance:
    is_any_gone = any(member.path not in members for entry in case.entries for member in entry[:2])
    if is_any_gone or case.checking.update_baseline:
        members.load_sketches(scanned)
    # A renamed file is most likely one that git saw renamed, and otherwise one that was not added just now.
    rows = (
        range(len(members.names)) if case.checking.passages else np.sort(scanned.membership.document).tolist()
    )
    suspects = [members.names[row] for row in rows if is_any_gone]
    suspects.sort(key=lambda name: case.changes.get(name, UNCHANGED))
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


def _find_blocks(
    case: Case, judge: Judge, files: Files, members: Members, observer: Observer
) -> tuple[Judged, list[Finding]]:
    """The runs one by one, for the baseline, and those that fail with their neighbours joined."""
    settings, all_files = case.settings, case.checking.all_files
    roles = roles_of(members.paths, case.scope)
    is_searched = np.array([all_files or role is not FileRole.DATA for role in roles], np.bool_)
    case.tally.skipped += Counter(data=int((~is_searched).sum()))
    searched = files.take(is_searched)
    if case.checking.since is not None:
        is_changed = np.array(list(map(case.may_be_blamed, members.paths)), np.bool_)
        searched = near_changes(searched, is_changed[is_searched], settings)
    with find_passages(Inputs(), settings, observer, searched) as passages:
        blocks = Blocks(judge, passages)
        by_path = dict(zip(files.shown.names(), roles, strict=True))
        found = _blamed(list(blocks.findings(by_path, all_files=all_files)), case, judge)
        case.blocks_left_out += blocks.left_out
        if passages.boilerplate_documents:
            observer.hint(
                f"text that is in more than {settings.sharing.common} files is not reported; see --common"
            )
        failing = (each for each, is_accepted in found if not is_accepted)
        return found, list(
            folding.with_neighbours_joined(failing, settings.sharing.min_words, blocks.likeness)
        )


def _blamed(found: Judged, case: Case, judge: Judge) -> Judged:
    if case.checking.since is None:
        return found
    return [each for each in found if judge.is_new(each[0].copy) and is_under(each[0].copy.path, case.scope)]


def _was_looked_for(entry: AcceptedCopy, case: Case, judge: Judge, members: Members) -> bool:
    names, checking = [each.path for each in entry[:2]], case.checking
    absent = [name for name in names if name not in members]
    if entry.block and not (
        checking.passages and (case.settings.sharing.within_files or not entry.is_repeat)
    ):
        return False
    if entry.block and not checking.all_files and FileRole.DATA in roles_of(names, []):
        return False
    if not any(map(case.may_be_blamed, names)) and all(map(judge.acceptance.is_present, names)):
        return False
    root = case.repository.root
    return all(
        is_under(name, case.compared) and not os.path.lexists(os.path.join(root, name)) for name in absent
    )
