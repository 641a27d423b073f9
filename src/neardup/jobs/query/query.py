"""What do some documents resemble, among those of an index?"""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from neardup.files.choice import resolve_roots
from neardup.files.sketching import read_batches, task_alone
from neardup.files.templates import with_templates
from neardup.files.walk import Walk
from neardup.jobs.query.answers import Answer, Candidate, Checker, Query
from neardup.jobs.results import QueryResult
from neardup.match.pictures import similarities_to
from neardup.model.arrays import Flags, Ints, Signatures
from neardup.model.batches import Entry
from neardup.model.documents import Tally
from neardup.model.errors import SettingsError
from neardup.model.files import NO_FILES, Files
from neardup.model.findings import Name, NamedPair
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Selection, Settings
from neardup.pipeline.describing import describe
from neardup.pipeline.indexing import Current, on_current_index
from neardup.pipeline.workspace import Workspace
from neardup.readers.ids import no_such_document, split_id
from neardup.runners.local import LocalRunner
from neardup.sketch.banding import Criteria
from neardup.sketch.sets import distinct
from neardup.store import database
from neardup.store.bands import stored_banding, update_bands
from neardup.store.cache import mark_used
from neardup.store.contents import content_digests
from neardup.store.documents import all_documents, all_pictures, entries_like
from neardup.store.search import Hits, above_threshold, best_ranked
from neardup.store.spool import Spool
from neardup.store.store import Store


class Question(NamedTuple):
    paths: tuple[str, ...]
    top: int | None = None
    aliases: Mapping[str, str] = {}  # names to show, for paths that stand in for a stream

    def inputs(self) -> Inputs:
        return Inputs(tuple(split_id(name)[0] for name in self.paths))

    def wanted_labels(self) -> dict[str, set[str | None]]:
        """By real path. None stands for all of a file."""
        wanted: dict[str, set[str | None]] = {}
        for path, label in map(split_id, self.paths):
            wanted.setdefault(os.path.realpath(path), set()).add(label)
        return wanted


def query_paths(question: Question, inputs: Inputs, settings: Settings, observer: Observer) -> QueryResult:
    """Bring the index of the inputs up to date, then ask it."""
    resolve_roots(question.inputs(), "read")

    def ask(current: Current) -> QueryResult:
        workspace, update, tally = current
        connection = workspace.store.database
        if banding := stored_banding(connection) or Criteria.of(settings).banding:
            update_bands(connection, banding, observer, workspace.threads)
        for source, notes in update.notes().items():
            tally.add_notes(update.files[source].shown, notes)
        return _answer(question, workspace, tally, update.files)

    with closing(Spool()) as spool:
        return on_current_index(ask, inputs, settings, spool, observer, for_query=True)


def query_index(
    question: Question, path: str, settings: Settings, given: Collection[str], observer: Observer
) -> QueryResult:
    """Ask an index as it stands. It supplies the shaping; the fields that are `given` must agree with it."""
    with (
        closing(LocalRunner(settings.jobs)) as runner,
        closing(Spool()) as spool,
        database.explained(path),
        closing(database.open_current(path)) as connection,
    ):
        sketching = replace(
            database.stored_sketching(connection),
            **{name: getattr(settings.sketching, name) for name in given},
        )
        if settings.templates:
            sketching = replace(sketching, template_shingles=b"")
        settings = with_templates(replace(settings, sketching=sketching), runner)
        database.check_settings(connection, path, settings.sketching)
        mark_used(path)
        if connection.get("unfinished"):
            observer.warn("a scan of this index is under way or was cut short, so documents may be missing")
        return _answer(
            question, Workspace(settings, Store(connection), spool, runner, observer), Tally(), None
        )


def _answer(question: Question, workspace: Workspace, tally: Tally, scope: Files | None) -> QueryResult:
    queries, signatures = _read_queries(question, workspace, tally)
    hits = _search(question, workspace, signatures, scope)
    candidates = _candidates(
        queries, hits, _like_pictures(question, queries, workspace, scope), workspace.store.database
    )
    in_scope = (each for each in candidates if scope is None or each.entry.source in scope)
    answers, outdated = Checker(workspace, queries, tally).check(in_scope, scope or NO_FILES)
    best = list(_best_first(queries, answers, question.top, workspace.settings.matching.threshold))
    headings = _headings(best, workspace)
    names = [_name(query.file.shown, query.entry) for query in queries]
    return QueryResult(
        settings=workspace.settings,
        queries=names,
        pairs=[
            NamedPair(
                names[each.query],
                _name(each.file.shown, each.entry)._replace(heading=headings.get(each.entry.id)),
                each.similarity,
                each.identical,
                each.entry.attachments != queries[each.query].attachments,
            )
            for each in best
        ],
        has_mail=bool(headings),
        ranked=hits.ranked,
        top=question.top,
        stale=sorted(outdated.items()),
        errors=sorted(dict.fromkeys(tally.errors), key=lambda problem: problem.path),
    )


def _read_queries(question: Question, workspace: Workspace, tally: Tally) -> tuple[list[Query], Signatures]:
    """The documents of the query, and a signature for each that has words."""
    settings, inputs, own = workspace.settings, question.inputs(), Tally()
    walk = Walk(resolve_roots(inputs, "read"), inputs, Selection(), False, own, workspace.observer)
    files = [file._replace(shown=question.aliases.get(file.shown, file.shown)) for file in walk]
    tasks = (task_alone(number, file, settings) for number, file in enumerate(files))
    read = []
    for batch in read_batches(workspace.runner, tasks, isolated=True):
        features = batch.features
        sets = workspace.spool.add(features.sets).tolist()
        for entry, length, number, signature in zip(
            batch.entries.rows(), features.lengths.tolist(), sets, features.signatures, strict=True
        ):
            query = Query(files[entry.source], entry, number if length else None, entry.attachments)
            if entry.picture:
                query = query._replace(set=None, views=entry.picture.views)
            read.append((query, signature))
        own.add_outcomes(batch.outcomes, files)
    wanted = question.wanted_labels()
    read = [each for each in read if wanted.get(each[0].file.real, {None}) & {None, each[0].entry.label}]
    found = {(query.file.real, query.entry.label) for query, _ in read}
    for name, (path, label) in zip(question.paths, map(split_id, question.paths), strict=True):
        if label and (os.path.realpath(path), label) not in found:
            raise SettingsError(no_such_document(name))
    if not read and not own.errors:
        raise SettingsError("there is nothing to look for: the query is empty")
    if own.skipped:
        counts = ", ".join(
            f"{count:,} {reason.replace('_', ' ')}" for reason, count in sorted(own.skipped.items())
        )
        workspace.observer.hint(f"left out of the query: {counts}")
    tally.errors += own.errors
    read.sort(key=lambda item: item[0].entry.id)
    signatures = np.array([signature for query, signature in read if query.set is not None], "<u2")
    return [query for query, _ in read], signatures.reshape(-1, settings.sketching.signature_size)


def _search(question: Question, workspace: Workspace, signatures: Signatures, scope: Files | None) -> Hits:
    store = workspace.store
    if question.top is None:
        return above_threshold(
            store.database, signatures, workspace.settings.matching.threshold, Criteria.of(workspace.settings)
        )
    rows = all_documents(store.database, "content")
    among = distinct(rows["content"][_within(scope, rows["id"])])
    # Signatures only estimate, so many more are verified than are asked for.
    return best_ranked(store.database, signatures, 4 * question.top + 50, among)


def _within(scope: Files | None, ids: Ints) -> Flags:
    return np.ones(len(ids), np.bool_) if scope is None else scope.rows_of(ids >> 32)[1]


def _like_pictures(
    question: Question, queries: list[Query], workspace: Workspace, scope: Files | None
) -> Iterator[tuple[int, int]]:
    """Each asker that is a picture, with the contents that resemble it."""
    if not (asking := {number: query.views for number, query in enumerate(queries) if query.views}):
        return
    stored = all_pictures(workspace.store.database)
    stored = {name: column[_within(scope, stored["id"])] for name, column in stored.items()}
    found = similarities_to(list(asking.values()), workspace.store.database, stored["id"])
    for number, similarities in zip(asking, found, strict=True):
        best = np.argsort(-similarities, kind="stable")
        matching = np.count_nonzero(similarities >= workspace.settings.matching.threshold)
        count = question.top + 1 if question.top else matching  # one may be the asker itself
        yield from ((number, content) for content in stored["content"][best[:count]].tolist())


def _candidates(
    queries: list[Query], hits: Hits, pictures: Iterable[tuple[int, int]], connection: database.Database
) -> Iterator[Candidate]:
    with_words = np.array([number for number, query in enumerate(queries) if query.set is not None], np.int64)
    by_content: dict[int | None, set[int]] = {}
    for number, wanted in (
        *zip(with_words[hits.queries].tolist(), hits.contents.tolist(), strict=True),
        *pictures,
    ):
        by_content.setdefault(wanted, set()).add(number)
    by_bytes: dict[tuple[int | None, int], set[int]] = {}
    for number, query in enumerate(queries):
        if query.entry.head is not None:
            by_bytes.setdefault((query.entry.head, query.entry.size), set()).add(number)
    heads = np.array([head for head, _ in by_bytes], np.int64)
    found = dict(entries_like(connection, np.array(list(by_content), np.int64), heads))
    contents = distinct(np.array([content for content in found.values() if content], np.int64))
    digests = dict(zip(contents.tolist(), content_digests(connection, contents).tolist(), strict=True))
    for entry, content in found.items():
        if wanting := by_content.get(content, set()) | by_bytes.get((entry.head, entry.size), set()):
            yield Candidate(entry, digests.get(content), wanting)


def _best_first(
    queries: list[Query], answers: list[Answer], top: int | None, threshold: float
) -> Iterator[Answer]:
    answers.sort(key=lambda a: (a.query, -a.similarity, not a.identical, a.file.shown, a.entry.position))
    for number, own in groupby(answers, key=lambda answer: answer.query):
        file, entry = queries[number].file, queries[number].entry
        others = (each for each in own if (each.file.real, each.entry.label) != (file.real, entry.label))
        yield from islice((each for each in others if top or each.similarity >= threshold), top)


def _headings(answers: list[Answer], workspace: Workspace) -> dict[int, dict[str, str] | None]:
    mail = [each for each in answers if each.entry.message]
    files = {each.entry.source: each.file for each in mail}
    described = describe({each.entry.id: each.entry.digest for each in mail}, files, workspace)
    return {id: each.heading for id, each in described.items()}


def _name(path: str, entry: Entry) -> Name:
    return Name(path + (entry.label or ""), path, None if entry.key is None else {"key": entry.key})
