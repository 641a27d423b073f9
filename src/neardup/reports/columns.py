"""Writing a page of members at once. Each distinct value is worded once, and the kernel joins the pieces."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from neardup.model.arrays import Flags, Ints, bounds_of
from neardup.model.columns import Strings
from neardup.model.findings import NamedMember
from neardup.pipeline.pages import Page
from neardup.sketch.strings import side_by_side

Pieces = tuple[Strings, Ints]  # some texts, and which of them each row has

PRINTABLE = bytes(range(0x20, 0x7F))


def listed(texts: Iterable[str]) -> Pieces:
    strings = Strings.of_texts(list(texts))
    return strings, np.arange(len(strings))


def worded(values: NDArray[Any], word: Callable[[Any], str]) -> Pieces:
    distinct, rows = np.unique(values, return_inverse=True)
    return Strings.of_texts(list(map(word, distinct.tolist()))), rows


def as_they_are(strings: Strings) -> Pieces:
    return strings, np.arange(len(strings))


def always(text: str, count: int) -> Pieces:
    return Strings.of_texts([text]), np.zeros(count, np.int64)


def at_rows(pieces: Pieces, rows: Ints, count: int) -> Pieces:
    """All other rows have nothing."""
    strings, chosen = pieces[0], np.full(count, len(pieces[0]))
    chosen[rows] = pieces[1]
    return Strings(strings.data, np.append(strings.bounds, len(strings.data))), chosen


def holding_any(strings: Strings, characters: bytes) -> Flags:
    """Which hold one of these, or anything that is not printable ASCII?"""
    safe = PRINTABLE.translate(None, characters)
    if not strings.data.translate(None, safe):
        return np.zeros(len(strings), np.bool_)
    is_unsafe = np.array([byte not in safe for byte in range(256)])
    return np.diff(bounds_of(is_unsafe[np.frombuffer(strings.data, np.uint8)])[strings.bounds]) > 0


def page_text(
    page: Page,
    before: list[Pieces],
    members: list[Pieces],
    after: str,
    is_special: Flags,
    special: Callable[[int, NamedMember], str],
) -> str:
    """`before` has a row for each cluster, and `members` for each member.

    Members that are special, or are not `usual`, are worded one by one instead, each given with its row.
    """
    count, is_special = len(page.size), is_special | ~page.usual
    columns = [at_rows(each, page.bounds[:-1], count) for each in before]
    if len(rows := np.flatnonzero(is_special)):
        usual = np.flatnonzero(~is_special)
        members = [at_rows((strings, chosen[usual]), usual, count) for strings, chosen in members]
        members.append(at_rows(listed(map(special, rows.tolist(), page.members(rows))), rows, count))
    ends = at_rows(always(after, len(page.bounds) - 1), page.bounds[1:] - 1, count)
    return side_by_side(*columns, *members, ends).data.decode(errors="surrogatepass")
