"""Messages that match only by words which are not their own: an unmarked signature, or a pasted parent.

No message shows that by itself, but its cluster does. Taken from the shortest up, each message is traced to
the first that has a long run of its words. What stands before the run may be all that it has to say. Then
it gets a guard, which it shares only with messages that say the same.
"""

from collections import Counter, defaultdict
from collections.abc import Sequence
from itertools import compress, count, repeat
from typing import NamedTuple

from neardup.model.documents import Heading, Said
from neardup.model.settings import Sketching
from neardup.readers.mail.fields import address_in, bare_subject
from neardup.sketch.shingles import shingle_texts

RUN = 20  # words
UNLIKE = 0.2  # of word pairs; the blanks of a form letter leave more in common
# How many words an opening needs to be a text, and not a greeting or an address.
SHORT_TEXT, TEXT, LONG_TEXT = 5, 12, 20


class _Traced(NamedTuple):
    start: int  # of the run; this and the rest count words
    lender: int
    start_in_lender: int


class _InOrder(NamedTuple):
    """In the direction in which they are read."""

    runs: list[int]
    pairs: list[int]


def guards_of(messages: Sequence[Said], threshold: float, *, keep_quotes: bool) -> list[int]:
    """For the distinct texts of one cluster. It is 0 for those that are their own from end to end."""
    headings = [each.heading for each in messages]
    subjects = Counter(bare_subject(each.subject) for each in headings)
    has_replies = not keep_quotes and any(
        each.answers or (each.answers == "" and subjects[bare_subject(each.subject)] > 1) for each in headings
    )
    if not has_replies and not _are_texts([(each, LONG_TEXT) for each in headings]):  # however they open
        return [0] * len(messages)
    bodies = [each.text.partition(b"\n")[2] for each in messages]
    runs, pairs = ([*shingle_texts(bodies, Sketching(shingle_size=size)).lists()] for size in (RUN, 2))
    order = sorted(
        range(len(messages)), key=lambda n: (headings[n].answers is not None, len(pairs[n]), messages[n].text)
    )
    found: dict[int, list[int]] = {}
    for step in (1, -1)[: 1 + has_replies]:  # an answer may also stand below what it answers
        tracer = _Tracer(headings, has_replies, with_signatures=step == 1)
        for each in order:
            tracer.trace(each, _InOrder(runs[each][::step].tolist(), pairs[each][::step].tolist()))
        for each, length in tracer.own_lengths().items():
            if length > len(found.get(each, ())) or each not in found:
                found[each] = pairs[each][::step][:length].tolist()
    return _guards(found, headings, order, threshold)


class _Tracer:
    def __init__(self, headings: list[Heading], with_replies: bool, with_signatures: bool) -> None:
        self._headings, self._with_replies, self._with_signatures = headings, with_replies, with_signatures
        self._first_with: dict[int, tuple[int, int]] = {}  # a run: the message and the place
        self._openings: dict[int, list[int]] = {}  # word pairs, up to where the run starts
        self._traced: dict[int, _Traced] = {}
        self._unlike: set[int] = set()  # what stands before the run in it and in its lender

    def trace(self, message: int, words: _InOrder) -> None:
        first_with = self._first_with
        start = next(compress(count(), map(first_with.__contains__, words.runs)), len(words.runs))
        if start < len(words.runs):
            _, lender, place = self._traced[message] = _Traced(start, *first_with[words.runs[start]])
            if start and _likeness(words.pairs[:start], self._openings[lender][:place]) < UNLIKE:
                self._unlike.add(message)
        self._openings[message] = words.pairs[:start]
        places = zip(repeat(message), range(start - 1, -1, -1))  # backwards, so that a first place wins
        first_with.update(zip(reversed(words.runs[:start]), places, strict=True))

    def own_lengths(self) -> dict[int, int]:
        """For those messages that go on in borrowed words."""
        lengths = self._above_signatures() if self._with_signatures else {}
        for message, (start, lender, place) in self._traced.items():
            if self._with_replies and message in self._unlike and self._is_another_turn(message, lender):
                lengths[message] = start
            elif lender in lengths:
                lengths[message] = start + max(0, lengths[lender] - place)
        return lengths

    def _is_another_turn(self, message: int, lender: int) -> bool:
        ours, theirs = self._headings[message], self._headings[lender]
        is_resent = ours.answers == theirs.answers and address_in(ours.sender) == address_in(theirs.sender)
        # Spam has "Re:" too, but on no subject that came before.
        is_reply = ours.answers or (
            ours.answers == "" and bare_subject(ours.subject) == bare_subject(theirs.subject)
        )
        return bool(is_reply) and not is_resent

    def _above_signatures(self) -> dict[int, int]:
        """For the first message with each signature."""
        borrowers = defaultdict(list)
        for message in sorted(self._unlike):
            start, first, place = self._traced[message]
            while first in self._traced:
                _, first, place = self._traced[first]
            borrowers[first].append((message, start, place))
        lengths = {}
        for first, others in borrowers.items():
            length = min(place for *_, place in others)
            openings = (first, length), *((message, start) for message, start, _ in others)
            if _are_texts([(self._headings[message], words) for message, words in openings]):
                lengths[first] = length
        return lengths


def _are_texts(openings: list[tuple[Heading, int]]) -> bool:
    """Each has so many words. Two alone may be a first try and its correction."""
    by_sender = defaultdict(list)
    for heading, length in openings:
        by_sender[address_in(heading.sender)].append((heading.subject, length))
    return any(
        sum(length >= TEXT for _, length in own) > 2
        or len({subject for subject, length in own if length >= SHORT_TEXT}) > 2
        or len({subject for subject, length in own if length >= LONG_TEXT}) > 1
        for own in by_sender.values()
        if len(own) > 1
    )


def _guards(
    own: dict[int, list[int]], headings: list[Heading], order: list[int], threshold: float
) -> list[int]:
    """As with any short message, a few words are the same only under one sender and subject."""
    guards, first_with, by_id = [0] * len(order), dict[object, int](), dict[str, int]()
    for number, message in enumerate(order, 1):
        heading = headings[message]
        if heading.id in by_id:  # a list or a gateway has added something to one copy
            guards[message] = by_id[heading.id]
        elif (pairs := own.get(message)) is not None:
            is_short = len(pairs) < TEXT
            keys = [(address_in(heading.sender), heading.subject, *pairs)] if is_short else pairs
            likely = Counter(first_with[key] for key in keys if key in first_with).most_common(3)
            alike = (each for each, _ in likely if is_short or _likeness(pairs, own[each]) >= threshold)
            guards[message] = next((guards[each] for each in alike), number)
            first_with.update({key: message for key in keys if key not in first_with})
        if heading.id:
            by_id[heading.id] = guards[message]
    return guards


def _likeness(a: list[int], b: list[int]) -> float:
    return len(set(a) & set(b)) / len({*a, *b})
