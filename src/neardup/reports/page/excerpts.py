"""What the page shows of two documents side by side.

A comparison is a list of blocks. A block is a number of words that are folded away, or the two sides, each a
line number followed by plain and marked text in turn.
"""

import base64
from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from neardup.files.texts import Loaded, load_texts
from neardup.match.alignment import Stretch, align
from neardup.model import steps
from neardup.model.documents import Written
from neardup.model.findings import Name
from neardup.model.settings import Settings
from neardup.reports.diff import LineCounter, between, gap_before
from neardup.reports.page.document import as_json
from neardup.reports.records import Record
from neardup.runners.local import LocalRunner

EMBEDDED_BYTES = 10_000_000
READ_BYTES, DOCUMENT_BYTES = 300_000_000, 2_000_000
CONTEXT_WORDS, STRETCH_WORDS, COMPARISON_WORDS = 12, 300, 3000
LONGEST_GAP = 20  # characters, for each word that is shown

Block = int | list[list[Any]]
Span = tuple[int, int]  # of words


class Wanted(NamedTuple):
    """Two members, into whose records their texts go."""

    first: Record
    second: Record
    names: tuple[Name, Name]
    shared: tuple[Span, Span] | None = None  # to mark, in place of the differences


def embed(wanted: Sequence[Wanted], settings: Settings) -> None:
    """In this order, until the room is used up."""
    room, unread = EMBEDDED_BYTES, READ_BYTES
    with LocalRunner(settings.jobs) as runner:
        for some in map(wanted.__getitem__, steps.over(len(wanted), steps.SHOWN_PAIRS)):
            needed = {(name.path, name.label) for each in some for name in each.names}
            texts = dict(load_texts(needed, settings, runner, DOCUMENT_BYTES))
            for _, own in groupby(some, key=lambda each: each.names[0].id):
                first_words = None
                for each in own:
                    a, b = (texts[name.path, name.label] for name in each.names)
                    if isinstance(a, Loaded) and isinstance(b, Loaded):
                        first_words = first_words or a.words()
                        room -= show(each, a, b, first_words, COMPARISON_WORDS)
                        unread -= len(a.text) + len(b.text)
                    if room < 0 or unread < 0:
                        return


def show(wanted: Wanted, a: Loaded, b: Loaded, first_words: Written, most_words: int) -> int:
    """Returns about how many bytes it added."""
    added = 0
    for record, loaded in ((wanted.first, a), (wanted.second, b)):
        if loaded.picture and loaded.picture.thumbnail and "picture" not in record:
            record["picture"] = base64.b64encode(loaded.picture.thumbnail).decode()
            record["pixels"] = loaded.picture.pixels
            added += len(record["picture"])
    if a.text and b.text:
        texts = first_words, b.words()
        if wanted.shared and (stretches := _edits(texts, wanted.shared)):
            found = _differences(texts, stretches, most_words, marks_equal=True)
            wanted.second["blocks"], wanted.second["cut"] = found
        elif wanted.shared:
            wanted.second["blocks"] = list(_around(texts, wanted.shared))
        else:
            stretches = align(texts[0].units, texts[1].units)
            wanted.second["blocks"], wanted.second["cut"] = _differences(texts, stretches, most_words)
        added += len(as_json(wanted.second["blocks"]).encode())
    return added


class _TwoColumns:
    """Gathers the pieces of one block after another."""

    def __init__(self, texts: tuple[Written, Written]) -> None:
        self._texts, self._lines = texts, [LineCounter(each) for each in texts]
        self._sides: list[list[Any]] = [[], []]
        self.words = 0

    def add(self, side: int, start: int, stop: int, *, marked: bool) -> None:
        text, pieces = self._texts[side], self._sides[side]
        if start < (stop := min(stop, len(text.spans))):
            gap = gap_before(text, start)[-10 * LONGEST_GAP :]
            pieces += [] if pieces else [self._lines[side].of(start), ""]
            pieces[-1] += gap if len(pieces) > 2 or pieces[-1] else gap.rpartition("\n")[2] * ("\n" in gap)
            words = between(text, start, stop)[: (stop - start + 10) * LONGEST_GAP]
            pieces[-1:] = [pieces[-1], words, ""] if marked else [pieces[-1] + words]
            self.words += stop - start

    def take(self) -> list[Block]:
        sides, self._sides = self._sides, [[], []]
        return [sides] if any(sides) else []


def _differences(
    texts: tuple[Written, Written], stretches: list[Stretch], most: int, *, marks_equal: bool = False
) -> tuple[list[Block], bool]:
    """Also whether it was cut short."""
    sides, blocks = _TwoColumns(texts), list[Block]()
    for number, (equal, *ends) in enumerate(stretches):
        spans = (ends[0], ends[1]), (ends[2], ends[3])
        before = CONTEXT_WORDS * (number > 0 or len(stretches) == 1)
        after = CONTEXT_WORDS * (number < len(stretches) - 1)
        hidden = ends[1] - ends[0] - before - after
        folds = equal and hidden > CONTEXT_WORDS
        for side, (start, stop) in enumerate(spans):
            sides.add(
                side, start, start + before if folds else min(stop, start + most), marked=equal == marks_equal
            )
        if folds:
            blocks += [*sides.take(), hidden]
            for side, (_, stop) in enumerate(spans):
                sides.add(side, stop - after, stop, marked=marks_equal)
        if sides.words >= most:
            return blocks + sides.take(), True
    return blocks + sides.take(), False


def _edits(texts: tuple[Written, Written], shared: tuple[Span, Span]) -> list[Stretch]:
    """How the two places of a passage line up, unless they are equal."""
    (a, a_stop), (b, b_stop) = shared
    x, y = texts[0].units[a:a_stop], texts[1].units[b:b_stop]
    return [
        Stretch(equal, a + i, a + k, b + j, b + n) for equal, i, k, j, n in ([] if x == y else align(x, y))
    ]


def _around(texts: tuple[Written, Written], shared: tuple[Span, Span]) -> Iterator[Block]:
    sides, hidden = _TwoColumns(texts), max(0, shared[0][1] - shared[0][0] - STRETCH_WORDS)
    for side, (start, stop) in enumerate(shared):
        sides.add(side, max(0, start - CONTEXT_WORDS), start, marked=False)
        sides.add(side, start, start + STRETCH_WORDS // 2 if hidden else stop, marked=True)
    if hidden:
        yield from (*sides.take(), hidden)
    for side, (_, stop) in enumerate(shared):
        sides.add(side, stop - STRETCH_WORDS // 2 if hidden else stop, stop, marked=True)
        sides.add(side, stop, stop + CONTEXT_WORDS, marked=False)
    yield from sides.take()
