"""An edit cuts a pasted block into runs, each of which may look like nothing. They are judged together."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from neardup.passages.findings import Passage, Place

GAP_IN_LEAST_LENGTHS = 2  # a stretch between two edits may be too short to be a run itself


class PairOfPlaces(NamedTuple):
    passage: int
    number: int  # of the second place in it; the other is its first
    places: tuple[Place, Place]


def follows(earlier: range, later: range, least: int) -> bool:
    gap = later.start - earlier.stop
    return -min(len(earlier), len(later)) / 2 < gap <= GAP_IN_LEAST_LENGTHS * least


def with_neighbours(passages: Sequence[Passage], least: int) -> list[list[Place]]:
    """The places of each passage, stretched over the runs that adjoin it in the same two documents."""
    pairs = defaultdict[tuple[int, int], list[PairOfPlaces]](list)
    for at, (_, (first, *others), _) in enumerate(passages):
        for number, other in enumerate(others, 1):
            pairs[first.document, other.document].append(PairOfPlaces(at, number, (first, other)))
    stretched = [list(each.places) for each in passages]
    for chain in (chain for own in pairs.values() if own[1:] for chain in _chains(own, least) if chain[1:]):
        for side in (0, 1):
            whole = _through([each.places[side] for each in chain])
            for passage, number, _ in chain:
                if stretched[passage][number * side].words < whole.words:
                    stretched[passage][number * side] = whole
    return stretched


def _chains(pairs: list[PairOfPlaces], least: int) -> Iterator[list[PairOfPlaces]]:
    first, *others = sorted(pairs, key=lambda each: (each.places[1].first_word, -each.places[1].words))
    chain = [first]
    for each in others:
        (a, b), (next_a, next_b) = map(_span, chain[-1].places), map(_span, each.places)
        if follows(a, next_a, least) and follows(b, next_b, least):
            chain.append(each)
        elif next_b.stop > b.stop:  # one that lies within the last does not end the chain
            yield chain
            chain = [each]
    yield chain


def _span(place: Place) -> range:
    return range(place.first_word, place.first_word + place.words)


def _through(places: list[Place]) -> Place:
    first, last = places[0], places[-1]
    words = _span(last).stop - first.first_word
    matching = min(words, sum(each.matching_words for each in places))
    return first._replace(end_line=last.end_line, words=words, matching_words=matching)
