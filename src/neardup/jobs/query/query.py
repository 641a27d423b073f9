"""What do some documents resemble, among those of an index?"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping
from contextlib import ExitStack
from dataclasses import replace
from itertools import groupby, islice
from typing import NamedTuple

import numpy as np

from neardup.files.choice import resolve_roots
from neardup.files.recognising import recognise_ahead, with_shelf
from neardup.files.seeking import Details
from neardup.files.sketching import read_batches, task_alone
from neardup.files.templates import with_templates
from neardup.files.walk import Walk
from neardup.jobs.query.answers import Answer, Candidate, Checker, Query
from neardup.jobs.results import QueryResult
from neardup.match.nearest import above_threshold, best_ranked
from neardup.model.arrays import NO_INTS, Signatures
from neardup.model.batches import Entry
from neardup.model.commands import missing_extra
from neardup.model.documents import Said, Tally, source_of
from neardup.model.errors import SettingsError
from neardup.model.files import NO_FILES, Files
from neardup.model.findings import Name, NamedPair
from neardup.model.observer import Observer
from neardup.model.paths import real_path
from neardup.model.settings import Inputs, Selection, Settings
from neardup.pipeline.indexed import on_indexed_files
from neardup.pipeline.rereading import Rereader
from neardup.pipeline.sources import FileSource
from neardup.readers.ids import no_such_document, split_id
from neardup.readers.outlook.library import LIBPFF, UNREAD
from neardup.readers.reading import equal_versions
from neardup.runners.local import LocalRunner
from neardup.sketch.banding import Criteria
from neardup.sketch.sets import distinct
from neardup.store.cache import mark_used
from neardup.store.index import IndexFile, read_index, settings_of_index
from neardup.store.memory import MemoryStore
from neardup.store.spool import Spool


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
            wanted.setdefault(real_path(path), set()).add(label)
        return wanted


def query_paths(question: Question, inputs: Inputs, settings: Settings, observer: Observer) -> QueryResult:
    """Bring the index of the inputs up to date, then ask it."""
    resolve_roots(question.inputs(), "read")

    def ask(files: FileSource) -> QueryResult:
        files.updater.run()
        if banding := files.index.contents.banding() or Criteria.of(settings).banding:
            files.index.contents.partition_bands(banding, files.runner, observer)
        return _answer(question, files.settings, files.rereader(), files.tally(), files.updater.files)

    return on_indexed_files(ask, inputs, settings, observer, for_query=True)


def query_index(
    question: Question, path: str, settings: Settings, given: Collection[str], observer: Observer
) -> QueryResult:
    """Ask an index as it stands. It supplies the sketching, with which the `given` fields must agree."""
    with LocalRunner(settings.jobs) as runner, read_index(path) as index, ExitStack() as held:
        stored = settings_of_index(path)
        sketching = replace(stored.sketching, **{name: getattr(settings.sketching, name) for name in given})
        if settings.templates:
            sketching = replace(sketching, template_shingles=b"")
        settings = held.enter_context(with_shelf(replace(settings, sketching=sketching)))
        index.pages.fill(settings.sketching.page_shelf)
        settings = with_templates(settings, runner)
        stored.check(settings.sketching, path)
        mark_used(path)
        if index.sources.is_unfinished():
            observer.warn("a scan of this index is under way or was cut short, so documents may be missing")
        elif not any(map(index.sources.were_read_by, equal_versions(settings.sketching))):
            observer.hint("another release made this index, so documents may be missing until the next scan")
        rereader = Rereader(index, settings.sketching, settings.time_limit, runner, observer)
        return _answer(question, settings, rereader, Tally(), None)


def _answer(
    question: Question, settings: Settings, rereader: Rereader, tally: Tally, scope: Files | None
) -> QueryResult:
    """`scope` has the files to look in, unless that is all of the index."""
    held, index = MemoryStore(settings.sketching, Spool()), rereader.index
    queries, signatures, said = _read_queries(question, rereader, held, tally)
    if index.sources.lacks(LIBPFF) or any(each.entry.no_text == UNREAD for each in queries):
        rereader.observer.warn(str(missing_extra("outlook")))
    by_content, ranked = _likely_contents(
        queries, signatures, question.top, Criteria.of(settings), index, scope
    )
    candidates = [
        each
        for each in _candidates(queries, by_content, index)
        if scope is None or each.entry.source in scope
    ]
    answers, outdated = Checker(rereader, queries, held, tally).check(candidates, scope or NO_FILES)
    best = list(_best_first(queries, answers, question.top, settings.matching.threshold))
    described = _described(best, rereader, with_texts=bool(said))
    if said and not question.top:
        best = list(_saying_the_same(best, said, described, settings))
    headings = {id: each.heading for id, each in described.items()}
    names = [_name(query.file.shown, query.entry) for query in queries]
    return QueryResult(
        settings=settings,
        queries=names,
        pairs=[
            NamedPair(
                names[each.query],
                _name(each.file.shown, each.entry)._replace(heading=headings.get(each.entry.id)),
                each.similarity,
                each.identical,
                each.entry.attachments != queries[each.query].entry.attachments,
            )
            for each in best
        ],
        has_mail=bool(headings),
        ranked=ranked,
        top=question.top,
        stale=sorted(outdated.items()),
        errors=sorted(dict.fromkeys(tally.errors), key=lambda problem: problem.path),
    )


def _read_queries(
    question: Question, rereader: Rereader, held: MemoryStore, tally: Tally
) -> tuple[list[Query], Signatures, dict[int, Said]]:
    """The documents of the query, their signatures, and by number the messages. Their contents are held."""
    inputs, own, observer, read = question.inputs(), Tally(), rereader.observer, []
    walk = Walk(resolve_roots(inputs, "read"), inputs, Selection(download=True), False, own, observer)
    files = [file._replace(shown=question.aliases.get(file.shown, file.shown)) for file in walk]
    recognise_ahead(
        (file.real for file in files), rereader.sketching, rereader.time_limit, rereader.runner, observer
    )
    tasks = (
        task_alone(*each, rereader.sketching, rereader.time_limit)._replace(said=True)
        for each in enumerate(files)
    )
    said: dict[int, Said] = {}
    for batch in read_batches(rereader.runner.run, tasks, "isolated"):
        rows = zip(
            batch.entries.rows(), held.add_contents(batch).tolist(), batch.features.signatures, strict=True
        )
        read += [
            (Query(files[entry.source], entry, content), signature) for entry, content, signature in rows
        ]
        said |= batch.said
        own.add_outcomes(batch.outcomes, files)
    wanted = question.wanted_labels()
    read = [each for each in read if wanted.get(each[0].file.real, {None}) & {None, each[0].entry.label}]
    found = {(query.file.real, query.entry.label) for query, _ in read}
    for name, (path, label) in zip(question.paths, map(split_id, question.paths), strict=True):
        if label and (real_path(path), label) not in found:
            raise SettingsError(no_such_document(name))
    if not read and not own.errors:
        raise SettingsError("there is nothing to look for: the query is empty")
    if own.skipped:
        counts = ", ".join(
            f"{count:,} {reason.replace('_', ' ')}" for reason, count in sorted(own.skipped.items())
        )
        observer.hint(f"left out of the query: {counts}")
    tally.errors += own.errors
    read.sort(key=lambda item: item[0].entry.id)
    signatures = np.array([signature for _, signature in read], "<u2")
    said = {number: said[query.entry.id] for number, (query, _) in enumerate(read) if query.entry.id in said}
    return [query for query, _ in read], signatures.reshape(-1, rereader.sketching.signature_size), said


def _likely_contents(
    queries: list[Query],
    signatures: Signatures,
    top: int | None,
    criteria: Criteria,
    index: IndexFile,
    scope: Files | None,
) -> tuple[dict[int | None, set[int]], bool]:
    """The queries that each content may resemble, and whether every signature had to be ranked for that."""
    texts = np.array(
        [n for n, each in enumerate(queries) if each.content and not each.entry.picture], np.int64
    )
    views = {
        n: each.entry.picture.views for n, each in enumerate(queries) if each.content and each.entry.picture
    }
    among = NO_INTS
    if top or views:
        rows = index.documents.columns("content")
        among = distinct(
            rows["content"][slice(None) if scope is None else scope.rows_of(source_of(rows["id"]))[1]]
        )
    # Signatures only estimate, so many more are verified than are asked for.
    hits = (
        best_ranked(index.contents, signatures[texts], 4 * top + 50, among)
        if top
        else above_threshold(index.contents, signatures[texts], criteria)
    )
    by_content: dict[int | None, set[int]] = defaultdict(set)
    for number, content in zip(texts[hits.queries].tolist(), hits.contents.tolist(), strict=True):
        by_content[content].add(number)
    if views:
        from neardup.match.picture_pairs import resembling  # Pillow is slow to import

        pictures, least = np.intersect1d(index.contents.pictures(), among), 0 if top else criteria.threshold
        numbers = list(views)
        for place, content in resembling([*views.values()], index.contents, pictures, least):
            by_content[content].add(numbers[place])
    return by_content, hits.ranked


def _candidates(
    queries: list[Query], by_content: dict[int | None, set[int]], index: IndexFile
) -> Iterator[Candidate]:
    """The documents that have those contents, or may have the bytes of a query."""
    by_bytes: dict[tuple[int | None, int], set[int]] = {}
    for number, query in enumerate(queries):
        if query.entry.head is not None:
            by_bytes.setdefault((query.entry.head, query.entry.size), set()).add(number)
    heads = np.array([head for head, _ in by_bytes], np.int64)
    found = dict(index.documents.entries_like(np.array(list(by_content), np.int64), heads))
    contents = distinct(np.array([content for content in found.values() if content], np.int64))
    digests = dict(zip(contents.tolist(), index.contents.digests(contents).tolist(), strict=True))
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


def _described(answers: list[Answer], rereader: Rereader, *, with_texts: bool) -> dict[int, Details]:
    mail = [each for each in answers if each.entry.message]
    files = {each.entry.source: each.file for each in mail}
    return rereader.describe(
        {each.entry.id: each.entry.digest for each in mail}, files, with_texts=with_texts
    )


def _saying_the_same(
    answers: list[Answer], asked: dict[int, Said], described: dict[int, Details], settings: Settings
) -> Iterator[Answer]:
    """A message and what it resembles are taken as a cluster, and parted as a scan would."""
    from neardup.match.own_words import guards_of  # a query with no mail is spared its imports

    for number, group in groupby(answers, key=lambda answer: answer.query):
        own = [
            (each, described[each.entry.id].said if each.entry.id in described else None) for each in group
        ]
        if number not in asked:
            yield from (each for each, _ in own)
            continue
        texts = {said.text: said for said in (*(said for _, said in own), asked[number]) if said}
        guards = guards_of([texts], settings.matching.threshold, keep_quotes=settings.sketching.keep_quotes)
        yield from (each for each, said in own if not said or guards[said.text] == guards[asked[number].text])


def _name(path: str, entry: Entry) -> Name:
    return Name(path + (entry.label or ""), path, None if entry.key is None else {"key": entry.key})
