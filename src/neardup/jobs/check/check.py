"""A check from end to end."""

import os
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from neardup.files.choice import resolve_roots
from neardup.jobs.check import baseline
from neardup.jobs.check.baseline import SKETCH_SLOTS, Acceptance, AcceptedCopy, KnownDocument
from neardup.jobs.check.choosing import choose_files, is_under
from neardup.jobs.check.copies import Judge
from neardup.jobs.check.findings import CheckResult, Finding
from neardup.jobs.check.repository import UNCHANGED, Repository
from neardup.match.catalog import NO_CONTENT
from neardup.model.documents import Problem, Tally
from neardup.model.findings import Name
from neardup.model.observer import Observer
from neardup.model.settings import Checking, Inputs, Settings
from neardup.passages.search import find_passages
from neardup.pipeline.method import scan_files
from neardup.pipeline.scanned import Scanned


class _Judged(NamedTuple):
    judge: Judge
    findings: list[tuple[Finding, bool]]
    members: dict[str, KnownDocument]
    skipped: dict[str, int]
    errors: list[Problem]


def check(inputs: Inputs, checking: Checking, settings: Settings, observer: Observer) -> CheckResult:
    resolve_roots(inputs, "check")
    repository, tally = Repository.holding(inputs.paths, checking.since), Tally()
    path, changes = checking.baseline_in(repository.root), repository.changes()
    entries = baseline.load(path)
    scope = [repository.name_of(os.path.realpath(each)) for each in inputs.paths] or ["."]
    compared = scope if checking.since is None else ["."]
    files = Inputs(
        (), inputs.references, tuple(choose_files(repository, compared, checking, settings, tally, observer))
    )
    selection = replace(settings.selection, include=(), exclude=())
    matching = replace(settings.matching, keep="first")  # baselines rest on which one is the original
    settings = replace(settings, selection=selection, matching=matching, no_index=settings.index is None)

    def job(scanned: Scanned) -> _Judged:
        return _scan(scanned, repository, changes, entries, checking)

    judge, found, members, skipped, errors = scan_files(job, files, settings, observer)
    if checking.passages:
        with find_passages(files, settings, observer) as passages:
            found += judge.blocks(passages)
            if passages.boilerplate_documents:
                observer.hint(
                    f"text that is in more than {settings.sharing.common} files is not reported; see --common"
                )
    if checking.since is not None:
        found = [each for each in found if judge.is_new(each[0].copy) and is_under(each[0].copy.path, scope)]

    def was_looked_for(entry: AcceptedCopy) -> bool:
        names = (each.path for each in entry[:2] if each.path not in members)
        return (checking.passages or not entry.block) and all(
            is_under(name, compared) and not os.path.lexists(os.path.join(repository.root, name))
            for name in names
        )

    accepted = sum(is_accepted for _, is_accepted in found)
    all_copies = [
        AcceptedCopy(members[each.copy.name], members[each.original.name], each.block)
        for each, _ in found
        if each.copy.name in members and each.original.name in members
    ]
    return CheckResult(
        settings,
        checking,
        sorted((each for each, is_accepted in found if not is_accepted), key=_place),
        accepted,
        list(filter(was_looked_for, judge.acceptance.unused())),
        path,
        baseline.as_json(all_copies + [each for each in entries if not was_looked_for(each)]),
        len(members),
        dict(sorted((tally.skipped + Counter(skipped)).items())),
        [Problem(os.path.relpath(each.path), each.reason) for each in tally.errors + errors],
    )


def _place(finding: Finding) -> tuple[str, tuple[int, int], str]:
    return finding.copy.name, finding.copy.lines or (0, 0), finding.original.name


def _scan(
    scanned: Scanned,
    repository: Repository,
    changes: dict[str, int],
    entries: list[AcceptedCopy],
    checking: Checking,
) -> _Judged:
    catalog, membership, everything = scanned.catalog, scanned.membership, np.arange(len(scanned.catalog))
    names = scanned.names(everything, with_headings=False).of(everything)
    members = _members(scanned, [repository.locate(name).name for name in names])
    # A renamed file is most likely one that git saw renamed, and otherwise one that was not added just now.
    suspects = everything if checking.passages else np.sort(membership.document)
    by_change = sorted(
        (members[each].path for each in suspects.tolist()), key=lambda name: changes.get(name, UNCHANGED)
    )
    present = {member.path: member for member in members}
    now = baseline.recognise(entries, present, by_change, repository.root)
    rows = {member.path: row for row, member in enumerate(members)}

    @cache
    def is_revised(name: str, version: int) -> bool:
        from neardup.readers.revisions import is_read_otherwise

        return is_read_otherwise(
            catalog.file_of(rows[name]).real, scanned.settings.sketching, version, words_only=True
        )

    acceptance = Acceptance([baseline.as_read_now(each, now, is_revised) for each in entries], now)
    references = {catalog.file_of(each).real for each in np.flatnonzero(catalog.reference).tolist()}
    judge = Judge(repository, changes, acceptance, references)
    clusters: list[dict[int, Name]] = [
        {each: names[each] for each in sorted(membership.document[start:stop].tolist())}
        for start, stop in pairwise(membership.bounds.tolist())
    ]
    return _Judged(
        judge, list(judge.files(scanned.graph, clusters)), present, scanned.skipped, scanned.errors
    )


def _members(scanned: Scanned, names: list[str]) -> list[KnownDocument]:
    catalog = scanned.catalog
    sketches = scanned.index.contents.signatures(catalog.content_id)[:, :SKETCH_SLOTS]
    return [
        KnownDocument(name, digest[:8].hex(), b"" if content == NO_CONTENT else sketches[content].tobytes())
        for name, digest, content in zip(
            names, catalog.digest.tolist(), catalog.content.tolist(), strict=True
        )
    ]
