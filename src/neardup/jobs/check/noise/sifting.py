"""Reading the places of the passages again, to give each its verdict."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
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
from neardup.jobs.check.noise.verdicts import Excerpt, Standard, reason_to_leave_out
from neardup.model.arrays import run_bounds, slices
from neardup.model.findings import Name
from neardup.model.settings import Sketching
from neardup.passages.corpus import Corpus
from neardup.passages.findings import Passage, Place
from neardup.passages.search import PassagesResult
from neardup.readers.registry import reading_of
from neardup.readers.source import Source
from neardup.readers.stream import FileStream, suffix_of
from neardup.runners.local import LocalRunner
from neardup.runners.runner import Crash
from neardup.sketch.shingles import with_line_feeds

MOST_BYTES = 8_000_000  # of a text; the blocks of a larger one are all reported
WORDS_A_TASK, WORDS_TO_OPEN_A_FILE = 100_000, 1000
RUST_TESTS = re.compile(rb"#\[cfg\((?:all\()?test\b.*\s*+(?:pub )?mod \w+ \{")

Key = tuple[int, int, int]  # of a place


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


def sift(
    passages: Sequence[Passage], roles: Mapping[str, FileRole], result: PassagesResult, *, all_files: bool
) -> list[list[str | None]]:
    """For each place of each passage, the reason to leave it out, if there is one. Roles are by path."""
    settings, wanted = result.settings, defaultdict[int, dict[Key, Place]](dict)
    names, starts = result.passages.documents.names, result.passages.documents.starts
    kinds = [_kind_of(name, roles[name.path]) if settings.sketching.code else None for name in names]
    stand_ins = [_stand_ins(each.places, kinds) for each in passages]
    for passage, own in zip(passages, stand_ins, strict=True):
        for key, place in dict(zip(own[::-1], passage.places[::-1], strict=True)).items():
            wanted[place.document][key] = place
    holders = [
        Holder(names[each], roles[names[each].path], int(starts[each]), list(places.values()))
        for each, places in sorted(wanted.items())
    ]
    costs = np.array([WORDS_TO_OPEN_A_FILE + sum(at.words for at in each.places) for each in holders])
    standard = Standard(settings.sharing.min_words, settings.sketching.code, all_files)
    tasks = (
        SiftTask(holders[some], result.corpus, settings.sketching, standard)
        for some in slices(costs, WORDS_A_TASK)
    )
    reasons: dict[Key, str | None] = {}
    with LocalRunner(settings.jobs) as runner:
        for task, found in runner.run(_judge, tasks):
            places = ((at.document, at.first_word, at.words) for each in task.holders for at in each.places)
            reasons |= {} if isinstance(found, Crash) else dict(zip(places, found, strict=True))
    return [list(map(reasons.get, own)) for own in stand_ins]


def _kind_of(name: Name, role: FileRole) -> str | None:
    """Equal tokens get one verdict in all the files of a kind. Those that may hold tests are of none."""
    suffix = suffix_of(name.path)
    return None if role is FileRole.TEST or suffix in ("", ".rs") else role.value + suffix


def _stand_ins(places: list[Place], kinds: list[str | None]) -> list[Key]:
    firsts: dict[str, Key] = {}
    keys = ((kinds[at.document], (at.document, at.first_word, at.words)) for at in places)
    return [firsts.setdefault(kind, key) if kind else key for kind, key in keys]


def _judge(task: SiftTask) -> Iterator[list[str | None]]:
    yield [reason for holder in task.holders for reason in _reasons(holder, task)]


def _reasons(holder: Holder, task: SiftTask) -> list[str | None]:
    name, role, start, places = holder
    syntax = SYNTAX_OF.get(suffix_of(name.path))
    if name.label or task.standard.all_files:
        syntax = None
    elif role is FileRole.DOCUMENTATION:
        if suffix_of(name.path) or not (syntax := _syntax_of_script(name.path)):
            return ["documentation"] * len(places)
        role = FileRole.SOURCE
    as_saved = Sketching(raw=True, encoding=task.sketching.encoding)
    if (text := _text_of(name, as_saved if syntax else task.sketching)) is None:
        return [None] * len(places)
    tests = RUST_TESTS.search(text) if name.path.endswith(".rs") else None
    tests_from = text.count(b"\n", 0, tests.start()) if tests else len(text)
    outline_around = _outliner(text, syntax)
    reasons, low = [], min(each.first_word for each in places)
    stretch = start + low, start + max(each.first_word + each.words for each in places)
    all_words, all_lines = task.corpus.words(*stretch), task.corpus.lines(*stretch)
    for place in places:
        own = slice(place.first_word - low, place.first_word - low + place.words)
        outline, first_line = outline_around(place.start_line, place.end_line)
        words = all_words[own].tolist()
        lines = all_lines[own].astype(np.int64) - first_line
        bounds = run_bounds(lines).tolist()
        by_line = {lines.item(a): words[a:b] for a, b in pairwise(bounds)}
        excerpt = Excerpt(outline, FileRole.TEST if place.start_line > tests_from else role, by_line)
        is_as_read = lines[0] >= 0 and lines[-1] < len(outline.lines)  # a reader may have made other lines
        # With --edited, only some of the words match, so more are needed.
        least = task.standard.least * place.words // max(1, place.matching_words)
        reasons.append(
            reason_to_leave_out(excerpt, task.standard._replace(least=least)) if is_as_read else None
        )
    return reasons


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
