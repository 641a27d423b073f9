"""Blocks that come out alike without anybody copying them: imports, overridden signatures, rows of zeros."""

import re
from bisect import bisect_left

import numpy as np

from neardup.model.arrays import Flags
from neardup.model.documents import Written
from neardup.model.settings import Settings
from neardup.passages.excerpts import texts_of
from neardup.passages.findings import Passage

FEW_DISTINCT_WORDS = 8
IMPORTS = re.compile(
    r"^[ \t]*+(?:(?:from[ \t]++\S++[ \t]++)?import\b[^({\n]*+(?:\([^()]*+\)?|\{[^{}]*+\}?)?"
    r"|#[ \t]*+include\b|(?:using|use|package|require)[ \t]++[\w.:\\'\"]++[^ \n]*+$"
    r"|(?:const|var|let)\b[^=\n]*+=[ \t]*+require\().*+",
    re.MULTILINE,
)
SIGNATURES = re.compile(r"\bdef \w++\((?:[^()]|\([^()]*+\))*+\)[^:\n]*+")


def without_noise(passages: list[Passage], settings: Settings) -> list[Passage]:
    least, noise = settings.sharing.min_words, set()
    for written, numbers in texts_of([passage.places[0] for passage in passages], settings):
        in_import, in_signature = _within(IMPORTS, written), _within(SIGNATURES, written)
        for number in numbers:
            first, count = passages[number].places[0].first_word, passages[number].words
            some = slice(first, first + count)
            own = count - in_import[some].sum()
            if (
                own < least
                or own - in_signature[some].sum() < least / 2
                or len(set(written.units[some])) < min(FEW_DISTINCT_WORDS, least)
            ):
                noise.add(number)
    return [passage for number, passage in enumerate(passages) if number not in noise]


def _within(pattern: re.Pattern[str], written: Written) -> Flags:
    flags = np.zeros(len(written.spans), np.bool_)
    for found in pattern.finditer(written.text):
        flags[bisect_left(written.spans, (found.start(),)) : bisect_left(written.spans, (found.end(),))] = (
            True
        )
    return flags
