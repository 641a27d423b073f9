"""A check from end to end."""

import os
from collections import Counter
from dataclasses import replace
from itertools import pairwise

import numpy as np

from neardup.files.choice import resolve_roots
from neardup.jobs.check import baseline, folding
from neardup.jobs.check.accepting import acceptance_of, entries_for, settled, was_looked_for
from neardup.jobs.check.baseline import AcceptedCopy
from neardup.jobs.check.blocks import Blocks
from neardup.jobs.check.case import Case, Judged
from neardup.jobs.check.choosing import choose_files
from neardup.jobs.check.copies import Judge
from neardup.jobs.check.findings import CheckResult, Finding
from neardup.jobs.check.members import Members
from neardup.jobs.check.naming import is_under
from neardup.jobs.check.narrowing import near_changes
from neardup.jobs.check.noise.roles import FileRole, roles_of, suggested_globs
from neardup.jobs.check.repository import Repository
from neardup.jobs.check.screening import screen
from neardup.model.documents import Problem
from neardup.model.files import Files
from neardup.model.observer import Observer
from neardup.model.paths import real_paths, relative_path
from neardup.model.settings import Checking, Inputs, Settings
from neardup.passages.search import find_passages
from neardup.pipeline.method import scan_files
from neardup.pipeline.scanned import Scanned
from neardup.runners.runner import Runner
from neardup.store.index import IndexFile


def check(inputs: Inputs, checking: Checking, settings: Settings, observer: Observer) -> CheckResult:
    resolve_roots(inputs, "check")
    repository = Repository.holding(inputs.paths, checking.since, settings.sketching)
    path, changes = checking.baseline_in(repository.root), repository.changes()
    scope = [repository.name_of(each) for each in real_paths(inputs.paths)] or ["."]
    selection = replace(settings.selection, include=(), exclude=())
    matching = replace(settings.matching, keep="first")  # baselines rest on which one is the original
    # The short and loose passages that --edited finds in prose are too little to fail a check.
    least = settings.sharing.min_run or settings.sharing.min_words
    sharing = replace(settings.sharing, min_words=least, min_run=None, close=True)
    inner = replace(
        settings, selection=selection, matching=matching, sharing=sharing, no_index=settings.index is None
    )
    case = Case(checking, inner, repository, scope, changes, baseline.load(path))
    listed = choose_files(repository, case.compared, checking, settings.selection, case.tally, observer)

    judge, members, files, found = _find_files(case, listed, inputs.references, observer)
    failing = [each for each, is_accepted in found if not is_accepted]
    folders, failing = folding.copied_folders(failing, members.paths)
    if checking.passages:
        blocks, joined = _find_blocks(
            case, judge, files, members, entries_for(found, case, members), observer
        )
        folders, joined = folding.without_blocks_of(folders, joined)
        found, failing = found + blocks, [*failing, *folding.with_places_gathered(joined)]
    fixtures, failing = folding.alike_fixtures(failing, members.paths)
    failing = sorted(folders + fixtures + failing, key=folding.place_of)

    untouched = [each for each in case.entries if not was_looked_for(each, case, judge, members)]
    # An entry whose files are now read otherwise is known to the judge without its block.
    unexamined = {*untouched, *(each._replace(block=frozenset()) for each in untouched)}
    return CheckResult(
        inner,
        checking,
        failing,
        len(found) if checking.update_baseline else sum(is_accepted for _, is_accepted in found),
        [each for each in judge.acceptance.unused() if each not in unexamined],
        path,
        baseline.as_json(entries_for(found, case, members) + untouched),
        len(members),
        dict(sorted(case.tally.skipped.items())),
        [Problem(relative_path(each.path), each.reason) for each in case.tally.errors],
        dict(sorted(case.blocks_left_out.items())),
        _suggested_allow(failing, case),
        () if Repository.holding((), None).root == repository.root else inputs.paths,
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
        judge = Judge(repository, case.changes, acceptance_of(case, scanned, members), references)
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


def _find_blocks(
    case: Case,
    judge: Judge,
    files: Files,
    members: Members,
    accepted_files: list[AcceptedCopy],
    observer: Observer,
) -> tuple[Judged, list[Finding]]:
    """The runs one by one, for the baseline, and those that fail with their neighbours joined."""
    settings, all_files = case.settings, case.checking.all_files
    roles = roles_of(members.paths, case.scope)
    has_rows = bool(settings.sketching.field or settings.sketching.lines)
    is_searched = np.array([all_files or has_rows or role is not FileRole.DATA for role in roles], np.bool_)
    case.tally.skipped += Counter(data=int((~is_searched).sum()))
    searched = files.take(is_searched)
    if case.checking.since is not None:
        is_changed = np.array(list(map(case.may_be_blamed, members.paths)), np.bool_)
        searched = near_changes(searched, is_changed[is_searched], settings)
    with find_passages(Inputs(), settings, observer, searched) as passages:
        blocks = Blocks(judge, passages)
        by_path = dict(zip(files.shown.names(), roles, strict=True))
        case.blocks_left_out += blocks.sift(by_path, all_files=all_files)
        found = _blamed(list(blocks.findings()), case, judge)
        if case.checking.update_baseline:
            found = settled(found, blocks, case, judge, members, accepted_files)
        if passages.boilerplate_documents:
            observer.hint(
                f"text that is in more than {settings.sharing.common} files is not reported; see --common"
            )
        failing = (each for each, is_accepted in found if not is_accepted)
        return found, list(folding.with_neighbours_joined(failing, settings.sharing.min_words, blocks))


def _blamed(found: Judged, case: Case, judge: Judge) -> Judged:
    if case.checking.since is None:
        return found
    return [each for each in found if judge.is_new(each[0].copy) and is_under(each[0].copy.path, case.scope)]


def _suggested_allow(findings: list[Finding], case: Case) -> list[str]:
    """The globs of a settings file start at its folder."""
    file = case.checking.settings_file
    folder = case.repository.name_of(os.path.dirname(file)) if file else "."
    start = "" if folder == "." or folder.startswith("..") else folder + "/"
    globs = suggested_globs(
        [(at.copy.path, at.original.path) for each in findings for at in each.parts], start
    )
    return [*case.checking.allow_as_written, *globs] if globs else []
