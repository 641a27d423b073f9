"""A search for passages from end to end."""

import os
import tempfile
from collections import Counter, deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import count

import numpy as np

from neardup.files.choice import resolve_roots
from neardup.files.recognising import with_shelf
from neardup.files.sketching import file_batches
from neardup.files.templates import with_templates
from neardup.files.walk import Walk
from neardup.model.arrays import bounds_of
from neardup.model.documents import REFERENCE, File, Problem, Tally
from neardup.model.errors import no_room
from neardup.model.files import NO_FILES, Files
from neardup.model.findings import Name
from neardup.model.observer import Observer
from neardup.model.settings import Inputs, Settings
from neardup.passages.corpus import Corpus, CorpusWriter, Text, WordsTask, read_words
from neardup.passages.engine import search
from neardup.passages.findings import Documents, Overlap, Passages
from neardup.runners.local import LocalRunner
from neardup.runners.runner import Crash


@dataclass
class PassagesResult:
    settings: Settings
    passages: Passages
    boilerplate: Passages  # the most widespread of it
    boilerplate_words: int  # over all documents
    boilerplate_documents: int
    corpus: Corpus
    skipped: dict[str, int]
    bytes_only: dict[str, int]
    errors: list[Problem]

    @cached_property
    def overlaps(self) -> tuple[list[Overlap], int]:
        return self.passages.overlaps()


@contextmanager
def find_passages(
    inputs: Inputs, settings: Settings, observer: Observer, chosen: Files = NO_FILES
) -> Iterator[PassagesResult]:
    """The passages can be read until the block ends. Files that are chosen already need no walk."""
    inputs.check_sides(settings.matching)
    tally, roots = Tally(), resolve_roots(inputs)
    with with_shelf(settings) as settings, LocalRunner(settings.jobs) as runner, new_corpus() as corpus:
        settings = with_templates(
            replace(settings, sketching=replace(settings.sketching, shingle_unit="word")), runner
        )
        observer.begin("Reading", "files")
        walk = Walk(roots, inputs, settings.selection, settings.matching.across, tally, observer)
        files = sorted([*walk, *dict(chosen.items()).values()], key=lambda file: (file.argument, file.shown))
        with _explained():
            texts = _read(files, inputs, corpus, settings, runner, tally, observer)
            documents = named_in_order(texts, files, across=settings.matching.across)
            if settings.sketching.template_shingles:
                corpus.blank_template(settings.sketching)
            listed, common, boilerplate = search(corpus, documents, settings, runner, observer)
        runner.close()
        yield PassagesResult(
            settings,
            Passages.of(listed, documents, corpus),
            Passages.of(common, documents, corpus),
            int((boilerplate.stops - boilerplate.starts).sum()),
            len(np.unique(np.searchsorted(np.sort(documents.starts), boilerplate.starts, "right"))),
            corpus,
            dict(sorted(tally.skipped.items())),
            dict(sorted(Counter(text.no_text for text in texts if text.no_text).items())),
            sorted(tally.errors, key=lambda problem: problem.path),
        )


@contextmanager
def new_corpus() -> Iterator[Corpus]:
    with tempfile.TemporaryDirectory(prefix="neardup-") as folder:
        yield Corpus(os.path.join(folder, "all"))


def named_in_order(texts: list[Text], files: list[File], *, across: bool) -> Documents:
    """`texts` are in the order of the corpus."""
    starts = bounds_of([text.words + 2 for text in texts]) + 1
    ranks = [(file.argument, len(file.shown), file.shown) for file in files]
    order = sorted(range(len(texts)), key=lambda at: (ranks[texts[at].source], texts[at].position))
    texts = [texts[at] for at in order]
    paths = [files[text.source].shown for text in texts]
    arguments = np.array([files[text.source].argument for text in texts], np.int64)
    return Documents(
        texts,
        [
            Name(path + (t.label or ""), path, t.details, t.heading)
            for path, t in zip(paths, texts, strict=True)
        ],
        starts[order],
        arguments if across else np.where(arguments == REFERENCE, REFERENCE, np.arange(len(texts))),
    )


def _read(
    files: list[File],
    inputs: Inputs,
    corpus: Corpus,
    settings: Settings,
    runner: LocalRunner,
    tally: Tally,
    observer: Observer,
) -> list[Text]:
    CorpusWriter(corpus).close()
    texts: list[Text] = []
    parts = (Corpus(f"{corpus.stem}-{number}") for number in count())
    observer.expect(len(files))

    def run(batches: Iterable[list[tuple[int, str]]], time_limit: float | None) -> list[int]:
        """Returns the sources that need a task of their own."""
        alone: list[int] = []
        tasks = [WordsTask(batch, settings.sketching, next(parts), time_limit) for batch in batches]
        # Which places are lined up depends on their order, so that must not depend on the workers.
        due, done = deque(task.corpus for task in tasks), dict[Corpus, list[Text] | None]()
        for task, result in runner.run(read_words, tasks, "processes" if time_limit is None else "isolated"):
            if isinstance(result, Crash):
                done[task.corpus] = None
                alone += [source for source, _ in task.sources]
                if time_limit is not None:
                    tally.errors.append(Problem(files[alone[-1]].shown, result.reason))
            else:
                done[task.corpus] = result[0]
                tally.add_outcomes(result[1], files)
                for outcome in result[1]:
                    alone += [outcome.source] * outcome.needs_isolation
                    observer.advance(not outcome.needs_isolation)
            while due and due[0] in done:
                if (own := done.pop(part := due.popleft())) is not None:
                    corpus.take_in(part)
                    texts.extend(own)
        return sorted(alone)

    alone = run(file_batches(enumerate(files)), None)
    if settings.sketching.ocr and alone:
        _recognise([files[source].real for source in alone], inputs, settings, observer)
        observer.begin("Reading", "files")
        observer.expect(len(alone))
    run(([(source, files[source].real)] for source in alone), settings.time_limit)
    return texts


def _recognise(paths: list[str], inputs: Inputs, settings: Settings, observer: Observer) -> None:
    """The pages are shared with a scan of the same inputs, through its index in the cache."""
    from neardup.pipeline.indexed import on_indexed_files

    cached = replace(settings, index=None, no_index=settings.no_index or settings.index is not None)
    on_indexed_files(lambda files: files.updater.recognise(paths), inputs, cached, observer, for_query=True)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise no_room(error) from error
