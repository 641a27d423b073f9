"""An edit cuts a pasted block into runs, each of which may look like nothing. They are judged together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from neardup.passages.findings import Passage, Place

GAP_IN_LEAST_LENGTHS = 2  # a stretch between two edits may be too short to be a run itself


# Where a place starts and stops; likewise the first place of its passage; the passage; the place's number.
Pair = tuple[int, int, int, int, int, int]


def follows(start: int, stop: int, next_start: int, next_stop: int, least: int) -> bool:
    gap = next_start - stop
    return gap <= GAP_IN_LEAST_LENGTHS * least and -2 * gap < min(stop - start, next_stop - next_start)


def with_neighbours(passages: Sequence[Passage], least: int) -> list[list[Place]]:
    """The places of each passage, stretched over the runs that adjoin it in the same two documents."""
    pairs = defaultdict[tuple[int, int], list[Pair]](list)
    for passage, (_, (first, *others)) in enumerate(passages):
        theirs = first.first_word, first.first_word + first.words, passage
        for number, at in enumerate(others, 1):
            pairs[first.document, at.document].append(
                (at.first_word, at.first_word + at.words, *theirs, number)
            )
    stretched = [list(each.places) for each in passages]
    for chain in (chain for own in pairs.values() if own[1:] for chain in _chains(own, least)):
        for side in (0, 1):
            whole = _through([passages[passage].places[number * side] for *_, passage, number in chain])
            for *_, passage, number in chain:
                if stretched[passage][number * side].words < whole.words:
                    stretched[passage][number * side] = whole
    return stretched


def _chains(pairs: list[Pair], least: int) -> Iterator[list[Pair]]:
    """Those of two or more."""
    chain: list[Pair] = []
    for each in sorted(pairs, key=lambda each: (each[0], -each[1])):
        if chain and each[1] <= (last := chain[-1])[1]:
            continue  # one that lies within the last does not end the chain
        if chain and not (follows(*last[:2], *each[:2], least) and follows(*last[2:4], *each[2:4], least)):
            yield from [chain] * (len(chain) > 1)
            chain = []
        chain.append(each)
    yield from [chain] * (len(chain) > 1)


def _through(places: list[Place]) -> Place:
    first, last = places[0], places[-1]
    words = last.first_word + last.words - first.first_word
    matching = min(words, sum(each.matching_words for each in places))
    return first._replace(end_line=last.end_line, words=words, matching_words=matching)
