"""Folding: UTF-8 text to a form in which words can be found a byte at a time.

In folded text a word is a run of ASCII letters, ASCII digits and bytes above 127, and line ends stay.
`fold_exactly` is the definition. The kernel gets the same words from a table of single characters, filled
in as they are met, and hands back only the places where neighbours interact (a decomposed accent, a bad
byte).
"""

import re
import sys
import unicodedata
from collections.abc import Iterable, Iterator
from functools import cache
from itertools import chain

import numpy as np

from neardup.sketch.kernel import COMPILED, kernel

UNSPACED = (
    "\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff"  # Thai and Lao, Myanmar, Khmer
    "\u3005-\u3007\u3040-\u30ff\u31f0-\u31ff"  # kana and iteration marks
    "\u3400-\u4dbf\u4e00-\u9fff\uf900-\ufaff\U00020000-\U0003ffff"  # Han
)
# Also the longest combining sequence that is normalised as one: Python's cost is quadratic in it.
WINDOW_BYTES = 512

# An entry is up to 6 bytes of replacement, their number plus one, and the combining class. It is one
# word, so that the kernel, in another thread, sees all of it or none.
TABLE = np.zeros(0x110000, np.uint64)
_met: set[str] = set()


class _WordCharacters(dict[int, str]):
    def __missing__(self, code: int) -> str:
        character = chr(code)
        category = unicodedata.category(character)
        if category[0] not in "LNM":
            self[code] = "" if category == "Cf" else character if character in "\r\n" else " "
        elif code >= 0xE00 and re.match(f"[{UNSPACED}]", character):
            self[code] = f" {character} "
        else:
            self[code] = character
        return self[code]


_word_characters = _WordCharacters()


def fold_exactly(text: str) -> str:
    return unicodedata.normalize("NFKC", text).casefold().translate(_word_characters)


def fold(text: bytes) -> bytes:
    if text.isascii():
        return text
    pieces = []
    scratch = np.empty(3 * len(text) + 8, np.uint8)
    start = 0
    while start < len(text):
        if COMPILED:
            read, written = kernel.fold(memoryview(text)[start:], TABLE, scratch)
            pieces.append(scratch[:written].tobytes())
            start += read
        stop = len(text) if len(text) - start <= WINDOW_BYTES else _last_cut(text, start + WINDOW_BYTES)
        window = text[start:stop].decode(errors="replace")
        pieces.append(fold_exactly(window).encode())
        if COMPILED:
            learn(set(window))
        start = stop
    return b"".join(pieces)


def fold_chunks(chunks: Iterable[bytes]) -> Iterator[bytes]:
    """Fold a text that arrives cut at any bytes."""
    held = b""
    for chunk in chunks:
        held += chunk
        if len(held) > WINDOW_BYTES + 4:
            cut = _last_cut(held, len(held) - 4)
            yield fold(held[:cut])
            held = held[cut:]
    yield fold(held)


def _last_cut(text: bytes, limit: int) -> int:
    """The last place within a window before `limit` where normalising can start afresh."""
    places = range(limit, limit - WINDOW_BYTES, -1)
    for place in places:
        if text[place] < 0x80:
            return place
        if text[place] >= 0xC0 and _stands_alone(text[place : place + 4].decode(errors="replace")[0]):
            return place
    return next((place for place in places if text[place] >= 0xC0), limit)


def characters_met() -> int:
    return len(_met)


def learn(characters: set[str]) -> None:
    new = characters - _met
    # Thousands of Han characters come at once, and each is simply a word.
    han = {each for each in new if "\u4e00" <= each <= "\u9fa5"}
    TABLE[list(map(ord, han))] = np.frombuffer("".join(f" {each}  \6\0" for each in han).encode(), np.uint64)
    for character in new - han:
        normal = unicodedata.normalize("NFKC", character)
        if normal == character and unicodedata.combining(character):
            settled = character not in _composing_characters()
        else:
            settled = all(map(_stands_alone, normal))
        folded = fold_exactly(character).encode()
        if settled and len(folded) <= 6:
            row = folded.ljust(6) + bytes((len(folded) + 1, unicodedata.combining(character)))
            TABLE[ord(character)] = int.from_bytes(row, sys.byteorder)
    _met.update(characters)


def _stands_alone(character: str) -> bool:
    """Is it certain not to combine or change places with what comes before?"""
    first = unicodedata.normalize("NFKD", character)[0]
    if first < "\u0300" or unicodedata.category(first)[0] not in "LM":
        return True
    return not unicodedata.combining(first) and first not in _composing_characters()


@cache
def _composing_characters() -> frozenset[str]:
    """Those that can merge into the character before them. Python does not expose the property."""
    codes = chain(range(0x3400), range(0xF900, 0x20000))  # Han, Hangul and Yi lie between
    decompositions = filter(None, map(unicodedata.decomposition, map(chr, codes)))
    seconds = {chr(int(parts.split()[1], 16)) for parts in decompositions if " " in parts and parts[0] != "<"}
    hangul_vowels_and_finals = map(chr, range(0x1161, 0x11C3))
    return frozenset(seconds.union(hangul_vowels_and_finals))
