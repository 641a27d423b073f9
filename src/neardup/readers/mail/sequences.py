"""MH keeps flags in one file for each folder, as named lists of message numbers."""

import os
import re
from pathlib import Path

from neardup.model.documents import Letters
from neardup.readers.mail.flags import ANSWERED, FLAGGED, SEEN

SEQUENCES = ".mh_sequences"
UNSEEN, NAMED = "unseen", {ANSWERED: "replied", FLAGGED: "flagged"}
LINE = re.compile(r"^([^\s:]+):(.*(?:\n[ \t].*)*)", re.MULTILINE)
LONGEST_RANGE = 1 << 22

Sequences = dict[str, set[int]]


def has_sequences(path: str) -> bool:
    """Is it a message of such a folder?"""
    folder, name = os.path.split(path)
    return name.isdecimal() and os.path.isfile(os.path.join(folder, SEQUENCES))


def text_in(folder: str) -> str:
    return Path(folder, SEQUENCES).read_bytes().decode("latin-1")


def sequences_of(folder: str) -> Sequences:
    return sequences_in(text_in(folder))


def sequences_in(text: str) -> Sequences:
    sequences: Sequences = {}
    for name, listed in LINE.findall(text):
        numbers = sequences.setdefault(name, set())
        for first, last in re.findall(r"(\d{1,12})(?:-(\d{1,12}))?", listed):
            numbers.update(range(int(first), int(last or first) + 1)[:LONGEST_RANGE])
    return sequences


def sequences_text(sequences: Sequences) -> str:
    def listed(numbers: set[int]) -> str:
        firsts, lasts = (sorted(each for each in numbers if each + step not in numbers) for step in (-1, 1))
        return "".join(f" {a}" if a == b else f" {a}-{b}" for a, b in zip(firsts, lasts, strict=True))

    return "".join(f"{name}:{listed(numbers)}\n" for name, numbers in sequences.items() if numbers)


def flags_of_number(number: int, sequences: Sequences) -> Letters:
    flags = {flag for flag, name in NAMED.items() if number in sequences.get(name, ())}
    return frozenset(flags if number in sequences.get(UNSEEN, ()) else {*flags, SEEN})


def set_flags(number: int, flags: Letters, sequences: Sequences, *, are_set: bool = True) -> None:
    for flag in sorted(flags):
        numbers = sequences.setdefault(NAMED.get(flag, UNSEEN), set())
        (numbers.add if are_set != (flag == SEEN) else numbers.discard)(number)
