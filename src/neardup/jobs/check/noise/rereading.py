"""Reading the places of the passages again, to give each its verdict."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from dataclasses import replace
from functools import cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from neardup.files.texts import whole_text
from neardup.jobs.check.noise.outline import Outline
from neardup.jobs.check.noise.roles import FileRole
from neardup.jobs.check.noise.syntax import SYNTAX_OF, Syntax
from neardup.jobs.check.noise.verdicts import BlockVerdict, Excerpt, Standard, verdict_on
from neardup.model.arrays import run_bounds
from neardup.model.findings import Name
from neardup.model.settings import Sketching
from neardup.passages.corpus import Corpus
from neardup.passages.findings import Place
from neardup.readers.registry import reading_of
from neardup.readers.source import Source
from neardup.readers.stream import FileStream, suffix_of
from neardup.sketch.shingles import with_line_feeds

MOST_BYTES = 8_000_000  # of a text; the blocks of a larger one are all reported
RUST_TESTS = re.compile(rb"#\[cfg\((?:all\()?test\b.{0,200}+\s*+(?:pub )?mod \w+ \{(?s:.*?(?:\n\}|\Z))")


class Holder(NamedTuple):
    """A document with places to be judged."""

    name: Name
    role: FileRole
    start: int  # in the corpus
    places: list[Place]


class SiftTask(NamedTuple):
    holders: list[Holder]
    corpus: Corpus
    sketching: Sketching
    standard: Standard


def judge_places(task: SiftTask) -> Iterator[list[BlockVerdict]]:
    yield [each for holder in task.holders for each in _verdicts(holder, task)]


def _verdicts(holder: Holder, task: SiftTask) -> list[BlockVerdict]:
    name, role, start, places = holder
    syntax = SYNTAX_OF.get(suffix_of(name.path))
    if name.label or task.standard.all_files:
        syntax = None
    elif role is FileRole.DOCUMENTATION:
        if suffix_of(name.path) or not (syntax := _syntax_of_script(name.path)):
            return [BlockVerdict("documentation", is_final=True)] * len(places)
        role = FileRole.SOURCE
    as_saved = Sketching(raw=True, encoding=task.sketching.encoding)
    if (text := _text_of(name, as_saved if syntax else task.sketching)) is None:
        return [BlockVerdict()] * len(places)
    tests = _lines_of_tests(text) if name.path.endswith(".rs") else range(0)
    outline_around = _outliner(text, syntax)
    verdicts, low = [], min(each.first_word for each in places)
    stretch = start + low, start + max(each.first_word + each.words for each in places)
    all_words, all_lines = task.corpus.words(*stretch), task.corpus.lines(*stretch)
    for place in places:
        own = slice(place.first_word - low, place.first_word - low + place.words)
        outline, first_line = outline_around(place.start_line, place.end_line)
        words = all_words[own].tolist()
        lines = all_lines[own].astype(np.int64) - first_line
        bounds = run_bounds(lines).tolist()
        by_line = {lines.item(a): words[a:b] for a, b in pairwise(bounds)}
        excerpt = Excerpt(outline, FileRole.TEST if place.start_line in tests else role, by_line)
        is_as_read = lines[0] >= 0 and lines[-1] < len(outline.lines)  # a reader may have made other lines
        # With --edited, only some of the words match, so more are needed.
        least = task.standard.least * place.words // max(1, place.matching_words)
        verdicts.append(
            verdict_on(excerpt, task.standard._replace(least=least)) if is_as_read else BlockVerdict()
        )
    return verdicts


def _lines_of_tests(rust: bytes) -> range:
    """From the first module of tests to the end of the last."""
    modules = list(RUST_TESTS.finditer(rust))
    ends = (modules[0].start(), modules[-1].end()) if modules else (0, 0)
    return range(*(1 + rust.count(b"\n", 0, at) for at in ends))


def _syntax_of_script(path: str) -> Syntax | None:
    with suppress(OSError), closing(FileStream(path)) as stream:
        if stream.head.startswith(b"#!"):
            return SYNTAX_OF[".py" if re.match(rb".*(?:python|ruby)", stream.head) else ".sh"]
    return None


def _outliner(text: bytes, syntax: Syntax | None) -> Callable[[int, int], tuple[Outline, int]]:
    """From a first and last line to an outline that has them, and the number of its first line."""
    outline_of = cache(lambda start, stop: Outline(text[start:stop], syntax))
    if not (syntax and syntax.flat):
        return lambda *_: (outline_of(0, len(text)), 1)
    starts, lines = [0, *(found.end() for found in re.finditer(rb"\n\}.*+\n", text)), len(text)], [1]
    for start, stop in pairwise(starts):
        lines.append(lines[-1] + text.count(b"\n", start, stop))

    def around(first: int, last: int) -> tuple[Outline, int]:
        low, high = (min(bisect_right(lines, each), len(lines) - 1) for each in (first, last))
        return outline_of(starts[low - 1], starts[high]), lines[low - 1]

    return around


def _text_of(name: Name, sketching: Sketching) -> bytes | None:
    with Source(name.path, reading_of(replace(sketching, code=False), locating=True), None) as source:
        for document in source.documents():
            if document.label == name.label:
                return with_line_feeds(whole_text(document, MOST_BYTES))
    return None
