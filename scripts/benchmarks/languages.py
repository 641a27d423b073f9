"""Made-up prose in three scripts: words by Zipf's law, with capitals and punctuation."""

import random
from itertools import accumulate
from pathlib import Path
from typing import NamedTuple

VOCABULARY = 30_000


class Language(NamedTuple):
    letters: str
    word_lengths: range
    space: str
    comma: str
    stop: str


LANGUAGES = {
    "English": Language("abcdefghijklmnopqrstuvwxyz", range(2, 9), " ", ", ", ". "),
    "Russian": Language("абвгдеёжзийклмнопрстуфхцчшщъыьэюя", range(2, 11), " ", " — ", ". "),
    "Chinese": Language("".join(map(chr, range(0x4E00, 0x6000))), range(1, 4), "", "，", "。"),
}


def write_prose(folder: Path, name: str, *, files: int, size: int) -> Path:
    """`files` files of about `size` bytes each."""
    language, chooser = LANGUAGES[name], random.Random(1)
    words = [
        "".join(chooser.choices(language.letters, k=chooser.choice(language.word_lengths)))
        for _ in range(VOCABULARY)
    ]
    weights = list(accumulate(1 / rank for rank in range(1, VOCABULARY + 1)))
    folder.mkdir(exist_ok=True)
    for number in range(files):
        data = bytearray()
        while len(data) < size:
            clauses = (
                language.space.join(chooser.choices(words, cum_weights=weights, k=8)) for _ in range(2)
            )
            data += (language.comma.join(clauses).capitalize() + language.stop + "\n").encode()
        (folder / f"{number}.txt").write_bytes(data)
    return folder
