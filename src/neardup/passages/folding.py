"""From links to passages, so that one block in twelve documents is one passage and not 66."""

from array import array
from bisect import bisect_left, insort
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from neardup.model.arrays import Ints, bounds_of, run_starts
from neardup.passages.corpus import WordMap
from neardup.passages.rules import MOST_CHANGES
from neardup.passages.runs import Runs
from neardup.passages.stages import JoinTask
from neardup.sketch.kernel import kernel

SLACK = 6  # two stretches are one spot if their ends differ by at most their length over this


class MeasuredSpot(NamedTuple):
    start: int
    words: int
    matching: int  # with the first member


def fold(links: Ints, ranks: Ints, task: JoinTask, *, overlapping: bool) -> Runs:
    """`ranks` has the place in keep order of each document. Without `overlapping`, places are cut to fit."""
    spots, ends = _spots(links.reshape(-1, 2))
    order = np.lexsort((spots[:, 1], spots[:, 0], ranks[task.corpus.documents_at(spots[:, 0])[0]]))
    graph = _SpotGraph(spots[order], np.argsort(order)[ends].reshape(-1, 2), task, overlapping)
    counts, members = array("q"), array("q")
    for passage in graph.passages():
        counts.append(len(passage))
        members.extend(number for member in passage for number in member)
    if not counts:
        return Runs.joined([])
    rows, sizes = np.array(members).reshape(-1, 3), np.array(counts)
    lengths = np.maximum.reduceat(rows[:, 1], bounds_of(sizes)[:-1])
    runs = Runs.of(lengths, sizes, rows[:, 0], task.corpus.documents_at(rows[:, 0])[0])
    return runs._replace(edits=rows[:, 1:])


def _spots(stretches: Ints) -> tuple[Ints, Ints]:
    """Stretches that nearly coincide become one that holds them all. Also returns the spot of each."""
    order = np.lexsort((-stretches[:, 1], stretches[:, 0]))
    is_new = run_starts(*stretches[order].T)
    starts, stops, numbers = array("q"), array("q"), array("q")
    near: list[tuple[int, int, int, int]] = []  # the last start and the stops that fit a spot, and its number
    for start, stop in zip(*(each.data for each in stretches[order[is_new]].T.copy()), strict=True):
        near = [each for each in near if each[0] >= start]
        number = next((each[3] for each in near if each[1] <= stop <= each[2]), len(starts))
        if number == len(starts):
            slack = min((stop - start) // SLACK, MOST_CHANGES // 20)
            near.append((start + slack, stop - slack, stop + slack, number))
            starts.append(start)
            stops.append(stop)
        stops[number] = max(stops[number], stop)
        numbers.append(number)
    spot_of = np.empty(len(stretches), np.int64)
    spot_of[order] = np.array(numbers, np.int64)[np.cumsum(is_new) - 1]
    return np.array([starts, stops], np.int64).T, spot_of


class _SpotGraph:
    """The first spot with a link left takes in all that it is linked to, directly or through others."""

    def __init__(self, spots: Ints, links: Ints, task: JoinTask, overlapping: bool) -> None:
        both = np.concatenate((links, links[:, ::-1]))
        order = np.lexsort(both.T[::-1])
        self._bounds = np.searchsorted(both[order, 0], np.arange(len(spots) + 1)).data
        self._others, self._links = both[order, 1].data, (order % max(1, len(links))).data
        self._is_done = bytearray(len(links))
        self._starts, self._stops = spots[:, 0].copy().data, spots[:, 1].copy().data
        self._task, self._words, self._overlapping = task, WordMap(task.corpus), overlapping

    def passages(self) -> Iterator[list[MeasuredSpot]]:
        for first in range(len(self._starts)):
            while any(self._left(first)):
                if len(members := self._gather(first)) > 1:
                    yield members

    def _left(self, spot: int) -> Iterator[tuple[int, int]]:
        for at in range(self._bounds[spot], self._bounds[spot + 1]):
            if not self._is_done[self._links[at]]:
                yield self._others[at], self._links[at]

    def _gather(self, first: int) -> list[MeasuredSpot]:
        leader = MeasuredSpot(self._starts[first], *[self._stops[first] - self._starts[first]] * 2)
        members, taken, is_in = [leader], [first], {first: True}
        for spot in taken:
            for other, link in self._left(spot):
                if other not in is_in:
                    member = self._member(other, leader, members, is_linked=spot == first)
                    is_in[other] = member is not None
                    if member:
                        insort(members, member)
                        taken.append(other)
                # What cannot stand beside the first alone never will.
                self._is_done[link] = is_in[other] or len(members) == 1
        least = min((each.matching for each in members if each is not leader), default=0)
        return [each._replace(matching=least) if each is leader else each for each in members]

    def _member(
        self, spot: int, leader: MeasuredSpot, members: list[MeasuredSpot], *, is_linked: bool
    ) -> MeasuredSpot | None:
        """One that is linked only through others must still be like the first."""
        start, stop, rule = self._starts[spot], self._stops[spot], self._task.rule
        if not self._overlapping:
            at, least = bisect_left(members, (start,)), (stop - start) // 2
            start = max(start, members[at - 1].start + members[at - 1].words) if at else start
            stop = min(stop, members[at].start) if at < len(members) else stop
            if stop - start < max(least, self._task.min_words):
                return None
        words = leader.words + stop - start
        most = words if is_linked else min(words // max(3, rule.penalty), MOST_CHANGES)
        changes = kernel.count_changes(
            self._words.get(), leader.start, start, leader.words, stop - start, most
        )
        matching = (words - changes) // 2
        is_like = changes >= 0 and (is_linked or matching >= self._task.min_words)
        return MeasuredSpot(start, stop - start, matching) if is_like else None
