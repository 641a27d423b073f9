"""Messages that match only by words which are not their own: an unmarked signature, or a pasted parent.

No message shows that by itself, but its cluster does. Taken from the shortest up, each is compared with
those before it. One that is mostly borrowed gets a guard, which it shares only with those that say the same.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from itertools import compress, count, repeat
from typing import NamedTuple, TypeVar

from neardup.model.documents import Heading, Said
from neardup.model.settings import Sketching
from neardup.readers.mail.fields import address_in, bare_subject
from neardup.sketch.shingles import shingle_texts

RUN = 20  # words
IN_RUNS, IN_PAIRS = Sketching(shingle_size=RUN), Sketching(shingle_size=2)
UNLIKE = 0.2  # of word pairs; the blanks of a form letter leave more in common
# How many words an opening needs to be a text, and not a greeting or an address.
SHORTEST_TEXT, SHORT_TEXT, TEXT, LONG_TEXT = 2, 5, 12, 20

Key = TypeVar("Key")
WordPairs = list[int]


def may_borrow(messages: Collection[Said]) -> bool:
    """Their headings alone rule out most clusters."""
    headings = [each.heading for each in messages]
    subjects = Counter(bare_subject(each.subject) for each in headings)
    replies = (each for each in headings if each.answers is not None)
    if any(each.answers or subjects[bare_subject(each.subject)] > 1 for each in replies):
        return True
    return _are_texts([(each, LONG_TEXT) for each in headings])


def guards_of(
    batches: Iterable[Mapping[Key, Said]], threshold: float, *, keep_quotes: bool
) -> dict[Key, int]:
    """For the distinct texts of one cluster, the shorter in the earlier batches. 0 is for no guard."""
    keys, headings = list[Key](), list[Heading]()
    signatures, thread = _Signatures(headings), _Thread(headings)
    for batch in batches:
        for key, (heading, text) in sorted(batch.items(), key=lambda each: _reading_order(each[1])):
            body = [text.partition(b"\n")[2]]
            runs, pairs = (shingle_texts(body, each).values.tolist() for each in (IN_RUNS, IN_PAIRS))
            keys.append(key)
            headings.append(heading)
            signatures.add(runs, pairs)
            if not keep_quotes:
                thread.add(pairs)
    guards = _guards(signatures.own_words() | thread.own_words, headings, threshold)
    return dict(zip(keys, guards, strict=True))


def _reading_order(said: Said) -> tuple[bool, int, bytes]:
    return said.heading.answers is not None, len(said.text) - said.text.find(b"\n"), said.text


class _Thread:
    """A reply's own words are those that no other turn had first. They may stand anywhere in it."""

    def __init__(self, headings: list[Heading]) -> None:
        self._headings, self._turns = headings, list[tuple[str, str | None]]()
        self._first_with: dict[int, int] = {}  # by word pair
        self.own_words: dict[int, WordPairs] = {}

    def add(self, pairs: WordPairs) -> None:
        message, turns = len(self._turns), self._turns
        ours = self._headings[message]
        turns.append(turn := (address_in(ours.sender), ours.answers))
        firsts = list(map(self._first_with.setdefault, pairs, repeat(message)))
        if ours.answers is None:
            return
        own = [pair for pair, first in zip(pairs, firsts, strict=True) if turns[first] == turn]
        # With no words of its own it is a copy, maybe of another reply.
        own = own or self.own_words.get(max(firsts, default=0), [])
        if not own or 2 * len(own) >= len(pairs):
            return
        lender = next(each for each, _ in Counter(firsts).most_common() if turns[each] != turn)
        # Spam has "Re:" too, but before no subject that came earlier.
        is_reply = ours.answers or bare_subject(ours.subject) == bare_subject(self._headings[lender].subject)
        is_correction = turns[lender][0] == turn[0] and len(own) < SHORT_TEXT
        if is_reply and not is_correction:
            self.own_words[message] = own


class _Traced(NamedTuple):
    """Where a message first has a run of words that an earlier one has. Places count words."""

    lender: int
    place: int  # in the lender
    first: int  # the message at the end of the chain of lenders
    place_in_first: int
    opens_otherwise: bool  # than the lender


class _Signatures:
    """A run that one sender has under different texts is a signature, and so is all that follows it."""

    def __init__(self, headings: list[Heading]) -> None:
        self._headings = headings
        self._first_with: dict[int, tuple[int, int]] = {}  # by run: the message and the place
        self._openings: list[WordPairs] = []  # up to where the run starts
        self._traced: dict[int, _Traced] = {}

    def add(self, runs: list[int], pairs: WordPairs) -> None:
        message, first_with = len(self._openings), self._first_with
        start = next(compress(count(), map(first_with.__contains__, runs)), len(runs))
        self._openings.append(opening := pairs[:start])
        if start < len(runs):
            lender, place = origin = first_with[runs[start]]
            origin = self._traced[lender][2:4] if lender in self._traced else origin
            is_unlike = bool(start) and _likeness(opening, self._openings[lender][:place]) < UNLIKE
            self._traced[message] = _Traced(lender, place, *origin, is_unlike)
        places = zip(repeat(message), range(start - 1, -1, -1))  # backwards, so that a first place wins
        first_with.update(zip(reversed(runs[:start]), places, strict=True))

    def own_words(self) -> dict[int, WordPairs]:
        borrowers, own = defaultdict[int, list[int]](list), dict[int, WordPairs]()
        for message, traced in self._traced.items():
            borrowers[traced.first] += [message] * traced.opens_otherwise
        for first, others in borrowers.items():
            opening = self._openings[first][
                : min((self._traced[each].place_in_first for each in others), default=0)
            ]
            lengths = [(self._headings[each], len(self._openings[each])) for each in others]
            if _are_texts([(self._headings[first], len(opening)), *lengths]):
                own[first] = opening
        for message, (lender, place, *_) in self._traced.items():
            if lender in own:  # the run may start within the lender's own words
                own[message] = self._openings[message] + own[lender][place:]
        return own


def _are_texts(openings: list[tuple[Heading, int]]) -> bool:
    """Each has so many words. Two alone may be a first try and its correction."""
    by_sender = defaultdict(list)
    for heading, length in openings:
        by_sender[address_in(heading.sender)].append((bare_subject(heading.subject), length))

    def subjects(own: list[tuple[str, int]], least: int) -> set[str]:
        return {subject for subject, length in own if length >= least}

    return any(
        sum(length >= TEXT for _, length in own) > 2
        or len(subjects(own, LONG_TEXT)) > 1
        or len(subjects(own, SHORT_TEXT)) > 2
        or _are_unrelated(subjects(own, SHORTEST_TEXT))
        for own in by_sender.values()
        if len(own) > 1
    )


def _are_unrelated(subjects: set[str]) -> bool:
    """The subjects of a form letter have a word in common."""
    return len(subjects) > 2 and not set.intersection(*(set(each.casefold().split()) for each in subjects))


def _guards(own: dict[int, WordPairs], headings: list[Heading], threshold: float) -> list[int]:
    """As with any short message, a few words are the same only under one sender and subject."""
    guards, first_with, by_id = [0] * len(headings), dict[object, int](), dict[str, int]()
    for message, heading in enumerate(headings):
        if heading.id in by_id:  # a list or a gateway has added something to one copy
            guards[message] = by_id[heading.id]
        elif (pairs := own.get(message)) is not None:
            is_short = len(pairs) < TEXT
            keys = [(address_in(heading.sender), heading.subject, *pairs)] if is_short else pairs
            likely = Counter(first_with[key] for key in keys if key in first_with).most_common(3)
            alike = (each for each, _ in likely if is_short or _likeness(pairs, own[each]) >= threshold)
            guards[message] = next((guards[each] for each in alike), message + 1)
            first_with.update({key: message for key in keys if key not in first_with})
        if heading.id:
            by_id[heading.id] = guards[message]
    return guards


def _likeness(a: WordPairs, b: WordPairs) -> float:
    return len(set(a) & set(b)) / len({*a, *b})
